"""A converter's ends on a UDP port: LiteEth's, or one of a simulation."""

from fractions import Fraction
from typing import Any

from litex.gen import LiteXModule
from litex.soc.interconnect import stream
from litex.soc.interconnect.csr import CSRConstant, CSRStatus
from migen import If, Signal

from litesrc.cores.config.counter import EventCounter
from litesrc.cores.io.packets import Packer, Unpacker
from litesrc.cores.vendor.technology import Technology
from litesrc.soc.ports.host import UDP_DEPTH, Udp
from litesrc.soc.ports.pair import Ports
from litesrc.software.spec.spec import Spec

SAMPLE_PORT = 2000

_FLUSH_SECONDS = Fraction(1, 1000)
_CLAIM_BYTES, _CALL_BYTES = 1, 4


class UdpEnds(LiteXModule):
    """`input` and `output` are the cores of those of the ports that are `udp`.

    Samples go to whoever last sent a packet. A fixed address with nobody at it would keep the stack
    waiting for ARP, and Etherbone with it. A packet of one byte claims them for its sender, until
    another packet of up to a word comes.
    """

    def add_samples(
        self, udp: Any, spec: Spec, ports: Ports, clock: Fraction, technology: Technology
    ) -> Any:
        """`udp` has the `sink` and `source` of the port. Returns when a packet is refused."""
        self.comb += udp.source.ready.eq(1)
        if isinstance(ports.output, Udp):
            form, patience = ports.output.form(spec), int(clock * _FLUSH_SECONDS)
            self.output = Packer(form, UDP_DEPTH, patience, technology, ports.input.has_pins)
            self._send(self.output, udp, ports.output.reply_port)
            self._lane_bytes = CSRConstant(form.packing.lane_bits // 8, name="lane_bytes")
            self._packet_samples = CSRConstant(form.fixed or 0, name="packet_samples")
        if not isinstance(ports.input, Udp):
            return Signal()
        self.input = Unpacker(ports.input.form(spec))
        self.comb += udp.source.connect(self.input.sink, keep={"valid", "last", "data", "length"})
        return self.input.misfit

    def describe(self, address: int, port: int, *damage: Signal) -> None:
        """Tells the driver where samples are, and counts the `damage`, which is pulses in `sys`."""
        self._address = CSRConstant(address, name="address")
        self._port = CSRConstant(port, name="port")
        self._damaged = CSRStatus(32, name="damaged", description="Packets that were dropped.")
        self.damage = EventCounter(list(damage), Signal(), "sys")
        self.comb += self._damaged.status.eq(self.damage.count)

    def _send(self, packer: Packer, udp: Any, reply_port: int | None) -> None:
        self.buffer = buffer = stream.Buffer(udp.sink.description, pipe_ready=True)
        packets, sink, heard = packer.source, buffer.sink, udp.source
        address, port, inside, claimed = Signal(32), Signal(16), Signal(), Signal()
        claims = heard.length == _CLAIM_BYTES
        self.sync += [
            If(
                heard.valid & (~claimed | (heard.length != 0) & (heard.length <= _CALL_BYTES)),
                *(address.eq(heard.ip_address), claimed.eq(claims), packer.enable.eq(1)),
                If(claims, port.eq(heard.src_port)).Else(port.eq(reply_port or heard.src_port)),
            ),
            If(packets.valid & packets.ready, inside.eq(~packets.last)),
            If(~inside & ~packets.valid, sink.ip_address.eq(address), sink.dst_port.eq(port)),
        ]
        self.comb += [
            packets.connect(sink),
            sink.src_port.eq(SAMPLE_PORT),
            sink.last_be.eq(packets.last << 3),
            buffer.source.connect(udp.sink),
        ]
