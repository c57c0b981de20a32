"""Polyphase resampling by any rational ratio, after Tietche, Romain and Denby."""

from migen import Cat, If, Mux, Replicate, Signal

from litesrc.cores.config.shadow import Paged
from litesrc.cores.config.table import Table
from litesrc.cores.dsp.pipeline import counter_for
from litesrc.cores.resampler.control import ResamplerControl
from litesrc.cores.stage.core import Context, Core
from litesrc.cores.stage.flow import COMING
from litesrc.cores.stage.polyphase import MacCycle, PolyphaseCore
from litesrc.software.parameters.common.registers import Preset
from litesrc.software.parameters.resampler import ResamplerParameters


class ResamplerCore(PolyphaseCore):
    """A polyphase L/M resampler, with stored coefficients for each phase.

    The table `map` has the advance of each output of a period: the inputs that follow it. The table
    `coefficients` has `stride` rows for each output. In row s, MAC b has tap
    b x `taps_per_mac` + s, and tap 0 weighs the newest input.

    A `mirrored` core stores one of each two phases that are mirror images. Above the advance, its
    map has a bit that is set if the output's taps are read backwards, and then their first row.

    An output takes `cycles_per_product` x `tdm_factor` x max(`taps_per_mac`, advance) clocks, and
    the input FIFO holds what arrives meanwhile. Backpressure stalls the whole core.

    New tables take over where the map starts again: there an output falls on an input, so the
    time base and the history carry straight on. The map is read ahead of the samples. So a core
    that does not lead its chain acts on the tag's COMING bit, which is early enough if a period
    has five outputs or more.
    """

    parameters: ResamplerParameters

    def __init__(self, p: ResamplerParameters, preset: Preset, context: Context) -> None:
        super().__init__(p, preset, context, COMING)
        restart, pipe, depth = self.restart, self.pipe, p.taps_per_mac
        table = self.table("coefficients", p.coefficient_width, p.max_rows)
        advances, stride = self.table("map", p.map_width, p.max_phases), self.setting("stride")
        last_phase = last_map_row(self, table, advances, stride)
        self.control = control = ResamplerControl(
            pipe.enable, p, advances, context.settings, last_phase, self.tag, restart
        )
        taps, lanes = control.taps, control.lanes
        self.comb += [
            control.input_valid.eq(self.flow.valid),
            self.flow.ready.eq(pipe.enable & taps.shift & lanes.last),
        ]

        # Registered, so that the handshake is not in the address arithmetic's path.
        flags = (taps.shift, taps.product, taps.last, lanes.last, control.running, control.tag)
        cycle = MacCycle(control.step, *flags).delayed(pipe, 1, restart)
        rows, tap = pipe.delay(stride.of(control.page)), pipe.delay(taps.tap)
        row = Signal(len(table.row))
        if p.mirrored:
            entry = advances.words[0][p.advance_width :]
            backwards, first_row = pipe.delay(entry[0]), pipe.delay(entry[1:])
            tap = pipe.delay(Mux(entry[0], pipe.signed(depth - 1 - taps.tap), taps.tap))
        elif p.has_aligned_rows:
            first_row = pipe.delay(control.phase) << depth.bit_length() - 1
        else:
            first_row = Signal(len(row), reset_less=True)
            further = first_row + (rows if p.packs_rows else depth)
            ends = cycle.valid & cycle.last & cycle.running & cycle.last_lane
            self.sync += [
                If(pipe.enable & ends, first_row.eq(Mux(pipe.delay(control.wraps), 0, further))),
                If(restart, first_row.eq(0)),
            ]
        self.comb += row.eq(first_row + tap if depth > 1 else first_row)
        self.comb += table.read(pipe.enable, pipe.delay(row), pipe.delay(control.page, 2))
        lag, words = 1 + table.latency, table.words
        if p.packs_rows:
            stored = pipe.delay(tap < rows, lag)
            words = [word & Replicate(stored, len(word)) for word in words]
        if p.mirrored:
            swapped = pipe.delay(backwards, lag)
            words = [Mux(swapped, *pair) for pair in zip(words[::-1], words, strict=True)]
        steps = (preset.tables["map"].ravel() & p.max_advance).tolist()
        after_input = max(0, depth - min(filter(None, steps)))
        self.latency = self.convolve(lanes.index, cycle, words, lag)
        if not preset.values["bypass"]:
            self.latency += after_input * p.tdm_factor * p.cycles_per_product


def last_map_row(core: Core, table: Table, advances: Table, stride: Paged) -> Paged:
    """It follows from the map's length. A commit needs rows for each output, and an input."""
    p, settings = core.parameters, core.context.settings
    initial = len(core.preset.tables["map"]) - 1
    if settings.fixed:
        return Paged.constant(initial)
    writer, takes_input, last_phase = advances.writer, Signal(), counter_for(p.max_phases)
    rows_due = counter_for(p.max_phases * p.taps_per_mac + 1)
    counted = [
        If(writer.stored, rows_due.eq(rows_due + stride.written)),
        If(settings.rewind, rows_due.eq(0)),
    ]
    if p.has_aligned_rows:
        counted, rows_due = [], Cat(*[0] * (p.taps_per_mac.bit_length() - 1), writer.rows)
    if p.mirrored:  # It needs the rows up to the furthest that its map names.
        end, rows_due = (counter_for(2 << p.row_bits, reset_less=True) for _ in range(2))
        counted = [
            If(writer.stored, end.eq(writer.row[p.advance_width + 1 :] + p.taps_per_mac)),
            If(end > rows_due, rows_due.eq(end)),
            If(settings.rewind, end.eq(0), rows_due.eq(0)),
        ]
    settings.sync += [
        *counted,
        If(writer.stored, last_phase.eq(writer.rows)),
        If(
            writer.stored & ((writer.row[: p.advance_width] if p.mirrored else writer.row) != 0),
            takes_input.eq(1),
        ),
        If(settings.rewind, takes_input.eq(0)),
    ]
    settings.require((table.writer.rows == rows_due) & takes_input)
    return settings.paged(last_phase, initial, p.max_phases - 1)
