"""The stream inside a core, and the blocks that it passes through."""

from dataclasses import dataclass, replace

from migen import If, Mux, Signal

from litesrc.cores.config.shadow import Paged, Settings
from litesrc.cores.dsp.counters import DecimationCounter
from litesrc.cores.dsp.pipeline import Pipelined

NOW, COMING = 0, 1  # the bits of a configuration tag


@dataclass(frozen=True)
class Flow:
    """A valid/ready stream of requests. Each has some signed `values` for every lane.

    `sideband` travels with them, and always has the configuration tag under "tag". `latency` is
    the clocks since the core's sink.
    """

    valid: Signal
    ready: Signal
    values: list[list[Signal]]
    sideband: dict[str, Signal]
    latency: int = 0

    @property
    def tag(self) -> Signal:
        return self.sideband["tag"]

    @property
    def lanes(self) -> list[Signal]:
        """Of a flow that has one value a lane."""
        return [value for (value,) in self.values]

    def holding(self, values: list[list[Signal]]) -> "Flow":
        return replace(self, values=values)


class Block(Pipelined):
    """A pipeline from `flow` to `out`: one request a clock, stalled while `out` is not taken.

    `step` is high as a request enters. Build the data path on this module, then call `end`.
    """

    def __init__(self, flow: Flow, restart: Signal) -> None:
        super().__init__(Signal())
        self.flow, self.restart, self.step = flow, restart, Signal()
        self.comb += [flow.ready.eq(self.enable), self.step.eq(self.enable & flow.valid)]

    def end(self, latency: int, values: list[list[Signal]], valid: Signal | None = None) -> None:
        """`values` are `latency` clocks behind the flow. `valid` marks the requests that go on."""
        valid = self.delay(self.flow.valid if valid is None else valid, latency, self.restart)
        sideband = {name: self.delay(each, latency) for name, each in self.flow.sideband.items()}
        self.out = Flow(valid, Signal(), values, sideband, self.flow.latency + latency)
        self.comb += self.enable.eq(self.out.ready | ~valid)


class Commutator(Pipelined):
    """A polyphase commutator: numbers requests in periods of `last_index` + 1. Latency: one clock.

    If it `repeats`, as for an interpolator, each request is given again for a whole period.

    The sideband gains `index`, `left`, `first` and `last`. A period keeps the tag of its first
    request, and so its `page` of settings. It is `fresh` if that page is new, or after a restart.
    """

    def __init__(
        self, flow: Flow, restart: Signal, settings: Settings, last_index: Paged, *, repeats: bool
    ) -> None:
        super().__init__(Signal())
        enable, step, coming, ready = self.enable, Signal(), Signal(), Signal()
        valid, first, fresh, page, cold = (Signal(reset_less=True) for _ in range(5))
        self.counter = counter = DecimationCounter(enable & step, last_index.of(coming), restart)
        index, last = Signal(len(last_index), reset_less=True), counter.first
        self.comb += [
            enable.eq(ready | ~valid),
            flow.ready.eq(enable & last if repeats else enable),
            step.eq(flow.valid | ~last if repeats else flow.valid),
            coming.eq(settings.page(flow.tag[NOW])),
        ]
        self.period = period = Pipelined(enable & last & flow.valid)
        self.sync += [
            If(enable, valid.eq(step)),
            If(enable & step, first.eq(last), index.eq(Mux(last, 0, index + 1))),
            If(period.enable, page.eq(coming), fresh.eq(cold | (page != coming)), cold.eq(0)),
            If(restart, valid.eq(0), cold.eq(1)),
        ]
        holder = period if repeats else self
        values = [[holder.delay(value) for value in lane] for lane in flow.values]
        sideband = {"tag": period.delay(flow.tag), "page": page, "fresh": fresh, "first": first}
        sideband |= {"index": index, "left": counter.left, "last": last}
        self.out = Flow(valid, ready, values, sideband, flow.latency + 1)
