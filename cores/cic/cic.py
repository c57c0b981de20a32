"""Cascaded integrator-comb decimators and interpolators, after Hogenauer."""

from migen import C, Cat, If, Mux, Signal

from litesrc.cores.cic.parts import (
    GAIN_FRACTION,
    CicSettings,
    CicShape,
    Gain,
    Scaler,
    comb,
    integrate,
)
from litesrc.cores.dsp.arithmetic import RoundAndSaturate
from litesrc.cores.dsp.pipeline import Pipelined, counter_for
from litesrc.cores.dsp.sum_of_products import Marks, Results
from litesrc.cores.stage.core import ERA_BITS, NOW, Core
from litesrc.cores.stream.fifo import Fifo
from litesrc.cores.stream.formats import Format
from litesrc.cores.vendor.technology import Technology


class _Cic(Core):
    def __init__(
        self, numbers: CicSettings, samples: Format, shape: CicShape, technology: Technology
    ) -> None:
        super().__init__(samples, shape.output_width, technology)
        self.numbers, self.shape = numbers, shape

    def _count(self, step: Signal, era: Signal) -> tuple[Signal, Signal]:
        """Whether a step starts a period; and the period's bank, which holds from a clock later."""
        last_phase = self.numbers.last_phase
        first, bank = Signal(reset=1, reset_less=True), Signal(reset_less=True)
        left, following = Signal(len(last_phase), reset_less=True), Signal(len(last_phase))
        settings = self.numbers.settings
        new_bank = settings.bank(era[NOW])
        self.comb += following.eq(last_phase.of(new_bank))
        # The era comes late in the clock. Settings stand two clocks before any sample has theirs.
        lone = Signal(2, reset_less=True)
        self.sync += lone.eq(Cat(last_phase.of(settings.bank(C(now, 1))) == 0 for now in (0, 1)))
        brief = Mux(era[NOW], lone[1], lone[0])
        self.sync += [
            If(step & first, left.eq(following), first.eq(brief), bank.eq(new_bank)),
            If(step & ~first, left.eq(left - 1), first.eq(left == 1)),
            If(self.restart, first.eq(1)),
        ]
        return first, bank

    def _retuned(self, pipe: Pipelined, starts: Signal, bank: Signal) -> Signal:
        """High as a period starts with another ratio or scale than the last one's."""
        if self.numbers.settings.fixed:
            return C(0, 1)
        previous, begun = Signal(reset_less=True), Signal(reset_less=True)
        self.sync += [
            If(pipe.enable & starts, previous.eq(bank), begun.eq(1)),
            If(self.restart, begun.eq(0)),
        ]
        differs = Signal(reset_less=True)
        self.sync += differs.eq(self.numbers.last_phase.differs | self.numbers.scale.differs)
        return starts & begun & (bank != previous) & differs

    def _scale(
        self, pipe: Pipelined, values: list[Signal], bank: Signal
    ) -> tuple[list[Signal], int]:
        if not self.shape.max_scale:
            return values, 0
        amount = Signal(len(self.numbers.scale))
        self.comb += amount.eq(self.numbers.scale.of(bank))
        values, width = [pipe.delay(value) for value in values], len(values[0])
        self.scaler = Scaler(pipe.enable, values, pipe.delay(amount), width + self.shape.max_scale)
        return self.scaler.values, self.scaler.latency + 1

    def _gain(self, pipe: Pipelined, values: list[Signal], bank: Signal) -> Gain:
        factor = Signal(GAIN_FRACTION + 1)
        self.comb += factor.eq(self.numbers.gain.of(bank))
        self.gain = Gain(pipe.enable, values, factor, self.technology)
        return self.gain


class CicDecimator(_Cic):
    """One input a clock. Each register drops the low bits that the one after it has no room for.

    The combs serve `serial` lanes in turn, which needs a ratio of at least that. Nothing in the
    data path stalls: the sink waits when `backlog` outputs are on their way or unread. After a
    change of settings, the outputs that would mix old and new are zero.
    """

    def __init__(
        self,
        numbers: CicSettings,
        samples: Format,
        shape: CicShape,
        technology: Technology,
        *,
        serial: int,
        backlog: int,
    ) -> None:
        super().__init__(numbers, samples, shape, technology)
        restart, take = self.restart, Signal()
        self.pipe = pipe = Pipelined(C(1, 1))
        first, bank = self._count(take, self.sink_era)
        self._admit(take, first, backlog)

        step, dump = pipe.delay(take, 1, restart), pipe.delay(take & first, 1, restart)
        tags = Cat(pipe.delay(self.sink_era), bank, self._retuned(pipe, dump, bank))
        values = [pipe.register(lane, samples.width) for lane in samples.split(self.sink)]
        values, wait = self._scale(pipe, values, bank)
        step, width = pipe.delay(step, wait, restart), shape.integrator_widths[0]
        for kept in shape.integrator_widths:
            values = [
                integrate(pipe, self._top(value, width - kept), kept, step=step, clear=restart)
                for value in values
            ]
            step, width, wait = pipe.delay(step, 1, restart), kept, wait + 1

        values = [self._top(value, width - shape.comb_widths[0]) for value in values]
        dump, tags = pipe.delay(dump, wait, restart), pipe.delay(tags, wait)
        values, marks = self._serialize(values, dump, tags, serial)
        for kept in shape.comb_widths:
            values = [self._top(value, len(value) - kept) for value in values]
            values = [
                comb(
                    pipe, value, kept, distance=shape.delay * serial, step=marks.emit, clear=restart
                )
                for value in values
            ]
            marks = marks.delayed(pipe, 1, restart)
        self._finish(*self._mute(values, marks), serial, backlog)

    def _top(self, value: Signal, dropped: int) -> Signal:
        return self.pipe.signed(value[dropped:]) if dropped else value

    def _admit(self, take: Signal, first: Signal, backlog: int) -> None:
        sink, source = self.sink, self.source
        owed, full = counter_for(backlog + 1, reset_less=True), Signal(reset=1, reset_less=True)
        more, fewer, restarted = Signal(), Signal(reset_less=True), Signal(reset_less=True)
        self.comb += [
            sink.ready.eq(~(first & full)),
            take.eq(sink.valid & sink.ready),
            more.eq(sink.valid & first & ~full),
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
        self, values: list[Signal], dump: Signal, tags: Signal, serial: int
    ) -> tuple[list[Signal], Marks]:
        held_tags = Signal(len(tags), reset_less=True)
        turns = Signal(serial, reset_less=True)  # a one for each lane still to go
        held = [Signal((len(value), True), reset_less=True) for value in values]
        for lane, value in enumerate(values):
            behind = held[lane + 1] if (lane + 1) % serial else value
            self.sync += held[lane].eq(Mux(dump, value, behind))
        self.sync += [
            turns.eq(Mux(dump, (1 << serial) - 1, turns >> 1)),
            If(dump, held_tags.eq(tags)),
            If(self.restart, turns.eq(0)),
        ]
        return held[::serial], Marks(turns[0], turns == 1, held_tags)

    def _mute(self, values: list[Signal], marks: Marks) -> tuple[list[Signal], Marks]:
        if self.numbers.settings.fixed:
            return values, marks
        unsettled = len(self.shape.comb_widths) * self.shape.delay
        left, retuned = counter_for(unsettled, reset_less=True), marks.tags[-1]
        self.sync += [
            If(marks.beat, If(retuned, left.eq(unsettled - 1)).Elif(left != 0, left.eq(left - 1))),
            If(self.restart, left.eq(0)),
        ]
        muted = retuned | (left != 0)
        values = [self.pipe.register(Mux(muted, 0, value), len(value)) for value in values]
        return values, marks.delayed(self.pipe, 1, self.restart)

    def _finish(self, values: list[Signal], marks: Marks, serial: int, backlog: int) -> None:
        pipe, shape, restart, shift = self.pipe, self.shape, self.restart, self.shape.shift
        if width := shape.gain_operand_width:
            spare = width - shape.output_width
            rounded = [
                RoundAndSaturate(pipe.enable, value, shift=shift - spare, width=width)
                for value in values
            ]
            self.submodules += rounded
            marks = marks.delayed(pipe, RoundAndSaturate.latency, restart)
            gain = self._gain(pipe, [each.result for each in rounded], marks.tags[ERA_BITS])
            values, shift = gain.values, spare + GAIN_FRACTION
            marks = marks.delayed(pipe, gain.latency, restart)
        self.outputs = outputs = Results(
            pipe.enable,
            values,
            marks,
            serial=serial,
            shift=shift,
            width=shape.output_width,
            restart=restart,
        )
        self.clipped = outputs.clipped
        word = Cat(*outputs.lanes, outputs.tags[:ERA_BITS])
        if backlog > 1:
            # The era goes lowest, so that no block RAM holds only a bit that nothing reads.
            bits, tags = self.results.bits, 0 if self.numbers.settings.fixed else ERA_BITS
            self.unread = unread = Fifo(tags + bits, backlog, restart, self.technology)
            self.comb += [
                unread.write.eq(outputs.valid),
                unread.write_data.eq(Cat(*list(outputs.tags)[:tags], *outputs.lanes)),
                unread.ready.eq(self.source.ready),
            ]
            rotated = Signal(len(word))
            self.comb += rotated.eq(Cat(unread.data[tags:], *list(unread.data)[:tags]))
            self.offer(unread.valid, rotated)
            return
        valid, held = Signal(reset_less=True), Signal(len(word), reset_less=True)
        self.sync += [
            valid.eq(~restart & (outputs.valid | (valid & ~self.source.ready))),
            If(outputs.valid, held.eq(word)),
        ]
        self.offer(valid, held)


class CicInterpolator(_Cic):
    """One output a clock. Nothing may be dropped here: the integrators would sum the error.

    They would sum a change of settings too. So its first period clears them, and gives zeros.
    """

    def __init__(
        self,
        numbers: CicSettings,
        samples: Format,
        shape: CicShape,
        technology: Technology,
        *,
        buffer_depth: int,
    ) -> None:
        super().__init__(numbers, samples, shape, technology)
        feed, restart, enable = self.feed(buffer_depth), self.restart, self.new_enable()
        self.pipe = pipe = Pipelined(enable)
        moves = Signal()
        first, bank = self._count(enable & moves, feed.era)
        era = Signal(ERA_BITS, reset_less=True)
        self.comb += [moves.eq(~first | feed.valid), feed.ready.eq(enable & first)]
        self.sync += If(feed.ready, era.eq(feed.era))

        step, starts = pipe.delay(moves, 1, restart), pipe.delay(first & feed.valid, 1, restart)
        retuned, was_retuned, wipe = self._retuned(pipe, starts, bank), Signal(), Signal()
        self.comb += wipe.eq(step & Mux(starts, retuned, was_retuned))
        self.sync += If(enable & starts, was_retuned.eq(retuned))
        # Here a beat is a step that takes an input, and the tags are the era, bank and wipe.
        marks = Marks(step, starts, Cat(era, bank, wipe))
        values = [pipe.register(lane, samples.width) for lane in feed.lanes]
        if width := shape.gain_operand_width:
            gain = self._gain(pipe, values, bank)
            shift = GAIN_FRACTION - (width - samples.width - 1)
            rounded = [RoundAndSaturate(enable, v, shift=shift, width=width) for v in gain.values]
            self.submodules += rounded
            values = [each.result for each in rounded]
            marks = marks.delayed(pipe, gain.latency + RoundAndSaturate.latency, restart)

        for width in shape.comb_widths:
            when = {"step": enable & marks.beat, "clear": restart | (enable & marks.tags[-1])}
            values = [comb(pipe, value, width, distance=shape.delay, **when) for value in values]
            marks = marks.delayed(pipe, 1, restart)
        values = [pipe.register(Mux(marks.beat, value, 0), len(value)) for value in values]
        marks = marks.delayed(pipe, 1, restart)
        values, wait = self._scale(pipe, values, marks.tags[ERA_BITS])
        marks = marks.delayed(pipe, wait, restart)
        for width in shape.integrator_widths:
            when = {"step": enable & marks.emit, "clear": restart | (enable & marks.tags[-1])}
            values = [integrate(pipe, value, width, **when) for value in values]
            marks = marks.delayed(pipe, 1, restart)

        self.outputs = outputs = Results(
            enable,
            values,
            marks,
            serial=1,
            shift=shape.shift,
            width=shape.output_width,
            restart=restart,
        )
        self.clipped = outputs.clipped
        self.end_pipeline(enable, outputs.valid, outputs.lanes, outputs.tags[:ERA_BITS])
