"""Etherbone, and samples over UDP, on LiteEth."""

from fractions import Fraction
from types import SimpleNamespace
from typing import Any

from liteeth.core import LiteEthUDPIPCore
from liteeth.frontend.etherbone import LiteEthEtherbone
from litex.gen import LiteXModule
from litex.soc.interconnect import stream, wishbone
from migen import ClockDomainsRenamer, If, Signal

from litesrc.cores.io.packets import Packer, Unpacker
from litesrc.cores.vendor.technology import Technology
from litesrc.soc.ports import NET_CLOCK, Ports
from litesrc.soc.ports.host import UDP_DEPTH
from litesrc.software.spec.spec import Spec

ETHERBONE_PORT, SAMPLE_PORT = 1234, 2000

MEMORY_SHAPES = [(256, 36)] * 4  # what LiteEth's buffers take, as (words, bits)

_MAC_PREFIX = 0x0200 << 32  # locally administered; the IP address makes the rest
_LONGEST_BURST = 255
_CROSSING_DEPTH = 16  # one LUT RAM deep: a deeper one misses the PHY's 125 MHz
_FLUSH_SECONDS = Fraction(1, 1000)


class _Crossings(LiteXModule):
    """LiteEth's UDP ports, in `sys`. Its own crossings are too short to pass a word a clock."""

    def __init__(self, crossbar: Any) -> None:
        self._get_port, self.dw = crossbar.get_port, crossbar.dw

    def get_port(self, number: int, **_: object) -> SimpleNamespace:
        port = self._get_port(number, dw=32)
        leaving, arriving = (
            stream.ClockDomainCrossing(
                port.sink.description, *domains, depth=_CROSSING_DEPTH, buffered=True
            )
            for domains in (("sys", "net"), ("net", "sys"))
        )
        self.submodules += leaving, arriving
        self.comb += leaving.source.connect(port.sink), port.source.connect(arriving.sink)
        return SimpleNamespace(sink=leaving.sink, source=arriving.source)


class Ethernet(LiteXModule):
    """The protocols run in a domain of their own, `net`, so that they do not limit `sys`.

    Samples go to whoever last sent a packet to SAMPLE_PORT. A fixed address with nobody at it would
    keep the stack waiting for ARP, and Etherbone with it.
    """

    def __init__(
        self,
        phy: Any,
        address: int,
        spec: Spec,
        ports: Ports,
        clock: Fraction,
        technology: Technology,
    ) -> None:
        core = LiteEthUDPIPCore(
            phy,
            _MAC_PREFIX | address,
            address,
            NET_CLOCK,
            dw=32,
            with_sys_datapath=True,
            tx_cdc_depth=_CROSSING_DEPTH,
            rx_cdc_depth=_CROSSING_DEPTH,
        )
        self.core = ClockDomainsRenamer("net")(core)
        self.crossbar = _Crossings(core.udp.crossbar)
        self.etherbone = LiteEthEtherbone(self, ETHERBONE_PORT, buffer_depth=_LONGEST_BURST)
        self.bus = self._registered(self.etherbone.wishbone.bus)
        if all(port.kind != "udp" for port in ports.both):
            return

        udp = self.crossbar.get_port(SAMPLE_PORT)
        self.comb += udp.source.ready.eq(1)
        if ports.input.kind == "udp":
            self.input = Unpacker(ports.input.samples(spec))
            self.comb += udp.source.connect(self.input.sink, keep={"valid", "last", "data"})
        if ports.output.kind == "udp":
            patience = int(clock * _FLUSH_SECONDS)
            self.output = Packer(ports.output.samples(spec), UDP_DEPTH, patience, technology)
            self._send(self.output, udp)

    def _registered(self, master: Any) -> Any:
        """Etherbone's address comes from a block RAM, too late for the SoC's decoder."""
        bus = wishbone.Interface(data_width=32, adr_width=30)
        self.comb += bus.stb.eq(bus.cyc)
        self.sync += [
            *(
                getattr(bus, name).eq(getattr(master, name))
                for name in ("adr", "dat_w", "we", "sel")
            ),
            bus.cyc.eq(master.cyc & master.stb & ~bus.ack & ~master.ack),
            master.ack.eq(bus.cyc & bus.ack),
            master.dat_r.eq(bus.dat_r),
        ]
        return bus

    def _send(self, packer: Packer, udp: Any) -> None:
        self.buffer = buffer = stream.Buffer(udp.sink.description, pipe_ready=True)
        packets, sink = packer.source, buffer.sink
        address, port, inside = Signal(32), Signal(16), Signal()
        self.sync += [
            If(
                udp.source.valid,
                *(address.eq(udp.source.ip_address), port.eq(udp.source.src_port)),
                packer.enable.eq(1),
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
