"""Johansson's reconfigurable Farrow converter: fixed subfilters, and two sets of multipliers."""

from migen import Mux, Signal

from litesrc.cores.config.shadow import Paged
from litesrc.cores.farrow.parts import MirrorBuffer, SymmetricLine, TransposedLine
from litesrc.cores.stage.core import Context, Core
from litesrc.cores.stage.flow import Block, Flow
from litesrc.cores.stage.matrix import MatrixCore, Sum
from litesrc.software.parameters.common.matrix import INPUT_BUFFER
from litesrc.software.parameters.common.registers import Preset
from litesrc.software.parameters.farrow import FarrowParameters


def farrow_core(p: FarrowParameters, preset: Preset, context: Context) -> Core:
    return (FarrowInterpolatorCore if p.interpolates else FarrowDecimatorCore)(p, preset, context)


class _Farrow(MatrixCore):
    """A mode writes the `ratio`, and for each phase the powers of its delay and its cosine.

    The core starts afresh when they change, as its history is weighed by the old ones.
    """

    parameters: FarrowParameters

    def __init__(self, p: FarrowParameters, preset: Preset, context: Context) -> None:
        super().__init__(p, preset, context)
        self._last_phase = self.setting("ratio", less=1)
        self.finish(self._convert(self.input(INPUT_BUFFER), p), p.shift)

    def _convert(self, flow: Flow, p: FarrowParameters) -> Flow:
        raise NotImplementedError

    def _modulate(self, flow: Flow) -> Flow:
        """Every value of a request is multiplied by the same word."""
        count, sums = len(flow.values[0]), [[Sum([v])] for lane in flow.values for v in lane]
        flow = self.multiply("modulation", flow, sums, self._last_phase)
        return flow.holding([flow.lanes[at : at + count] for at in range(0, len(sums), count)])

    def _mirror(self, flow: Flow) -> Flow:
        mirror = MirrorBuffer(flow, self.restart, self.parameters.max_ratio, self.technology)
        return self.through("mirror", mirror)

    def _butterfly(self, name: str, flow: Flow) -> Flow:
        """From two values to their sum and difference."""
        block = Block(flow, self.restart)
        width = max(map(len, flow.values[0])) + 1
        block.end(1, [[block.register(v, width) for v in (a + b, a - b)] for a, b in flow.values])
        return self.through(name, block)


class FarrowInterpolatorCore(_Farrow):
    """A Farrow interpolator for any Nyquist zone. Its slowest matrix sets its throughput.

        sink -> FIFO -> delay line -> subfilters -> commutator -> delays -> modulation -> source

    The subfilters run once an input, and each output is a polynomial in their results. Its even and
    odd parts give phase m of the prototype and phase 2M - m, which is due a period later. So an
    output takes `order` products for the delay, and two for the modulation.
    """

    def _convert(self, flow: Flow, p: FarrowParameters) -> Flow:
        flow, half = self.commutate("inputs", flow, Paged.constant(0), repeats=False), p.form.half
        flow = self.through("line", SymmetricLine(flow, self.restart, p.form))
        sums = []
        for lane in flow.values:
            pairs, zeroth = (lane[:half], lane[half : 2 * half]), lane[2 * half :]
            powers = [Sum(pairs[(power + p.modulated) % 2]) for power in range(p.order + 1)]
            sums.append([*powers, Sum(zeroth) if p.general else Sum(extra=zeroth[-1])])
        flow = self.multiply("subfilters", flow, sums)
        flow = self.commutate("phases", flow, self._last_phase, repeats=True)

        sums = []
        for *powers, zeroth in flow.values:
            constant = Signal((len(zeroth), True))
            self.comb += constant.eq(Mux(flow.sideband["first"], zeroth, powers[0]))
            sums.append([Sum(powers[2::2], constant), Sum(powers[1::2])])
        flow = self.multiply("delays", flow, sums, self._last_phase)
        flow = self._butterfly("parts", self._modulate(flow) if p.modulated else flow)
        if not p.modulated:
            return flow
        flow = self._butterfly("total", self._mirror(flow))
        return flow.holding([lane[1:] for lane in flow.values])


class FarrowDecimatorCore(_Farrow):
    """A Farrow decimator, the interpolator's transpose. Its slowest matrix sets its throughput.

        sink -> FIFO -> commutator -> modulation -> delays -> subfilters -> delay line -> source

    `delays` accumulates over the phases, for each power.
    """

    def _convert(self, flow: Flow, p: FarrowParameters) -> Flow:
        flow = self.commutate("phases", flow, self._last_phase, repeats=False)
        if p.modulated:
            flow = self._butterfly("parts", self._mirror(flow))
        flow = self._modulate(flow)

        first, sums = flow.sideband["first"], []
        for lane in flow.values:
            even, odd = lane[-1], lane[0]
            others, zeroth = Signal((len(even), True)), Signal((len(even), True))
            self.comb += [others.eq(Mux(first, 0, even)), zeroth.eq(Mux(first, even, 0))]
            powers = [Sum([odd if power % 2 else even]) for power in range(1, p.order + 1)]
            sums.append([*powers, Sum(extra=others), Sum(extra=zeroth)])
        flow = self.multiply("delays", flow, sums, self._last_phase, until=first)

        half, sums = p.taps // 2, []
        for *powers, constant, zeroth in flow.values:
            parts = [Sum([constant, *powers[1::2]])] * half + [Sum(powers[::2])] * half
            sums.append(parts + ([Sum([zeroth])] * (half + 1) if p.general else [Sum((), zeroth)]))
        flow = self.multiply("subfilters", flow, sums)
        return self.through("line", TransposedLine(flow, self.restart, p.form, p.total_width))
