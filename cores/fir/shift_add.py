"""FIR decimators and interpolators whose constant taps are shifts and adds."""

from itertools import pairwise

from migen import C, Cat, If, Signal

from litesrc.cores.dsp.constant_matrix import ConstantMatrix, offset_binary
from litesrc.cores.dsp.counters import ModuloCounter
from litesrc.cores.dsp.mac_array import OutputStage, Sideband
from litesrc.cores.dsp.pipeline import Pipelined, words
from litesrc.cores.stage.core import Context, Core
from litesrc.software.parameters.common.registers import Preset
from litesrc.software.parameters.fir import FirParameters


class ShiftAddCore(Core):
    """A polyphase FIR filter with no multiplier and no memory, for any constant taps.

        sink -> commutator -> delay lines -> constant matrix -> round -> [serializer] -> skid

    A decimator has a delay line for each phase. An interpolator has one, and a row of the matrix
    for each phase. A line is a shift register, `slice_width` bits wide, through which pass the
    slices of each sample, and the lanes of a group, in turn. So no tap needs a multiplexer.

    A sample at the low rate takes `slices` x `tdm_factor` clocks. An input that completes an output
    waits until the last of those, and backpressure stalls the whole data path.
    """

    parameters: FirParameters

    def __init__(self, p: FirParameters, preset: Preset, context: Context) -> None:
        super().__init__(p, preset, context)
        restart, sink = self.restart, self.sink
        matrix = tuple(map(tuple, preset.tables["taps"].tolist()))
        self.pipe = pipe = Pipelined(Signal())
        take, free, active = Signal(), Signal(), Signal(reset_less=True)
        self._load, self._step = load, step = Signal(), Signal()
        self.phase = ModuloCounter(take, p.max_period, restart)
        self.slice = ModuloCounter(step, p.slices, restart)
        self.lane = ModuloCounter(step & self.slice.last, p.tdm_factor, restart)
        due, done = self.phase.index == 0, active & self.slice.last
        self.comb += [
            free.eq(~active | (self.slice.last & self.lane.last)),
            sink.ready.eq(((pipe.enable & free) | (self.phase.index != 0)) & ~restart),
            take.eq(sink.valid & sink.ready),
            load.eq(sink.valid & due & free & pipe.enable),
            step.eq(pipe.enable & active),
        ]
        self.sync += [If(pipe.enable & free, active.eq(load)), If(restart, active.eq(0))]

        phases, sums = self._phases(take), []
        for start in range(0, p.lanes, p.tdm_factor):
            lines = [
                self._line(lanes[start : start + p.tdm_factor], len(matrix[0][n :: len(phases)]))
                for n, lanes in enumerate(phases)
            ]
            products = ConstantMatrix(
                pipe.enable,
                [lines[n % len(lines)][n // len(lines)] for n in range(len(matrix[0]))],
                matrix,
                first=self.slice.index == 0,
                sample_width=p.input_width,
                width=p.sum_width,
            )
            self.submodules += products
            sums.append(products.sums)

        self.request = Pipelined(load)
        tag, cycles = self.request.delay(self.sink_tag), p.slices * p.tdm_factor
        sideband = Sideband(done, done & self.lane.last, tag, cycles)
        sideband = sideband.delayed(pipe, products.latency, restart)
        by_phase = [total for row in zip(*sums, strict=True) for total in row]
        outputs = self.round(pipe.enable, by_phase, sideband, p.shift, p.tdm_factor)
        self.latency = outputs.latency + (len(matrix) > 1)
        if len(matrix) > 1:
            self._serialize(outputs, len(matrix))
        else:
            self.comb += pipe.enable.eq(self.enable)
            word = Cat(*outputs.lanes, outputs.user)
            self.latency += self.end_pipeline(outputs.valid, word, spaced=p.is_spaced)

    def _phases(self, take: Signal) -> list[list[Signal]]:
        """The lanes of the sink's sample, then of each earlier one of a period."""
        p = self.parameters
        samples = [Signal(p.lanes * p.input_width, reset_less=True) for _ in range(p.max_period)]
        self.comb += samples[0].eq(self.input_format.pack(self.sink))
        for newer, older in pairwise(samples):
            self.sync += [If(take, older.eq(newer)), If(self.restart, older.eq(0))]
        return [words(sample, p.input_width) for sample in samples]

    def _line(self, lanes: list[Signal], taps: int) -> list[Signal]:
        """The same slice of `taps` successive samples, the newest first."""
        p = self.parameters
        size, padded = p.slice_width, p.slices * p.slice_width
        zero = sum(1 << n * padded + p.input_width - 1 for n in range(len(lanes)))
        samples = [Signal(len(lanes) * padded, reset_less=True) for _ in range(taps)]
        for newer, older in pairwise(samples):
            shifted = Cat(older, newer[:size])[size:]
            self.sync += [If(self._step, older.eq(shifted)), If(self.restart, older.eq(zero))]
        padding = [C(0, 1)] * (padded - p.input_width)
        for newest in samples[:1]:
            if len(newest) > size:
                self.sync += If(self._step, newest.eq(newest[size:]))
            loaded = Cat(Cat(offset_binary(lane), *padding) for lane in lanes)
            self.sync += If(self._load, newest.eq(loaded))
        return [sample[:size] for sample in samples]

    def _serialize(self, outputs: OutputStage, count: int) -> None:
        """Gives an input's `count` outputs in turn. The next input's wait for the last of them."""
        bits = self.output_format.bits
        held, left = Signal(count * bits, reset_less=True), Signal(count, reset_less=True)
        tag = Signal(len(outputs.user), reset_less=True)
        # A slow taker of this burst must not stall the work on the next.
        occupied = left[1] | (left[0] & ~self.enable)
        self.comb += self.pipe.enable.eq(~(outputs.valid & occupied))
        self.sync += [
            If(self.enable, held[:-bits].eq(held[bits:]), left.eq(left[1:])),
            If(
                self.pipe.enable & outputs.valid,
                held.eq(Cat(*outputs.lanes)),
                left.eq((1 << count) - 1),
                tag.eq(outputs.user),
            ),
            If(self.restart, left.eq(0)),
        ]
        self.end_pipeline(left[0], Cat(held[:bits], tag))
