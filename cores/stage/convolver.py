"""The data path of a resampler, whatever makes its coefficients."""

from dataclasses import dataclass

from migen import Cat, If, Mux, Signal

from litesrc.cores.dsp.delay_line import DelayLine
from litesrc.cores.dsp.gear import Gearbox
from litesrc.cores.dsp.lanes import in_turn
from litesrc.cores.dsp.pipeline import Pipelined
from litesrc.cores.dsp.sum_of_products import Marks, Results, SumOfProducts
from litesrc.cores.stage.core import Core, Feed
from litesrc.cores.stream.formats import Format
from litesrc.cores.vendor.technology import Technology


@dataclass(frozen=True)
class ConvolverShape:
    fold: int  # taps that one multiplier serves in turn
    serial: int  # lanes that it serves in turn
    turns: int  # clocks that a product takes
    sum_width: int
    shift: int
    output_width: int
    buffer_depth: int


@dataclass(frozen=True)
class Step:
    """A tap of each bank, for one of the lanes that take turns."""

    valid: Signal
    shift: Signal  # an input enters
    product: Signal  # the tap counts
    last: Signal  # of an output
    last_lane: Signal
    running: Signal  # low while the history is wiped
    era: Signal

    def delayed(self, pipe: Pipelined, clocks: int, restart: Signal) -> "Step":
        valid, *others = vars(self).values()
        delayed = (pipe.delay(each, clocks) for each in others)
        return Step(pipe.delay(valid, clocks, restart), *delayed)


class Convolver(Core):
    """Backpressure stalls `pipe`, and so the whole data path."""

    def __init__(self, samples: Format, shape: ConvolverShape, technology: Technology) -> None:
        super().__init__(samples, shape.output_width, technology)
        self.shape, self.gear = shape, Gearbox(self.new_enable(), shape.turns)
        self.pipe = Pipelined(self.gear.enable)
        self.history_latency = DelayLine.latency_for(shape.fold * shape.serial, technology)

    def convolve(
        self, feed: Feed, lane: Signal, step: Step, coefficients: list[Signal], lateness: int
    ) -> None:
        """`step` is a clock behind `feed` and `lane`; `coefficients`, `lateness` behind it."""
        pipe, shape, restart = self.pipe, self.shape, self.restart
        wait = lateness - self.history_latency
        early = step.delayed(pipe, wait, restart)
        self.history = DelayLine(
            pipe.enable,
            [pipe.delay(value, 1 + wait) for value in in_turn(feed.lanes, lane, shape.serial)],
            segments=len(coefficients),
            depth=shape.fold * shape.serial,
            step=early.valid,
            shift=early.shift,
            last=early.last & early.last_lane,
            wipe=~early.running,
            restart=restart,
            technology=self.technology,
        )
        flags = pipe.delay(step.valid & step.product, lateness, restart)
        self.products = products = SumOfProducts(
            pipe.enable,
            self.history.taps,
            [pipe.signed(word) for word in coefficients],
            accumulate=(flags, pipe.delay(step.last, lateness)) if shape.fold > 1 else None,
            serial=shape.serial,
            width=shape.sum_width,
            restart=restart,
            technology=self.technology,
        )
        emit = step.valid & step.last & step.running
        marks = Marks(emit, emit & step.last_lane, step.era)
        self.outputs = outputs = Results(
            pipe.enable,
            products.sums,
            marks.delayed(pipe, lateness + products.latency, restart),
            serial=shape.serial,
            shift=shape.shift,
            width=shape.output_width,
            restart=restart,
        )
        self.clipped, era = outputs.clipped, Cat(outputs.tags, outputs.tags)
        self.end_pipeline(self.gear.tick, outputs.valid & self.gear.due, outputs.lanes, era)

    def feed_and_era(self, bit: int, wanted: Signal, *, leads: bool) -> tuple[Feed, Signal]:
        """The era is `wanted` if the core `leads`, and else that bit of the last sample taken."""
        feed = self.feed(self.shape.buffer_depth, [] if leads else [bit])
        if leads:
            return feed, wanted
        latest, era = Signal(reset_less=True), Signal()
        self.sync += [
            If(feed.valid & feed.ready, latest.eq(feed.era[bit])),
            If(self.restart, latest.eq(wanted)),
        ]
        self.comb += era.eq(Mux(self.restart, wanted, latest))
        return feed, era
