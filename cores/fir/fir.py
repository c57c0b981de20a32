"""Symmetric FIR decimators and interpolators. One product serves two taps."""

from collections.abc import Sequence
from dataclasses import dataclass

from migen import C, Cat, Mux, Replicate, Signal

from litesrc.cores.config.shadow import Banked, Settings
from litesrc.cores.dsp.delay_line import DelayLine
from litesrc.cores.dsp.gear import Gearbox
from litesrc.cores.dsp.lanes import in_turn
from litesrc.cores.dsp.pipeline import Pipelined
from litesrc.cores.dsp.sum_of_products import Marks, Results, SumOfProducts
from litesrc.cores.fir.control import FirControl
from litesrc.cores.fir.history import FirHistory
from litesrc.cores.fir.unfold import Unfold
from litesrc.cores.stage.core import ERA_BITS, RATIO, Core
from litesrc.cores.stream.formats import Format
from litesrc.cores.vendor.technology import Technology

_ZERO = Banked.constant(0)


@dataclass(frozen=True)
class FirShape:
    """What is built, whatever is loaded."""

    interpolates: bool
    max_ratio: int
    max_span: int
    max_rows: int
    history_depth: int
    chain_depth: int  # of the delays that feed each multiplier from the last; zero for none
    spacing: int  # inputs from one tap to the next: an IFIR's stretch
    serial: int
    turns: int  # clocks that a product takes
    coefficient_width: int
    sum_width: int
    shift: int
    output_width: int


class FirTables:
    """`rows` has a word for each multiplier. A pass of `steps` rows covers `span` inputs.

    Word b of step s weighs the pair of samples t in from the ends of the window, where
    t = s * banks + b; or t = b * steps + s if the multipliers are chained. If it is `rigid`, only
    the words can be rewritten. The middle sample of an odd span pairs with itself. A halfband has
    one pass.
    """

    def __init__(
        self,
        settings: Settings,
        shape: FirShape,
        rows: Sequence[Sequence[int]],
        *,
        ratio: int,
        span: int,
        steps: int,
        halfband: bool,
        rigid: bool,
    ) -> None:
        self.settings, self.steps = settings, steps
        self.words = settings.table(rows, shape.coefficient_width, shape.max_rows)

        def number(name: str, value: int, highest: int, description: str) -> Banked:
            limits = (value, value) if rigid else (1, highest)
            return settings.number(name, value, limits, description, less=1)

        self.last_step = number("steps", steps, shape.max_rows, "A folded filter's rows in a pass.")
        self.last_tap = number(
            "span", span, shape.max_span, "A folded filter's inputs in its window."
        )
        self.last_of_ratio = number("ratio", ratio, shape.max_ratio, RATIO)
        self.last_pass = self.last_of_ratio if shape.interpolates and not halfband else _ZERO
        settings.require_rows(self.words, self.last_step, self.last_pass)


class Fir(Core):
    """A decimator takes `steps * serial * turns` clocks an output; an interpolator the same.

    An interpolator's phases p and ratio - 1 - p are mirror images. One pass adds the pairs of
    samples, the next subtracts them, and the two results' sum and difference are both outputs.
    The sink takes a sample a clock while there is room. Backpressure loses nothing.
    """

    _paired = False

    def __init__(
        self, tables: FirTables, samples: Format, shape: FirShape, technology: Technology
    ) -> None:
        super().__init__(samples, shape.output_width, technology)
        self.shape, settings, table, restart = shape, tables.settings, tables.words, self.restart
        if shape.interpolates:
            self.unfold = Unfold(self, settings, tables.last_of_ratio, shape.max_ratio)
        tick = self.unfold.enable if shape.interpolates else self.new_enable()
        self.gear = Gearbox(tick, shape.turns)
        self.enable = enable = self.gear.enable
        self.pipe = pipe = Pipelined(enable)
        self.history = FirHistory(
            self,
            settings,
            last_phase=_ZERO if shape.interpolates else tables.last_of_ratio,
            depth=shape.history_depth,
            paired=self._paired,
            wipe_clocks=max(shape.history_depth, (shape.chain_depth + 8) * shape.turns),
        )
        self.control = control = FirControl(
            enable,
            self.history,
            settings,
            last_tap=tables.last_tap,
            last_step=tables.last_step,
            last_pass=tables.last_pass,
            rows=shape.max_rows,
            stride=shape.spacing * (1 if shape.chain_depth else table.columns),
            serial=shape.serial,
            restart=restart,
        )
        self._lane = pipe.delay(control.lane, 1 + self.history.latency)
        self._to_samples = self.history.latency + 2

        operands, self._to_operands = self._operands(table.columns, tables.steps)
        ahead = self._to_operands - table.latency
        self.comb += [
            table.enable.eq(enable),
            table.row.eq(pipe.delay(control.row, ahead)),
            table.bank.eq(pipe.delay(control.bank, ahead)),
        ]
        flags = self._later(control.active, restart), self._later(control.last_step)
        self.products = products = SumOfProducts(
            enable,
            operands,
            [pipe.signed(word) for word in table.words],
            accumulate=None if tables.last_step.is_zero else flags,
            serial=shape.serial,
            width=shape.sum_width,
            restart=restart,
            technology=technology,
            extras=self._extras(),
        )
        emit = control.active & control.last_step
        tags = Cat(control.era, control.last_pass, control.odd_pass)
        marks = Marks(emit, emit & control.last_lane, tags)
        marks = marks.delayed(pipe, self._to_operands + products.latency, restart)
        self._finish(*self._outputs(products.sums, marks))

    def _later(self, value: Signal, clear: Signal | None = None) -> Signal:
        return self.pipe.delay(value, self._to_operands, clear)

    def _read(self, place: Signal, *, between: bool = False) -> list[Signal]:
        """One lane of each group, `_to_samples` clocks after the control names the place."""
        address = Signal(len(self.history.newest))
        self.comb += address.eq(place)
        lanes = self.history.read(self.enable, self.pipe.delay(address), between=between)
        chosen = in_turn(lanes, self._lane, self.shape.serial)
        return [self.pipe.register(lane, self.samples.width) for lane in chosen]

    def _operands(self, banks: int, steps: int) -> tuple[list[list[Signal]], int]:
        """For each group and multiplier, a pair of samples added up; and their latency."""
        control, pipe, latency = self.control, self.pipe, self._to_samples
        places = [bank * self.shape.spacing for bank in range(banks)]
        if not self.shape.chain_depth:
            newer = list(zip(*(self._read(control.newer - b) for b in places), strict=True))
            older = list(zip(*(self._read(control.older + b) for b in places), strict=True))
        else:
            # What one multiplier needs now, its neighbour needed a fixed number of steps ago.
            ends = self._read(control.newer) + self._read(control.older + places[-1] * steps)
            self.chain = chain = DelayLine(
                self.enable,
                ends,
                segments=banks,
                depth=self.shape.chain_depth,
                step=pipe.delay(control.active, latency, self.restart) | self.wiping,
                shift=C(1, 1),
                last=C(0, 1),
                wipe=self.wiping,
                restart=self.restart,
                technology=self.technology,
            )
            newer = [tuple(taps) for taps in chain.taps[: len(ends) // 2]]
            older = [tuple(taps[::-1]) for taps in chain.taps[len(ends) // 2 :]]
            latency += chain.latency

        subtract = pipe.delay(control.odd_pass, latency) if self._subtracts else None
        return [
            [self._combine(a, b, subtract) for a, b in zip(first, second, strict=True)]
            for first, second in zip(newer, older, strict=True)
        ], latency + 1

    @property
    def _subtracts(self) -> bool:
        return self.shape.interpolates

    def _combine(self, a: Signal, b: Signal, subtract: Signal | None) -> Signal:
        if subtract is None:
            return self.pipe.register(a + b, len(a) + 1)
        return self.pipe.register(self.pipe.add_or_subtract(a, b, subtract, len(a) + 1), len(a) + 1)

    def _extras(self) -> list[Signal]:
        return []

    def _outputs(self, sums: list[Signal], marks: Marks) -> tuple[list[Signal], Marks]:
        if not self.shape.interpolates:
            return sums, marks
        pipe, width = self.pipe, self.shape.sum_width
        last_pass, odd_pass = marks.tags[ERA_BITS], marks.tags[ERA_BITS + 1]
        self.held = held = Pipelined(self.enable & marks.emit)
        earlier, later = [], []
        for total in sums:
            # The middle phase of an odd ratio is its own mirror image, and stands alone.
            even = pipe.signed(
                held.delay(total, self.shape.serial) & Replicate(odd_pass, width), width
            )
            earlier.append(pipe.register(even + total, width))
            later.append(pipe.register(Mux(odd_pass, pipe.signed(even - total, width), 0), width))
        whole = odd_pass | last_pass
        marks = Marks(marks.emit & whole, marks.beat & whole, marks.tags)
        return earlier + later, marks.delayed(pipe, 1, self.restart)

    def _finish(self, sums: list[Signal], marks: Marks) -> None:
        shape = self.shape
        self.outputs = outputs = Results(
            self.enable,
            sums,
            marks,
            serial=shape.serial,
            shift=shape.shift,
            width=shape.output_width,
            restart=self.restart,
        )
        self.clipped, era = outputs.clipped, outputs.tags[:ERA_BITS]
        valid = outputs.valid & self.gear.due
        if shape.interpolates:
            self.unfold.write(valid, outputs.lanes, last=outputs.tags[ERA_BITS], era=era)
        else:
            self.end_pipeline(self.gear.tick, valid, outputs.lanes, era)
