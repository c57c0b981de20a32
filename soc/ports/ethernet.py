"""Etherbone, and samples over UDP, on LiteEth."""

from fractions import Fraction
from types import SimpleNamespace
from typing import Any

from liteeth.common import eth_phy_description
from liteeth.core.arp import LiteEthARP
from liteeth.core.icmp import LiteEthICMP
from liteeth.core.ip import LiteEthIP
from liteeth.core.udp import LiteEthUDP
from liteeth.frontend.etherbone import LiteEthEtherbone
from liteeth.mac.common import LiteEthMACCrossbar, LiteEthMACDepacketizer, LiteEthMACPacketizer
from liteeth.mac.core import LiteEthMACCore
from litex.gen import LiteXModule
from litex.soc.interconnect import stream, wishbone
from migen import ClockDomainsRenamer
from migen.genlib.cdc import PulseSynchronizer

from litesrc.cores.io.frame_filter import SHAPE, FrameFilter
from litesrc.cores.vendor.technology import Technology
from litesrc.soc.ports.host import NET_CLOCK
from litesrc.soc.ports.pair import Ports
from litesrc.soc.ports.udp import SAMPLE_PORT, UdpEnds
from litesrc.software.spec.spec import Spec

ETHERBONE_PORT = 1234

MEMORY_SHAPES = [*[(256, 36)] * 4, SHAPE]  # what the buffers take, as (words, bits)

_MAC_PREFIX = 0x0200 << 32  # locally administered; the IP address makes the rest
_LONGEST_BURST = 255
_CROSSING_DEPTH = 16  # one LUT RAM deep: a deeper one misses the PHY's 125 MHz


class _Mac(LiteXModule):
    """LiteEth's own passes a frame on before it has seen the CRC. This one has a filter."""

    def __init__(self, phy: Any, technology: Technology) -> None:
        depths = {f"{way}_cdc_depth": _CROSSING_DEPTH for way in ("tx", "rx")}
        buffered = {f"{way}_cdc_buffered": True for way in ("tx", "rx")}
        self.core = core = LiteEthMACCore(phy, 32, with_sys_datapath=True, **depths, **buffered)
        self.filter = FrameFilter(eth_phy_description(32), technology)
        self.crossbar = LiteEthMACCrossbar(32)
        self.packetizer, self.depacketizer = LiteEthMACPacketizer(32), LiteEthMACDepacketizer(32)
        self.comb += [
            self.crossbar.master.source.connect(self.packetizer.sink),
            self.packetizer.source.connect(core.sink),
            core.source.connect(self.filter.sink),
            self.filter.source.connect(self.depacketizer.sink),
            self.depacketizer.source.connect(self.crossbar.master.sink),
        ]


class _Stack(LiteXModule):
    """ARP, IP, ping and UDP."""

    def __init__(self, phy: Any, address: int, technology: Technology) -> None:
        own = {"ip_address": address, "dw": 32}
        self.mac = _Mac(phy, technology)
        self.arp = LiteEthARP(self.mac, _MAC_PREFIX | address, clk_freq=NET_CLOCK, **own)
        self.ip = LiteEthIP(self.mac, _MAC_PREFIX | address, arp_table=self.arp.table, **own)
        self.icmp, self.udp = LiteEthICMP(self.ip, **own), LiteEthUDP(self.ip, **own)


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


class Ethernet(UdpEnds):
    """The protocols run in a domain of their own, `net`, so that they do not limit `sys`."""

    def __init__(
        self,
        phy: Any,
        address: int,
        spec: Spec,
        ports: Ports,
        clock: Fraction,
        technology: Technology,
    ) -> None:
        core = _Stack(phy, address, technology)
        self.core = ClockDomainsRenamer("net")(core)
        self.crossbar = _Crossings(core.udp.crossbar)
        self.etherbone = LiteEthEtherbone(self, ETHERBONE_PORT, buffer_depth=_LONGEST_BURST)
        self.bus = self._registered(self.etherbone.wishbone.bus)
        self.damaged_frames = frames = PulseSynchronizer("net", "sys")
        self.comb += frames.i.eq(core.mac.filter.damaged)
        damage = [frames.o]
        if ports.has("udp"):
            udp = self.crossbar.get_port(SAMPLE_PORT)
            damage.append(self.add_samples(udp, spec, ports, clock, technology))
        self.describe(address, SAMPLE_PORT, *damage)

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
