"""A numerically controlled oscillator (NCO) and a complex mixer in one CORDIC."""

from collections.abc import Sequence

from migen import Array, Cat, If, Mux, Signal

from litesrc.cores.dsp.arithmetic import AdderTree
from litesrc.cores.dsp.counters import ModuloCounter
from litesrc.cores.dsp.mac_array import Sideband
from litesrc.cores.dsp.pipeline import Pipelined
from litesrc.cores.dsp.tdm import tdm_select
from litesrc.cores.stage.core import Context, Core
from litesrc.software.parameters.common.registers import TUNING_WIDTH, Preset
from litesrc.software.parameters.mixer import INPUT_BUFFER, MixerParameters


class MixerCore(Core):
    """An NCO and a complex mixer in one pipelined CORDIC, with no multiplier.

        sink -> FIFO -> TDM -> quarter turns -> CORDIC iterations -> gain -> round -> source

    Each sample is rotated by the NCO's phase, which then advances by `step`. A new step keeps the
    phase. The CORDIC's gain is undone by subtracting copies of its result, shifted by each of
    `gain_shifts`.

    A sample takes `tdm_factor` clocks, for that many channels in turn. Backpressure stalls it all.
    """

    def __init__(self, p: MixerParameters, preset: Preset, context: Context) -> None:
        super().__init__(p, preset, context)
        flow, restart, enable, tdm = (
            self.input(INPUT_BUFFER),
            self.restart,
            self.enable,
            p.tdm_factor,
        )
        self.pipe = pipe = Pipelined(enable)
        self.channels = channels = ModuloCounter(enable & flow.valid, tdm, restart)
        self.comb += flow.ready.eq(enable & channels.last)
        sideband = Sideband(
            flow.valid, flow.valid & channels.last, flow.tag, flow.latency + tdm - 1
        )
        sideband = sideband.delayed(pipe, 1, restart)
        step = pipe.delay(self.setting("step").of(self.page(flow.tag)))
        # An eighth of a turn ahead, so that the top two bits are the nearest quarter turn.
        phase = Signal(TUNING_WIDTH, reset_less=True)
        self.sync += [
            If(enable & sideband.last, phase.eq(phase + step)),
            If(restart, phase.eq(1 << TUNING_WIDTH - 3)),
        ]

        def widened(lane: Signal) -> Signal:
            held = pipe.register(lane, p.input_width)
            return pipe.signed(held << p.guard, p.input_width + 1 + p.guard)

        xs, ys = (map(widened, tdm_select(flow.lanes[n::2], channels.index, tdm)) for n in (0, 1))
        points = [self._quarter_turns(x, y, phase[-2:]) for x, y in zip(xs, ys, strict=True)]
        rest = pipe.register(Cat(phase[-p.angle_width : -3], ~phase[-3]), p.angle_width - 2)
        for shift, angle in enumerate(p.angles, start=1):
            back = rest[-1]
            points = [
                (self._rotated(x, y, shift, ~back), self._rotated(y, x, shift, back))
                for x, y in points
            ]
            size = min(len(rest), angle.bit_length() + 2)
            rest = pipe.register(rest + Mux(back, angle, (1 << size) - angle), size)

        trees = [self._unscaled(part, p.gain_shifts) for point in points for part in point]
        self.submodules += trees
        sideband = sideband.delayed(pipe, 1 + p.iterations + trees[0].latency + 1, restart)
        outputs = self.round(enable, [tree.sum for tree in trees], sideband, p.shift, tdm)
        # They come as a group's I lanes and then its Q lanes.
        parts = [outputs.lanes[at : at + tdm] for at in range(0, p.lanes, tdm)]
        pairs = zip(parts[::2], parts[1::2], strict=True)
        lanes = [lane for i, q in pairs for point in zip(i, q, strict=True) for lane in point]
        self.end_pipeline(outputs.valid, Cat(*lanes, outputs.user))
        self.latency = outputs.latency

    def _quarter_turns(self, x: Signal, y: Signal, count: Signal) -> tuple[Signal, Signal]:
        pipe, width, quarter = self.pipe, len(x), Signal(2)
        self.comb += quarter.eq(count)
        minus_x, minus_y = pipe.signed(-x, width), pipe.signed(-y, width)
        return (
            pipe.register(Array([x, minus_y, minus_x, y])[quarter], width),
            pipe.register(Array([y, x, minus_y, minus_x])[quarter], width),
        )

    def _rotated(self, value: Signal, other: Signal, shift: int, subtract: Signal) -> Signal:
        """The shifted term is rounded by the adder's carry in, which costs nothing."""
        pipe, top = self.pipe, len(other) - 1
        term, half = pipe.signed(other[min(shift, top) :]), other[min(shift - 1, top)]
        return pipe.register(
            pipe.add_or_subtract(value, term, subtract, len(value), half), len(value)
        )

    def _unscaled(self, value: Signal, shifts: Sequence[int]) -> AdderTree:
        pipe, top = self.pipe, len(value) - 1
        terms = [pipe.delay(value)]
        for shift in shifts:
            # ~a + ~half is -(a + half): the term, rounded and negated.
            term = pipe.signed(~value[min(shift, top) :], len(value) - min(shift, top))
            round_up = Signal()
            self.comb += round_up.eq(~value[min(shift - 1, top)])
            terms.append(pipe.register(term + round_up, len(term) + 1))
        return AdderTree(pipe.enable, terms, len(value))
