"""The `sys` clock and its reset, from each family's PLL."""

from typing import Any

from litex.gen import LiteXModule
from litex.soc.cores.clock import ECP5PLL, iCE40PLL
from litex.soc.cores.clock.gowin_gw1n import GW1NPLL
from litex.soc.cores.clock.gowin_gw2a import GW2APLL
from migen import C, ClockDomain, If, Signal
from migen.genlib.resetsync import AsyncResetSynchronizer

from litesrc.targets.wiring import balls_of

_EXACT = 1e-9
_POWER_ON_BITS = 16  # 2.4 ms at 27 MHz
_PLL_PADS = {("ice40-up5k-sg48", "35")}  # An iCE40's PLL takes over the input of this pin.


class PllClock(LiteXModule):
    """From one of LiteX's PLLs. The domain is in reset until that locks, and `wait` seconds more.

    `reset` resets the PLL. With `use_lock` off, the wait starts when `reset` ends.
    """

    def __init__(
        self,
        pll: Any,
        pin: Signal,
        reference: float,
        frequency: float,
        reset: Signal,
        *,
        name: str = "sys",
        wait: float = 0,
        use_lock: bool = True,
    ) -> None:
        self.pll = pll
        self.domain = domain = ClockDomain(name)
        domain.clk.attr.add("keep")  # so that its timing can be found by its name
        pll.register_clkin(pin, reference)
        pll.create_clkout(domain, frequency, margin=_EXACT, with_reset=not wait)
        locked = pll.locked if use_lock else ~reset
        self.comb += pll.reset.eq(reset)
        if wait:
            self.cd_power_on = ClockDomain("power_on", reset_less=True)
            age = Signal(int(frequency * wait).bit_length() + 1)
            self.comb += self.cd_power_on.clk.eq(domain.clk)
            self.sync.power_on += If(locked & ~age[-1], age.eq(age + 1))
            self.specials += AsyncResetSynchronizer(domain, ~(locked & age[-1]))


class Ecp5Clock(LiteXModule):
    """From the platform's default clock. LiteX drives `rst` from the register `ctrl_reset`."""

    def __init__(
        self, platform: Any, reference: float, frequency: float, button: Any = None
    ) -> None:
        self.rst, self.pin = Signal(), platform.request(platform.default_clk_name)
        self.reset = self.rst if button is None else button | self.rst
        self.sys = PllClock(ECP5PLL(), self.pin, reference, frequency, self.reset)


class Ice40Clock(LiteXModule):
    """Block RAM has been seen to read zeros for some microseconds after configuration."""

    def __init__(
        self, platform: Any, reference: float, frequency: float, button: Any = None
    ) -> None:
        (ball,) = balls_of(platform, platform.default_clk_name)
        pll = iCE40PLL("SB_PLL40_PAD" if (platform.device, ball) in _PLL_PADS else "SB_PLL40_CORE")
        pin, reset = platform.request(platform.default_clk_name), C(0, 1)
        reset = reset if button is None else button
        self.sys = PllClock(pll, pin, reference, frequency, reset, wait=50e-6)


class GowinClock(LiteXModule):
    """The PLL is held in reset until the oscillator has settled, as in litex-boards' targets.

    LiteX does not trust this PLL's lock signal, so the reset of `sys` is timed instead.
    """

    def __init__(self, platform: Any, reference: float, frequency: float) -> None:
        pin, age = platform.request(platform.default_clk_name), Signal(_POWER_ON_BITS + 1)
        self.cd_oscillator = ClockDomain("oscillator", reset_less=True)
        self.comb += self.cd_oscillator.clk.eq(pin)
        self.sync.oscillator += If(~age[-1], age.eq(age + 1))
        kind = GW2APLL if platform.device.startswith("GW2A") else GW1NPLL
        pll = kind(platform.devicename, platform.device)
        self.sys = PllClock(pll, pin, reference, frequency, ~age[-1], wait=2e-3, use_lock=False)


CLOCKS = {"ecp5": Ecp5Clock, "ice40": Ice40Clock, "gowin": GowinClock}
