"""A clock at a pin, divided from `sys`."""

from litex.build.io import DDROutput
from litex.gen import LiteXModule
from migen import C, ClockSignal, If, Signal


class ClockOutput(LiteXModule):
    """Drives `pin` at one `divider`th of `sys`, high for exactly half of each period."""

    def __init__(self, pin: Signal, divider: int) -> None:
        if divider == 1:
            self.specials += DDROutput(C(1, 1), C(0, 1), pin, ClockSignal())
            return
        count, early, late = Signal(max=divider), Signal(), Signal()  # the halves of a clock
        self.sync += [
            If(count == divider - 1, count.eq(0)).Else(count.eq(count + 1)),
            early.eq(count < (divider + 1) // 2),
            late.eq(count < divider // 2),
        ]
        if divider % 2:
            self.specials += DDROutput(early, late, pin, ClockSignal())
        else:
            self.comb += pin.eq(late)
