"""What stands around a chain whose input and output have clocks of their own."""

from litex.gen import LiteXModule
from litex.soc.interconnect.stream import Endpoint
from migen import C, If, Mux, Replicate, Signal

from litesrc.cores.asrc.fades import FadeIn, FadeOut
from litesrc.cores.asrc.rate_finder import RateFinder
from litesrc.cores.asrc.ratio_pll import RatioPllCore
from litesrc.cores.config.shadow import Settings
from litesrc.cores.dsp.counters import DecimationCounter
from litesrc.cores.dsp.pipeline import Pipelined, counter_for, words
from litesrc.cores.stream.fifo import Fifo
from litesrc.cores.stream.formats import Format
from litesrc.software.parameters.common.mac import PolyphaseParameters
from litesrc.software.parameters.common.ratio_pll import STEP_GROUP, RatioPll, steering_layout


class AsrcControl(LiteXModule):
    """Makes an asynchronous sample-rate converter of a chain that has a steered stage.

        sink -> to_chain -> (the chain) -> from_chain -> FIFO -> mute -> source
          |                      ^ steering                                 |
          +---------------> ratio PLL <-------------------------------------+

    `p` and `settings` are the steered stage's, with the PLL's `dividers` declared. Give that
    stage's `nominal_step`, and connect `steering` to it.

    There is no backpressure. `sink` is always ready and `source` always valid: each transfer is a
    tick of that side's sample clock. The source gives zeros until the loop is `locked`, and marks
    the next sample as `first`. On any fault it mutes, and raises `halt` for the chain to restart.
    So does a new ratio, under the tag `wanted`. `in_spec` is high once the loop has settled.

    If the loop `finds_rate`, a `finder` gives the nominal step before the chain has any input. The
    output then fades in through the steered stage's gain, and fades out from its last sample.
    """

    def __init__(
        self,
        p: PolyphaseParameters,
        formats: tuple[Format, Format],
        settings: Settings,
        nominal_step: Signal,
        wanted: Signal,
    ) -> None:
        pll = p.pll
        assert pll is not None
        self.sink, self.to_chain = sink, into = [formats[0].endpoint(n) for n in ("sink", "into")]
        self.source = source = formats[1].endpoint("source")
        self.from_chain = out_of = formats[1].endpoint("out_of")
        self.steering = Endpoint(steering_layout(p.advance_width, pll.finds_rate))
        self.restart, self.halt, self.refused, self.muted, self.lost = (Signal() for _ in range(5))
        self.listening, self.locked, fault, primed, flowing, marking, page = (
            Signal(reset_less=True) for _ in range(7)
        )
        halt, inputs, outputs = self.halt, *(settings.value(n, 1) for n in ("inputs", "outputs"))
        self.held = held = Fifo(formats[1].bits, pll.held_depth, halt, settings.technology)
        self.pipe = pipe = Pipelined(C(1, 1))

        self.inputs = DecimationCounter(into.valid, inputs.of(page), halt)
        self.outputs = DecimationCounter(source.ready & primed, outputs.of(page), halt)
        arrival, tick = into.valid & self.inputs.first, source.ready & primed & self.outputs.first
        in_block, starts = Signal(pll.block_bits, reset_less=True), Signal(reset_less=True)
        pulses = (pipe.delay(each, 1, halt) for each in (arrival, tick & starts))
        found, self.in_spec = Signal(reset=1), Signal(reset_less=True)
        nominal_step = Signal.like(nominal_step) if pll.finds_rate else nominal_step
        count_bits = p.buffer_depth.bit_length() + 2
        self.pll = loop = RatioPllCore(
            pll, count_bits, nominal_step, next(pulses), next(pulses), halt
        )
        self._steer(pipe.delay(tick, 1, halt), pll.block_bits)

        word, silence = Signal(formats[1].bits), Signal(reset_less=True)
        if formats[1].width == 1:  # One bit has no zero. Its silence is zeros and ones in turn.
            self.sync += [If(source.ready, silence.eq(~silence)), If(self.restart, silence.eq(0))]
        live, quiet = self.locked & held.valid, Replicate(silence, len(word))
        faults, faded, paged = loop.fault, C(1, 1), settings.group(STEP_GROUP)
        if pll.finds_rate:
            ticks = (
                pipe.delay(self.listening & each, 1, halt) for each in (sink.valid, source.ready)
            )
            self.finder = finder = RateFinder(pll, next(ticks), next(ticks), loop.source.data, halt)
            self.comb += [found.eq(finder.found), nominal_step.eq(finder.step)]
            self.fade_out = FadeOut(
                formats[1], source.ready, live, held.data, pll.fade_bits, self.restart
            )
            faults, paged = faults | finder.fault | (finder.strayed & self.locked), settings
            quiet, faded = self.fade_out.word, self._fade_in(pll, tick)
        self.comb += [
            halt.eq(self.restart | fault),
            sink.connect(into, omit={"valid", "ready"}),
            sink.ready.eq(1),
            into.valid.eq(sink.valid & self.listening & found),
            self.refused.eq(into.valid & ~into.ready),
            *held.push(out_of.valid, formats[1].pack(out_of)),
            out_of.ready.eq(held.room),
            held.ready.eq(source.ready & flowing),
            source.valid.eq(1),
            word.eq(Mux(live, held.data, quiet)),
            *formats[1].assign(source, words(word, formats[1].width)),
            source.first.eq(self.locked & marking),
            self.muted.eq(source.ready & ~live),
            self.lost.eq(fault & self.locked),
        ]
        new_page = paged.page(wanted)
        self.sync += [
            page.eq(new_page),
            self.in_spec.eq(self.locked & loop.narrowest & faded & ~halt),
            fault.eq(faults | self.refused | (held.ready & ~held.valid) | (page != new_page)),
            If(into.ready, self.listening.eq(1)),
            If(self._after(arrival, pll.lag), primed.eq(1)),
            If(self._after(tick, pll.lead + 1), flowing.eq(1)),
            If(tick, in_block.eq(in_block + 1), starts.eq(in_block == (1 << len(in_block)) - 1)),
            If(tick & starts & loop.converged, self.locked.eq(1)),
            If(source.ready & self.locked, marking.eq(0)),
            If(
                halt,
                *(each.eq(0) for each in (self.listening, self.locked, primed, flowing, in_block)),
                fault.eq(page != new_page),
                starts.eq(1),
                marking.eq(1),
            ),
        ]

    def _fade_in(self, pll: RatioPll, tick: Signal) -> Signal:
        """Gives the steered stage its scale and gain. Returns whether the fade has been heard."""
        steering, scale = self.steering, self.finder.scale
        giving = steering.valid & steering.ready
        opened, faded = Signal(reset_less=True), Signal(reset_less=True)
        self.fade_in = FadeIn(giving & opened, scale, pll.fade_bits, self.halt)
        self.comb += [steering.scale.eq(scale), steering.gain.eq(self.fade_in.gain)]
        self.sync += [
            If(self._after(giving, pll.lock_ticks), opened.eq(1)),
            If(self._after(tick & self.locked, (1 << pll.fade_bits) + pll.lead), faded.eq(1)),
            If(self.halt, opened.eq(0), faded.eq(0)),
        ]
        return faded

    def _after(self, pulse: Signal, count: int) -> Signal:
        """High with that pulse since the halt. It comes round again, to no effect."""
        left = counter_for(count, reset_less=True)
        self.sync += [If(pulse, left.eq(left - 1)), If(self.halt, left.eq(count - 1))]
        return pulse & (left == 0)

    def _steer(self, tick: Signal, block_bits: int) -> None:
        """A step for each tick, as soon as the phase accumulator can take it."""
        steps, steering = self.pll.source, self.steering
        owed, given = Signal(block_bits + 2, reset_less=True), Signal(block_bits, reset_less=True)
        loaded, owing, giving = Signal(reset_less=True), Signal(reset_less=True), Signal()
        self.comb += [
            steering.valid.eq(loaded & owing),
            giving.eq(steering.valid & steering.ready),
            steps.ready.eq(~loaded),
        ]
        self.sync += [
            If(tick & ~giving, owed.eq(owed + 1), owing.eq(1)),
            If(giving & ~tick, owed.eq(owed - 1), owing.eq(owed != 1)),
            If(giving, given.eq(given + 1), loaded.eq(given != (1 << block_bits) - 1)),
            If(steps.valid & steps.ready, steering.data.eq(steps.data), loaded.eq(1)),
            If(self.halt, owed.eq(0), owing.eq(0), given.eq(0), loaded.eq(0)),
        ]
