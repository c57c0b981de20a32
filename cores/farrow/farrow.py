"""Johansson's reconfigurable converter: fixed subfilters, and two sets of multipliers."""

from dataclasses import dataclass

from migen import Mux, Signal

from litesrc.cores.config.shadow import Banked, Settings
from litesrc.cores.config.table import Table
from litesrc.cores.farrow.parts import Mirror, Spread, Window
from litesrc.cores.stage.core import RATIO
from litesrc.cores.stage.flow import Block, Flow, FlowCore, Phases
from litesrc.cores.stage.matrix import Matrix, MatrixShape, Sum
from litesrc.cores.stream.formats import Format
from litesrc.cores.vendor.technology import Technology


@dataclass(frozen=True)
class FarrowShape:
    """What is built. A lowpass form is not `modulated`; a decimator then has its gain there."""

    order: int
    taps: int
    modulated: bool
    general: bool
    min_ratio: int
    max_ratio: int
    subfilters: MatrixShape
    delays: MatrixShape
    modulation: MatrixShape | None
    buffer_depth: int
    total_width: int
    shift: int
    output_width: int


class FarrowTables:
    """All that a mode writes: the ratio, and for each phase its delay's powers and its cosine."""

    def __init__(self, settings: Settings, shape: FarrowShape, ratio: int) -> None:
        self.settings, limits = settings, (shape.min_ratio, shape.max_ratio)
        self.last_phase = settings.number("ratio", ratio, limits, RATIO, less=1)
        self.delays = self._table(shape.delays)
        self.modulation = shape.modulation and self._table(shape.modulation)

    def _table(self, matrix: MatrixShape) -> Table:
        table, last_step = matrix.table(self.settings), matrix.turns * matrix.steps - 1
        self.settings.require_rows(table, Banked.constant(last_step), self.last_phase)
        return table


class _Farrow(FlowCore):
    """It starts afresh when its settings change, as its history is weighed by the old ones."""

    def __init__(
        self, tables: FarrowTables, samples: Format, shape: FarrowShape, technology: Technology
    ) -> None:
        super().__init__(samples, shape.output_width, technology)
        self._tables, self._shape = tables, shape
        self.finish(self._convert(self.entry(shape.buffer_depth)), shape.shift)

    def _convert(self, flow: Flow) -> Flow:
        raise NotImplementedError

    def _phases(self, flow: Flow, *, repeats: bool) -> Flow:
        tables = self._tables
        phases = Phases(flow, self.restart, tables.settings, tables.last_phase, repeats=repeats)
        return self.through("phases", phases)

    def _subfilters(self, flow: Flow, sums: list[list[Sum]]) -> Flow:
        matrix = Matrix(flow, sums, self._shape.subfilters, self.restart, self.technology)
        return self.through("subfilters", matrix)

    def _delays(self, flow: Flow, sums: list[list[Sum]], until: Signal | None = None) -> Flow:
        marks = {"table": self._tables.delays, "rewind": flow.tags["first"], "until": until}
        matrix = Matrix(flow, sums, self._shape.delays, self.restart, self.technology, **marks)
        return self.through("delays", matrix)

    def _modulate(self, flow: Flow) -> Flow:
        """Every value of a job is multiplied by the same word."""
        shape, count = self._shape.modulation, len(flow.values[0])
        assert shape is not None
        sums = [[Sum([value])] for lane in flow.values for value in lane]
        marks = {"table": self._tables.modulation, "rewind": flow.tags["first"]}
        matrix = Matrix(flow, sums, shape, self.restart, self.technology, **marks)
        flow = self.through("modulation", matrix)
        values = [value for (value,) in flow.values]
        return flow.holding([values[at : at + count] for at in range(0, len(values), count)])

    def _mirror(self, flow: Flow) -> Flow:
        mirror = Mirror(flow, self.restart, self._shape.max_ratio, self.technology)
        return self.through("mirror", mirror)

    def _butterfly(self, name: str, flow: Flow) -> Flow:
        """From two values to their sum and difference."""
        block = Block(flow, self.restart)
        width = max(map(len, flow.values[0])) + 1
        block.end(1, [[block.register(v, width) for v in (a + b, a - b)] for a, b in flow.values])
        return self.through(name, block)


class FarrowInterpolator(_Farrow):
    """The subfilters run once an input. Each output is a polynomial in their results.

    Its even and odd parts give phase m of the prototype and phase 2M - m, which is due a period
    later. So an output takes `order` products for the delay, and two for the modulation.
    """

    def _convert(self, flow: Flow) -> Flow:
        shape, settings = self._shape, self._tables.settings
        flow = self.through(
            "inputs", Phases(flow, self.restart, settings, Banked.constant(0), repeats=False)
        )
        window = Window(flow, self.restart, taps=shape.taps, stride=1 + shape.modulated)
        flow, half = self.through("window", window), shape.taps // 2
        sums = []
        for lane in flow.values:
            pairs, zeroth = (lane[:half], lane[half : 2 * half]), lane[2 * half :]
            powers = [Sum(pairs[(power + shape.modulated) % 2]) for power in range(shape.order + 1)]
            sums.append([*powers, Sum(zeroth) if shape.general else Sum(extra=zeroth[-1])])
        flow = self._phases(self._subfilters(flow, sums), repeats=True)

        sums = []
        for *powers, zeroth in flow.values:
            constant = Signal((len(zeroth), True))
            self.comb += constant.eq(Mux(flow.tags["first"], zeroth, powers[0]))
            sums.append([Sum(powers[2::2], constant), Sum(powers[1::2])])
        flow = self._delays(flow, sums)
        flow = self._butterfly("parts", self._modulate(flow) if shape.modulated else flow)
        if not shape.modulated:
            return flow
        flow = self._butterfly("total", self._mirror(flow))
        return flow.holding([lane[1:] for lane in flow.values])


class FarrowDecimator(_Farrow):
    """The interpolator's transpose: a sum over the phases for each power, then the subfilters."""

    def _convert(self, flow: Flow) -> Flow:
        shape = self._shape
        flow = self._phases(flow, repeats=False)
        if shape.modulated:
            flow = self._butterfly("parts", self._mirror(flow))
        flow = self._modulate(flow)

        first, sums = flow.tags["first"], []
        for lane in flow.values:
            even, odd = lane[-1], lane[0]
            others, zeroth = Signal((len(even), True)), Signal((len(even), True))
            self.comb += [others.eq(Mux(first, 0, even)), zeroth.eq(Mux(first, even, 0))]
            powers = [Sum([odd if power % 2 else even]) for power in range(1, shape.order + 1)]
            sums.append([*powers, Sum(extra=others), Sum(extra=zeroth)])
        flow = self._delays(flow, sums, until=first)

        half, sums = shape.taps // 2, []
        for *powers, constant, zeroth in flow.values:
            parts = [Sum([constant, *powers[1::2]])] * half + [Sum(powers[::2])] * half
            sums.append(
                parts + ([Sum([zeroth])] * (half + 1) if shape.general else [Sum((), zeroth)])
            )
        spread = Spread(
            self._subfilters(flow, sums),
            self.restart,
            taps=shape.taps,
            stride=1 + shape.modulated,
            width=shape.total_width,
        )
        return self.through("spread", spread)
