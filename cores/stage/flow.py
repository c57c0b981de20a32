"""Jobs that pass from block to block inside a core, each block at its own pace."""

from dataclasses import dataclass, replace

from migen import Cat, If, Mux, Signal

from litesrc.cores.config.shadow import Banked, Settings
from litesrc.cores.dsp.pipeline import Pipelined, counter_for
from litesrc.cores.dsp.sum_of_products import Marks, Results
from litesrc.cores.stage.core import NOW, Core


@dataclass(frozen=True)
class Flow:
    """A job has signed `values` for each lane, and `tags`. It is held until it is taken."""

    valid: Signal
    ready: Signal
    values: list[list[Signal]]
    tags: dict[str, Signal]

    def holding(self, values: list[list[Signal]]) -> "Flow":
        return replace(self, values=values)


class Block(Pipelined):
    """A pipeline that takes a job a clock, and stands still while its `out` is not taken."""

    def __init__(self, flow: Flow, restart: Signal) -> None:
        super().__init__(Signal())
        self.flow, self.restart, self.step = flow, restart, Signal()
        self.comb += [flow.ready.eq(self.enable), self.step.eq(self.enable & flow.valid)]

    def end(self, latency: int, values: list[list[Signal]], valid: Signal | None = None) -> None:
        valid = self.delay(self.flow.valid if valid is None else valid, latency, self.restart)
        tags = {name: self.delay(tag, latency) for name, tag in self.flow.tags.items()}
        self.out = Flow(valid, Signal(), values, tags)
        self.comb += self.enable.eq(self.out.ready | ~valid)


class Phases(Pipelined):
    """Counts jobs in periods of `last_index + 1`. If it `repeats`, each one is a whole period.

    It adds the tags `index`, `left`, `first` and `last`. A period keeps the `era` of its first job,
    and with it the `bank`. It is `fresh` if it is the first with that bank, or after a restart.
    """

    def __init__(
        self, flow: Flow, restart: Signal, settings: Settings, last_index: Banked, *, repeats: bool
    ) -> None:
        super().__init__(Signal())
        enable, era = self.enable, flow.tags["era"]
        valid, first, last, fresh, bank, cold = (Signal(reset_less=True) for _ in range(6))
        index, left = (counter_for(1 << len(last_index), reset_less=True) for _ in range(2))
        step, coming, count, ready = Signal(), Signal(), Signal(len(left)), Signal()
        self.comb += [
            enable.eq(ready | ~valid),
            flow.ready.eq(enable & last if repeats else enable),
            step.eq(flow.valid | ~last if repeats else flow.valid),
            coming.eq(settings.bank(era[NOW])),
            count.eq(last_index.of(coming)),
        ]
        self.period = period = Pipelined(enable & last & flow.valid)
        self.sync += [
            If(enable, valid.eq(step)),
            If(
                enable & step,
                first.eq(last),
                index.eq(Mux(last, 0, index + 1)),
                left.eq(Mux(last, count, left - 1)),
                last.eq(Mux(last, count == 0, left == 1)),
            ),
            If(period.enable, bank.eq(coming), fresh.eq(cold | (bank != coming)), cold.eq(0)),
            If(restart, valid.eq(0), last.eq(1), cold.eq(1)),
        ]
        holder = period if repeats else self
        values = [[holder.delay(value) for value in lane] for lane in flow.values]
        tags = {"era": period.delay(era), "bank": bank, "fresh": fresh, "first": first}
        self.out = Flow(valid, ready, values, tags | {"index": index, "left": left, "last": last})


class FlowCore(Core):
    """A core that is a line of blocks."""

    def entry(self, depth: int) -> Flow:
        feed = self.feed(depth)
        values = [[Signal((self.samples.width, True))] for _ in feed.lanes]
        self.comb += Cat(*values).eq(Cat(*feed.lanes))
        return Flow(feed.valid, feed.ready, values, {"era": feed.era})

    def through(self, name: str, block: Pipelined) -> Flow:
        self.add_module(name, block)
        flow: Flow = block.out
        return flow

    def finish(self, flow: Flow, shift: int) -> None:
        """Round each lane's one value to the source."""
        enable = self.new_enable()
        self.outputs = outputs = Results(
            enable,
            [lane[0] for lane in flow.values],
            Marks(flow.valid, flow.valid, flow.tags["era"]),
            serial=1,
            shift=shift,
            width=self.results.width,
            restart=self.restart,
        )
        self.comb += flow.ready.eq(enable)
        self.clipped = outputs.clipped
        self.end_pipeline(enable, outputs.valid, outputs.lanes, outputs.tags)
