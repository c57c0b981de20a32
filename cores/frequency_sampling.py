"""The recursive polyphase frequency-sampling converters, with poles that cancel exactly."""

from dataclasses import dataclass

from litex.gen import Reduce
from migen import Cat, If, Mux, Replicate, Signal

from litesrc.cores.config.shadow import Banked, Settings
from litesrc.cores.dsp.arithmetic import RoundAndSaturate
from litesrc.cores.dsp.lanes import Gather
from litesrc.cores.dsp.memory import Ram
from litesrc.cores.dsp.pipeline import Pipelined, counter_for
from litesrc.cores.stage.flow import Block, Flow, FlowCore, Phases
from litesrc.cores.stage.matrix import Matrix, MatrixShape, Sum
from litesrc.cores.stream.formats import Format, words
from litesrc.cores.vendor.technology import Technology


@dataclass(frozen=True)
class SamplingShape:
    ratio: int
    periods: int
    bins: int
    from_zero: bool  # The first bin has no sine.
    blocks: MatrixShape
    back: MatrixShape
    forward: MatrixShape
    sum_width: int
    sum_shift: int
    buffer_depth: int
    shift: int
    output_width: int


class MovingSums(Block):
    """For `bins` jobs in turn, the sum of each value over the last `periods` turns.

    It is an integrator that wraps, less its own value that long ago. Nothing in the loop is
    rounded, so the pole cancels exactly, and even a flipped bit is forgotten after `periods`.
    """

    def __init__(
        self, flow: Flow, restart: Signal, shape: SamplingShape, technology: Technology
    ) -> None:
        super().__init__(flow, restart)
        depth, width = shape.periods * shape.bins, shape.sum_width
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
                If(self.step, total.eq(ring.delay(total, shape.bins - 1, restart) + term)),
                If(restart, total.eq(0)),
            ]
        self.comb += [
            ram.read_enable.eq(self.enable),
            ram.read_address.eq(place),
            ram.write_enable.eq(self.delay(flow.valid, 1, restart)),
            ram.write_address.eq(self.delay(place)),
            ram.write_data.eq(Cat(*totals)),
        ]
        known, results = self.delay(warm, ram.latency), []
        for total, stored in zip(totals, words(ram.read_data, width), strict=True):
            old = self.register(Mux(known, stored, 0), width)
            moving = self.register(self.delay(total, ram.latency) - old, width)
            scaled = RoundAndSaturate(
                self.enable, moving, shift=shape.sum_shift, width=len(terms[0])
            )
            self.submodules += scaled
            results.append(scaled.result)
        pairs = [results[at : at + 2] for at in range(0, len(results), 2)]
        self.end(ram.latency + 2 + RoundAndSaturate.latency, pairs)


class SamplingTables:
    """The frequency samples are in the turn forward, after all that is remembered. So new ones
    take over at once, with no transient.
    """

    def __init__(self, settings: Settings, shape: SamplingShape) -> None:
        self.settings, self.forward = settings, shape.forward.table(settings)
        last_row = Banked.constant(shape.forward.max_rows - 1)
        settings.require_rows(self.forward, Banked.constant(0), last_row)


class _Sampling(FlowCore):
    def __init__(
        self, tables: SamplingTables, samples: Format, shape: SamplingShape, technology: Technology
    ) -> None:
        super().__init__(samples, shape.output_width, technology)
        self._shape, self._tables = shape, tables
        self.finish(self._convert(self.entry(shape.buffer_depth)), shape.shift)

    def _convert(self, flow: Flow) -> Flow:
        raise NotImplementedError

    def _phases(self, name: str, flow: Flow, count: int, *, repeats: bool) -> Flow:
        settings, last = self._tables.settings, Banked.constant(count - 1)
        return self.through(name, Phases(flow, self.restart, settings, last, repeats=repeats))

    def _resonate(self, flow: Flow, *, summed: bool) -> Flow:
        """For one bin after another. If `summed`, the real parts of them all make one job."""
        shape, built = self._shape, (self.restart, self.technology)
        back = Matrix(flow, [[Sum(lane)] * 2 for lane in flow.values], shape.back, *built)
        flow = self.through("back", back)
        flow = self.through("sums", MovingSums(flow, self.restart, shape, self.technology))
        sums = [[Sum(lane)] * (1 if summed else 2) for lane in flow.values]
        table, until = self._tables.forward, flow.tags["last"] if summed else None
        forward = Matrix(flow, sums, shape.forward, *built, table=table, until=until)
        return self.through("forward", forward)


class SamplingDecimator(_Sampling):
    def _convert(self, flow: Flow) -> Flow:
        shape, built = self._shape, (self.restart, self.technology)
        flow = self._phases("phases", flow, shape.ratio, repeats=False)
        sums = [[Sum(lane)] * (2 * shape.bins - shape.from_zero) for lane in flow.values]
        flow = self.through(
            "blocks", Matrix(flow, sums, shape.blocks, *built, until=flow.tags["first"])
        )
        flow = self._phases("bins", flow, shape.bins, repeats=True)

        block, pairs = Block(flow, self.restart), []
        # A bit for each bin: one bit of an index would have to reach every one of them.
        due = Signal(shape.bins, reset_less=True)
        self.sync += [If(block.step, due.eq(Cat(due[-1], due))), If(self.restart, due.eq(1))]
        for first, *others in flow.values:
            parts = [first, *[block.signed(0, len(first))] * shape.from_zero, *others]
            masked = [Cat(part) & Replicate(due[n // 2], len(part)) for n, part in enumerate(parts)]
            chosen = (Reduce("OR", masked[part::2]) for part in (0, 1))
            pairs.append([block.register(value, len(first)) for value in chosen])
        block.end(1, pairs)
        return self._resonate(self.through("in_turn", block), summed=True)


class SamplingInterpolator(_Sampling):
    def _convert(self, flow: Flow) -> Flow:
        shape = self._shape
        flow = self._phases("bins", flow, shape.bins, repeats=True)
        flow = self._resonate(flow, summed=False)

        block, lanes = Block(flow, self.restart), []
        for lane in flow.values:
            gather = Gather(block.enable, lane, flow.valid, shape.bins)
            block.submodules += gather
            pairs = zip(gather.lanes[: shape.bins], gather.lanes[shape.bins :], strict=True)
            parts = [block.register(part, len(part)) for pair in pairs for part in pair]
            lanes.append(parts[:1] + parts[1 + shape.from_zero :])
        block.end(1, lanes, flow.valid & flow.tags["last"])
        flow = self._phases("phases", self.through("together", block), shape.ratio, repeats=True)
        sums = [[Sum(lane)] for lane in flow.values]
        return self.through(
            "blocks", Matrix(flow, sums, shape.blocks, self.restart, self.technology)
        )
