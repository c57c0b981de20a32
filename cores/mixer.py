"""An oscillator and a complex mixer in one: a CORDIC that turns each sample by the phase."""

from collections.abc import Sequence

from migen import Array, Cat, If, Mux, Signal

from litesrc.cores.config.shadow import Settings
from litesrc.cores.dsp.arithmetic import AdderTree
from litesrc.cores.dsp.lanes import in_turn
from litesrc.cores.dsp.pipeline import Pipelined, counter_for
from litesrc.cores.dsp.sum_of_products import Marks, Results
from litesrc.cores.stage.core import NOW, Core
from litesrc.cores.stream.formats import Format
from litesrc.cores.vendor.technology import Technology

PHASE_WIDTH = 32


class MixerSettings:
    def __init__(self, settings: Settings, step: int) -> None:
        self.settings = settings
        self.step = settings.number(
            "step",
            step,
            (0, (1 << PHASE_WIDTH) - 1),
            "A mixer's advance a sample, in 2^-32 of a turn, anticlockwise.",
        )


class Mixer(Core):
    """Takes `serial` clocks a sample, for that many channels in turn. It uses no multiplier.

    `angles[i]` is atan(2^-(i + 1)) in 2^-`angle_width` of a turn. The turns lengthen the sample;
    subtracting the copies shifted by `shrink` undoes that. A new step keeps the phase.
    """

    def __init__(
        self,
        numbers: MixerSettings,
        samples: Format,
        *,
        angles: Sequence[int],
        angle_width: int,
        shrink: Sequence[int],
        guard: int,
        serial: int,
        output_width: int,
        technology: Technology,
    ) -> None:
        super().__init__(samples, output_width, technology)
        feed, restart, enable = self.feed(2), self.restart, self.new_enable()
        self.pipe = pipe = Pipelined(enable)
        turn, last_turn = counter_for(serial, reset_less=True), Signal()
        self.comb += [last_turn.eq(turn == serial - 1), feed.ready.eq(enable & last_turn)]
        self.sync += [
            If(enable & feed.valid, turn.eq(Mux(last_turn, 0, turn + 1))),
            If(restart, turn.eq(0)),
        ]
        marks = Marks(feed.valid, feed.valid & last_turn, feed.era).delayed(pipe, 1, restart)
        step = Signal(PHASE_WIDTH)
        self.comb += step.eq(numbers.step.of(numbers.settings.bank(feed.era[NOW])))
        # An eighth of a turn ahead, so that the top two bits are the nearest quarter turn.
        phase, step = Signal(PHASE_WIDTH, reset_less=True), pipe.delay(step)
        self.sync += [
            If(enable & marks.beat, phase.eq(phase + step)),
            If(restart, phase.eq(1 << PHASE_WIDTH - 3)),
        ]

        width = samples.width + 1 + guard
        xs, ys = (
            [
                self._widened(lane, guard, width)
                for lane in in_turn(feed.lanes[part::2], turn, serial)
            ]
            for part in (0, 1)
        )
        points = [self._quarter_turns(x, y, phase[-2:]) for x, y in zip(xs, ys, strict=True)]
        rest = pipe.register(Cat(phase[-angle_width:-3], ~phase[-3]), angle_width - 2)
        for shift, angle in enumerate(angles, start=1):
            back = rest[-1]
            points = [
                (self._turned(x, y, shift, ~back), self._turned(y, x, shift, back))
                for x, y in points
            ]
            size = min(len(rest), angle.bit_length() + 2)
            rest = pipe.register(rest + Mux(back, angle, (1 << size) - angle), size)

        trees = [self._shrunk(part, shrink) for point in points for part in point]
        self.submodules += trees
        self.outputs = outputs = Results(
            enable,
            [tree.sum for tree in trees],
            marks.delayed(pipe, 1 + len(angles) + trees[0].latency + 1, restart),
            serial=serial,
            shift=guard + samples.width - output_width,
            width=output_width,
            restart=restart,
        )
        # They come as a group's I lanes and then its Q lanes.
        parts = [outputs.lanes[at : at + serial] for at in range(0, samples.lanes, serial)]
        pairs = zip(parts[::2], parts[1::2], strict=True)
        lanes = [lane for i, q in pairs for point in zip(i, q, strict=True) for lane in point]
        self.clipped = outputs.clipped
        self.end_pipeline(enable, outputs.valid, lanes, outputs.tags)

    def _widened(self, value: Signal, guard: int, width: int) -> Signal:
        return self.pipe.signed(self.pipe.register(value, self.samples.width) << guard, width)

    def _quarter_turns(self, x: Signal, y: Signal, count: Signal) -> tuple[Signal, Signal]:
        pipe, width, quarter = self.pipe, len(x), Signal(2)
        self.comb += quarter.eq(count)
        minus_x, minus_y = pipe.signed(-x, width), pipe.signed(-y, width)
        return (
            pipe.register(Array([x, minus_y, minus_x, y])[quarter], width),
            pipe.register(Array([y, x, minus_y, minus_x])[quarter], width),
        )

    def _turned(self, value: Signal, other: Signal, shift: int, subtract: Signal) -> Signal:
        """The shifted term is rounded by the adder's carry in, which costs nothing."""
        pipe, top = self.pipe, len(other) - 1
        term, half = pipe.signed(other[min(shift, top) :]), other[min(shift - 1, top)]
        return pipe.register(
            pipe.add_or_subtract(value, term, subtract, len(value), half), len(value)
        )

    def _shrunk(self, value: Signal, shrink: Sequence[int]) -> AdderTree:
        pipe, top = self.pipe, len(value) - 1
        terms = [pipe.delay(value)]
        for shift in shrink:
            # ~a + ~half is -(a + half): the term, rounded and negated.
            term = pipe.signed(~value[min(shift, top) :], len(value) - min(shift, top))
            round_up = Signal()
            self.comb += round_up.eq(~value[min(shift - 1, top)])
            terms.append(pipe.register(term + round_up, len(term) + 1))
        return AdderTree(pipe.enable, terms, len(value))
