"""Polyphase resampling by any rational ratio, after Tietche, Romain and Denby."""

from collections.abc import Sequence
from itertools import pairwise

from migen import If, Mux, Replicate, Signal

from litesrc.cores.config.shadow import Banked, Settings
from litesrc.cores.dsp.pipeline import counter_for
from litesrc.cores.resampler.control import ResamplerControl
from litesrc.cores.stage.convolver import Convolver, ConvolverShape, Step
from litesrc.cores.stage.core import COMING
from litesrc.cores.stream.formats import Format
from litesrc.cores.vendor.technology import Technology


class ResamplerTables:
    """The coefficient banks and the map, for periods of up to `phases` outputs.

    `advances` says how many inputs follow each output of a period. `rows` has `stride` rows for
    each, with a word for each bank: in row s, bank b has tap b * fold + s, where tap 0 weighs the
    newest input. If the rows are `packed`, `stride` can be set below `fold`, and the rest are zero.

    Fixed tables may have `mirroring`: for each output, the place of its rows among those that are
    stored, which is within one of the last output's; and whether its taps are read backwards.
    """

    def __init__(
        self,
        settings: Settings,
        rows: Sequence[Sequence[int]],
        advances: Sequence[int],
        *,
        phases: int,
        max_rows: int,
        fold: int,
        packed: bool,
        coefficient_width: int,
        advance_width: int,
        mirroring: Sequence[Sequence[int]] | None = None,
    ) -> None:
        self.settings, self.packed = settings, packed
        self.banks = settings.table(rows, coefficient_width, max_rows)
        entries, self.start = [[advance] for advance in advances], 0
        if mirroring:
            (places, backwards), self.start = mirroring, mirroring[0][0] * fold
            moves = (after - now for now, after in pairwise([*places, places[0]]))
            for entry, back, move in zip(entries, backwards, moves, strict=True):
                entry += [back, move != 0, move < 0]
        widths = [advance_width, 1, 1, 1][: len(entries[0])]
        self.map = settings.table(entries, widths, phases)
        self.stride = settings.number(
            "stride",
            fold if mirroring else len(rows) // len(advances),
            (1 if packed else fold, fold),
            "A resampler's rows of coefficients for each output, where that is not built in.",
        )
        self.last_phase = Banked.constant(len(advances) - 1)
        if settings.fixed:
            return
        filler, takes_input = self.map.filler, Signal()
        rows_due = counter_for(phases * fold + 1)
        last_phase = counter_for(phases)
        settings.sync += [
            If(
                filler.stored,
                rows_due.eq(rows_due + self.stride.written),
                last_phase.eq(filler.rows),
                If(filler.row != 0, takes_input.eq(1)),
            ),
            If(settings.rewind, rows_due.eq(0), takes_input.eq(0)),
        ]
        settings.require((self.banks.filler.rows == rows_due) & takes_input)
        self.last_phase = settings.banked(last_phase, len(advances) - 1, phases - 1)


class Resampler(Convolver):
    """An output takes `turns * serial * max(fold, advance)` clocks, after `advance` inputs.

    An input buffer of `buffer_depth` takes what arrives meanwhile; with a depth of zero the sink
    is ready only as each input is needed. Backpressure stalls the whole core.

    New tables take over where the map starts again: there an output falls on an input, so the
    time base and the history carry straight on. The map is read ahead of the samples. So a core
    that `leads` its chain acts on `wanted` itself, and any other on the samples' COMING bit, which
    is early enough if a period has five outputs or more.
    """

    def __init__(
        self,
        tables: ResamplerTables,
        samples: Format,
        shape: ConvolverShape,
        *,
        wanted: Signal,
        leads: bool,
        technology: Technology,
    ) -> None:
        super().__init__(samples, shape, technology)
        feed, era = self.feed_and_era(COMING, wanted, leads=leads)
        restart, pipe = self.restart, self.pipe
        enable, fold, banks = pipe.enable, shape.fold, tables.banks
        self.control = control = ResamplerControl(
            enable,
            tables.map,
            settings=tables.settings,
            last_phase=tables.last_phase,
            era=era,
            fold=fold,
            serial=shape.serial,
            input_valid=feed.valid,
            restart=restart,
        )
        taps, lanes = control.taps, control.lanes
        self.comb += feed.ready.eq(enable & taps.shift & lanes.last)

        # One clock on: the step, free of the handshake.
        step = Step(
            control.step,
            taps.shift,
            taps.product,
            taps.last,
            lanes.last,
            control.running,
            control.era,
        ).delayed(pipe, 1, restart)
        first_row, row = Signal(len(banks.row), reset_less=True), Signal(len(banks.row))
        stride, tap = pipe.delay(tables.stride.of(control.bank)), pipe.delay(taps.tap)
        following = Mux(
            pipe.delay(control.wraps), 0, first_row + (stride if tables.packed else fold)
        )
        if mirrored := tables.map.columns > 1:
            backwards, moves, down = map(pipe.delay, tables.map.words[1:])
            following = first_row + Mux(moves, Mux(down, (1 << len(row)) - fold, fold), 0)
            tap = pipe.delay(Mux(tables.map.words[1], pipe.signed(fold - 1 - taps.tap), taps.tap))
        ends = step.valid & step.last & step.running & step.last_lane
        self.sync += [
            If(enable & ends, first_row.eq(following)),
            If(restart, first_row.eq(tables.start)),
        ]
        self.comb += [
            row.eq(first_row + tap if fold > 1 else first_row),
            banks.enable.eq(enable),
            banks.row.eq(pipe.delay(row)),
            banks.bank.eq(pipe.delay(control.bank, 2)),
        ]
        lateness, coefficients = 1 + banks.latency, banks.words
        if tables.packed:
            stored = pipe.delay(tap < stride, lateness)
            coefficients = [word & Replicate(stored, len(word)) for word in coefficients]
        if mirrored:
            swapped = pipe.delay(backwards, lateness)
            coefficients = [
                Mux(swapped, *pair) for pair in zip(coefficients[::-1], coefficients, strict=True)
            ]
        self.convolve(feed, lanes.index, step, coefficients, lateness)
