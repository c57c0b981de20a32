"""Numerically controlled oscillators (NCOs), and a complex mixer for each channel."""

from migen import C, Cat, If, Signal

from litesrc.cores.dsp.arithmetic import Accumulator, AdderTree
from litesrc.cores.dsp.counters import ModuloCounter
from litesrc.cores.dsp.enable import EnableDivider
from litesrc.cores.dsp.mac_array import Sideband
from litesrc.cores.dsp.pipeline import Pipelined
from litesrc.cores.dsp.tdm import tdm_select
from litesrc.cores.mixer.cordic import Cordic, Point
from litesrc.cores.mixer.serial_cordic import SerialCordic
from litesrc.cores.mixer.table import TableMixer
from litesrc.cores.stage.core import Context, Core
from litesrc.cores.stage.flow import NOW, Flow
from litesrc.cores.stream.formats import by_sample
from litesrc.software.base.integers import growth
from litesrc.software.parameters.common.registers import TUNING_WIDTH, Preset
from litesrc.software.parameters.mixer import FIRST_PHASE, MixerParameters


class MixerCore(Core):
    """Rotates each channel by its NCO's phase, which then advances by its `step`.

        sink -> TDM -> CORDIC, or table and multipliers -> [sum] -> round -> source
                         ^ phase accumulators

    A new step keeps the phase. If the core `splits`, every channel takes the one input; if it
    `sums`, they are added into one output.

    A beat takes `tdm_factor` x `cycles` clocks, and each of its samples has its own arithmetic.
    Backpressure stalls it all.
    """

    parameters: MixerParameters

    def __init__(self, p: MixerParameters, preset: Preset, context: Context) -> None:
        super().__init__(p, preset, context)
        restart, tdm, shared = self.restart, p.tdm_factor, p.tdm_factor * p.cycles > 1
        flow = self.input(int(shared))
        self.divider = divider = EnableDivider(self.enable, p.cycles)
        self.pipe = pipe = Pipelined(divider.enable)
        self.channels = channels = ModuloCounter(pipe.enable & flow.valid, tdm, restart)
        self.comb += flow.ready.eq(pipe.enable & channels.last)
        sideband = Sideband(flow.valid, flow.valid & channels.last, flow.tag, tdm - 1)
        sideband = sideband.delayed(pipe, 1, restart)

        wait, size = growth(p.input_beat), len(flow.lanes) // p.input_beat
        by_oscillator = [self._spread(*each) for each in self._phases(flow, sideband)]
        phases, shares = by_sample(by_oscillator), []
        for start in range(0, len(flow.lanes), size):
            points = self._points([pipe.delay(v, wait) for v in flow.lanes[start : start + size]])
            shares += [points] if len(by_oscillator) == 1 else [[point] for point in points]
        rotator = TableMixer if p.table_bits else SerialCordic if p.serial else Cordic
        rotators = [
            rotator(pipe.enable, p, phase, share, self.technology)
            for phase, share in zip(phases, shares, strict=True)
        ]
        self.submodules += rotators
        results = [parts for each in rotators for parts in each.results]
        sideband = sideband.delayed(pipe, wait + rotators[0].latency, restart)
        if p.sums:
            (results, sideband), tdm = self._summed(results, sideband), 1

        outputs = self.round(pipe.enable, [v for r in results for v in r], sideband, p.shift, tdm)
        # They come as a group's I lanes and then its Q lanes.
        parts, count = outputs.lanes, len(results[0])
        lanes = [
            parts[group + part * tdm + channel]
            for group in range(0, len(parts), count * tdm)
            for channel in range(tdm)
            for part in range(count)
        ]
        word = Cat(*lanes, outputs.user)
        ending = self.end_pipeline(outputs.valid & divider.due, word, spaced=shared)
        self.latency = flow.latency + divider.clocks(outputs.latency) + ending

    def _points(self, lanes: list[Signal]) -> list[Point]:
        """For each group, the channel whose turn it is, a cycle later."""
        p, count = self.parameters, 1 if self.parameters.real_input else 2

        def taken(part: list[Signal]) -> list[Signal]:
            chosen = part if p.splits else tdm_select(part, self.channels.index, p.tdm_factor)
            held = [self.pipe.register(lane, p.input_width) for lane in chosen]
            return held * p.groups if p.splits else held

        return list(zip(*(taken(lanes[part::count]) for part in range(count)), strict=True))

    def _steps(self, flow: Flow) -> list[Signal]:
        """Each oscillator's for a beat, then each one's for a sample, a cycle later.

        They are renewed by the first beat with a new tag.
        """
        p = self.parameters
        latest = list(map(self.context.settings.committed, p.step_names))
        if p.is_parallel:
            shifts = [n for n in range(p.input_beat.bit_length()) if p.input_beat >> n & 1]
            latest = [self._phase(sum(each << n for n in shifts)) for each in latest] + latest
        if p.fixed:
            return latest
        seen, enters = Signal(reset_less=True), self.pipe.enable & flow.valid
        self.sync += [
            If(enters, seen.eq(flow.tag[NOW])),
            If(self.restart, seen.eq(self.context.wanted)),
        ]
        self.renewal = Pipelined(self.restart | (enters & (seen != flow.tag[NOW])))
        return list(map(self.renewal.delay, latest))

    def _phase(self, value: Signal) -> Signal:
        wrapped = Signal(TUNING_WIDTH)
        self.comb += wrapped.eq(value)
        return wrapped

    def _phases(self, flow: Flow, sideband: Sideband) -> list[tuple[Signal, Signal]]:
        """Of a beat's first sample, each with its step.

        One for all the channels; or one for each group, in a ring that turns with its TDM.
        """
        p, pipe = self.parameters, self.pipe
        length = p.tdm_factor if p.oscillators > 1 else 1
        moves, phases = sideband.valid if length > 1 else sideband.last, []
        steps = tdm_select(self._steps(flow), pipe.delay(self.channels.index), length)
        # No sample is here until a clock later, so `restart` is spared these flip-flops.
        count, restarted = p.oscillators // length, Signal(reset_less=True)
        self.sync += restarted.eq(self.restart)
        for stride, step in zip(steps[:count], steps[-count:], strict=True):
            ring = [Signal(TUNING_WIDTH, reset_less=True) for _ in range(length)]
            advanced = ring[0] + stride
            self.sync += [
                If(pipe.enable & moves, Cat(*ring).eq(Cat(*ring[1:], pipe.signed(advanced)))),
                If(restarted, *(phase.eq(FIRST_PHASE) for phase in ring)),
            ]
            phases.append((ring[0], step))
        return phases

    def _spread(self, first: Signal, step: Signal) -> list[Signal]:
        """The phase of each sample of a beat. Each cycle doubles the number that are known."""
        p, pipe, phases = self.parameters, self.pipe, [first]
        while len(phases) < p.input_beat:
            later = [self._phase(each + step) for each in phases[: p.input_beat - len(phases)]]
            phases, step = list(map(pipe.delay, phases + later)), pipe.delay(self._phase(step << 1))
        if p.iterations or p.table_bits:
            return phases
        # A step of whole quarter turns leaves the other bits as they are.
        return [Cat(C(FIRST_PHASE, TUNING_WIDTH - 2), each[-2:]) for each in phases]

    def _summed(self, results: list[Point], sideband: Sideband) -> tuple[list[Point], Sideband]:
        p, pipe, restart = self.parameters, self.pipe, self.restart
        width = len(results[0][0]) + p.channels.bit_length()
        samples = [results[start : start + p.groups] for start in range(0, len(results), p.groups)]
        parts = (part for sample in samples for part in zip(*sample, strict=True))
        sums = [AdderTree(pipe.enable, list(part), width) for part in parts]
        self.submodules += sums
        sideband = sideband.delayed(pipe, sums[0].latency, restart)
        if p.tdm_factor > 1:
            flags = {"add": sideband.valid, "last": sideband.last, "restart": restart}
            sums = [Accumulator(pipe.enable, each.sum, lanes=1, **flags) for each in sums]
            self.submodules += sums
            sideband = sideband.delayed(pipe, Accumulator.latency, restart)
        whole = Sideband(sideband.last, sideband.last, sideband.user, sideband.latency)
        totals, count = [each.sum for each in sums], len(results[0])
        return [tuple(totals[n : n + count]) for n in range(0, len(totals), count)], whole
