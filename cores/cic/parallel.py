"""CIC filters at several samples a clock, in their non-recursive form.

A CIC by a x b is a CIC by a and then one by b, and each of those is `order` moving sums. They need
no feedback, so all the samples of a beat are summed at once. The result is exact.
"""

from migen import Cat, Mux, Signal

from litesrc.cores.cic.cic import CicCore
from litesrc.cores.cic.parts import comb, integrate
from litesrc.cores.dsp.arithmetic import AdderTree
from litesrc.cores.dsp.beats import BeatHistory, Gearbox
from litesrc.cores.dsp.counters import ModuloCounter
from litesrc.cores.dsp.mac_array import Sideband
from litesrc.cores.dsp.pipeline import Pipelined
from litesrc.cores.stage.core import Context
from litesrc.cores.stream.formats import by_sample, by_signal
from litesrc.software.base.integers import growth
from litesrc.software.parameters.cic import INPUT_BUFFER, CicParameters, Section
from litesrc.software.parameters.common.registers import TAG_BITS, Preset


class Sections(Pipelined):
    """A pipeline that is built step by step. `signals` and `sideband` are at its end so far.

    `signals` has a beat for each real signal. `gain` is theirs over the `width` bits that entered.
    """

    def __init__(
        self,
        enable: Signal,
        signals: list[list[Signal]],
        sideband: Sideband,
        restart: Signal,
        width: int,
        gain: int = 1,
    ) -> None:
        super().__init__(enable)
        self.signals, self.sideband, self._restart = signals, sideband, restart
        self._width, self.gain = width, gain
        # No beat is here until a clock later, so `restart` is spared thousands of flip-flops.
        self._clear = Signal(reset_less=True)
        self.sync += self._clear.eq(restart)

    @property
    def _step(self) -> Signal:
        return self.enable & self.sideband.valid

    def _grown(self, gain: int) -> int:
        self.gain *= gain
        return self._width + growth(self.gain)

    def _wait(self, clocks: int) -> None:
        self.sideband = self.sideband.delayed(self, clocks, self._restart)

    def moving_sum(self, length: int, every: int = 1) -> None:
        """Of the last `length` samples. It keeps the first of `every` so many sums."""
        width, trees = self._grown(length), []
        for beat in self.signals:
            before = BeatHistory(self._step, beat, length - 1, self._clear)
            run, starts = before.samples[::-1] + beat, range(0, len(beat), every)
            trees.append([AdderTree(self.enable, run[at : at + length], width) for at in starts])
            self.submodules += before, *trees[-1]
        self.signals = [[tree.sum for tree in beat] for beat in trees]
        self._wait(trees[0][0].latency)

    def regroup(self, size: int, copies: int = 1) -> Signal:
        """Into beats of `size`, with each sample repeated. Returns whether it takes a beat."""
        beats = [[each for each in beat for _ in range(copies)] for beat in self.signals]
        if len(beats[0]) == size:
            self.signals = beats
            return self.enable
        old, when = self.sideband, {"restart": self._restart}
        box = Gearbox(self.enable, beats, size, valid=old.valid, user=old.user, **when)
        self.submodules += box
        self.signals = box.signals
        self.sideband = Sideband(box.valid, box.valid, box.user, old.latency + box.latency)
        return self.enable & box.wants

    def integrators(self, order: int, gain: int) -> None:
        """For beats of one sample, like `combs`. Both wrap, in the width of the whole `gain`."""
        width = self._grown(gain)
        for _ in range(order):
            when = {"step": self._step, "clear": self._clear}
            self.signals = [[integrate(self, value, width, **when)] for (value,) in self.signals]
            self._wait(1)

    def combs(self, order: int, gain: int) -> None:
        width = self._grown(gain)
        for _ in range(order):
            when = {"step": self._step, "clear": self._clear}
            self.signals = [[comb(self, value, width, 1, **when)] for (value,) in self.signals]
            self._wait(1)

    def downsample(self, factor: int) -> None:
        phase, old = ModuloCounter(self._step, factor, self._restart), self.sideband
        self.submodules += phase
        kept = old.valid & (phase.index == 0)
        self.sideband = Sideband(kept, kept, old.user, old.latency)

    def upsample(self, factor: int) -> Signal:
        """Puts zeros between the samples. Returns whether it takes one."""
        old, moves, first = self.sideband, Signal(), Signal()
        phase = ModuloCounter(self.enable & moves, factor, self._restart)
        held = Pipelined(self.enable & first)
        self.submodules += phase, held
        self.comb += [first.eq(phase.index == 0), moves.eq(old.valid | ~first)]
        self.signals = [[self.register(Mux(first, v, 0), len(v))] for (v,) in self.signals]
        valid = self.delay(moves, 1, self._restart)
        self.sideband = Sideband(valid, valid, held.delay(old.user), old.latency + 1)
        return held.enable


class _ParallelCic(CicCore):
    def _entering(self, depth: int) -> tuple[list[Signal], Sideband]:
        """The input, registered. Its page follows the tag in `user`."""
        flow, pipe = self.input(depth), self.pipe
        self.comb += flow.ready.eq(pipe.enable)
        sideband = Sideband(
            flow.valid, flow.valid, Cat(flow.tag, self.page(flow.tag)), flow.latency
        )
        return list(map(pipe.delay, flow.lanes)), sideband.delayed(pipe, 1, self.restart)


class ParallelCicDecimatorCore(_ParallelCic):
    """It takes a beat on every clock. Backpressure stalls it all.

    for each section:  moving sums -> gearbox -> the sums that are kept
    """

    def __init__(self, p: CicParameters, preset: Preset, context: Context) -> None:
        super().__init__(p, preset, context)
        self.pipe = Pipelined(self.enable)
        values, sideband = self._entering(0)
        signals = by_signal(values, p.lanes)
        self.sections = built = Sections(
            self.enable, signals, sideband, self.restart, p.input_width
        )
        for each in p.sections:
            if each.recursive:
                built.integrators(p.order, each.factor**p.order)
                built.downsample(each.factor)
                built.combs(p.order, 1)
                continue
            for _ in range(p.order - 1):
                built.moving_sum(each.length)
            built.regroup(each.low_beat * each.factor)
            built.moving_sum(each.length, every=each.factor)
        outputs = self._levelled_down(by_sample(built.signals), built.sideband)
        self.end_pipeline(outputs.valid, Cat(*outputs.lanes, outputs.user[:TAG_BITS]))
        self.latency = outputs.latency


class ParallelCicInterpolatorCore(_ParallelCic):
    """It gives a beat on every clock. Each section stalls the one before it.

    for each section:  repeat each sample -> gearbox -> moving sums
    """

    def __init__(self, p: CicParameters, preset: Preset, context: Context) -> None:
        super().__init__(p, preset, context)
        self.pipe = Pipelined(Signal())
        values, sideband = self._levelled_up(*self._entering(INPUT_BUFFER))
        self._width, signals = len(values[0]), by_signal(values, p.lanes)
        self.first = built = Sections(
            self.pipe.enable, signals, sideband, self.restart, self._width
        )
        for each in p.sections[::-1]:
            built = self._section(built, each)
        self.comb += built.enable.eq(self.enable)
        outputs = self.round(self.enable, by_sample(built.signals), built.sideband, p.shift)
        self.end_pipeline(outputs.valid, Cat(*outputs.lanes, outputs.user[:TAG_BITS]))
        self.latency = outputs.latency

    def _section(self, before: Sections, each: Section) -> Sections:
        """What follows a rise of the rate has an enable of its own."""
        order = self.parameters.order
        if each.recursive:
            before.combs(order, each.factor ** (order - 1))
        ends = (before.signals, before.sideband, self.restart, self._width, before.gain)
        after = Sections(Signal(), *ends)
        self.submodules += after
        if each.recursive:
            takes = after.upsample(each.factor)
            after.integrators(order, 1)
        else:
            takes = after.regroup(each.high_beat, copies=each.factor)
            for _ in range(order - (each.factor > 1)):  # Repeating is the first of them.
                after.moving_sum(each.length)
        self.comb += before.enable.eq(takes)
        return after
