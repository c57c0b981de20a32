"""The recursive polyphase frequency-sampling converters, with poles that cancel exactly."""

from litex.gen import Reduce
from migen import Cat, If, Mux, Replicate, Signal

from litesrc.cores.config.shadow import Paged
from litesrc.cores.dsp.arithmetic import RoundAndSaturate
from litesrc.cores.dsp.memory import Ram
from litesrc.cores.dsp.pipeline import Pipelined, counter_for, words
from litesrc.cores.dsp.tdm import TdmGather
from litesrc.cores.stage.core import Context, Core
from litesrc.cores.stage.flow import Block, Flow
from litesrc.cores.stage.matrix import MatrixCore, Sum
from litesrc.cores.vendor.technology import Technology
from litesrc.software.parameters.common.matrix import INPUT_BUFFER
from litesrc.software.parameters.common.registers import Preset
from litesrc.software.parameters.frequency_sampling import FrequencySamplingParameters


def frequency_sampling_core(
    p: FrequencySamplingParameters, preset: Preset, context: Context
) -> Core:
    return (SamplingInterpolatorCore if p.interpolates else SamplingDecimatorCore)(
        p, preset, context
    )


class MovingSums(Block):
    """Moving sums over the last `periods`, for each of `bins` requests in turn.

    Each is an integrator that wraps, less its own value that long ago. Nothing in the loop is
    rounded, so the pole cancels exactly, and even a flipped bit is forgotten after `periods`.
    """

    def __init__(
        self, flow: Flow, restart: Signal, p: FrequencySamplingParameters, technology: Technology
    ) -> None:
        super().__init__(flow, restart)
        depth, width = p.periods * p.bins, p.sum_width
        terms = [value for lane in flow.values for value in lane]
        self.ram = ram = Ram(width * len(terms), depth, technology)
        place, warm = counter_for(depth, reset_less=True), Signal(reset_less=True)
        wraps = place == depth - 1
        self.sync += [
            If(self.step, place.eq(Mux(wraps, 0, place + 1)), If(wraps, warm.eq(1))),
            If(restart, place.eq(0), warm.eq(0)),
        ]
        self.ring = ring = Pipelined(self.step)
        totals = [Signal((width, True), reset_less=True) for _ in terms]
        for total, term in zip(totals, terms, strict=True):
            self.sync += [
                If(self.step, total.eq(ring.delay(total, p.bins - 1, restart) + term)),
                If(restart, total.eq(0)),
            ]
        self.comb += ram.read(self.enable, place)
        self.comb += ram.write(self.delay(flow.valid, 1, restart), self.delay(place), Cat(*totals))
        known, results = self.delay(warm, ram.latency), []
        for total, stored in zip(totals, words(ram.read_data, width), strict=True):
            old = self.register(Mux(known, stored, 0), width)
            moving = self.register(self.delay(total, ram.latency) - old, width)
            scaled = RoundAndSaturate(self.enable, moving, shift=p.sum_shift, width=len(terms[0]))
            self.submodules += scaled
            results.append(scaled.result)
        pairs = [results[at : at + 2] for at in range(0, len(results), 2)]
        self.end(ram.latency + 2 + RoundAndSaturate.latency, pairs)


class _Sampling(MatrixCore):
    """The frequency samples are in the table `forward`, which comes after all that is remembered.

    So new ones take over at once, with no transient.
    """

    parameters: FrequencySamplingParameters

    def __init__(self, p: FrequencySamplingParameters, preset: Preset, context: Context) -> None:
        super().__init__(p, preset, context)
        self._last_phase, self._last_bin = map(Paged.constant, (p.max_ratio - 1, p.bins - 1))
        self.finish(self._convert(self.input(INPUT_BUFFER), p), p.shift)
        # The last bin comes after all the others, and each of those may stall the moving sums.
        self.latency += (p.bins - 1) * (p.matrix("back").clocks + p.matrix("forward").clocks - 1)

    def _convert(self, flow: Flow, p: FrequencySamplingParameters) -> Flow:
        raise NotImplementedError

    def _resonate(self, flow: Flow, *, summed: bool) -> Flow:
        """For one bin after another. If `summed`, the real parts of them all make one request."""
        flow = self.multiply("back", flow, [[Sum(lane)] * 2 for lane in flow.values])
        flow = self.through(
            "sums", MovingSums(flow, self.restart, self.parameters, self.technology)
        )
        sums = [[Sum(lane)] * (1 if summed else 2) for lane in flow.values]
        return self.multiply("forward", flow, sums, until=flow.sideband["last"] if summed else None)


class SamplingDecimatorCore(_Sampling):
    """A frequency-sampling decimator. Its slowest matrix sets its throughput.

    sink -> FIFO -> block sums -> bins in turn -> rotate back -> moving sums -> forward -> source
    """

    def _convert(self, flow: Flow, p: FrequencySamplingParameters) -> Flow:
        from_zero = p.first_bin == 0  # Bin zero has no sine.
        flow = self.commutate("phases", flow, self._last_phase, repeats=False)
        sums = [[Sum(lane)] * (2 * p.bins - from_zero) for lane in flow.values]
        flow = self.multiply("blocks", flow, sums, until=flow.sideband["first"])
        flow = self.commutate("bins", flow, self._last_bin, repeats=True)

        block, pairs = Block(flow, self.restart), []
        # A bit for each bin: one bit of an index would have to reach every one of them.
        due = Signal(p.bins, reset_less=True)
        self.sync += [If(block.step, due.eq(Cat(due[-1], due))), If(self.restart, due.eq(1))]
        for first, *others in flow.values:
            parts = [first, *[block.signed(0, len(first))] * from_zero, *others]
            masked = [Cat(part) & Replicate(due[n // 2], len(part)) for n, part in enumerate(parts)]
            chosen = (Reduce("OR", masked[part::2]) for part in (0, 1))
            pairs.append([block.register(value, len(first)) for value in chosen])
        block.end(1, pairs)
        return self._resonate(self.through("one_bin", block), summed=True)


class SamplingInterpolatorCore(_Sampling):
    """A frequency-sampling interpolator. Its slowest matrix sets its throughput.

    sink -> FIFO -> rotate back -> moving sums -> forward -> all bins -> block sums -> source
    """

    def _convert(self, flow: Flow, p: FrequencySamplingParameters) -> Flow:
        from_zero = p.first_bin == 0
        flow = self.commutate("bins", flow, self._last_bin, repeats=True)
        flow = self._resonate(flow, summed=False)

        block, lanes = Block(flow, self.restart), []
        for lane in flow.values:
            gather = TdmGather(block.enable, lane, flow.valid, p.bins)
            block.submodules += gather
            pairs = zip(gather.lanes[: p.bins], gather.lanes[p.bins :], strict=True)
            parts = [block.register(part, len(part)) for pair in pairs for part in pair]
            lanes.append(parts[:1] + parts[1 + from_zero :])
        block.end(1, lanes, flow.valid & flow.sideband["last"])
        flow = self.commutate(
            "phases", self.through("all_bins", block), self._last_phase, repeats=True
        )
        return self.multiply("blocks", flow, [[Sum(lane)] for lane in flow.values])
