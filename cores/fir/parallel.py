"""Symmetric FIR and halfband filters at several samples a clock."""

from migen import C, Cat, If, Mux, Signal

from litesrc.cores.dsp.beats import BeatHistory
from litesrc.cores.dsp.constant_matrix import ConstantMatrix, offset_binary
from litesrc.cores.dsp.counters import ModuloCounter
from litesrc.cores.dsp.mac_array import MacArray, Sideband
from litesrc.cores.dsp.pipeline import Pipelined
from litesrc.cores.dsp.tdm import tdm_select
from litesrc.cores.stage.core import Context, Core
from litesrc.cores.stream.formats import by_sample, by_signal
from litesrc.software.parameters.common.registers import Preset
from litesrc.software.parameters.fir import FirParameters

Window = list[Signal]  # the inputs of one sample at the low rate, the newest first
Sums = tuple[list[list[Signal]], int]  # each window's outputs in order of time; their latency


class ParallelFirCore(Core):
    """The data path of `FirCore`, or of `ShiftAddCore`, for each low-rate sample of a beat.

        sink -> history -> windows -> pre-adders -> MAC arrays -> round -> skid -> source
                                   -> or constant matrices ----->

    A beat holds whole periods, so each window lies at a constant place in the history. Only the
    outputs that are kept are computed. A beat takes `beat_clocks` clocks, in which each MAC serves
    as many taps; a FIFO holds the next ones meanwhile. Backpressure stalls it all.
    """

    parameters: FirParameters

    def __init__(self, p: FirParameters, preset: Preset, context: Context) -> None:
        super().__init__(p, preset, context)
        flow, restart, enable = self.input(p.beat_buffer), self.restart, self.enable
        self.pipe, self._active = Pipelined(enable), Signal(reset_less=True)
        self.steps = steps = ModuloCounter(enable & self._active, p.beat_clocks, restart)
        self.entry = entry = Pipelined(flow.ready & flow.valid)
        self.comb += flow.ready.eq(enable & (steps.last | ~self._active))
        self.sync += [If(flow.ready, self._active.eq(flow.valid)), If(restart, self._active.eq(0))]
        self._tag = entry.delay(flow.tag)

        length = p.max_span * 2 - 1 if p.has_centre_tap and not p.interpolates else p.max_span
        histories = [
            BeatHistory(entry.enable, beat, p.input_beat - 1 + length, restart)
            for beat in by_signal(flow.lanes, p.lanes)
        ]
        self.submodules += histories
        ages = range(p.input_beat - 1, -1, -p.max_period)
        windows = [each.samples[age : age + length] for each in histories for age in ages]
        outputs, latency = (self._shifted if p.slice_width else self._multiplied)(windows)

        flat, count = [total for window in outputs for total in window], p.output_beat
        sums = by_sample([flat[start : start + count] for start in range(0, len(flat), count)])
        done = self._active & steps.last
        sideband = Sideband(done, done, self._tag, flow.latency + p.beat_clocks)
        rounded = self.round(enable, sums, sideband.delayed(self.pipe, latency, restart), p.shift)
        word = Cat(*rounded.lanes, rounded.user)
        self.latency = rounded.latency + self.end_pipeline(rounded.valid, word, spaced=p.is_spaced)

    def _shifted(self, windows: list[Window]) -> Sums:
        p, matrix = self.parameters, tuple(map(tuple, self.preset.tables["taps"].tolist()))
        sizes = {"first": C(1, 1), "sample_width": p.input_width, "width": p.sum_width}
        products = [
            ConstantMatrix(self.enable, list(map(offset_binary, window)), matrix, **sizes)
            for window in windows
        ]
        self.submodules += products
        return [each.sums for each in products], products[0].latency

    def _multiplied(self, windows: list[Window]) -> Sums:
        p, pipe, steps = self.parameters, self.pipe, self.steps
        table = self.table("coefficients", p.coefficient_width)
        self.comb += table.read(self.enable, steps.index, self.page(self._tag))
        lag, halves = table.latency, p.has_centre_tap and not p.interpolates
        flags = pipe.delay(self._active, lag, self.restart), pipe.delay(steps.last, lag)
        pairs = [self._pairs(window[:: 1 + halves]) for window in windows]
        centres = [window[(len(window) - 1) // 2] for window in windows]
        once = (pipe.register(Mux(steps.last, each, 0), p.input_width) for each in centres)
        extras = [self._scaled(each, lag - 1) for each in once] if halves else []

        arrays, operands = [], [self._pre_added(pairs, odd) for odd in range(1 + p.has_branches)]
        for branch in range(p.parallel_branches):
            words = table.words[branch * p.macs :][: p.macs]
            arrays.append(
                MacArray(
                    self.enable,
                    operands[branch % 2],
                    list(map(pipe.signed, words)),
                    accumulate=flags if p.beat_clocks > 1 else None,
                    tdm_factor=1,
                    width=p.sum_width,
                    restart=self.restart,
                    technology=self.technology,
                    extras=extras,
                )
            )
        self.submodules += arrays
        outputs = [list(each) for each in zip(*(array.sums for array in arrays), strict=True)]
        latency = lag + arrays[0].latency
        if p.has_branches:
            return list(map(self._phases, outputs)), latency + 1
        if p.interpolates:
            for sums, centre in zip(outputs, centres, strict=True):
                sums.append(pipe.signed(self._scaled(centre, latency), p.sum_width))
        return outputs, latency

    def _pairs(self, taps: list[Signal]) -> list[tuple[Signal, Signal]]:
        """For each MAC, the two samples that share this step's coefficient."""
        p, steps = self.parameters, self.parameters.beat_clocks
        places = [step * p.macs + mac for mac in range(p.macs) for step in range(steps)]
        ends = []
        for side in (taps, taps[::-1]):
            # Beyond the middle the coefficients are zero, so any sample will do.
            offered = [side[min(place, len(side) // 2)] for place in places]
            chosen = tdm_select(offered, self.steps.index, steps)
            ends.append([self.pipe.register(c, p.input_width) if steps > 1 else c for c in chosen])
        return list(zip(*ends, strict=True))

    def _pre_added(self, pairs: list[list[tuple[Signal, Signal]]], odd: int) -> list[list[Signal]]:
        """Two cycles behind the history, like the coefficients."""
        pipe, width = self.pipe, self.parameters.input_width + 1
        early = self.parameters.beat_clocks == 1
        return [
            [pipe.delay(pipe.register(a - b if odd else a + b, width), early) for a, b in window]
            for window in pairs
        ]

    def _scaled(self, centre: Signal, clocks: int) -> Signal:
        shift = self.parameters.centre_shift
        return self.pipe.signed(self.pipe.delay(centre, clocks) << shift, len(centre) + shift)

    def _phases(self, sums: list[Signal]) -> list[Signal]:
        """Two branches' sum and difference are two phases that are mirror images."""
        pipe, width = self.pipe, self.parameters.sum_width
        pairs = list(zip(sums[::2], sums[1::2], strict=False))
        earlier = [pipe.register(even + odd, width) for even, odd in pairs]
        later = [pipe.register(even - odd, width) for even, odd in pairs]
        return earlier + [pipe.delay(middle) for middle in sums[2 * len(pairs) :]] + later[::-1]
