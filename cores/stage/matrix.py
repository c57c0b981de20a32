"""Sums of products on as few multipliers as the clocks allow."""

from collections.abc import Sequence
from dataclasses import dataclass

from migen import Array, C, Cat, If, Mux, Signal

from litesrc.cores.config.shadow import Settings
from litesrc.cores.config.table import Table
from litesrc.cores.dsp.pipeline import Pipelined, counter_for
from litesrc.cores.dsp.sum_of_products import Marks, Results, SumOfProducts
from litesrc.cores.stage.flow import Flow
from litesrc.cores.vendor.technology import Technology

_FEW_MULTIPLIERS = 4


@dataclass(frozen=True)
class MatrixShape:
    """A unit makes `turns` neighbouring outputs, for `serial` lanes, on its `banks` multipliers.

    `rows` has one for each job, step and turn. Bank b has term b * `steps` + step.
    """

    rows: Sequence[Sequence[int]]
    max_rows: int
    banks: Sequence[int]
    serial: int
    turns: int
    steps: int
    coefficient_width: int
    fraction_bits: int
    sum_width: int
    shift: int
    output_width: int

    def table(self, settings: Settings) -> Table:
        return settings.table(self.rows, self.coefficient_width, self.max_rows)


@dataclass(frozen=True)
class Sum:
    """One output: the `operands` that are multiplied, and one that is added as it is."""

    operands: Sequence[Signal] = ()
    extra: Signal | None = None


class Matrix(Pipelined):
    """A job takes `serial * turns * steps` clocks. `sums` are by lane and output.

    With no `table`, the coefficients are constants. They start over at a job marked `rewind`, or
    else at their end. With `until`, the sums go on over the jobs up to one so marked. Two finished
    jobs can wait in `out`.
    """

    def __init__(
        self,
        flow: Flow,
        sums: list[list[Sum]],
        shape: MatrixShape,
        restart: Signal,
        technology: Technology,
        *,
        table: Table | None = None,
        rewind: Signal | None = None,
        until: Signal | None = None,
    ) -> None:
        super().__init__(Signal(reset=1, reset_less=True))
        self._shape, self._restart, enable = shape, restart, self.enable
        self._choices: dict[tuple[int, ...], Signal] = {}
        if table is None:
            self.table = table = Table(
                shape.rows,
                width=shape.coefficient_width,
                capacity=shape.max_rows,
                fixed=True,
                technology=technology,
                domain="sys",
            )
        self._count(flow)
        self._read(table, flow, rewind)

        self._to_operands = latency = 1 + table.latency
        emit = flow.valid & self._last_step & (1 if until is None else until)
        summed = until is not None or shape.steps > 1
        flags = self.delay(flow.valid, latency, restart), self.delay(emit, latency)
        words, units = iter(table.words), []
        for number, banks in enumerate(shape.banks):
            outputs = slice(number * shape.turns, (number + 1) * shape.turns)
            groups = [
                [lane[outputs] for lane in sums[at : at + shape.serial]]
                for at in range(0, len(sums), shape.serial)
            ]
            has_extras = any(each.extra is not None for each in groups[0][0])
            unit = SumOfProducts(
                enable,
                [[self._operand(group, bank) for bank in range(banks)] for group in groups],
                [self.signed(next(words)) for _ in range(banks)],
                accumulate=flags if summed else None,
                serial=shape.turns * shape.serial,
                width=shape.sum_width,
                restart=restart,
                technology=technology,
                extras=[self._extra(group) for group in groups if has_extras],
                crowded=sum(shape.banks) * len(groups) > _FEW_MULTIPLIERS,
            )
            units.append(unit)
        self.submodules += units

        slowest = max(unit.latency for unit in units)
        marks = Marks(emit, emit & self._last_turn & self._last_lane, Cat(*flow.tags.values()))
        self.results = results = Results(
            enable,
            [self.delay(total, slowest - unit.latency) for unit in units for total in unit.sums],
            marks.delayed(self, latency + slowest, restart),
            serial=shape.turns * shape.serial,
            shift=shape.shift,
            width=shape.output_width,
            restart=restart,
        )
        values = [
            [results.lanes[self._place(lane, output, len(sums))] for output in range(len(sums[0]))]
            for lane in range(len(sums))
        ]
        self._buffer(flow, results.valid, values, results.tags)

    def _place(self, lane: int, output: int, lanes: int) -> int:
        """Among the results, which are by unit, group, turn and the lane's own turn."""
        shape = self._shape
        (unit, turn), (group, own) = divmod(output, shape.turns), divmod(lane, shape.serial)
        return ((unit * (lanes // shape.serial) + group) * shape.turns + turn) * shape.serial + own

    def _count(self, flow: Flow) -> None:
        """The lanes change fastest, and the steps slowest."""
        shape, carry, counters = self._shape, self.enable & flow.valid, []
        for count in (shape.serial, shape.turns, shape.steps):
            if count == 1:
                counters.append((C(0, 1), C(1, 1)))
                continue
            value, last = counter_for(count, reset_less=True), Signal(reset_less=True)
            self.sync += [
                If(carry, value.eq(Mux(last, 0, value + 1)), last.eq(value == count - 2)),
                If(self._restart, value.eq(0), last.eq(0)),
            ]
            counters.append((value, last))
            carry &= last
        self._lane, self._turn, self._step = (value for value, _ in counters)
        self._last_lane, self._last_turn, self._last_step = (last for _, last in counters)
        self.comb += flow.ready.eq(
            self.enable & self._last_lane & self._last_turn & self._last_step
        )

    def _read(self, table: Table, flow: Flow, rewind: Signal | None) -> None:
        row, last_row = Signal(len(table.row), reset_less=True), self._shape.max_rows - 1
        starts = (self._turn == 0) & (self._step == 0)
        self.sync += [
            If(
                self.enable & flow.valid & (self._lane == 0),
                row.eq(Mux(row == last_row if rewind is None else rewind & starts, 0, row + 1)),
            ),
            If(self._restart, row.eq(last_row)),
        ]
        self.comb += [
            table.enable.eq(self.enable),
            table.row.eq(row if last_row else 0),
            table.bank.eq(self.delay(flow.tags["bank"])),
        ]

    def _operand(self, group: list[list[Sum]], bank: int) -> Signal:
        """Where a sum has no such term its word is zero, and any operand will do."""
        shape, first = self._shape, bank * self._shape.steps
        lanes = []
        for sums in group:
            used = [each.operands[first : first + shape.steps] for each in sums]
            turns = [self._among(list(terms), self._step) for terms in used if terms]
            turns = [self._among(list(terms), self._step) if terms else turns[0] for terms in used]
            lanes.append(self._among(turns, self._turn))
        return self.delay(self._among(lanes, self._lane), self._to_operands)

    def _among(self, options: list[Signal], index: Signal) -> Signal:
        """The same choice twice is one multiplexer."""
        if all(each is options[0] for each in options):
            return options[0]
        key = tuple(each.duid for each in (index, *options))
        if key not in self._choices:
            self._choices[key] = self.signed(Array(options)[index], max(map(len, options)))
        return self._choices[key]

    def _extra(self, group: list[list[Sum]]) -> Signal:
        shape = self._shape
        width = max(len(each.extra) for each in group[0] if each.extra is not None)
        zero = self.signed(0, width)
        lanes = []
        for sums in group:
            extras = [zero if each.extra is None else each.extra for each in sums]
            lanes.append(self._among(extras, self._turn))
        once = self.register(Mux(self._last_step, self._among(lanes, self._lane), zero), width)
        late = self.delay(once, self._to_operands - 1)
        return self.signed(late << shape.fraction_bits, width + shape.fraction_bits)

    def _buffer(self, flow: Flow, valid: Signal, values: list[list[Signal]], tags: Signal) -> None:
        """`enable` is a register: it falls when a job is made and the one before still waits."""
        enable, width = self.enable, self._shape.output_width
        self.out = out = Flow(
            Signal(reset_less=True),
            Signal(),
            [[Signal((width, True), reset_less=True) for _ in lane] for lane in values],
            {name: Signal(len(tag), reset_less=True) for name, tag in flow.tags.items()},
        )
        fresh, move = Cat(*values, tags), out.ready | ~out.valid
        held, word = Signal(len(fresh), reset_less=True), Signal(len(fresh))
        self.comb += If(enable, word.eq(fresh)).Else(word.eq(held))
        self.sync += [
            If(enable, held.eq(fresh)),
            If(move, Cat(*out.values, *out.tags.values()).eq(word), out.valid.eq(valid | ~enable)),
            enable.eq(move | (enable & ~valid) | self._restart),
            If(self._restart, out.valid.eq(0)),
        ]
