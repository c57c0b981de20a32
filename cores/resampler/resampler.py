"""Polyphase resampling by any rational ratio, after Tietche, Romain and Denby."""

from itertools import pairwise

from migen import If, Mux, Replicate, Signal

from litesrc.cores.config.shadow import Paged
from litesrc.cores.config.table import Table
from litesrc.cores.dsp.pipeline import counter_for
from litesrc.cores.resampler.control import ResamplerControl
from litesrc.cores.stage.core import Context
from litesrc.cores.stage.flow import COMING
from litesrc.cores.stage.polyphase import MacCycle, PolyphaseCore
from litesrc.software.parameters.common.registers import Preset
from litesrc.software.parameters.resampler import MIRROR_BITS, ResamplerParameters


class ResamplerCore(PolyphaseCore):
    """A polyphase L/M resampler, with stored coefficients for each phase.

    The table `map` has the advance of each output of a period: the inputs that follow it. The table
    `coefficients` has `stride` rows for each output. In row s, MAC b has tap
    b x `taps_per_mac` + s, and tap 0 weighs the newest input.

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
        advances, stride = self._map(), self.setting("stride")
        last_phase = self._last_phase(table, advances, stride)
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
        first_row, row = Signal(len(table.row), reset_less=True), Signal(len(table.row))
        rows, tap, start = pipe.delay(stride.of(control.page)), pipe.delay(taps.tap), 0
        further = first_row + (rows if p.packs_rows else depth)
        following = Mux(pipe.delay(control.wraps), 0, further)
        if p.mirrored:
            backwards, moves, down = map(pipe.delay, advances.words[1:])
            following = first_row + Mux(moves, Mux(down, (1 << len(row)) - depth, depth), 0)
            tap = pipe.delay(Mux(advances.words[1], pipe.signed(depth - 1 - taps.tap), taps.tap))
            start = int(preset.tables["mirroring"][0, 0]) * depth
        ends = cycle.valid & cycle.last & cycle.running & cycle.last_lane
        self.sync += [
            If(pipe.enable & ends, first_row.eq(following)),
            If(restart, first_row.eq(start)),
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
        after_input = max(0, depth - min(filter(None, preset.tables["map"].ravel().tolist())))
        self.latency = self.convolve(lanes.index, cycle, words, lag)
        if not preset.values["bypass"]:
            self.latency += after_input * p.tdm_factor * p.cycles_per_product

    def _map(self) -> Table:
        """A mirrored core stores one of each two phases that are mirror images. Its map also says
        whether an output's taps are read backwards, and how the next one's rows lie from its own.
        """
        p = self.parameters
        if not p.mirrored:
            return self.table("map", p.advance_width, p.max_phases)
        entries, pairs = (self.preset.tables[name].tolist() for name in ("map", "mirroring"))
        neighbours = pairwise([*pairs, pairs[0]])
        for entry, ((place, backwards), (after, _)) in zip(entries, neighbours, strict=True):
            entry += [backwards, after != place, after < place]
        widths = [p.advance_width, *[1] * MIRROR_BITS]
        return self.context.settings.table(entries, widths, p.max_phases)

    def _last_phase(self, table: Table, advances: Table, stride: Paged) -> Paged:
        """It follows from the map's length. A commit needs rows for each output, and an input."""
        p, settings = self.parameters, self.context.settings
        initial = len(self.preset.tables["map"]) - 1
        if settings.fixed:
            return Paged.constant(initial)
        writer, takes_input, last_phase = advances.writer, Signal(), counter_for(p.max_phases)
        rows_due = counter_for(p.max_phases * p.taps_per_mac + 1)
        settings.sync += [
            If(writer.stored, rows_due.eq(rows_due + stride.written), last_phase.eq(writer.rows)),
            If(writer.stored & (writer.row != 0), takes_input.eq(1)),
            If(settings.rewind, rows_due.eq(0), takes_input.eq(0)),
        ]
        settings.require((table.writer.rows == rows_due) & takes_input)
        return settings.paged(last_phase, initial, p.max_phases - 1)
