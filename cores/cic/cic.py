"""Cascaded integrator-comb (CIC) decimators and interpolators, after Hogenauer."""

from migen import C, Cat, If, Mux, Signal

from litesrc.cores.cic.parts import Gain, comb, integrate
from litesrc.cores.cic.shared_adder import SharedAdder
from litesrc.cores.dsp.arithmetic import LeftShifter, RoundAndSaturate
from litesrc.cores.dsp.counters import DecimationCounter
from litesrc.cores.dsp.mac_array import OutputStage, Sideband
from litesrc.cores.dsp.pipeline import Pipelined, counter_for
from litesrc.cores.dsp.tdm import tdm_select
from litesrc.cores.stage.core import Context, Core
from litesrc.cores.stage.flow import NOW
from litesrc.cores.stream.fifo import Fifo
from litesrc.software.parameters.cic import GAIN_FRACTION, INPUT_BUFFER, CicParameters
from litesrc.software.parameters.common.registers import TAG_BITS, Preset


class CicCore(Core):
    """A CIC's gain grows with its `ratio`. The settings `scale` and `gain` bring it back to one."""

    parameters: CicParameters
    pipe: Pipelined

    def __init__(self, p: CicParameters, preset: Preset, context: Context) -> None:
        super().__init__(p, preset, context)
        self._last_phase, self._shift = self.setting("ratio", less=1), self.setting("scale")

    def _count(self, step: Signal, tag: Signal) -> tuple[Signal, Signal]:
        """Whether a step starts a period; and the period's page, which holds from a clock later."""
        last_phase, page = self._last_phase, Signal(reset_less=True)
        # The tag arrives late in the cycle, so a ratio of one is looked for in advance, under
        # both tags. Settings are stable two clocks before any sample has their tag.
        single = Signal(2, reset_less=True)
        self.sync += single.eq(Cat(last_phase.of(self.page([C(n, 1)])) == 0 for n in (0, 1)))
        is_single = Mux(tag[NOW], single[1], single[0])
        self.phases = DecimationCounter(
            step, last_phase.of(self.page(tag)), self.restart, is_single
        )
        self.sync += If(step & self.phases.first, page.eq(self.page(tag)))
        return self.phases.first, page

    def _retuned(self, starts: Signal, page: Signal) -> Signal:
        """High as a period starts with another ratio or scale than the last one's."""
        if self.parameters.fixed:
            return C(0, 1)
        previous, begun, differs = (Signal(reset_less=True) for _ in range(3))
        self.sync += [
            If(self.pipe.enable & starts, previous.eq(page), begun.eq(1)),
            If(self.restart, begun.eq(0)),
            differs.eq(self._last_phase.differs | self._shift.differs),
        ]
        return starts & begun & (page != previous) & differs

    def _scale(self, values: list[Signal], page: Signal) -> tuple[list[Signal], int]:
        """The values shifted up by `scale`, and the clocks that this takes."""
        pipe, most = self.pipe, self.parameters.max_scale
        if not most:
            return values, 0
        values, amount = [pipe.delay(value) for value in values], pipe.delay(self._shift.of(page))
        self.scaler = LeftShifter(pipe.enable, values, amount, len(values[0]) + most)
        return self.scaler.values, self.scaler.latency + 1

    def _gain(self, values: list[Signal], page: Signal) -> Gain:
        factor = Signal(GAIN_FRACTION + 1)
        self.comb += factor.eq(self.setting("gain").of(page))
        self.gain = Gain(self.pipe.enable, values, factor, self.technology)
        return self.gain

    def _to_operands(self, values: list[Signal], shift: int) -> list[Signal]:
        width, enable = self.parameters.gain_operand_width, self.pipe.enable
        rounded = [RoundAndSaturate(enable, value, shift=shift, width=width) for value in values]
        self.submodules += rounded
        return [each.result for each in rounded]

    def _levelled_down(self, sums: list[Signal], sideband: Sideband, tdm: int = 1) -> OutputStage:
        """A decimator's outputs, with their gain corrected. The page follows the tag in `user`."""
        p, pipe, restart, shift = self.parameters, self.pipe, self.restart, self.parameters.shift
        if p.corrects_gain:
            spare = p.gain_operand_width - p.output_width
            sideband = sideband.delayed(pipe, RoundAndSaturate.latency, restart)
            gain = self._gain(self._to_operands(sums, shift - spare), sideband.user[TAG_BITS])
            sums, shift = gain.values, spare + GAIN_FRACTION
            sideband = sideband.delayed(pipe, gain.latency, restart)
        return self.round(pipe.enable, sums, sideband, shift, tdm)

    def _levelled_up(
        self, values: list[Signal], sideband: Sideband
    ) -> tuple[list[Signal], Sideband]:
        """Likewise an interpolator's inputs."""
        p = self.parameters
        if not p.corrects_gain:
            return values, sideband
        gain, spare = (
            self._gain(values, sideband.user[TAG_BITS]),
            p.gain_operand_width - p.input_width - 1,
        )
        clocks = gain.latency + RoundAndSaturate.latency
        values = self._to_operands(gain.values, GAIN_FRACTION - spare)
        return values, sideband.delayed(self.pipe, clocks, self.restart)


class CicDecimatorCore(CicCore):
    """A CIC decimator with Hogenauer's pruning. It takes one input a clock.

        sink -> scale -> integrators -> 1 of `ratio` -> TDM -> combs -> gain -> round -> source

    The combs serve `tdm_factor` lanes in turn, which needs a ratio of at least that. With
    `shares_integrators` the TDM comes first, and an input takes so many clocks. With
    `shares_stages`, one adder does all the work of those lanes.

    The data path never stalls. Instead the sink waits while `backlog` outputs are on their way or
    unread. After a change of ratio, the outputs that would mix old and new are zero.
    """

    def __init__(self, p: CicParameters, preset: Preset, context: Context) -> None:
        super().__init__(p, preset, context)
        self.pipe, take = Pipelined(C(1, 1)), Signal()
        first, page = self._count(take, self.sink_tag)
        filtered = self._on_one_adder if p.shares_stages else self._on_own_adders
        self._finish(*self._mute(*filtered(take, first, page)))

    def _on_one_adder(
        self, take: Signal, first: Signal, page: Signal
    ) -> tuple[list[Signal], Sideband]:
        p, pipe = self.parameters, self.pipe
        self.taken = taken = Pipelined(take)
        self.adder = adder = SharedAdder(p, take, taken.delay(first), self.restart, self.technology)
        self._admit(take, first, adder.free)
        lanes = [taken.register(lane, p.input_width) for lane in self.input_format.split(self.sink)]
        values = [
            pipe.signed(v, p.input_width) for v in tdm_select(lanes, adder.lane, p.tdm_factor)
        ]
        dump = pipe.delay(take & first, 1, self.restart)
        self.dumped = Pipelined(dump)
        retuned = self.dumped.delay(self._retuned(dump, page))
        return adder.run(*self._scale(values, page), Cat(taken.delay(self.sink_tag), page, retuned))

    def _on_own_adders(
        self, take: Signal, first: Signal, page: Signal
    ) -> tuple[list[Signal], Sideband]:
        p, pipe, restart, free = self.parameters, self.pipe, self.restart, C(1, 1)
        if p.shares_integrators:  # They are busy for a clock a lane.
            busy = Signal(p.tdm_factor - 1, reset_less=True)
            self.sync += busy.eq(Mux(take, (1 << len(busy)) - 1, busy >> 1))
            free = ~busy[0]
        self._admit(take, first, free)

        step, dump = pipe.delay(take, 1, restart), pipe.delay(take & first, 1, restart)
        user = Cat(pipe.delay(self.sink_tag), page, self._retuned(dump, page))
        values = [pipe.register(lane, p.input_width) for lane in self.input_format.split(self.sink)]
        turn, lanes = Sideband(step, step, Cat(dump, user), 1), 1
        if p.shares_integrators:
            values, turn = self._serialize(values, step, turn.user, turn.latency)
            page, lanes = turn.user[1 + TAG_BITS], p.tdm_factor
        values, wait = self._scale(values, page)
        step, width = pipe.delay(turn.valid, wait, restart), p.integrator_widths[0]
        for kept in p.integrator_widths:
            values = [self._top(value, width - kept) for value in values]
            when = {"step": step, "clear": restart, "lanes": lanes}
            values = [integrate(pipe, value, kept, **when) for value in values]
            step, width, wait = pipe.delay(step, 1, restart), kept, wait + 1

        values = [self._top(value, width - p.comb_widths[0]) for value in values]
        if p.shares_integrators:
            due = turn.user[0]
            sideband = Sideband(turn.valid & due, turn.last & due, turn.user[1:], turn.latency)
            sideband = sideband.delayed(pipe, wait, restart)
        else:
            dump, user = pipe.delay(dump, wait, restart), pipe.delay(user, wait)
            values, sideband = self._serialize(values, dump, user, 1 + wait)
        for kept in p.comb_widths:
            when = {"step": sideband.valid, "clear": restart}
            values = [self._top(value, len(value) - kept) for value in values]
            distance = p.differential_delay * p.tdm_factor
            values = [comb(pipe, value, kept, distance, **when) for value in values]
            sideband = sideband.delayed(pipe, 1, restart)
        return values, sideband

    def _top(self, value: Signal, dropped: int) -> Signal:
        return self.pipe.signed(value[dropped:]) if dropped else value

    def _admit(self, take: Signal, first: Signal, free: Signal) -> None:
        """Credit-based flow control: an input that starts an output needs room for that output."""
        sink, source, backlog = self.sink, self.source, self.parameters.backlog
        owed, full = counter_for(backlog + 1, reset_less=True), Signal(reset=1, reset_less=True)
        more, fewer, restarted = Signal(), Signal(reset_less=True), Signal(reset_less=True)
        self.comb += [
            sink.ready.eq(~(first & full) & free),
            take.eq(sink.valid & sink.ready),
            more.eq(sink.valid & first & ~full & free),
        ]
        self.sync += [
            fewer.eq(source.valid & source.ready),
            If(more & ~fewer, owed.eq(owed + 1), full.eq(owed == backlog - 1)),
            If(fewer & ~more, owed.eq(owed - 1), full.eq(0)),
            restarted.eq(self.restart),
            If(restarted, full.eq(0)),
            If(self.restart, owed.eq(0), full.eq(1), fewer.eq(0)),
        ]

    def _serialize(
        self, values: list[Signal], dump: Signal, user: Signal, latency: int
    ) -> tuple[list[Signal], Sideband]:
        """At each `dump`, every group of lanes is loaded into a shift register."""
        tdm, held_user = self.parameters.tdm_factor, Signal(len(user), reset_less=True)
        waiting = Signal(tdm, reset_less=True)  # a one for each lane still to go
        held = [Signal((len(value), True), reset_less=True) for value in values]
        for lane, value in enumerate(values):
            behind = held[lane + 1] if (lane + 1) % tdm else value
            self.sync += held[lane].eq(Mux(dump, value, behind))
        self.sync += [
            waiting.eq(Mux(dump, (1 << tdm) - 1, waiting >> 1)),
            If(dump, held_user.eq(user)),
            If(self.restart, waiting.eq(0)),
        ]
        return held[::tdm], Sideband(waiting[0], waiting == 1, held_user, latency + tdm)

    def _mute(self, values: list[Signal], sideband: Sideband) -> tuple[list[Signal], Sideband]:
        if self.parameters.fixed:
            return values, sideband
        unsettled = self.parameters.order * self.parameters.differential_delay
        left, retuned = counter_for(unsettled, reset_less=True), sideband.user[-1]
        count = If(retuned, left.eq(unsettled - 1)).Elif(left != 0, left.eq(left - 1))
        self.sync += [If(sideband.last, count), If(self.restart, left.eq(0))]
        muted = retuned | (left != 0)
        values = [self.pipe.register(Mux(muted, 0, value), len(value)) for value in values]
        return values, sideband.delayed(self.pipe, 1, self.restart)

    def _finish(self, values: list[Signal], sideband: Sideband) -> None:
        p, restart = self.parameters, self.restart
        outputs = self._levelled_down(values, sideband, p.tdm_factor)
        word = Signal(self.output_format.bits + TAG_BITS, reset_less=True)
        if p.backlog > 1:
            # The tag goes lowest, so that no block RAM holds only a bit that nothing reads.
            tag_bits = 0 if p.fixed and self.context.leads else TAG_BITS
            stored = Cat(*list(outputs.user)[:tag_bits], *outputs.lanes)
            self.unread = unread = Fifo(len(stored), p.backlog, restart, self.technology)
            self.comb += [
                *unread.push(outputs.valid, stored),
                unread.ready.eq(self.source.ready),
                word.eq(Cat(unread.data[tag_bits:], *list(unread.data)[:tag_bits])),
            ]
            valid, self.latency = unread.valid, outputs.latency + unread.latency
        else:
            valid, self.latency = Signal(reset_less=True), outputs.latency + 1
            self.sync += [
                valid.eq(~restart & (outputs.valid | (valid & ~self.source.ready))),
                If(outputs.valid, word.eq(Cat(*outputs.lanes, outputs.user))),
            ]
        self.offer(valid, word)


class CicInterpolatorCore(CicCore):
    """A CIC interpolator. It gives one output a clock, and backpressure stalls the whole core.

        sink -> FIFO -> gain -> combs -> zero stuffing -> scale -> integrators -> round -> source

    Nothing is pruned, as the integrators would sum the error. They would sum a change of settings
    too. So the first period of a new ratio clears them, and gives zeros.
    """

    def __init__(self, p: CicParameters, preset: Preset, context: Context) -> None:
        super().__init__(p, preset, context)
        flow, restart, enable = self.input(INPUT_BUFFER), self.restart, self.enable
        self.pipe = pipe = Pipelined(enable)
        moves, tag = Signal(), Signal(TAG_BITS, reset_less=True)
        first, page = self._count(enable & moves, flow.tag)
        self.comb += [moves.eq(~first | flow.valid), flow.ready.eq(enable & first)]
        self.sync += If(flow.ready, tag.eq(flow.tag))

        step, starts = pipe.delay(moves, 1, restart), pipe.delay(first & flow.valid, 1, restart)
        retuned, was_retuned, wipe = self._retuned(starts, page), Signal(), Signal()
        self.comb += wipe.eq(step & Mux(starts, retuned, was_retuned))
        self.sync += If(enable & starts, was_retuned.eq(retuned))
        # Here `last` marks the cycles that carry an input.
        sideband = Sideband(step, starts, Cat(tag, page, wipe), flow.latency + 1)
        values, sideband = self._levelled_up([pipe.delay(lane) for lane in flow.lanes], sideband)

        for width in p.comb_widths:
            when = {"step": enable & sideband.last, "clear": restart | (enable & sideband.user[-1])}
            values = [comb(pipe, value, width, p.differential_delay, **when) for value in values]
            sideband = sideband.delayed(pipe, 1, restart)
        values = [pipe.register(Mux(sideband.last, value, 0), len(value)) for value in values]
        sideband = sideband.delayed(pipe, 1, restart)
        values, wait = self._scale(values, sideband.user[TAG_BITS])
        sideband = sideband.delayed(pipe, wait, restart)
        for width in p.integrator_widths:
            clear = restart | (enable & sideband.user[-1])
            step = enable & sideband.valid
            values = [integrate(pipe, value, width, step=step, clear=clear) for value in values]
            sideband = sideband.delayed(pipe, 1, restart)

        outputs = self.round(enable, values, sideband, p.shift)
        self.end_pipeline(outputs.valid, Cat(*outputs.lanes, outputs.user[:TAG_BITS]))
        self.latency = outputs.latency
