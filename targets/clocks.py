"""The `sys` clock and its reset, from each family's PLL."""

from typing import Any

from litex.gen import LiteXModule
from migen import ClockDomain, If, Signal
from migen.genlib.resetsync import AsyncResetSynchronizer

_EXACT = 1e-9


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
