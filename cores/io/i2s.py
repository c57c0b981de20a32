"""Serial audio at the pins `bclk`, `ws` and `sd`: I2S, left- and right-justified, and TDM.

`sys` samples the pins, so there is no second clock domain. LiteX's own I2S core is built from
Xilinx cells.
"""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from litex.gen import LiteXModule
from migen import C, Cat, If, Replicate, Signal
from migen.genlib.cdc import MultiReg

from litesrc.cores.io.rate_strobe import RateStrobe
from litesrc.cores.stream.formats import Format

_SENDER_LAG = 2  # clocks from a rise of `bclk` until the next bit is ready


@dataclass(frozen=True)
class Framing:
    """Where the words lie in a frame. The default is I2S.

    With two slots, `ws` tells which one it is. With more, it is high for the frame's first bit.
    """

    slots: int = 2
    slot_bits: int = 32
    delayed: bool = True  # The top bit comes one `bclk` after the edge of `ws`.
    word_bits: int | None = None  # of a word that ends with its slot; None for one that starts it

    @property
    def bits(self) -> int:
        return self.slots * self.slot_bits

    @property
    def starts_low(self) -> bool:
        """Whether it is a fall of `ws` that starts a frame."""
        return self.slots == 2 and self.delayed


class _Master(LiteXModule):
    """Makes the clocks, which reach the pins `lag` clocks late. `share` is frames a clock.

    `rose` follows each rise of `bclk`, and `falls` comes just before each fall at the pin.
    `first` is `ws`, as high at the start of a frame.
    """

    def __init__(self, pads: Any, framing: Framing, share: Fraction, lag: int) -> None:
        self.rose, self.first = Signal(), Signal(reset=1)
        self.edges = edges = RateStrobe(2 * framing.bits * share)
        count, marked = Signal(max=2 * framing.bits), framing.bits if framing.slots == 2 else 2
        self.sync += [
            If(
                edges.tick,
                count.eq(count + 1),
                If(count == marked - 1, self.first.eq(0)),
                If(count == 2 * framing.bits - 1, count.eq(0), self.first.eq(1)),
            ),
            self.rose.eq(edges.tick & ~count[0]),
        ]
        levels = Cat(count[0], self.first ^ framing.starts_low, edges.tick & count[0])
        for _ in range(lag):
            levels, earlier = Signal(3, reset=(not framing.starts_low) << 1), levels
            self.sync += levels.eq(earlier)
        self.falls = Signal()
        self.comb += Cat(pads.bclk, pads.ws, self.falls).eq(levels)


class _Timing(LiteXModule):
    """`bit` is high for a clock after each rise of `bclk`. `share` is None for a slave.

    `word` comes with the last bit of a slot, and `frame` with that of the last slot. A receiver
    gets them as for a `delayed` format, and must delay the data of another itself.
    """

    def __init__(self, pads: Any, framing: Framing, share: Fraction | None, sends: bool) -> None:
        self.bit, self.word, self.frame = Signal(), Signal(), Signal()
        if share is None:
            rose, first, ws = Signal(), Signal(), Signal()
            bclk, was_high = Signal(), Signal(reset=1)
            self.specials += MultiReg(pads.bclk, bclk), MultiReg(pads.ws, ws)
            self.sync += was_high.eq(bclk)
            self.comb += rose.eq(bclk & ~was_high), first.eq(ws ^ framing.starts_low)
        else:
            self.master = _Master(pads, framing, share, _SENDER_LAG * sends)
            rose, first = self.master.rose, self.master.first

        before, place = Signal(reset=1), Signal(max=framing.slot_bits)
        starts, last = first & ~before, place == framing.slot_bits - 1
        if sends and not framing.delayed:
            # The edge comes too late to announce the top bit, so the bits are counted.
            slot, found = Signal(max=framing.slots), Signal()
            word = found & last & ~starts
            frame = word & (slot == framing.slots - 1)
            self.sync += If(
                rose,
                If(last, place.eq(0), slot.eq(slot + 1)).Else(place.eq(place + 1)),
                If(starts, place.eq(1), slot.eq(0), found.eq(1)),
            )
        elif framing.slots == 2:
            word, frame = first != before, starts
        else:
            word, frame = starts | last, starts
            self.sync += If(rose, If(word, place.eq(0)).Else(place.eq(place + 1)))
        self.sync += [
            self.bit.eq(rose),
            self.word.eq(rose & word),
            self.frame.eq(rose & frame),
            If(rose, before.eq(first)),
        ]


class I2SInput(LiteXModule):
    """`source` is valid for one clock as each whole frame ends, and cannot wait.

    Lane k is slot k. A longer word loses its low bits, and a shorter one gains zeros.
    """

    def __init__(
        self, pads: Any, samples: Format, framing: Framing, share: Fraction | None
    ) -> None:
        self.source = source = samples.endpoint("source")
        self.timing = timing = _Timing(pads, framing, share, sends=False)
        width, sd = samples.width, Signal()
        self.specials += MultiReg(pads.sd, sd, n=3 if share is None else 2)
        if not framing.delayed:
            sd, early = Signal(), sd
            self.sync += If(timing.bit, sd.eq(early))

        word, ended = Signal(width, reset_less=True), Signal()
        if framing.word_bits:
            latest = Signal(framing.word_bits, reset_less=True)
            self.sync += If(timing.bit, latest.eq(Cat(sd, latest)))
            self.comb += word.eq(Cat(C(0, width), latest)[-width:])
        else:
            place = Signal(width, reset_less=True)
            self.sync += [
                If(timing.bit, word.eq(word | place & Replicate(sd, width)), place.eq(place[1:])),
                If(ended, word.eq(0), place.eq(1 << width - 1)),
            ]

        held = [Signal(width, reset_less=True) for _ in range(framing.slots - 1)][: samples.lanes]
        slot, framed, restarts = Signal(len(held)), Signal(), Signal()  # `slot` is one-hot
        self.sync += [
            ended.eq(timing.word),
            restarts.eq(timing.frame),
            source.valid.eq(timing.frame & framed),
            If(timing.frame, framed.eq(1)),
            If(ended, slot.eq(Cat(restarts, slot & Replicate(~restarts, len(slot))))),
            *(If(ended & slot[index], lane.eq(word)) for index, lane in enumerate(held)),
        ]
        self.comb += samples.assign(source, [*held, word][: samples.lanes])


class I2SOutput(LiteXModule):
    """`sink` is ready for one clock as each frame starts; with no sample, the frame is silent.

    One lane goes to both of two slots, and other spare slots are zero. A master changes `sd` as
    `bclk` falls. A slave would see that too late, so it does so 2 to 4 clocks after the rise.
    """

    def __init__(
        self, pads: Any, samples: Format, framing: Framing, share: Fraction | None
    ) -> None:
        self.sink = sink = samples.endpoint("sink")
        self.timing = timing = _Timing(pads, framing, share, sends=True)
        lanes = [lane & Replicate(sink.valid, samples.width) for lane in samples.split(sink)]
        lanes *= 2 if (framing.slots, samples.lanes) == (2, 1) else 1
        waiting = [Signal(samples.width) for _ in lanes[1:]]
        # A right-justified word is led by copies of its sign.
        bits = min(framing.word_bits or samples.width, samples.width)
        lead = framing.slot_bits - framing.word_bits if framing.word_bits else 0
        word, chosen = Signal(bits + lead), Signal(samples.width)
        following, *later = [*waiting, C(0, 1)]
        self.comb += [
            sink.ready.eq(timing.frame),
            If(timing.frame, chosen.eq(lanes[0])).Else(chosen.eq(following)),
        ]
        self.sync += [
            If(timing.bit, word.eq(Cat(0, word))),
            If(
                timing.word,
                word.eq(Cat(chosen[-bits:], *[chosen[-1]] * lead)),
                *(each.eq(then) for each, then in zip(waiting, later, strict=True)),
            ),
            If(
                timing.frame,
                *(each.eq(lane) for each, lane in zip(waiting, lanes[1:], strict=True)),
            ),
        ]
        if share is None:
            self.comb += pads.sd.eq(word[-1])
        else:
            self.sync += If(timing.master.falls, pads.sd.eq(word[-1]))
