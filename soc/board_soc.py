"""A SoC with which a bare board can run a signal: an input, the converter, an output, a bridge."""

import io
import logging
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, redirect_stdout
from fractions import Fraction
from ipaddress import IPv4Address
from typing import Any

from litex.soc.integration.export import get_csr_csv
from litex.soc.integration.soc import SoCRegion
from litex.soc.integration.soc_core import SoCCore
from migen import Signal

from litesrc.cores.io.dma import WRITER_DEPTH
from litesrc.cores.io.sample_ram import Capture, Playback
from litesrc.cores.io.serial_bridge import SerialBridge
from litesrc.cores.vendor.technology import Technology
from litesrc.soc.converter import Converter, add_converter
from litesrc.soc.pins import Pins
from litesrc.soc.ports import MEMORIES, Port, Ports
from litesrc.soc.ports.dma import CHANNELS, add_channel
from litesrc.soc.ports.udp import UdpEnds
from litesrc.soc.slow_csr import slow_csrs
from litesrc.software.base.errors import InputError
from litesrc.software.parameters.common.families import FAMILIES
from litesrc.software.plan.plan import Plan
from litesrc.software.plan.registers import Image

BAUD_RATE = 115_200
DEFAULT_ADDRESS = IPv4Address("192.168.1.50")
_ANALYZER_DEPTH = 256
_LEAST_DEPTH = 256
_RAM_BITS = 1 << 17  # for each of playback and capture
_ORIGINS = {"playback": 0xA000_0000, "capture": 0xB000_0000}  # where a CPU's cache keeps out
_DRAM_ORIGIN = 0x4000_0000
_PROGRAM_BYTES = 4096
_STACK_BYTES = 1024
# As (words, bits): the stack, the register file's two copies, and the console's FIFOs.
_CPU_MEMORIES = [(_STACK_BYTES // 4, 32), *[(32, 32)] * 2, *[(16, 8)] * 4]
_BUS_TIMEOUT = 4096  # clocks, after which an address that nothing answers reads as all ones


class BoardSoC(SoCCore):
    """All in `sys`; the caller adds the clock. The `bridge` is as `bridge_of` says.

    A CPU's console goes through the bus, so that the one port serves both. Its ROM is left empty.
    A port with pins needs its resource in the platform. A `phy` needs the clock `net`, and brings
    Etherbone; or `udp` makes a simulation's UDP ends. A `dram` port needs LiteDRAM's PHY and module
    as `sdram`. Playback and capture shrink so that all but the converter fits `spare_block_rams`.
    """

    def __init__(
        self,
        platform: Any,
        plan: Plan,
        clk_freq: Fraction | float,
        *,
        cpu_type: str | None = None,
        bridge: bool = True,
        ports: Ports = MEMORIES,
        phy: Any = None,
        ip_address: IPv4Address = DEFAULT_ADDRESS,
        udp: Callable[[Technology], UdpEnds] | None = None,
        sdram: tuple[Any, Any] | None = None,
        analyzer: bool = False,
        spare_block_rams: float = math.inf,
    ) -> None:
        super().__init__(
            platform,
            clk_freq=float(clk_freq),
            ident="LiteSRC",
            ident_version=False,
            bus_timeout=_BUS_TIMEOUT,
            cpu_type=cpu_type,
            cpu_variant="minimal" if cpu_type else None,
            integrated_rom_size=_rom_bytes(plan) if cpu_type else 0,
            integrated_sram_size=_STACK_BYTES if cpu_type else 0,
            with_uart=cpu_type is not None,
            uart_name="crossover",
            with_timer=False,
            # Its scratch register and error count take 2% of an iCE40.
            with_ctrl=plan.spec.family != "ice40" or ports == MEMORIES,
        )
        self.plan, self._clock = plan, Fraction(clk_freq)
        self.rates = ports.rates(plan.spec, self._clock)
        self._slow = plan.spec.family == "ice40"
        if bridge:
            self._add_bridge()
        converter = add_converter(self, "src", plan)
        spec = plan.spec
        for port in ports.both:
            converter.regroup(port.side, port.samples(spec).beat, waits=port.waits)
        memories = [(_rom_bytes(plan) // 4, 32), *_CPU_MEMORIES] if cpu_type else []
        memories += [
            (port.slack(spec, self._clock), port.samples(spec).bits) for port in ports.both
        ]
        if spec.fixed:  # Its cost is without the registers, which a board always has.
            memories += [(plan.hardware.memory_words, 32)]
        if phy is not None:
            from litesrc.soc.ports.ethernet import MEMORY_SHAPES, Ethernet  # LiteEth is optional

            self.phy = phy
            self.udp: UdpEnds = Ethernet(
                phy, int(ip_address), spec, ports, self._clock, converter.technology
            )
            self.bus.add_master("etherbone", self.udp.bus)
            memories += MEMORY_SHAPES
        elif udp:
            self.udp = udp(converter.technology)
        if sdram:
            self._add_dram(*sdram)
            memories += [(WRITER_DEPTH, ports.output.samples(spec).bits)]
        if analyzer:
            width = self._add_analyzer(converter)
            memories += [(_ANALYZER_DEPTH, width), (16, 2 * width), (16, width)]  # and its FIFOs
        self.block_rams = sum(FAMILIES[spec.family].block_rams(*shape) for shape in memories)

        depths = self._memory_depths(ports, spare_block_rams)
        first, last = (self._add_end(port, ports, depths) for port in ports.both)
        if ports.input.waits and ports.output.waits and not spec.tracking:
            self.comb += first.source.connect(converter.sink), converter.source.connect(last.sink)
        else:
            self.pins = Pins(converter, spec, ports, self._clock, first, last)

    def _add_bridge(self) -> None:
        if bridge_of(self.platform) == "jtag":
            self.add_jtagbone()
        elif self._slow:
            pads = self.platform.request("serial")
            self.bridge = SerialBridge(pads, round(self._clock / BAUD_RATE))
            self.bus.add_master("bridge", self.bridge.bus)
        else:
            self.add_uartbone(baudrate=BAUD_RATE)

    def _add_dram(self, phy: Any, module: Any) -> None:
        from litesrc.soc.ports.dram import Dram  # LiteDRAM is optional.

        self.dram = Dram(phy, module, self.sys_clk_freq, _DRAM_ORIGIN)
        self.bus.add_slave("main_ram", self.dram.bus, SoCRegion(_DRAM_ORIGIN, self.dram.size))

    def _add_dma(self, port: Port, ports: Ports) -> Any:
        """The constants tell the drivers which part of the memory is whose."""
        channel, name = add_channel(self, "src", self.src, port.side), f"src_{CHANNELS[port.side]}"
        sharing = [each for each in ports.both if each.kind == port.kind]
        size = self.dram.size // len(sharing)
        self.add_constant(f"{name}_buffer", _DRAM_ORIGIN + size * sharing.index(port))
        self.add_constant(f"{name}_bytes", size)
        if port.side == "output":
            waits = ports.input.waits and not self.plan.spec.tracking
            self.add_constant(f"{name}_waits", int(waits))
            self.comb += channel.source.ready.eq(not waits)
        return channel

    def _add_analyzer(self, converter: Converter) -> int:
        """Returns the width of its memory."""
        from litescope import LiteScopeAnalyzer  # It is optional too.

        watched = []
        for name, end in (("sink", converter.sink), ("source", converter.source)):
            for field in ("valid", "ready", *converter.input_format.fields):
                watched.append(
                    Signal(len(getattr(end, field)), name_override=f"src_{name}_{field}")
                )
                self.sync += watched[-1].eq(getattr(end, field))
        self.analyzer = LiteScopeAnalyzer(watched, _ANALYZER_DEPTH, self.sys_clk_freq, csr_csv=None)
        return int(self.analyzer.data_width)

    def _memory_depths(self, ports: Ports, spare: float) -> dict[Port, int]:
        spec = self.plan.spec
        formats = {port: port.samples(spec) for port in ports.both if port.kind == "memory"}
        depths = {
            port: 1 << (max(_LEAST_DEPTH, _RAM_BITS // samples.bits).bit_length() - 1)
            for port, samples in formats.items()
        }

        def blocks(port: Port) -> int:
            samples = formats[port]
            return samples.lanes * FAMILIES[spec.family].block_rams(depths[port], samples.width)

        while self.block_rams + sum(map(blocks, depths)) > spare and (
            deep := [port for port, depth in depths.items() if depth > _LEAST_DEPTH]
        ):
            depths[max(deep, key=blocks)] //= 2
        self.block_rams += sum(map(blocks, depths))
        return depths

    def _add_end(self, port: Port, ports: Ports, depths: dict[Port, int]) -> Any:
        if port.kind == "dram":
            return self._add_dma(port, ports)
        if port.kind == "udp":
            return getattr(self.udp, port.side)
        if port.has_pins:
            pads = self.platform.request(port.resource)
            core = port.core(pads, self.plan.spec, self.rates[port.side], self._clock)
            self.add_module(port.name, core)
            return core
        name, kind = ("playback", Playback) if port.side == "input" else ("capture", Capture)
        memory = kind(port.samples(self.plan.spec), depths[port], self.src.technology)
        self.add_module(name, memory)
        self.bus.add_slave(name, memory.bus, SoCRegion(_ORIGINS[name], memory.size, cached=False))
        return memory

    def finalize(self) -> None:
        with slow_csrs() if self._slow else nullcontext():
            super().finalize()

    def add_csr_bridge(self, name: str = "csr", origin: int | None = None, **_: bool) -> None:
        """Registered, or the way from the bus through the CSRs would set the clock rate."""
        # By position: the keyword is `register` in PyPI's LiteX, and `with_register` in git's.
        super().add_csr_bridge(name, origin, True)

    def csr_csv(self) -> str:
        """The register map, as LiteX's tools read it. The SoC must be finalized."""
        # By keyword: git's LiteX has another parameter before these.
        return str(
            get_csr_csv(
                csr_regions=self.csr_regions, constants=self.constants, mem_regions=self.mem_regions
            )
        )


def bridge_of(platform: Any) -> str | None:
    """How a host reaches the bus: by "uart", by "jtag" on an ECP5 with no serial port, or not."""
    if any(name == "serial" for name, *_ in platform.constraint_manager.available):
        return "uart"
    return "jtag" if platform.device.startswith("LFE5U") else None


def _rom_bytes(plan: Plan) -> int:
    if plan.spec.fixed:
        raise InputError("a fixed converter has no modes for firmware to load: leave out fixed")
    images = list(map(Image.of, plan.modes))
    tables = sum(len(words) + 3 for image in images for words in image.tables.values())
    words = tables + sum(2 * len(image.numbers) + 24 for image in images)
    return _PROGRAM_BYTES + -(-4 * words // 2048) * 2048


@contextmanager
def quiet_litex() -> Iterator[None]:
    before = logging.root.manager.disable
    logging.disable(logging.WARNING)
    try:
        with redirect_stdout(io.StringIO()):
            yield
    finally:
        logging.disable(before)
