"""One or two PDM microphones on the pins `clk` and `data`."""

from fractions import Fraction
from typing import Any

from litex.gen import LiteXModule
from migen import If, Signal
from migen.genlib.cdc import MultiReg

from litesrc.cores.io.rate_strobe import RateStrobe
from litesrc.cores.stream.formats import Format

LEAST_CLOCKS_A_BIT = 8  # keeps the duty cycle within 44 to 56%


class PdmInput(LiteXModule):
    """Lane 0 is `data` as `clk` rises, and lane 1 as it then falls. `share` is bits a clock.

    `source` is valid for one clock at a time, and cannot wait.
    """

    def __init__(self, pads: Any, samples: Format, share: Fraction) -> None:
        self.source = source = samples.endpoint("source")
        self.edges = edges = RateStrobe(2 * share)
        clk, data, lanes = Signal(), Signal(), [Signal(), Signal()]
        moved, arrived = Signal(), Signal()  # the edge, as late as the synchronizer makes the data
        self.specials += MultiReg(pads.data, data)
        self.sync += [
            If(edges.tick, clk.eq(~clk)),
            moved.eq(edges.tick),
            arrived.eq(moved),
            If(arrived, If(clk, lanes[0].eq(data)).Else(lanes[1].eq(data))),
            source.valid.eq(arrived & ~clk),
        ]
        self.comb += pads.clk.eq(clk), *samples.assign(source, lanes[: samples.lanes])
