"""Sums of products on as few multipliers as the clocks allow."""

from collections.abc import Sequence
from dataclasses import dataclass

from migen import Array, Cat, If, Mux, Signal

from litesrc.cores.config.shadow import Paged
from litesrc.cores.config.table import Table
from litesrc.cores.dsp.counters import ModuloCounter
from litesrc.cores.dsp.mac_array import MacArray, OutputStage, Sideband
from litesrc.cores.dsp.pipeline import Pipelined
from litesrc.cores.stage.core import Core
from litesrc.cores.stage.flow import Commutator, Flow
from litesrc.cores.stream.skid import SkidBuffer, pipeline_enable
from litesrc.cores.vendor.technology import Technology
from litesrc.software.parameters.common.matrix import MatrixProduct

_FEW_MULTIPLIERS = 4


@dataclass(frozen=True)
class Sum:
    """One output: the `operands` that are multiplied, and one that is added as it is."""

    operands: Sequence[Signal] = ()
    extra: Signal | None = None


class Matrix(Pipelined):
    """A time-multiplexed matrix-vector product, from `flow` to `out`.

    `sums` names the operands of each output, by lane. `product` is the schedule: a request takes
    its `clocks`. `table` has a row for each request, term and output that a MAC serves, and MAC b
    has term b x `terms_per_mac` + step.

    The rows start over at a request marked `rewind`, or else at their end. With `until`, the sums
    accumulate over the requests up to one so marked. It stalls once two results are waiting.
    """

    def __init__(
        self,
        flow: Flow,
        sums: list[list[Sum]],
        product: MatrixProduct,
        table: Table,
        restart: Signal,
        technology: Technology,
        rewind: Signal | None,
        until: Signal | None,
    ) -> None:
        super().__init__(pipeline_enable())
        self._product, self._restart, enable = product, restart, self.enable
        self._choices: dict[tuple[int, ...], Signal] = {}
        # The lanes change fastest, and the terms slowest.
        tdm, size, depth = product.schedule
        self.lane = lane = ModuloCounter(enable & flow.valid, tdm, restart)
        self.output = output = ModuloCounter(enable & flow.valid & lane.last, size, restart)
        self.term = term = ModuloCounter(
            enable & flow.valid & lane.last & output.last, depth, restart
        )
        self.comb += flow.ready.eq(enable & lane.last & output.last & term.last)
        self._read(table, flow, rewind)

        self._to_operands = lag = 1 + table.latency
        done = flow.valid & term.last & (1 if until is None else until)
        flags = self.delay(flow.valid, lag, restart), self.delay(done, lag)
        words, units = iter(table.words), []
        for number, macs in enumerate(product.macs):
            own = [each[number * size : (number + 1) * size] for each in sums]
            groups = [own[at : at + tdm] for at in range(0, len(sums), tdm)]
            has_extras = any(each.extra is not None for each in own[0])
            unit = MacArray(
                enable,
                [[self._operand(group, mac) for mac in range(macs)] for group in groups],
                [self.signed(next(words)) for _ in range(macs)],
                accumulate=flags if until is not None or depth > 1 else None,
                tdm_factor=size * tdm,
                width=product.sum_width,
                restart=restart,
                technology=technology,
                extras=[self._extra(group) for group in groups if has_extras],
                crowded=sum(product.macs) * len(groups) > _FEW_MULTIPLIERS,
            )
            units.append(unit)
        self.submodules += units

        slowest, user = max(unit.latency for unit in units), Cat(*flow.sideband.values())
        totals = [self.delay(each, slowest - unit.latency) for unit in units for each in unit.sums]
        sideband = Sideband(done, done & output.last & lane.last, user, product.clocks - 1)
        sideband = sideband.delayed(self, lag + slowest, restart)
        rounding = product.shift, product.output_width
        self.results = OutputStage(enable, totals, sideband, restart, size * tdm, *rounding)
        self._register(flow, len(sums), len(sums[0]))

    def _read(self, table: Table, flow: Flow, rewind: Signal | None) -> None:
        row, last_row = Signal(len(table.row), reset_less=True), self._product.max_rows - 1
        starts = (self.output.index == 0) & (self.term.index == 0)
        following = Mux(row == last_row if rewind is None else rewind & starts, 0, row + 1)
        self.sync += [
            If(self.enable & flow.valid & (self.lane.index == 0), row.eq(following)),
            If(self._restart, row.eq(last_row)),
        ]
        page = self.delay(flow.sideband["page"])
        self.comb += table.read(self.enable, row if last_row else 0, page)

    def _operand(self, group: list[list[Sum]], mac: int) -> Signal:
        """Where a sum has no such term its word is zero, and any operand will do."""
        depth, lanes = self._product.terms_per_mac, []
        for sums in group:
            used = [list(each.operands[mac * depth : (mac + 1) * depth]) for each in sums]
            chosen = [
                self._among(terms or next(filter(None, used)), self.term.index) for terms in used
            ]
            lanes.append(self._among(chosen, self.output.index))
        return self.delay(self._among(lanes, self.lane.index), self._to_operands)

    def _among(self, options: list[Signal], index: Signal) -> Signal:
        """The same choice twice is one multiplexer."""
        if all(each is options[0] for each in options):
            return options[0]
        key = tuple(each.duid for each in (index, *options))
        if key not in self._choices:
            self._choices[key] = self.signed(Array(options)[index], max(map(len, options)))
        return self._choices[key]

    def _extra(self, group: list[list[Sum]]) -> Signal:
        width = max(len(each.extra) for each in group[0] if each.extra is not None)
        zero, point = self.signed(0, width), self._product.fraction_bits
        extras = ([zero if each.extra is None else each.extra for each in sums] for sums in group)
        lanes = [self._among(each, self.output.index) for each in extras]
        once = self.register(Mux(self.term.last, self._among(lanes, self.lane.index), zero), width)
        return self.signed(self.delay(once, self._to_operands - 1) << point, width + point)

    def _register(self, flow: Flow, lanes: int, outputs: int) -> None:
        """Makes `out`: a skid buffer, then a register, so that no path joins two matrices."""
        (tdm, size, _), results, width = (
            self._product.schedule,
            self.results,
            self._product.output_width,
        )

        def result(lane: int, output: int) -> Signal:
            (unit, within), (group, own) = divmod(output, size), divmod(lane, tdm)
            return results.lanes[((unit * (lanes // tdm) + group) * size + within) * tdm + own]

        word = Cat(*(result(n, k) for n in range(lanes) for k in range(outputs)), results.user)
        self.skid = skid = SkidBuffer(self.enable, results.valid, word, self._restart)
        self.out = out = Flow(
            Signal(reset_less=True),
            Signal(),
            [
                [Signal((width, True), reset_less=True) for _ in range(outputs)]
                for _ in range(lanes)
            ],
            {name: Signal(len(each), reset_less=True) for name, each in flow.sideband.items()},
            flow.latency + results.latency + 1,
        )
        self.comb += skid.ready.eq(out.ready | ~out.valid)
        self.sync += [
            If(skid.ready, Cat(*out.values, *out.sideband.values()).eq(skid.data)),
            If(skid.ready, out.valid.eq(skid.valid)),
            If(self._restart, out.valid.eq(0)),
        ]


class MatrixCore(Core):
    """A core that is a line of blocks and of its parameters' `matrices`, each on its own enable."""

    def commutate(self, name: str, flow: Flow, last_index: Paged, *, repeats: bool) -> Flow:
        settings = self.context.settings
        return self.through(
            name, Commutator(flow, self.restart, settings, last_index, repeats=repeats)
        )

    def multiply(
        self,
        name: str,
        flow: Flow,
        sums: list[list[Sum]],
        last_phase: Paged | None = None,
        until: Signal | None = None,
    ) -> Flow:
        """With a `last_phase`, the table has rows for one period of the commutator."""
        product, rewind = self.parameters.matrix(name), None
        capacity = None if last_phase is None else product.max_rows
        table = self.table(name, product.coefficient_width, capacity)
        if last_phase is not None:
            rewind, last_row = flow.sideband["first"], Paged.constant(product.rows_a_request - 1)
            self.context.settings.require_rows(table, last_row, last_phase)
        matrix = Matrix(flow, sums, product, table, self.restart, self.technology, rewind, until)
        return self.through(name, matrix)
