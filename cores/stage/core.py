"""What every core has, and its two ends."""

from collections.abc import Sequence
from dataclasses import dataclass

from litex.gen import LiteXModule
from migen import Cat, If, Signal

from litesrc.cores.stream.fifo import Fifo
from litesrc.cores.stream.formats import Format, words
from litesrc.cores.vendor.technology import Technology

ERA_BITS = 2
NOW, COMING = 0, 1
RATIO = "The factor, down or up. One bypasses the stage."


@dataclass(frozen=True)
class Feed:
    """The samples that a core's control sees."""

    valid: Signal
    ready: Signal
    lanes: list[Signal]
    era: Signal


class Core(LiteXModule):
    """Any pattern of `valid` and `ready` on `sink` and `source` gives the same samples.

    `restart`, held high during reset, empties the core. It is then `wiping` its history for a
    while. `clipped` are flags, each high for a clock when a value saturates.

    Each sample travels with an era. Bit NOW says which side of the latest commit it is on, and so
    picks the settings for the outputs that it completes. Bit COMING changes one period of the
    whole chain sooner, for a core that has to look ahead.
    """

    def __init__(self, samples: Format, output_width: int, technology: Technology) -> None:
        self.samples, self.technology = samples, technology
        self.results = samples.with_width(output_width)
        self.sink, self.sink_era = samples.endpoint("sink"), Signal(ERA_BITS)
        self.source, self.source_era = self.results.endpoint("source"), Signal(ERA_BITS)
        self.restart = Signal()
        self.wiping = Signal(reset_less=True)
        self.clipped: list[Signal] = []

    def feed(self, depth: int, era_bits: Sequence[int] = (NOW, COMING)) -> Feed:
        """The sink, behind a FIFO unless `depth` is zero. That takes nothing while `wiping`.

        It stores only `era_bits` of the era: a spare bit could cost a whole block RAM.
        """
        sink, samples = self.sink, self.samples
        if not depth:
            ready = Signal()
            self.comb += sink.ready.eq(ready & ~self.restart)
            return Feed(sink.valid, ready, samples.split(sink), self.sink_era)
        closed = self.restart | self.wiping
        self.buffer = fifo = Fifo(samples.bits + len(era_bits), depth, closed, self.technology)
        self.comb += [
            fifo.write.eq(sink.valid),
            fifo.write_data.eq(Cat(samples.pack(sink), *(self.sink_era[n] for n in era_bits))),
            sink.ready.eq(fifo.room),
        ]
        lanes = words(fifo.data, samples.width, samples.lanes)
        era = Signal(ERA_BITS)
        self.comb += [era[n].eq(fifo.data[at]) for at, n in enumerate(era_bits, samples.bits)]
        return Feed(fifo.valid, fifo.ready, lanes, era)

    def offer(self, valid: Signal, word: Signal) -> None:
        """Drive the source from one word: every lane, then the era."""
        lanes = words(word, self.results.width, self.results.lanes)
        self.comb += [
            self.source.valid.eq(valid),
            *self.results.assign(self.source, lanes),
            self.source_era.eq(word[self.results.bits :]),
        ]

    @staticmethod
    def new_enable() -> Signal:
        return Signal(reset=1, reset_less=True, name="enable")

    def end_pipeline(self, enable: Signal, valid: Signal, lanes: list[Signal], era: Signal) -> None:
        """A skid register: `enable` is a register, and stalls all a clock after `ready`."""
        fresh, held, word = (
            Signal(self.results.bits + ERA_BITS, reset_less=True) for _ in range(3)
        )
        self.comb += [fresh.eq(Cat(*lanes, era)), If(enable, word.eq(fresh)).Else(word.eq(held))]
        self.offer(valid | ~enable, word)
        self.sync += [
            If(enable, held.eq(fresh)),
            enable.eq(self.source.ready | ~self.source.valid | self.restart),
        ]
