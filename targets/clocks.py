"""The `sys` clock and its reset, from each family's PLL."""

from typing import Any

from litex.gen import LiteXModule
from litex.soc.cores.clock import ECP5PLL, iCE40PLL
from litex.soc.cores.clock.gowin_gw2a import GW2APLL
from migen import ClockDomain, If, Signal
from migen.genlib.resetsync import AsyncResetSynchronizer

_EXACT = 1e-9


def _domain(name: str) -> ClockDomain:
    """Its clock keeps its name through synthesis, so that its timing can be found."""
    domain = ClockDomain(name)
    domain.clk.attr.add("keep")
    return domain


class Ecp5Clock(LiteXModule):
    def __init__(
        self, pin: Signal, reference: float, frequency: float, reset: Signal, name: str = "sys"
    ) -> None:
        self.domain = _domain(name)
        self.pll = ECP5PLL()
        self.comb += self.pll.reset.eq(reset)
        self.pll.register_clkin(pin, reference)
        self.pll.create_clkout(self.domain, frequency, margin=_EXACT)


class Ice40Clock(LiteXModule):
    """`pin` is the PLL's own."""

    def __init__(self, pin: Signal, reference: float, frequency: float, reset: Signal) -> None:
        self.cd_sys = _domain("sys")
        self.pll = iCE40PLL(primitive="SB_PLL40_PAD")
        self.comb += self.pll.reset.eq(reset)
        self.pll.register_clkin(pin, reference)
        self.pll.create_clkout(self.cd_sys, frequency, margin=_EXACT)


class GowinClock(LiteXModule):
    """LiteX does not trust this PLL's lock signal, so the reset lasts 2 ms or more instead."""

    def __init__(self, pin: Signal, reference: float, frequency: float, platform: Any) -> None:
        self.cd_sys = _domain("sys")
        self.cd_power_on = ClockDomain("power_on", reset_less=True)
        self.pll = GW2APLL(platform.devicename, platform.device)
        self.pll.register_clkin(pin, reference)
        self.pll.create_clkout(self.cd_sys, frequency, margin=_EXACT, with_reset=False)
        age = Signal(int(frequency * 2e-3).bit_length() + 1)
        self.comb += self.cd_power_on.clk.eq(self.cd_sys.clk)
        self.sync.power_on += If(~age[-1], age.eq(age + 1))
        self.specials += AsyncResetSynchronizer(self.cd_sys, ~age[-1])
