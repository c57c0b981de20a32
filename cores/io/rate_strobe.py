"""A rate strobe: pulses at an exact fraction of the clock rate."""

from fractions import Fraction

from litex.gen import LiteXModule
from migen import If, Signal


class RateStrobe(LiteXModule):
    """`tick` is high on `share` of the clocks, and is never a whole clock from its ideal time."""

    def __init__(self, share: Fraction) -> None:
        assert 0 < share <= 1
        ticks, clocks = share.as_integer_ratio()
        credit = Signal(clocks.bit_length() + 1)  # two's complement: a tick is owed below zero
        self.tick, step = Signal(), Signal(len(credit))
        self.comb += [
            self.tick.eq(credit[-1]),
            If(self.tick, step.eq(clocks - ticks)).Else(step.eq(-ticks % 2 ** len(credit))),
        ]
        self.sync += credit.eq(credit + step)
