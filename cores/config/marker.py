"""Marking the first output that owes nothing to the mode before."""

from litex.gen import LiteXModule
from litex.soc.interconnect import stream
from migen import If, Mux, Signal

from litesrc.cores.config.shadow import Settings
from litesrc.cores.dsp.pipeline import counter_for


class Marker(LiteXModule):
    """Raises `source.first` on the sample that comes `settling` after a change of `era`, or after
    a restart. From then on it is `settled`. `switched` is high as the first of an era is taken.
    """

    def __init__(
        self,
        settings: Settings,
        initial: int,
        most: int,
        source: stream.Endpoint,
        era: Signal,
        restart: Signal,
    ) -> None:
        settling = settings.number(
            "settling",
            initial,
            (2, most),
            "Outputs from a commit or a clear to the one that is marked as `first`.",
        )
        self.settled, self.switched = Signal(reset_less=True), Signal()
        previous, fresh, due, take = (Signal(reset_less=True) for _ in range(4))
        left, starts, count = (
            counter_for(most + 1, reset_less=True),
            Signal(),
            Signal(len(settling)),
        )
        self.comb += [
            take.eq(source.valid & source.ready),
            starts.eq(fresh | (era != previous)),
            count.eq(settling.of(settings.bank(era))),
            self.switched.eq(take & starts),
            source.first.eq(due & ~starts),
        ]
        self.sync += [
            If(
                take,
                previous.eq(era),
                fresh.eq(0),
                left.eq(Mux(starts, count, left - 1)),
                due.eq(~starts & (left == 2) & ~self.settled & ~due),
                self.settled.eq(~starts & (self.settled | due)),
            ),
            If(restart, fresh.eq(1), self.settled.eq(0)),
        ]
