"""The channelizer's core."""

from migen import Array, C, Cat, If, Signal

from litesrc.cores.channelizer.branches import Branches
from litesrc.cores.channelizer.fft import Beat, ButterflyStage, TwiddleStage
from litesrc.cores.dsp.arithmetic import RoundAndSaturate
from litesrc.cores.dsp.counters import ModuloCounter
from litesrc.cores.dsp.enable import EnableDivider
from litesrc.cores.dsp.mac_array import OutputStage, Sideband
from litesrc.cores.dsp.pipeline import Pipelined, words
from litesrc.cores.stage.core import Context, Core
from litesrc.cores.stream.skid import SkidBuffer
from litesrc.software.parameters.channelizer import ChannelizerParameters
from litesrc.software.parameters.common.registers import MASK_GROUP, Preset


class ChannelizerCore(Core):
    """A polyphase FFT channelizer. Each frame has the channels that the mask keeps, lowest first.

        sink -> polyphase branches -> radix-2^2 SDF FFT -> round -> mask -> skid -> source

    The branches go into the FFT in bit-reversed order, so the channels come out in their own, with
    no buffer. `source.first` and `source.last` mark a frame's ends. A channel takes `taps_per_mac`
    x `cycles_per_product` clocks, kept or not. Backpressure stalls all but the frame buffer. A new
    mask or new taps start with a frame.
    """

    def __init__(self, p: ChannelizerParameters, preset: Preset, context: Context) -> None:
        super().__init__(p, preset, context)
        restart, table = self.restart, self.table("coefficients", p.coefficient_width)
        self.divider = divider = EnableDivider(self.enable, p.cycles_per_product)
        self.slots = slots = ModuloCounter(divider.enable, p.twiddle_steps, restart)
        self.pipe = pipe = Pipelined(Signal() if p.twiddle_steps > 1 else divider.enable)
        if p.twiddle_steps > 1:
            self.comb += pipe.enable.eq(divider.enable & slots.last)
        self.branches = bank = Branches(
            divider.enable, p, self.input(), table, context.settings, restart
        )
        self.filtered = filtered = OutputStage(
            divider.enable, bank.sums, bank.sideband, restart, 1, p.filter_shift, p.fft_width + 1
        )
        beat, clipped = self._paced(filtered), [*filtered.clipped]
        for each in p.butterflies:
            if each.twiddled:
                timing = pipe.enable, divider.enable, slots.index
                turn = TwiddleStage(*timing, p, 4 * each.delay, beat, restart, self.technology)
                self.add_module(f"twiddle{each.delay}", turn)
                beat, clipped = turn.out, clipped + turn.clipped
            butterfly = ButterflyStage(pipe.enable, each, beat, restart, self.technology)
            self.add_module(f"butterfly{each.delay}", butterfly)
            beat = butterfly.out

        self.channels = channels = ModuloCounter(pipe.enable & beat.valid, p.size, restart)
        user = Cat(beat.tag, channels.last)
        rounded = self.round(
            pipe.enable, beat.parts, Sideband(beat.valid, beat.valid, user), p.output_shift
        )
        self.clipped = clipped + self.clipped
        kept = self._is_kept(channels.index, beat.tag)
        wait = RoundAndSaturate.latency - rounded.latency
        valid, rest = pipe.delay(rounded.valid, wait, restart), Cat(rounded.user, *rounded.lanes)
        self._frame(valid, kept, pipe.delay(rest, wait))

        steps, slow = p.twiddle_steps, beat.latency + RoundAndSaturate.latency + 2
        fast = p.size * p.taps_per_mac - 1 + filtered.latency + (steps > 1) * steps
        self.latency = 1 + divider.clocks(fast + slow * steps)

    def _paced(self, filtered: OutputStage) -> Beat:
        """A branch waits for the FFT's next cycle. They never come faster than those."""
        p, parts = self.parameters, [self.pipe.signed(lane) for lane in filtered.lanes]
        valid, tag = filtered.valid, filtered.user
        if p.twiddle_steps > 1:
            self.waiting = held = Pipelined(self.divider.enable & filtered.valid)
            valid, tag, parts = (
                Signal(reset_less=True),
                held.delay(tag),
                list(map(held.delay, parts)),
            )
            self.sync += [
                If(self.pipe.enable, valid.eq(0)),
                If(held.enable, valid.eq(1)),
                If(self.restart, valid.eq(0)),
            ]
        zero = self.pipe.signed(C(0, 1), p.fft_width + 1)
        return Beat(valid, [*parts, zero][:2], tag)

    def _is_kept(self, channel: Signal, tag: Signal) -> Signal:
        """By the mask: three cycles later, as a rounded sample is."""
        pipe, settings = self.pipe, self.context.settings
        if settings.fixed:
            return C(1, 1)
        masks, group = (
            list(map(self.setting, self.parameters.registers)),
            settings.group(MASK_GROUP),
        )
        wanted = Signal(len(masks))
        group.sync += wanted.eq(Cat(each.written != 0 for each in masks))
        group.require(wanted != 0)
        page, channel = pipe.delay(group.page(tag)), pipe.delay(channel)
        bits = len(masks[0]).bit_length() - 1
        word = (
            masks[0].of(page)
            if len(masks) == 1
            else Array(m.of(page) for m in masks)[channel[bits:]]
        )
        return pipe.delay(Array(words(pipe.delay(word), 1))[pipe.delay(channel[:bits])])

    def _frame(self, valid: Signal, kept: Signal, word: Signal) -> None:
        """A kept channel is held until another comes or its frame ends: only then is `last` known.

        `word` has the tag, whether it is the frame's last channel, and the sample.
        """
        pipe, tag, ends, sample = self.pipe, word[0], valid & word[1], word[2:]
        holding, ended, first, fresh = (Signal(reset_less=True) for _ in range(4))
        self.held = held = Pipelined(pipe.enable & valid & kept)
        self.sync += [
            If(pipe.enable, ended.eq(ends), If(ended, holding.eq(0))),
            If(held.enable, holding.eq(1), first.eq(fresh), fresh.eq(0)),
            If(pipe.enable & ends, fresh.eq(1)),
            If(self.restart, holding.eq(0), fresh.eq(1)),
        ]
        leaves = pipe.delay(holding & (ended | (valid & kept)), 1, self.restart)
        word = pipe.delay(Cat(first, ended, held.delay(Cat(sample, tag, tag))))
        due = leaves & self.divider.due & self.slots.last
        self.skid = skid = SkidBuffer(self.enable, due, word, self.restart)
        self.comb += [
            skid.ready.eq(self.source.ready),
            Cat(self.source.first, self.source.last).eq(skid.data),
        ]
        self.offer(skid.valid, skid.data[2:])
