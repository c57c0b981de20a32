"""I2S at the pins `bclk`, `ws` and `sd`, sampled by `sys`: there is no second clock domain.

LiteX's own I2S core is built from Xilinx cells.
"""

from fractions import Fraction
from typing import Any

from litex.gen import LiteXModule
from migen import Cat, If, Replicate, Signal
from migen.genlib.cdc import MultiReg

from litesrc.cores.io.rate_strobe import RateStrobe
from litesrc.cores.stream.formats import Format

BITS_A_FRAME = 64  # from a master; a slave follows any length
LEAST_CLOCKS_A_BIT = 6


class _Timing(LiteXModule):
    """`bit` is high for a clock after each rise of `bclk`, with `right` as `ws` was at that rise.

    `word` comes with it if `ws` has changed, and `frame` if it has fallen. That bit is the last of
    the word before. `share` is frames a clock for a master, and None for a slave.
    """

    def __init__(self, pads: Any, share: Fraction | None) -> None:
        self.bit, self.word, self.frame, self.right = Signal(), Signal(), Signal(), Signal()
        self.master, self.falls = share is not None, Signal()
        rose, ws = Signal(), Signal()
        if share is None:
            bclk, before = Signal(), Signal(reset=1)
            self.specials += MultiReg(pads.bclk, bclk), MultiReg(pads.ws, ws)
            self.sync += before.eq(bclk)
            self.comb += rose.eq(bclk & ~before)
        else:
            self.edges = edges = RateStrobe(2 * BITS_A_FRAME * share)
            count = Signal(max=2 * BITS_A_FRAME)
            self.sync += If(edges.tick, count.eq(count + 1)), rose.eq(edges.tick & ~count[0])
            self.comb += [
                self.falls.eq(edges.tick & count[0]),
                ws.eq(count[-1]),
                pads.bclk.eq(count[0]),
                pads.ws.eq(ws),
            ]
        self.sync += [
            self.bit.eq(rose),
            self.word.eq(rose & (ws != self.right)),
            self.frame.eq(rose & self.right & ~ws),
            If(rose, self.right.eq(ws)),
        ]


class I2SInput(LiteXModule):
    """`source` is valid for one clock as each whole frame ends, and cannot wait.

    A longer word loses its low bits, and a shorter one gains zeros. One lane is the left channel.
    """

    def __init__(self, pads: Any, samples: Format, share: Fraction | None) -> None:
        self.source = source = samples.endpoint("source")
        self.timing = timing = _Timing(pads, share)
        width, sd = samples.width, Signal()
        self.specials += MultiReg(pads.sd, sd, n=2 if timing.master else 3)

        word, left, place = (Signal(width, reset_less=True) for _ in range(3))
        ended, framed = Signal(), Signal()
        self.sync += [
            ended.eq(timing.word),
            source.valid.eq(timing.frame & framed),
            If(timing.frame, framed.eq(1)),
            If(timing.bit, word.eq(word | place & Replicate(sd, width)), place.eq(place[1:])),
            If(ended, left.eq(word), word.eq(0), place.eq(1 << width - 1)),
        ]
        self.comb += samples.assign(source, [left, word][: samples.lanes])


class I2SOutput(LiteXModule):
    """`sink` is ready for one clock as each frame starts; with no sample, the frame is silent.

    One lane goes to both channels. A master changes `sd` as `bclk` falls. A slave would see that
    too late, so it does so three or four clocks after `bclk` rises.
    """

    def __init__(self, pads: Any, samples: Format, share: Fraction | None) -> None:
        self.sink = sink = samples.endpoint("sink")
        self.timing = timing = _Timing(pads, share)
        lanes = [lane & Replicate(sink.valid, samples.width) for lane in samples.split(sink)]
        word, right = Signal(samples.width), Signal(samples.width)
        self.comb += sink.ready.eq(timing.frame)
        self.sync += [
            If(timing.frame, right.eq(lanes[-1])),
            If(
                timing.bit,
                word.eq(Cat(0, word)),
                If(timing.word, If(timing.right, word.eq(right)).Else(word.eq(lanes[0]))),
            ),
        ]
        if timing.master:
            self.sync += If(timing.falls, pads.sd.eq(word[-1]))
        else:
            self.comb += pads.sd.eq(word[-1])
