"""What a board's file states, and the SoC that follows from it."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from fractions import Fraction
from ipaddress import IPv4Address
from pathlib import Path
from types import ModuleType
from typing import Any

from litex.build.generic_platform import IOStandard, Pins, Subsignal
from litex.gen import LiteXModule

from litesrc.soc.board_soc import DEFAULT_ADDRESS, BoardSoC
from litesrc.soc.ports import NET_CLOCK, Ports
from litesrc.soc.ports.parallel import Parallel
from litesrc.software.base.errors import InputError
from litesrc.software.base.units import format_frequency
from litesrc.software.plan.plan import Plan
from litesrc.software.spec.spec import Spec
from litesrc.targets.toolchain import tools
from litesrc.targets.toolchain.flow import Clocks, Device
from litesrc.targets.toolchain.flows import find_device
from litesrc.targets.wiring import Places, Wiring, check_unshared, is_free

_SLOWEST = Fraction(10_000_000)  # leaves the UART enough clocks a bit
_CLOCK_CHOICE = Fraction(5, 4)  # how much faster the clock may be, for a nearer rate
_CLOCK_WEIGHT = Fraction(1, 100)  # A clock that is 10% faster must bring the rate 0.1% nearer.
_PMOD_PINS = (1, 2, 3, 4, 7, 8, 9, 10)
_SOC_LUTS, _ETHERNET_LUTS = 700, 6000


def pmods(*connectors: str) -> dict[str, str]:
    """A `header`, from connectors that the platform knows."""
    return {
        f"{name.upper()} pin {pin}": f"{name}:{index}"
        for name in connectors
        for index, pin in enumerate(_PMOD_PINS)
    }


@dataclass(frozen=True, kw_only=True)
class Board:
    name: str
    flow: ModuleType  # its family's: see flow.py
    devices: tuple[str, ...]  # that it is sold with, the usual one first
    chips: dict[str, Device] = field(default_factory=dict)  # those of them not in its `DEVICES`
    platform: Callable[[str], Any]  # LiteX's, for one of those
    bridge: str = "uart"  # or "jtag", where that has no `serial` port
    oscillator: Fraction
    fastest_clock: float  # for the SoC
    clocks: Callable[[Any, float], LiteXModule]  # makes `sys`, from the platform and a frequency
    phy: Callable[[Any], Any] | None = None  # LiteEth's. `clocks` then makes `net` too
    # LiteDRAM's PHY and module, from the platform, what `clocks` made, and the frequency.
    sdram: Callable[[Any, Any, float], tuple[Any, Any]] | None = None
    led: str | None  # the resource that shows a lost sample; active low if its name ends in _n
    header: dict[str, str]  # the free 3.3 V pins, in order: the board's label to LiteX's name
    sockets: tuple[tuple[str, ...], ...] = ()  # each Pmod's labels; else the header's, by eights
    loaders: tuple[tuple[str, ...], ...]  # commands, less the bitstream's name
    programmer: tuple[str, ...] = ()  # a command that calls the loader, to run in its place
    tied_high: dict[str, str] = field(default_factory=dict)  # pins to drive high, by a name of ours

    @property
    def bitstream(self) -> str:
        return self.name + Path(self.flow.BITSTREAM).suffix

    def chip(self, name: str | None = None) -> Device:
        """That one of its `devices`, or the usual one."""
        for device in self.devices:
            if name is None or name.upper() == device.upper():
                return self.chips.get(device) or find_device(device)
        raise InputError(f"the {self.name} has no {name}: it has {', '.join(self.devices)}")

    def make_soc(
        self,
        plan: Plan,
        chip: Device,
        ports: Ports,
        *,
        cpu_type: str | None = None,
        ip_address: IPv4Address | None = None,
        analyzer: bool = False,
    ) -> tuple[BoardSoC, Clocks]:
        """With the clocks that it must meet. Refuses what this board cannot do."""
        self._check(plan, ports, cpu_type, ip_address)
        if analyzer and tools.package_folder("litescope") is None:
            raise tools.missing("LiteScope", chip.family)
        chip.check_reaches(plan.least_clk_freq)
        frequency, platform = self.sys_clock(plan, ports), self.platform(chip.name)
        ports.check_runs(plan, frequency)
        for port, signals in self._places(ports, plan.spec).items():
            pins = (Subsignal(name, Pins(*places.values())) for name, places in signals.items())
            platform.add_extension([(port.resource, 0, *pins, IOStandard("LVCMOS33"))])
        crg, sdram = self.clocks(platform, float(frequency)), None
        if self.sdram and ports.has("dram"):
            sdram = self.sdram(platform, crg, float(frequency))
        soc = BoardSoC(
            platform,
            plan,
            frequency,
            cpu_type=cpu_type,
            ports=ports,
            phy=self.phy(platform) if self.phy else None,
            ip_address=ip_address or DEFAULT_ADDRESS,
            sdram=sdram,
            analyzer=analyzer,
            spare_block_rams=chip.block_rams - plan.cost.block_rams,
        )
        luts = plan.cost.luts + _SOC_LUTS + (_ETHERNET_LUTS if self.phy else 0)
        whole = replace(plan.cost, luts=luts, block_rams=plan.cost.block_rams + soc.block_rams)
        chip.check_holds(whole, "with its input, output and bridge, the plan")
        soc.crg = crg
        for name, pin in self.tied_high.items():
            platform.add_extension([(f"litesrc_{name}", 0, Pins(pin), IOStandard("LVCMOS33"))])
            soc.comb += platform.request(f"litesrc_{name}").eq(1)
        check_unshared(platform, ports)
        if self.led and hasattr(soc, "pins") and is_free(platform, self.led):
            soc.comb += platform.request(self.led).eq(soc.pins.fault ^ self.led.endswith("_n"))

        clocks = {"sys": float(frequency)}
        if self.phy:
            clocks |= {"net": float(NET_CLOCK), "eth_rx": soc.phy.rx_clk_freq}
            soc.phy.crg.cd_eth_rx.clk.attr.add("keep")  # as in clocks.py
        if isinstance(ports.input, Parallel) and ports.input.slave:
            clocks["adc"] = float(ports.input.fastest_pin_clock(plan.spec))
            soc.adc.cd_adc.clk.attr.add("keep")  # as in clocks.py
            period = 1e9 / max(clocks["adc"], 1e6)  # nextpnr's delays overflow at a longer one
            platform.add_period_constraint(
                platform.lookup_request(ports.input.resource).clk, period
            )
        return soc, clocks

    def wiring(self, ports: Ports, spec: Spec) -> dict[str, str]:
        return {
            f"{port.name}_{name}" + (f"[{bit}]" if len(labels) > 1 else ""): label
            for port, signals in self._places(ports, spec).items()
            for name, labels in signals.items()
            for bit, label in enumerate(labels)
        }

    def _check(
        self, plan: Plan, ports: Ports, cpu_type: str | None, address: IPv4Address | None
    ) -> None:
        wanting = [str(port) for port in ports.both if port.kind == "udp"]
        if not self.phy and (wanting or address):
            raise InputError(
                f"{[*wanting, '--eth-ip'][0]} needs Ethernet: the {self.name} has none"
            )
        if ports.has("dram") and not self.sdram:
            raise InputError(f"dram needs the SDRAM of the ulx3s: the {self.name} has none ready")
        ports.check_firmware(cpu_type)

    def _places(self, ports: Ports, spec: Spec) -> Places:
        platform = self.platform(self.devices[0])
        return Wiring(self.name, platform, self.header, self.sockets).places(ports, spec)

    def sys_clock(self, plan: Plan, ports: Ports) -> Fraction:
        """The PLL's lowest that is enough, or a little more if the ports' rates are then nearer."""
        ports.check(plan)
        needs = {
            "the plan's clk_freq is": plan.spec.clk_freq,
            "the bridge needs a clock of": Fraction(NET_CLOCK) if self.phy else _SLOWEST,
            **{f"{port} needs a clock of": port.least_clock(plan) for port in ports.both},
        }
        cause = max(needs, key=needs.__getitem__)
        clocks: list[Fraction] = sorted(self.flow.pll_frequencies(self.oscillator))
        clocks = [clock for clock in clocks if needs[cause] <= clock <= self.fastest_clock]
        if not clocks:
            raise InputError(
                f"{cause} {format_frequency(needs[cause])}, but the {self.name} runs at "
                f"{format_frequency(self.fastest_clock)} at most"
            )
        # A multiple far above the need would only fail timing.
        spec, highest = plan.spec, max(2 * needs[cause], clocks[0])
        rates = {clock: ports.rates(spec, clock) for clock in clocks if clock <= highest}
        clocks = list(rates)
        for port in ports.both:
            clocks = [c for c in clocks if port.suits(spec, rates[c][port.side], c)]
            if not clocks:
                multiple, advice = port.clock_need(spec)
                top = min(float(highest), self.fastest_clock)
                raise InputError(
                    f"{port} needs a clock that is a whole multiple of {multiple}, and the "
                    f"{self.name} makes none from {format_frequency(needs[cause])} to "
                    f"{format_frequency(top)}: {advice}"
                )
        if not spec.tracking:  # Another ratio can cost far more.
            clocks = [clock for clock in clocks if ports.keeps_ratio(spec, clock)] or clocks
        near = [clock for clock in clocks if clock <= needs[cause] * _CLOCK_CHOICE] or clocks[:1]
        return min(
            near, key=lambda clock: ports.rate_error(spec, clock) + _CLOCK_WEIGHT * clock / near[0]
        )
