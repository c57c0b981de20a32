"""DMA between a SoC's memory and a sample stream, on LiteX's Wishbone DMA.

Each core sits in a stream, from `sink` to `source`, and passes it on while it is idle. Samples lie
in memory as `Packing.tight` says. The bus is let go after each word, so no master is starved.
"""

from litex.gen import LiteXModule
from litex.soc.cores.dma import WishboneDMAReader, WishboneDMAWriter
from litex.soc.interconnect import wishbone
from litex.soc.interconnect.csr import CSRConstant, CSRField, CSRStatus, CSRStorage
from litex.soc.interconnect.csr_eventmanager import (
    EventManager,
    EventSourceLevel,
    EventSourcePulse,
)
from migen import Array, Cat, If, Signal

from litesrc.cores.config.counter import EventCounter
from litesrc.cores.dsp.counters import ModuloCounter
from litesrc.cores.io.packing import Packing
from litesrc.cores.stream.fifo import Fifo
from litesrc.cores.stream.formats import Format
from litesrc.cores.vendor.technology import Technology

WRITER_DEPTH = 512  # samples: it rides out a refresh, and other masters' bursts
_AS_IT_IS = "big"  # LiteX's other choice swaps the bytes of a word.


class _Channel(LiteXModule):
    """A start first ends what goes on: `aborting` lasts while `bus_busy`, then `begins` pulses."""

    def __init__(self, samples: Format, options: list[CSRField], flags: list[CSRField]) -> None:
        self.sink, self.source = samples.endpoint("sink"), samples.endpoint("source")
        self.bus = wishbone.Interface(data_width=32, adr_width=30)
        self.packing = Packing.tight(samples)
        self._lane_bytes = CSRConstant(self.packing.lane_bits // 8, name="lane_bytes")
        self._control = control = CSRStorage(
            name="control",
            fields=[
                CSRField("start", pulse=True, description="Write a one to start afresh."),
                CSRField("stop", pulse=True, description="Write a one to abandon the transfer."),
                *options,
            ],
        )
        self._status = CSRStatus(
            name="status",
            fields=[CSRField("busy", description="Samples have yet to move."), *flags],
        )
        self._base = CSRStorage(32, name="base", description="The buffer's address, of a word.")
        self._count = CSRStorage(32, name="count", description="Samples to move.")
        self.ev = EventManager()
        self.ev.done = EventSourcePulse("done", "The transfer has ended, and not by `stop`.")

        self.aborting, self.begins, self.bus_busy, self.moving = (Signal() for _ in range(4))
        wanted, moved, ordered = Signal(), Signal(), control.fields.start | control.fields.stop
        self.sync += [
            self.begins.eq(self.aborting & ~self.bus_busy & wanted & ~ordered),
            If(~self.bus_busy, self.aborting.eq(0)),
            If(ordered, self.aborting.eq(1), wanted.eq(control.fields.start)),
            moved.eq((self.moving | self.begins) & ~self.aborting),
            self.ev.done.trigger.eq(moved & ~self.moving & ~self.aborting),
        ]
        self.comb += self._status.fields.busy.eq(
            ordered | self.aborting | self.begins | self.moving | moved
        )


class DmaReader(_Channel):
    """Plays `count` samples from `base`, while `sink` waits.

    A sample is offered only while `source.ready` is high, so waiting is not counted as overflow.
    """

    def __init__(self, samples: Format) -> None:
        super().__init__(samples, [], [])
        self.ev.finalize()
        self.dma = dma = WishboneDMAReader(self.bus, _AS_IT_IS)
        source, asked, got = self.source, Signal(), Signal()
        self.asking, self.getting = (
            ModuloCounter(step, self.packing.words, self.begins) for step in (asked, got)
        )
        words = [Signal(32, reset_less=True) for _ in range(self.packing.words)]
        left, more, full = Signal(32), Signal(), Signal()
        self.comb += [
            asked.eq(dma.sink.valid & dma.sink.ready),
            got.eq(dma.source.valid & ~full),
            dma.source.ready.eq(~full),
            self.bus_busy.eq(dma.sink.valid | dma.source.valid),
            self.moving.eq(more | self.bus_busy | full),
            If(
                self.moving,
                source.valid.eq(full & source.ready),
                *samples.assign(source, self.packing.lanes(words)),
            ).Else(self.sink.connect(source)),
        ]
        self.sync += [
            dma.sink.valid.eq((dma.sink.valid | more & ~self.aborting) & ~dma.sink.ready),
            If(asked, dma.sink.address.eq(dma.sink.address + 1)),
            If(asked & self.asking.last, left.eq(left - 1), If(left == 1, more.eq(0))),
            If(source.ready, full.eq(0)),
            If(got, Cat(*words).eq(Cat(*words[1:], dma.source.data)), full.eq(self.getting.last)),
            If(self.aborting, more.eq(0), full.eq(0)),
            If(
                self.begins,
                dma.sink.address.eq(self._base.storage[2:]),
                left.eq(self._count.storage),
                more.eq(self._count.storage != 0),
            ),
        ]


class DmaWriter(_Channel):
    """Stores `count` samples, or with zero all that come, in a ring of `size` at `base`.

    It never writes over a sample that the host has not `released`. When the ring and its FIFO are
    full, the stream waits; or if `live`, the capture ends, and what comes is counted in `overruns`.
    So a capture has no gap. `first` places it among the samples since `restart` was last high.
    """

    def __init__(self, samples: Format, technology: Technology) -> None:
        super().__init__(
            samples,
            [CSRField("live", description="With `start`: the stream is not to wait.")],
            [CSRField("overrun", description="A live sample found no room: the capture ended.")],
        )
        self.ev.filled = EventSourceLevel("filled", "`threshold` samples wait to be released.")
        self.ev.finalize()
        self._size = CSRStorage(32, name="size", description="Samples that the ring holds.")
        self._threshold = CSRStorage(32, name="threshold", description="For `filled`; 0 for never.")
        self._released = CSRStorage(
            32, write_from_dev=True, name="released", description="Samples that the host has read."
        )
        self._stored = CSRStatus(32, name="stored", description="Samples that are in memory.")
        self._first = CSRStatus(32, name="first", description="The number of the capture's first.")
        self._overruns = CSRStatus(32, name="overruns", description="Samples that found no room.")
        self.restart = Signal()
        self.fifo = Fifo(samples.bits, WRITER_DEPTH, self.aborting, technology)
        self.dma = WishboneDMAWriter(self.bus, _AS_IT_IS)
        taking = self._take(samples)
        self._store()
        queued = Cat(self.fifo.stored, *self.fifo.filled) != 0
        self.comb += self.moving.eq(taking | queued | self.bus_busy)

    def _take(self, samples: Format) -> Signal:
        sink, fifo, live = self.sink, self.fifo, self._control.fields.live
        overrun, first = self._status.fields.overrun, self._first.status
        number, left, opening, taking = Signal(32), Signal(32), Signal(), Signal()
        fresh, limited, taken, spilt = (Signal() for _ in range(4))
        self.overruns = EventCounter([spilt], self.restart, "sys")
        self.comb += [
            *fifo.push(sink.valid & taking, samples.pack(sink)),
            taken.eq(sink.valid & taking & fifo.room),
            spilt.eq(sink.valid & (overrun | taking & live & ~fifo.room)),
            sink.connect(self.source, omit={"valid", "ready"}),
            If(taking | overrun, sink.ready.eq(fifo.room | live)).Else(
                sink.connect(self.source, keep={"valid", "ready"})
            ),
            self._overruns.status.eq(self.overruns.count),
        ]
        self.sync += [
            If(self.restart, number.eq(0)).Elif(sink.valid & sink.ready, number.eq(number + 1)),
            If(fresh, first.eq(number)),
            If(taken, fresh.eq(0), left.eq(left - 1), If(limited & (left == 1), taking.eq(0))),
            If(spilt, overrun.eq(1), taking.eq(0)),
            If(opening & fifo.room, opening.eq(0), taking.eq(1)),
            If(self.aborting, overrun.eq(0), taking.eq(0), opening.eq(0)),
            If(
                self.begins,
                *(opening.eq(1), fresh.eq(1), left.eq(self._count.storage)),
                limited.eq(self._count.storage != 0),
            ),
        ]
        return taking | opening

    def _store(self) -> None:
        fifo, request, size = self.fifo, self.dma.sink, self._size.storage
        stored, released = self._stored.status, self._released.storage
        sends, room, whole, wraps = (Signal() for _ in range(4))
        address, claimed, limit, ahead, unread = (Signal(32) for _ in range(5))
        self.part = part = ModuloCounter(sends, self.packing.words, self.begins)
        self.comb += [
            self.bus_busy.eq(request.valid),
            sends.eq(fifo.valid & room & ~request.valid & ~self.aborting),
            fifo.ready.eq(sends & part.last),
            self._released.we.eq(self.aborting),
        ]
        # A word takes two clocks or more, so `room` and `wraps` may lag by one.
        self.sync += [
            limit.eq(released + size),
            room.eq(claimed != limit),
            wraps.eq(ahead == 1),
            If(request.ready, request.valid.eq(0)),
            If(request.valid & request.ready & whole, stored.eq(stored + 1)),
            If(
                sends,
                *(request.valid.eq(1), request.address.eq(address), whole.eq(part.last)),
                request.data.eq(Array(self.packing.spread(fifo.data))[part.index]),
                address.eq(address + 1),
            ),
            If(fifo.ready, claimed.eq(claimed + 1), ahead.eq(ahead - 1)),
            If(
                self.begins | fifo.ready & wraps, address.eq(self._base.storage[2:]), ahead.eq(size)
            ),
            If(self.aborting, claimed.eq(0), stored.eq(0)),
            unread.eq(stored - released),
            self.ev.filled.trigger.eq(
                (unread >= self._threshold.storage) & (self._threshold.storage != 0)
            ),
        ]
