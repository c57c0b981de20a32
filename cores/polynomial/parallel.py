"""Resampling by any ratio, at several samples a clock."""

from typing import NamedTuple

from migen import C, Cat, If, Mux, Signal

from litesrc.cores.config.shadow import Settings
from litesrc.cores.dsp.pipeline import Pipelined, words
from litesrc.cores.polynomial.horner import Request, UnrolledHorner
from litesrc.cores.polynomial.phase import step_of
from litesrc.cores.polynomial.polynomial import PolynomialCore
from litesrc.cores.stage.core import Context, Core
from litesrc.cores.stage.flow import NOW
from litesrc.cores.stage.parallel_polyphase import (
    SELECTION_CYCLES,
    SERVED_AFTER,
    BeatRequest,
    ParallelPolyphaseCore,
)
from litesrc.software.parameters.common.ratio_pll import FRACTION_BITS, STEP_GROUP
from litesrc.software.parameters.common.registers import Preset
from litesrc.software.parameters.polynomial import PolynomialParameters

_SUM_CYCLES = 3


def polynomial_core(p: PolynomialParameters, preset: Preset, context: Context) -> Core:
    return (ParallelPolynomialCore if p.is_parallel else PolynomialCore)(p, preset, context)


class Distance(NamedTuple):
    """`units` of 2^-32 input samples, and `remainder` over the step's denominator of one more."""

    units: Signal
    remainder: Signal


class BeatPhases(Pipelined):
    """A `PhaseAccumulator` for a beat of outputs on each `enable`, with the same places.

        step -> its multiples -> accumulator, which adds the last -> plus each of the others

    `places` have so many `whole_bits`, which wrap. They are real if `valid`, and have that `tag`.
    """

    def __init__(
        self,
        enable: Signal,
        beat: int,
        whole_bits: int,
        settings: Settings,
        tag: Signal,
        restart: Signal,
    ) -> None:
        super().__init__(enable)
        self._width, now = FRACTION_BITS + whole_bits, Signal(reset_less=True)
        self.sync += If(enable | restart, now.eq(tag))
        page = settings.group(STEP_GROUP).page(now)
        remainder, rest = (settings.value(name).of(page) for name in ("remainder", "rest"))
        self._bits = bits = max(len(remainder), len(rest)) + 3
        remainder, rest = self.register(remainder, bits), self.register(rest, bits)
        step = Distance(self.register(step_of(settings, page), self._width), remainder)
        multiples, whole, wait = [self._delayed(step, 1)], self.register(remainder + rest, bits), 2
        while len(multiples) < beat:
            more = [self._sum(multiples[-1], m, whole) for m in multiples[: beat - len(multiples)]]
            multiples = [self._delayed(each, _SUM_CYCLES) for each in multiples] + more
            whole, wait = self.delay(whole, _SUM_CYCLES), wait + _SUM_CYCLES

        # Bresenham's algorithm: `error` is the remainder of the place of a beat's first output.
        excesses = [self.register(each.remainder - whole, bits) for each in multiples]
        valid, now = self.delay(C(1, 1), wait + 1, restart), self.delay(now, wait)
        error, before = Signal((bits, True), reset_less=True), self.delay(now)
        overs = [self.signed(error + excess, bits) for excess in excesses]
        carried = Mux(overs[-1][-1], error + self.delay(multiples[-1].remainder), overs[-1])
        first = self.register(self.delay(rest, wait - 2) - 1, bits)
        self.sync += If(enable, error.eq(Mux(~valid | (now != before), first, carried)))

        place = Signal((self._width, True), reset_less=True)
        *others, following = (
            self.add(place, self.delay(each.units, 2), self._width, self.delay(~over[-1]))
            for each, over in zip(multiples, overs, strict=True)
        )
        valid = self.delay(valid, 1, restart)
        self.sync += [If(enable & valid, place.eq(following)), If(restart, place.eq(0))]
        self.places = [self.delay(each) for each in (place, *others)]
        self.valid, self.tag = self.delay(valid, 1, restart), self.delay(before, 2)

    def _delayed(self, distance: Distance, cycles: int) -> Distance:
        return Distance(*(self.delay(part, cycles) for part in distance))

    def _sum(self, a: Distance, b: Distance, denominator: Signal) -> Distance:
        total = self.register(a.remainder + b.remainder, self._bits)
        excess = self.register(total - self.delay(denominator), self._bits)
        units = self.delay(self.register(a.units + b.units, self._width))
        return Distance(
            self.register(units + self.signed(Cat(~excess[-1], 0)), self._width),
            self.register(Mux(excess[-1], self.delay(total), excess), self._bits),
        )


class ParallelPolynomialCore(ParallelPolyphaseCore):
    """A `PolynomialCore` with a Horner evaluator, and a table, for each output of a beat.

    New settings take over at the next beat of outputs that it starts.
    """

    def __init__(self, p: PolynomialParameters, preset: Preset, context: Context) -> None:
        super().__init__(p, preset, context, NOW)
        ahead, restart, settings = self.ahead, self.restart, context.settings
        bits = (p.max_spread + p.max_advance).bit_length()
        self.phases = phases = BeatPhases(
            ahead.enable, p.output_beat, bits, settings, self.tag, restart
        )
        *inputs, last = (place[FRACTION_BITS:] for place in phases.places)
        before, distances = Signal(bits, reset_less=True), []
        self.sync += [
            If(ahead.enable & phases.valid, before.eq(last)),
            If(restart, before.eq((1 << bits) - 1)),
        ]
        for earlier in (before, *inputs):
            distances.append(ahead.register(last - earlier, bits))
        valid, flags = (
            ahead.delay(phases.valid, 1, restart),
            Cat(*distances, ahead.delay(phases.tag)),
        )

        # The phases follow the flags, so that the coefficients come out as their request is served.
        page, zero = settings.page(ahead.delay(phases.tag, 1 + SERVED_AFTER)), C(0, 1)
        evaluators = [UnrolledHorner(ahead.enable, p, self.technology) for _ in phases.places]
        for horner, place in zip(evaluators, phases.places, strict=True):
            phase = ahead.delay(place[:FRACTION_BITS][-p.phase_bits :], 1 + SERVED_AFTER)
            request = Request(valid, flags, phase, zero, page, last=zero, gain=zero)
            horner.evaluate(request, self.table("coefficients", p.column_widths), restart)
        self.submodules += evaluators
        advance, *spreads, tag = words(evaluators[0].flags, bits)
        self.convolve_beats(
            BeatRequest(evaluators[0].valid, advance, spreads, tag),
            [[self.pipe.delay(w, SELECTION_CYCLES) for w in each.words] for each in evaluators],
        )
