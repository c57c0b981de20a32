"""Polyphase resampling by a rational ratio, at several samples a clock."""

from migen import C, If, Signal

from litesrc.cores.resampler.control import MapReader
from litesrc.cores.resampler.resampler import ResamplerCore, last_map_row
from litesrc.cores.stage.core import Context, Core
from litesrc.cores.stage.flow import COMING
from litesrc.cores.stage.parallel_polyphase import (
    SELECTION_CYCLES,
    SERVED_AFTER,
    BeatRequest,
    ParallelPolyphaseCore,
)
from litesrc.software.parameters.common.registers import Preset
from litesrc.software.parameters.resampler import ResamplerParameters


def resampler_core(p: ResamplerParameters, preset: Preset, context: Context) -> Core:
    return (ParallelResamplerCore if p.is_parallel else ResamplerCore)(p, preset, context)


class ParallelResamplerCore(ParallelPolyphaseCore):
    """A `ResamplerCore` whose tables have a beat of outputs in each row.

    A row of the map has the inputs from each output to the beat's last, and then those that follow
    the last. New tables take over where the map starts again.
    """

    parameters: ResamplerParameters

    def __init__(self, p: ResamplerParameters, preset: Preset, context: Context) -> None:
        super().__init__(p, preset, context, COMING)
        ahead, pipe, restart = self.ahead, self.pipe, self.restart
        table = self.table("coefficients", p.coefficient_width, p.max_rows)
        entries = self.table("map", p.map_width, p.max_rows)
        last_row = last_map_row(self, table, entries, self.setting("stride"))
        self.reader = reader = MapReader(
            ahead.enable, entries, context.settings, last_row, self.tag, restart
        )
        *spreads, after = entries.words
        valid, gap = (
            ahead.delay(C(1, 1), entries.latency, restart),
            Signal(len(after), reset_less=True),
        )
        self.sync += [If(ahead.enable & valid, gap.eq(after)), If(restart, gap.eq(1))]
        read = entries.latency + 1
        request = BeatRequest(
            ahead.delay(valid, 1, restart),
            ahead.delay(sum(spreads[:1], gap)),
            list(map(ahead.delay, spreads)),
            ahead.delay(reader.tag, read),
        )
        wait = SELECTION_CYCLES - table.latency
        row, page = (
            pipe.delay(ahead.delay(v, read + SERVED_AFTER), wait) for v in (reader.row, reader.page)
        )
        self.comb += table.read(pipe.enable, row, page)
        words = list(map(pipe.signed, table.words))
        self.convolve_beats(request, [words[n : n + p.macs] for n in range(0, len(words), p.macs)])
