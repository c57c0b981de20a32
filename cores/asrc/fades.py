"""Soft mute: the two linear fades of an ASRC that finds its own rate."""

from litex.gen import LiteXModule
from migen import C, Cat, If, Signal

from litesrc.cores.dsp.pipeline import words
from litesrc.cores.stream.formats import Format


class FadeIn(LiteXModule):
    """`gain` is zero after a restart, and rises to `full` in 2^`bits` of `step`."""

    def __init__(self, step: Signal, full: Signal, bits: int, restart: Signal) -> None:
        total, count = (Signal(size, reset_less=True) for size in (len(full) + bits, bits + 1))
        self.gain = total[bits:]
        self.sync += [
            If(step & ~count[-1], total.eq(total + full), count.eq(count + 1)),
            If(restart, total.eq(0), count.eq(0)),
        ]


class FadeOut(LiteXModule):
    """Once the signal has ended, `word` leads from its last sample to zero in 2^`bits` ticks.

    On a `tick`, `sample` is the signal's if that is `live`. `clear` ends the fade at once.
    """

    def __init__(
        self, samples: Format, tick: Signal, live: Signal, sample: Signal, bits: int, clear: Signal
    ) -> None:
        left, levels = Signal(bits + 1, reset_less=True), []
        for value in words(sample, samples.width):
            last = Signal((samples.width, True), reset_less=True)
            level = Signal((samples.width + bits, True), reset_less=True)
            self.sync += [
                If(tick & (left != 0), level.eq(level - last)),
                If(tick & live, last.eq(value), level.eq(Cat(C(0, bits), value))),
                If(clear, level.eq(0)),
            ]
            levels.append(level[bits:])
        self.word = Cat(*levels)
        self.sync += [
            If(tick & (left != 0), left.eq(left - 1)),
            If(tick & live, left.eq(1 << bits)),
            If(clear, left.eq(0)),
        ]
