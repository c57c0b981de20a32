"""The chains that could do a conversion, cheapest first by their estimates."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cache

from litesrc.software.base.limits import MAX_CIC_RATIO, MAX_PHASES, MAX_RATIO, MAX_TAPS
from litesrc.software.parameters.common.cost import Cost
from litesrc.software.planner.estimates import Estimates
from litesrc.software.planner.lone import LONE_STRUCTURES
from litesrc.software.spec.promise import Promise
from litesrc.software.spec.spec import Spec
from litesrc.software.spec.stage_spec import FRACTIONAL_KINDS, StageSpec, StageSpecs

_KEPT = 6  # ways on from each rate
_LEAST_MINIMUM_PHASE = 4
_LEFT_TO_RESAMPLE = (2, 3, 4, 6, 8, 12, 16, 32)


@dataclass(frozen=True)
class Sketch:
    links: StageSpecs
    costs: tuple[Cost, ...]
    area: float

    @property
    def compensates(self) -> bool:
        return any(link.compensates for link in self.links)

    def after(self, kind: str, ratio: Fraction, cost: Cost, taps: int | None = None) -> "Sketch":
        return Sketch(
            (StageSpec(kind, ratio, taps), *self.links), (cost, *self.costs), self.area + cost.area
        )


END = Sketch((), (), 0)


def sketches(estimates: Estimates) -> list[Sketch]:
    """A CIC is outermost. A resampler is innermost, or a table's just outside a last halving."""
    spec, promise = estimates.spec, estimates.promise
    outer, inner = promise.high_rate, promise.low_rate
    structure = "resampler" if spec.method != "minimax" else spec.structure
    kinds = (structure,) if structure not in (None, "cic") else ("halfband", "fir", "resampler")
    factors = outer_factors(outer / inner) if structure not in (*FRACTIONAL_KINDS, "ifir") else [1]
    linear = spec.phase == "linear"
    exact = linear and not spec.tracking

    def steps(start: Fraction, end: Fraction, tails: list[Sketch]) -> Iterator[Sketch]:
        ratio = start / end
        for kind in kinds if tails and ratio.denominator == 1 else ():
            if kind == "fir" or (kind == "halfband" and ratio == 2):
                cost = getattr(estimates, kind)(start, end)
                yield from (tail.after(kind, ratio, cost) for tail in tails if cost)

    def last_stages(rate: Fraction) -> list[Sketch]:
        """Those that end a chain at an exact ratio."""
        found = list(steps(rate, inner, [END])) if linear else []
        if linear and structure in (None, "cic", "ifir"):
            found += _ifirs(estimates, rate)
        last_resampler = "resampler" in kinds if linear else suits_minimum_phase(promise, rate)
        if last_resampler and (cost := estimates.resampler(rate, inner)):
            # By a whole factor, a folded filter has half the products: it yields only to save
            # a multiplier, as it must when its pairs of samples are a bit too wide for one.
            folded = [each.costs[0] for each in found if each.compensates and len(each.links) == 1]
            if not folded or cost.multipliers < folded[0].multipliers:
                found.append(END.after("resampler", rate / inner, cost))
        if linear and "resampler" in kinds and rate > 2 * inner and (rate / inner).denominator > 1:
            cost = estimates.resampler(rate, 2 * inner)
            last = steps(2 * inner, inner, [END])
            found += [tail.after("resampler", rate / inner / 2, cost) for tail in last if cost]
        return found

    @cache
    def onwards(done: int) -> list[Sketch]:
        rate = outer / done
        found = [] if spec.tracking else last_stages(rate)
        wanted = structure in (None, "cic", *FRACTIONAL_KINDS) and estimates.wants_polynomial(
            rate, inner
        )
        if wanted and (cost := estimates.polynomial(rate, inner)):
            found.append(END.after("polynomial", rate / inner, cost))
        for later in factors:
            if later > done and later % done == 0 and outer / later > 2 * promise.protected:
                more = outer / later > inner or spec.tracking
                found += steps(rate, outer / later, onwards(later) if more else [])
        return cheapest(found)

    found = list(onwards(1)) if structure != "cic" else []
    for factor in factors[1:] if structure in (None, "cic") else ():
        tails = [*onwards(factor), *[END] * (exact and outer / factor == inner)]
        for compensated in (False, True):
            cost = estimates.cic(outer, outer / factor, compensated=compensated)
            fitting = (tail for tail in tails if tail.compensates == compensated and cost)
            found += [tail.after("cic", Fraction(factor), cost) for tail in fitting if cost]
    for kind, lone in LONE_STRUCTURES.items():
        if exact and structure in (None, kind) and (cost := lone.estimate([promise])):
            found.append(END.after(kind, outer / inner, cost))
    return sorted(found, key=lambda sketch: sketch.area)


def _ifirs(estimates: Estimates, rate: Fraction) -> Iterator[Sketch]:
    inner = estimates.promise.low_rate
    for stretch, suppressor, model in estimates.ifirs(rate, inner)[:2]:
        last = Sketch((StageSpec("ifir", Fraction(1), stretch=stretch),), (model,), model.area)
        yield last.after("fir", rate / inner, suppressor)


def suits_minimum_phase(promise: Promise, rate: Fraction) -> bool:
    """Whether a last filter from this rate leaves little delay to the linear-phase ones."""
    return rate == promise.high_rate or rate >= _LEAST_MINIMUM_PHASE * promise.low_rate


def cheapest(found: list[Sketch]) -> list[Sketch]:
    found.sort(key=lambda sketch: sketch.area)
    return found[:_KEPT] + [sketch for sketch in found[_KEPT:] if not sketch.compensates][:1]


def outer_factors(total: Fraction) -> list[int]:
    """The whole factors by which the outer stages may have divided the higher rate."""
    if total.denominator > MAX_PHASES * MAX_RATIO or total > MAX_RATIO:
        return [1]
    targets = {total.numerator, 1 << int(total).bit_length()}
    for left in _LEFT_TO_RESAMPLE:
        # What a CIC can do, and halfbands for the rest.
        halvings = int(total / left / MAX_CIC_RATIO).bit_length()
        targets.add(int(total / left) >> halvings << halvings)
    return sorted({d for target in targets if target for d in _divisors(target, int(total))})


def _divisors(number: int, most: int) -> set[int]:
    divisors = {1}
    for prime in range(2, min(MAX_TAPS, most) + 1):
        while number % prime == 0:
            number //= prime
            divisors |= {divisor * prime for divisor in divisors if divisor * prime <= most}
    return divisors


def as_text(links: StageSpecs, spec: Spec) -> str:
    """As `stages` takes it."""
    return ", ".join(map(str, links[::-1] if spec.ratio > 1 else links))
