"""A store-and-forward buffer for Ethernet frames."""

from typing import Any

from litex.gen import LiteXModule
from litex.soc.interconnect import stream
from migen import Cat, If, Mux, Signal

from litesrc.cores.stream.fifo import Fifo
from litesrc.cores.vendor.technology import Technology

SHAPE = (512, 36)  # of its memory: words, and bits
_LONGEST = 384  # words: a standard frame has 380 at most
_MOST_FRAMES = 32


class FrameFilter(LiteXModule):
    """Passes on a frame once all of it has come with no `error`, which is where a bad CRC shows.

    `damaged` is high for a clock for each other frame, and for one that is too long to hold.
    `layout` is that of LiteEth's MAC at 32 bits.
    """

    def __init__(self, layout: Any, technology: Technology) -> None:
        self.sink, self.source = sink, source = stream.Endpoint(layout), stream.Endpoint(layout)
        self.damaged = Signal()
        restart, spoilt, skipping, cut = Signal(reset=1), Signal(), Signal(), Signal()
        count, ends, bad = Signal(max=_LONGEST), Signal(), Signal()
        self.fifo = fifo = Fifo(SHAPE[1], SHAPE[0], restart, technology)
        self.verdicts = verdicts = stream.SyncFIFO([("bad", 1)], _MOST_FRAMES, buffered=True)
        taken, last_byte = sink.valid & sink.ready, Signal(4)  # which is zero but in a last word
        self.comb += [
            sink.ready.eq(fifo.room & verdicts.sink.ready),
            ends.eq(sink.last | cut),
            bad.eq(spoilt | cut | (sink.error != 0)),
            If(ends, last_byte.eq(Mux(sink.last_be != 0, sink.last_be, 0b1000))),
            *fifo.push(taken & ~skipping, Cat(sink.data, last_byte)),
            verdicts.sink.valid.eq(fifo.write & ends),
            verdicts.sink.bad.eq(bad),
        ]
        self.sync += [
            restart.eq(0),
            self.damaged.eq(verdicts.sink.valid & bad),
            If(fifo.write, count.eq(count + 1), cut.eq(count == _LONGEST - 2), spoilt.eq(bad)),
            If(
                taken & (ends | skipping),
                count.eq(0),
                cut.eq(0),
                spoilt.eq(0),
                skipping.eq(~sink.last),
            ),
        ]

        verdict = verdicts.source
        self.comb += [
            Cat(source.data, source.last_be).eq(fifo.data),
            source.last.eq(source.last_be != 0),
            source.valid.eq(fifo.valid & verdict.valid & ~verdict.bad),
            fifo.ready.eq(verdict.valid & (source.ready | verdict.bad)),
            verdict.ready.eq(fifo.valid & fifo.ready & source.last),
        ]
