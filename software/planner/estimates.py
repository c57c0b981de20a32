"""What a stage would cost, from formulas: quick enough to compare thousands of chains."""

import math
from fractions import Fraction

import numpy as np

from litesrc.software.base.errors import InputError
from litesrc.software.base.limits import (
    MAX_CIC_ORDER,
    MAX_CIC_RATIO,
    MAX_COEFFICIENTS,
    MAX_PHASES,
    MAX_RESAMPLER_RATIO,
    MAX_SHARPNESS,
    MAX_STRETCH,
    MAX_TAPS,
)
from litesrc.software.dsp.response import fold
from litesrc.software.dsp.tap_search import equiripple_taps
from litesrc.software.filters.ifir import estimated_lengths, stretches
from litesrc.software.parameters.common.cost import Cost
from litesrc.software.parameters.common.families import FAMILIES
from litesrc.software.plan.chain import entry_width
from litesrc.software.planner.widths import junction_width
from litesrc.software.spec.promise import Promise
from litesrc.software.stages.cic.formulas import cic_gain, cic_response, growth
from litesrc.software.stages.fir.stage import history_depth
from litesrc.software.stages.fir.taps import longest_fir
from litesrc.software.stages.halfband.taps import MOST_PAIRS, halfband_pairs
from litesrc.software.stages.ifir.taps import estimated_droop, lowpass_for
from litesrc.software.stages.polynomial.sizes import Need, cheapest
from litesrc.software.stages.rate_plan import Place
from litesrc.software.stages.tapped.schedules import leanest_wide_sharing

# How far into the transition band a CIC must reject aliases. Beyond, the last filter has fallen.
_PROTECTED = 0.45
_LOWEST_DROOP = 0.4
_LOWEST_IFIR_DROOP = 0.15  # The model filter amplifies the rounding before it by as much.
_WIDEST_CIC = 112  # bits: a longer carry chain would set the clock rate
_ANY_RATIO_TAPS = 1.08  # for a kernel whose images may land anywhere
OUTER_SHARE = 0.9  # of the allowed spur, for a stage that others follow


def outer_deviation(promise: Promise) -> float:
    """For a stage whose ripple a later filter takes out again."""
    deviation = promise.tolerance.deviation
    return max(deviation, min(0.01, 4 * deviation))


class Estimates:
    """Each method takes a stage's outer and inner rates, and gives None if it cannot be built.

    No more than `share` of any limit is used. `retuned` stages must serve other modes too.
    """

    def __init__(self, promise: Promise, share: float = 1, *, retuned: bool = False) -> None:
        self.promise, self.spec, self.share, self._retuned = promise, promise.spec, share, retuned
        self.family = FAMILIES[self.spec.family]
        self._junction = junction_width(promise, "fir", junctions=2, amplification=1)
        bits = math.ceil(-math.log2(promise.lowest_limit)) + 1
        # A few more taps make up for a bit.
        self._coefficient_width = bits - (bits == self.family.multiplier_width + 1)
        self._copies = 1 if self.spec.fixed else 2

    def _limits(self, outer: Fraction, inner: Fraction) -> list[tuple[float, float]]:
        """Each frequency from which a stage must stop, and how far."""
        promise, spur = self.promise, self.promise.tolerance.spur
        lowest = 0.0 if inner == promise.low_rate else float(min(outer, inner)) - promise.protected
        steps = list(
            zip(promise.mask_edges.tolist(), (spur / promise.mask_weights).tolist(), strict=True)
        )
        alias = float(min(outer, inner)) - promise.passband
        fractional = (outer / inner).denominator > 1 or bool(self.spec.tracking and lowest == 0)
        if promise.interpolates or alias <= promise.stopband or fractional:
            steps.append((alias, spur))
        steps = [(max(edge, lowest), level) for edge, level in steps]
        if promise.interpolates or fractional:
            return steps
        heard = promise.input_band if outer == promise.high_rate else float(outer) / 2
        return [step for step in steps if step[0] < heard]

    def _duration(self, outer: Fraction, inner: Fraction) -> float:
        """Of the impulse response, in seconds."""
        promise = self.promise
        innermost = inner == promise.low_rate
        deviation = promise.tolerance.deviation if innermost else outer_deviation(promise)
        if promise.passband_low and innermost:
            transition = min(promise.transition, float(inner))
            return equiripple_taps(deviation, promise.tolerance.spur, transition) + 2 / float(outer)
        durations = (
            equiripple_taps(deviation, level, max(edge - promise.passband, 1e-30))
            for edge, level in self._limits(outer, inner)
        )
        return max(durations, default=0) + 2 / float(outer)

    def _bandwidth(self, edge: float, inner: Fraction) -> float:
        """`edge` is where the stage starts to stop."""
        promise = self.promise
        if promise.passband_low and inner == promise.low_rate:
            width = promise.passband - promise.passband_low + promise.transition
            return min(2 * width, 2 * promise.passband + promise.transition)
        return promise.passband + edge

    def _folds_the_band(self, inner: Fraction) -> bool:
        """Only a last FIR filter or resampler can do that to a bandpass."""
        promise = self.promise
        too_low = inner <= 2 * promise.protected or inner == promise.low_rate
        return promise.passband_low > 0 and too_low

    def _input_width(self, outer: Fraction, inner: Fraction) -> int:
        spec = self.spec
        first = spec.input_rate == (inner if self.promise.interpolates else outer)
        return (
            entry_width(spec)
            if first and (self.promise.interpolates or spec.center is None)
            else self._junction
        )

    def _in_signal_order(self, outer: Fraction, inner: Fraction) -> tuple[Fraction, Fraction]:
        return (inner, outer) if self.promise.interpolates else (outer, inner)

    def _per_input(self, count: float, rate: Fraction) -> float:
        return count * float(rate / self.spec.input_rate)

    def fir(self, outer: Fraction, inner: Fraction) -> Cost | None:
        promise, factor = self.promise, int(outer / inner)
        length = math.ceil(self._duration(outer, inner) * outer)
        edge = min((edge for edge, _ in self._limits(outer, inner)), default=math.inf)
        longest = longest_fir(
            factor, promise.interpolates, self._bandwidth(edge, inner) / float(inner)
        )
        if factor > MAX_TAPS or length + 3 > self.share * longest:
            return None
        return self._by_factor(outer, inner, length)

    def _by_factor(self, outer: Fraction, inner: Fraction, length: int) -> Cost:
        factor = int(outer / inner)
        passes, advance = (factor, 1) if self.promise.interpolates else (1, factor)
        span = -(-length // passes)
        return self._folded(outer, inner, span=span, passes=passes, advance=advance, rings=0)

    def halfband(self, outer: Fraction, inner: Fraction) -> Cost | None:
        promise, limits = self.promise, self._limits(outer, inner)
        edges = [edge for edge, level in limits if edge > inner / 2 or level < 0.6]
        edge = min([*edges, float(inner) - promise.passband])
        if edge <= 0.5001 * inner or self._folds_the_band(inner):
            return None
        deviation = min([promise.tolerance.deviation, *(level for _, level in limits)])
        pairs = round(halfband_pairs(deviation, 2 * edge / float(inner) - 1))
        if pairs > self.share * MOST_PAIRS:
            return None
        return self._folded(outer, inner, span=2 * pairs, passes=1, advance=1, rings=1)

    def ifirs(self, outer: Fraction, inner: Fraction) -> list[tuple[int, Cost, Cost]]:
        """Each stretch that could serve, with its suppressor's and its model's cost; best first."""
        promise, factor, found = self.promise, int(outer / inner), []
        if promise.passband_low or (outer / inner).denominator > 1 or factor > MAX_STRETCH:
            return []
        template = lowpass_for(promise, float(outer))
        for whole in (each for each in stretches(template.stopbands[0].low) if each % factor == 0):
            if estimated_droop(template, whole) < _LOWEST_IFIR_DROOP:
                break
            stretch = whole // factor
            model, length = (math.ceil(1.05 * each) for each in estimated_lengths(template, whole))
            if model * stretch > self.share * MAX_TAPS or model > self.share * MAX_SHARPNESS:
                continue
            first = self._by_factor(outer, inner, length)
            second = self._folded(
                inner, inner, span=model, passes=1, advance=1, rings=0, stretch=stretch
            )
            found.append((stretch, first, second))
        return sorted(found, key=lambda each: each[1].area + each[2].area)

    def _folded(
        self,
        outer: Fraction,
        inner: Fraction,
        *,
        span: int,
        passes: int,
        advance: int,
        rings: int,
        stretch: int = 1,
    ) -> Cost:
        spec, width, pairs = self.spec, self._input_width(outer, inner), (span + 1) // 2
        widths = (width + 1, self._coefficient_width)
        sharing = leanest_wide_sharing(spec, spec.working_clock // inner // passes, pairs, widths)
        serial, banks, multipliers = sharing.serial, sharing.banks, sharing.multipliers
        products, steps = banks * spec.lanes // serial, -(-pairs // banks)
        ring = (history_depth(span * stretch, advance), spec.lanes * width)
        chained = banks > 2 and not self._retuned
        memories = [ring] * (rings + 2 * (1 if chained else banks))
        memories.append((self._copies * steps * passes, banks * self._coefficient_width))
        if chained and steps * passes * serial > 1:
            jobs = -(-steps // advance) * stretch
            memories.append((jobs * steps * passes * serial, 2 * products * width))
        control = (170 if spec.fixed else 450 - 130 * rings) + 150 * self.promise.interpolates
        return Cost.of(
            self.family,
            memories,
            luts=control + sharing.luts + (2 * multipliers + 2 * products + 6 * spec.lanes) * width,
            multipliers=multipliers,
            multiplies=self._per_input(passes * pairs, inner),
            additions=self._per_input(2 * passes * pairs, inner),
            coefficients=passes * pairs,
        )

    def resampler(self, outer: Fraction, inner: Fraction) -> Cost | None:
        promise, spec, width = self.promise, self.spec, self._input_width(outer, inner)
        start, end = self._in_signal_order(outer, inner)
        up = (end / start).numerator
        taps = math.ceil(self._duration(outer, inner) * start)
        most = min(MAX_TAPS, MAX_COEFFICIENTS // up, self._sharpest(outer, inner, start))
        if inner != promise.low_rate and self._folds_the_band(inner):
            return None
        if up > MAX_PHASES or start / end > MAX_RESAMPLER_RATIO or taps + 1 > self.share * most:
            return None
        widths = (width, self._coefficient_width)
        sharing = leanest_wide_sharing(
            spec, spec.working_clock // end, taps, widths, spec.working_clock // start
        )
        serial, banks, multipliers = sharing.serial, sharing.banks, sharing.multipliers
        products, fold = banks * spec.lanes // serial, -(-taps // banks)
        stored = up // 2 + 1 if spec.fixed and spec.phase == "linear" else self._copies * up
        memories = [(stored * fold, banks * self._coefficient_width)]
        memories += [(self._copies * up, 2), (fold * serial, products * width)]
        memories.append((8 + 3 * math.ceil(start / end), spec.lanes * width))
        return Cost.of(
            self.family,
            memories,
            luts=(140 if spec.fixed else 300)
            + sharing.luts
            + (2.3 * multipliers + products + 2 * spec.lanes) * width,
            multipliers=multipliers,
            multiplies=self._per_input(taps, end),
            additions=self._per_input(taps, end),
            coefficients=taps * up,
        )

    def wants_polynomial(self, outer: Fraction, inner: Fraction) -> bool:
        """Whether one may be chosen here: the clocks drift, or a table would be too large."""
        spec = self.spec
        if spec.tracking or spec.structure == "polynomial":
            return True
        start, end = self._in_signal_order(outer, inner)
        # Phases that only the choice of the outer stages has made are no reason.
        up = min((end / start).numerator, spec.ratio.numerator)
        words = up * math.ceil(self._duration(outer, inner) * start)
        large = words * self._coefficient_width > self.family.largest_table
        allowed = (
            spec.method == "minimax"
            and spec.phase == "linear"
            and 1 not in (end / start).as_integer_ratio()
        )
        beyond = up > MAX_PHASES or words > MAX_COEFFICIENTS
        return allowed and (beyond or (large and spec.structure != "resampler"))

    def polynomial(self, outer: Fraction, inner: Fraction) -> Cost | None:
        promise, spec = self.promise, self.spec
        start, end = self._in_signal_order(outer, inner)
        taps = math.ceil(_ANY_RATIO_TAPS * self._duration(outer, inner) * start)
        if taps + 1 > self.share * min(MAX_TAPS, self._sharpest(outer, inner, start)):
            return None
        last = self._junction if end != spec.output_rate else spec.output_width
        place = Place(spec, start, end, self._input_width(outer, inner), last)
        try:
            stage = cheapest(
                [Need.of(place, promise, taps=taps)], outer_stages=outer != promise.high_rate
            )
        except InputError:
            return None
        return stage.cost(self.family).at_rate(start / spec.input_rate)

    def _sharpest(self, outer: Fraction, inner: Fraction, start: Fraction) -> float:
        """In taps at the rate `start`."""
        first = min(edge for edge, _ in [*self._limits(outer, inner), (float(inner), 0)])
        return MAX_SHARPNESS / min(1.0, self._bandwidth(first, inner) / float(start))

    def cic_order(self, outer: Fraction, inner: Fraction) -> int | None:
        """The least that rejects every alias of the band that the later stages pass."""
        promise, rate, top = self.promise, float(inner), float(outer) / 2
        innermost = inner == promise.low_rate
        reach = min(promise.protected - promise.passband, promise.passband)
        passed = promise.passband + np.array([0, _PROTECTED * reach])
        if innermost:
            edges = fold(promise.mask_edges * (1 + 1e-9), rate)
            passed = np.concatenate([passed[:1], edges, np.linspace(0.3, 0.5, 9) * rate])
        bands = np.unique(np.append(0, promise.mask_edges // rate)[:, None] + np.arange(3))
        aliases = np.abs(rate * bands[:, None, None] + np.array([[-1], [1]]) * passed)
        strays = (aliases > rate / 2) & promise.undecided(aliases)
        weights = np.maximum(promise.high_weight(aliases), strays * promise.low_weight(passed))
        weights *= (aliases <= top) & (innermost | (aliases > rate / 2))
        # Unless it stands alone, its droop is made up for, and that lifts the aliases too.
        shape = {"ratio": int(outer / inner), "order": 1, "delay": 1}
        ratios = np.abs(cic_response(aliases / float(outer), **shape)) + 1e-30
        ratios /= 1 if innermost else cic_response(passed / float(outer), **shape)
        allowed = OUTER_SHARE * promise.tolerance.spur / (1 + outer_deviation(promise))
        orders = np.log(allowed / np.maximum(weights, allowed)) / np.log(np.minimum(ratios, 0.999))
        order = max(1, math.ceil(orders.max()))
        return order if order <= MAX_CIC_ORDER else None

    def cic(self, outer: Fraction, inner: Fraction, *, compensated: bool) -> Cost | None:
        promise, spec, factor = self.promise, self.spec, int(outer / inner)
        possible = factor <= MAX_CIC_RATIO and not self._folds_the_band(inner)
        order = self.cic_order(outer, inner) if possible else None
        if order is None:
            return None
        edge = np.array([promise.passband / float(outer)])
        droop = cic_response(edge, ratio=factor, order=order, delay=1)[0]
        if droop < (_LOWEST_DROOP if compensated else 1 - 0.9 * promise.tolerance.deviation):
            return None
        gain, width = (
            cic_gain(factor, order, 1, promise.interpolates),
            self._input_width(outer, inner),
        )
        widest, narrowest = width + growth(gain), min(self._junction + 4, width + growth(gain))
        if widest > _WIDEST_CIC:
            return None
        integrators = order * (
            widest if promise.interpolates and not spec.fixed else (widest + narrowest) / 2
        )
        shifter = 0 if spec.fixed else growth(gain).bit_length() * (width + growth(gain) / 3)
        groups = spec.lanes if promise.interpolates else -(-spec.lanes // min(factor, 2))
        levels = not compensated and (gain.bit_count() > 1 or not spec.fixed)
        return Cost.of(
            self.family,
            luts=spec.lanes * (integrators + shifter + 2 * narrowest)
            + groups * (order + 2) * narrowest
            + (70 if spec.fixed else 280),
            multipliers=levels * groups,
            multiplies=self._per_input(levels, inner),
            additions=self._per_input(order, outer + inner),
        )
