"""Marking the first output that owes nothing to the mode before."""

from litex.gen import LiteXModule
from litex.soc.interconnect import stream
from migen import If, Mux, Signal

from litesrc.cores.config.shadow import Settings
from litesrc.cores.dsp.pipeline import counter_for
from litesrc.software.parameters.common.registers import Register

_SETTLING = "Beats of output from a commit or a clear to the first settled one: `source.first`."


class SettlingFlag(LiteXModule):
    """Raises `source.first` on the first output whose filters hold no sample of the old mode.

    That is the register `settling`, which it adds to `settings`, outputs after a change of `tag` or
    a restart. From then on `settled` is high. `switched` is high as a new tag's first is taken.

    A `framed` source marks its own frames with `first`: those are counted, and none is marked.
    """

    def __init__(
        self,
        settings: Settings,
        initial: int,
        most: int,
        source: stream.Endpoint,
        tag: Signal,
        restart: Signal,
        framed: bool = False,
    ) -> None:
        settings.declare({"settling": Register(2, most, _SETTLING)}, {"settling": initial})
        self.settled, self.switched = Signal(reset_less=True), Signal()
        previous, fresh, due, take = (Signal(reset_less=True) for _ in range(4))
        left, starts = counter_for(most + 1, reset_less=True), Signal()
        self.comb += [
            take.eq(source.valid & source.ready & (source.first if framed else 1)),
            starts.eq(fresh | (tag != previous)),
            self.switched.eq(take & starts),
            *([] if framed else [source.first.eq(due & ~starts)]),
        ]
        self.sync += [
            If(
                take,
                previous.eq(tag),
                fresh.eq(0),
                left.eq(Mux(starts, settings.committed("settling"), left - 1)),
                due.eq(~starts & (left == 2) & ~self.settled & ~due),
                self.settled.eq(~starts & (self.settled | due)),
            ),
            If(restart, fresh.eq(1), self.settled.eq(0)),
        ]
