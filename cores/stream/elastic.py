"""Slack between a converter, which works in bursts, and a port that keeps strict time."""

from litex.gen import LiteXModule
from migen import If, Signal

from litesrc.cores.dsp.pipeline import words
from litesrc.cores.stream.fifo import Fifo
from litesrc.cores.stream.formats import Format
from litesrc.cores.vendor.technology import Technology


class _Elastic(LiteXModule):
    """Its first sample is held back for `lead` ticks of the port, which is the slack."""

    def __init__(self, samples: Format, depth: int, lead: int, technology: Technology) -> None:
        self.sink, self.source = samples.endpoint("sink"), samples.endpoint("source")
        self.lost = Signal()
        self._tick, self._refill, self._closed = Signal(), Signal(), Signal(reset=1)
        self.fifo = fifo = Fifo(samples.bits, depth, self._closed, technology)
        self._open, waited = Signal(reset=not lead), Signal(max=lead + 2)
        self.comb += [
            *fifo.push(self.sink.valid, samples.pack(self.sink)),
            self.sink.ready.eq(fifo.room),
            fifo.ready.eq(self.source.ready & self._open),
            # Only while it is wanted, or a converter would count the wait as overflow.
            self.source.valid.eq(fifo.valid & fifo.ready),
            *samples.assign(self.source, words(fifo.data, samples.width)),
        ]
        if lead:
            self.sync += [
                If(
                    self._tick & fifo.valid & ~self._open,
                    waited.eq(waited + 1),
                    self._open.eq(waited == lead - 1),
                ),
                If(self._refill, waited.eq(0), self._open.eq(0)),
            ]


class Intake(_Elastic):
    """For a `sink` that cannot wait. `lost` marks each sample with no room.

    It starts, and starts to count, once `source` has first been ready.
    """

    def __init__(self, samples: Format, depth: int, lead: int, technology: Technology) -> None:
        super().__init__(samples, depth, lead, technology)
        started = Signal()
        self.comb += self._tick.eq(self.sink.valid)
        self.sync += [
            If(self.source.ready, self._closed.eq(0)),
            If(self.sink.ready, started.eq(1)),
            self.lost.eq(started & self.sink.valid & ~self.sink.ready),
        ]


class Outlet(_Elastic):
    """For a `source` that cannot wait. From the first sample on, `lost` marks each tick with none.

    Once it has run dry, it builds its slack up again.
    """

    def __init__(self, samples: Format, depth: int, lead: int, technology: Technology) -> None:
        super().__init__(samples, depth, lead, technology)
        started, source = Signal(), self.source
        self.comb += [
            self._tick.eq(source.ready),
            self._refill.eq(self.fifo.ready & ~self.fifo.valid),
        ]
        self.sync += [
            self._closed.eq(0),
            If(source.valid, started.eq(1)),
            self.lost.eq(started & source.ready & ~source.valid),
        ]
