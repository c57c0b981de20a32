"""What the CIC decimator and interpolator share."""

from itertools import pairwise

from migen import If, Signal

from litesrc.cores.dsp.arithmetic import AdderTree
from litesrc.cores.dsp.multiplier import Multiplier
from litesrc.cores.dsp.pipeline import Pipelined
from litesrc.cores.vendor.technology import Technology
from litesrc.software.parameters.cic import GAIN_WIDTH


class Gain(Pipelined):
    """`values * gain`, with nothing rounded."""

    def __init__(
        self, enable: Signal, values: list[Signal], gain: Signal, technology: Technology
    ) -> None:
        super().__init__(enable)
        factor, trees = self.signed(gain, GAIN_WIDTH), []
        for value in values:
            multiplier = Multiplier(enable, value, factor, technology)
            trees.append(AdderTree(enable, multiplier.terms, len(value) + GAIN_WIDTH))
            self.submodules += multiplier, trees[-1]
        self.values = [tree.sum for tree in trees]
        self.latency = Multiplier.latency + trees[0].latency


def integrate(
    pipe: Pipelined, value: Signal, width: int, *, step: Signal, clear: Signal, lanes: int = 1
) -> Signal:
    """A running sum for each of `lanes` that come in turn. It wraps: the combs cancel that."""
    ring = [Signal((width, True), reset_less=True) for _ in range(lanes)]
    pipe.sync += [
        If(step, ring[0].eq(ring[-1] + value), *(b.eq(a) for a, b in pairwise(ring))),
        If(clear, *(total.eq(0) for total in ring)),
    ]
    return ring[0]


def comb(
    pipe: Pipelined, value: Signal, width: int, distance: int, *, step: Signal, clear: Signal
) -> Signal:
    """`value` less what it was `distance` steps ago, a clock later."""
    old = value
    for _ in range(distance):
        older = Signal((len(value), True), reset_less=True)
        pipe.sync += [If(step, older.eq(old)), If(clear, older.eq(0))]
        old = older
    return pipe.register(value - old, width)
