"""The chains that could do a conversion, cheapest first by their estimates."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property, lru_cache
from itertools import product
from typing import Any

from litesrc.software.base.limits import MAX_PHASES, MAX_RATIO, MAX_TAPS
from litesrc.software.parameters.common.cost import Cost
from litesrc.software.parameters.common.families import FAMILIES
from litesrc.software.parameters.common.traits import Position
from litesrc.software.parameters.kinds import FILTERS, Kind
from litesrc.software.spec.promise import Promise
from litesrc.software.spec.spec import Spec
from litesrc.software.spec.stage_spec import StageSpecs
from litesrc.software.stages.designer import Ending, designer_of
from litesrc.software.stages.place import Place, Places

_CLEAR_SAVING = 0.93
MANY_LANES = 4  # from which a second stage's control costs less than the bits that it saves
_SHORT, _WORTH_TWO = 16, 16
_KEPT = 6  # ways on from each rate
_LEAST_MINIMUM_PHASE = 4
_LEFT_TO_RESAMPLE = (2, 3, 4, 6, 8, 12, 16, 32)


@dataclass(frozen=True)
class Candidate:
    """A chain's filters, or its last few, from the high-rate end."""

    places: tuple[Place, ...] = ()
    price: float = 0
    ending: tuple[Cost, ...] = ()  # of its last places, where those are estimated together

    @cached_property
    def stages(self) -> StageSpecs:
        return tuple(place.stage_spec for place in self.places)

    @property
    def costs(self) -> tuple[Cost, ...]:
        single = self.places[: len(self.places) - len(self.ending)]
        return (*(cost for place in single if (cost := estimate((place,)))), *self.ending)

    @cached_property
    def compensates(self) -> bool:
        return any(stage.compensates for stage in self.stages)

    @property
    def ends_unpaired(self) -> bool:
        """Whether its last stage makes a whole factor with no use of its taps' symmetry."""
        last = self.stages[-1]
        return last.traits.asymmetric and (last.ratio or 1).denominator == 1

    @property
    def is_idle(self) -> bool:
        return all(stage.bypassed for stage in self.stages)

    def after(self, place: Place, price: float) -> "Candidate":
        return Candidate((place, *self.places), self.price + price, self.ending)


@lru_cache(maxsize=1 << 14)
def estimate(places: tuple[Place, ...]) -> Cost | None:
    """Of one stage, for its place in each mode."""
    if not places or any(place.objection for place in places):
        return None
    return designer_of(places[0].stage_spec.kind).estimate(places)


def own_price(place: Place) -> float | None:
    """Of a stage that serves this one mode."""
    cost = estimate((place,))
    return place.prices.of(cost) + place.delay_price if cost else None


def allowed_kinds(spec: Spec, *positions: Position) -> list[Kind]:
    """Those at these positions that the spec's `structure` and `method` leave to choose from."""
    kinds = [kind for kind in FILTERS.values() if kind.traits.position in positions]
    if spec.tracked_range:
        return [kind for kind in kinds if kind.traits.any_ratio]
    if spec.method != "minimax":
        return [kind for kind in kinds if kind.traits.asymmetric]
    kinds = [kind for kind in kinds if not kind.traits.on_request or kind.name == spec.structure]
    if spec.structure is None:
        return kinds
    named = FILTERS[spec.structure]
    if named.traits.position is Position.FIRST:  # It needs filters after it.
        return [kind for kind in kinds if kind.traits.position is not Position.ALONE]
    # A kind for any ratio stands in for a table that would be too large.
    return [k for k in kinds if k is named or (named.traits.fractional and k.traits.any_ratio)]


def with_stage(
    places: Places,
    kind: str,
    high: Fraction,
    low: Fraction,
    tails: list[Candidate],
    *,
    price: Callable[[Place], float | None] = own_price,
    **more: Any,
) -> Iterator[Candidate]:
    """Each of `tails` behind a stage of this kind, if that has a price."""
    droops = FILTERS[kind].traits.closed_form  # Only then does it matter what follows.
    for compensated in (False, True):
        if fitting := [tail for tail in tails if (droops and tail.compensates) == compensated]:
            place = places.between(kind, high, low, compensated=compensated, **more)
            if (found := price(place)) is not None:
                yield from (tail.after(place, found) for tail in fitting)


def candidates(places: Places) -> list[Candidate]:
    """Up to three FIRST stages, any number by whole factors, and an ending; or one stage alone."""
    spec, promise = places.spec, places.promise
    high, low, linear = promise.high_rate, promise.low_rate, spec.phase == "linear"
    middle = [kind for kind in allowed_kinds(spec, Position.ANYWHERE) if not kind.traits.fractional]
    factors = early_factors(high / low) if middle else [1]
    last = allowed_kinds(spec, Position.ANYWHERE, Position.LAST)
    if not linear:
        last = [kind for kind in FILTERS.values() if kind.traits.asymmetric]
    last = [kind for kind in last if kind.traits.any_ratio or not spec.tracking]

    def steps(start: Fraction, end: Fraction, tails: list[Candidate]) -> Iterator[Candidate]:
        for kind in middle:
            if kind.traits.makes(start / end):
                yield from with_stage(places, kind.name, start, end, tails)

    @cache
    def last_halvings() -> list[Candidate]:
        return list(steps(2 * low, low, [Candidate()]))

    def endings(rate: Fraction) -> list[Candidate]:
        found: list[Candidate] = []
        for kind in last:
            found += map(_ending, designer_of(kind.name).endings(places, rate))
            anywhere = kind.traits.fractional and kind.traits.position is Position.ANYWHERE
            if linear and anywhere and rate > 2 * low and (rate / low).denominator > 1:
                found += with_stage(places, kind.name, rate, 2 * low, last_halvings())
        return found

    @cache
    def onwards(done: int) -> list[Candidate]:
        rate = high / done
        found = endings(rate) if linear or suits_minimum_phase(promise, rate) else []
        for later in factors:
            if later > done and later % done == 0 and high / later > 2 * promise.protected:
                more = high / later > low or spec.tracking
                found += steps(rate, high / later, onwards(later) if more else [])
        return cheapest(found)

    first, exact = allowed_kinds(spec, Position.FIRST), linear and not spec.tracking
    found = [] if first and spec.structure else list(onwards(1))

    @cache
    def after_first(done: int, more: int) -> list[Candidate]:
        """Chains from a FIRST stage on, with up to `more` others of those after it."""
        chains: list[Candidate] = []
        for kind, factor in product(first, factors):
            if factor <= done or factor % done or factor // done > highest_first_ratio():
                continue
            tails = [*onwards(factor), *[Candidate()] * (exact and high / factor == low)]
            # Another pays after a short one, or if one cannot make the factor.
            short = factor <= _SHORT or factors[-1] > highest_first_ratio()
            if more and short and factors[-1] >= _WORTH_TWO * factor > _WORTH_TWO * 3:
                tails += after_first(factor, more - 1)
            chains += with_stage(places, kind.name, high / done, high / factor, tails)
        return cheapest(chains) if done > 1 else chains

    several = spec.lanes >= MANY_LANES or spec.is_parallel or factors[-1] > highest_first_ratio()
    found += after_first(1, several * (1 + (factors[-1] > highest_first_ratio() ** 2)))
    for kind in allowed_kinds(spec, Position.ALONE) if exact else ():
        found += with_stage(places, kind.name, high, low, [Candidate()])
    return _without_needless_tables(sorted(found, key=lambda each: each.price), spec)


def _ending(ending: Ending) -> Candidate:
    places, costs = zip(*ending, strict=True)
    prices = (place.prices.of(cost) + place.delay_price for place, cost in ending)
    return Candidate(places, sum(prices), costs)


def _without_needless_tables(ranked: list[Candidate], spec: Spec) -> list[Candidate]:
    """By a whole factor, a symmetric filter has half the products of a table of phases.

    So it yields only to a clear saving: in logic, or of a multiplier for which its pre-adder's sum
    is a bit too wide.
    """
    rival = next((each for each in ranked if not each.ends_unpaired), None)
    if rival is None:
        return ranked
    shared = 0 if spec.fixed else FAMILIES[spec.family].control_luts
    most = Cost.total(rival.costs).multipliers
    return [
        each
        for each in ranked
        if not each.ends_unpaired
        or each.price + shared < _CLEAR_SAVING * (rival.price + shared)
        or Cost.total(each.costs).multipliers < most
    ]


def suits_minimum_phase(promise: Promise, rate: Fraction) -> bool:
    """Whether a last filter from this rate leaves little delay to the linear-phase ones."""
    return rate == promise.high_rate or rate >= _LEAST_MINIMUM_PHASE * promise.low_rate


def cheapest(found: list[Candidate]) -> list[Candidate]:
    """The best few, and the best that undoes no droop."""
    found.sort(key=lambda candidate: candidate.price)
    return found[:_KEPT] + [each for each in found[_KEPT:] if not each.compensates][:1]


def highest_first_ratio() -> int:
    first = (k.parameters for k in FILTERS.values() if k.traits.position is Position.FIRST)
    return max(getattr(each, "highest_ratio", 1) for each in first)


@lru_cache(maxsize=4096)
def early_factors(total: Fraction) -> list[int]:
    """The whole factors by which the stages before the last may have divided the high rate."""
    if total.denominator > MAX_PHASES * MAX_RATIO or total > MAX_RATIO:
        return [1]
    highest = highest_first_ratio()
    targets = {total.numerator, 1 << int(total).bit_length()}
    for left in _LEFT_TO_RESAMPLE:
        # What the first stage can do, and halvings for the rest.
        halvings = int(total / left / highest).bit_length()
        targets.add(int(total / left) >> halvings << halvings)
    return sorted({d for target in targets if target for d in _divisors(target, int(total))})


def _divisors(number: int, most: int) -> set[int]:
    """Those up to `most` that have no prime factor too large for one stage."""
    divisors = {1}
    for prime in range(2, min(MAX_TAPS, most) + 1):
        while number % prime == 0:
            number //= prime
            divisors |= {divisor * prime for divisor in divisors if divisor * prime <= most}
    return divisors


def as_text(stages: StageSpecs, spec: Spec) -> str:
    """As `stages` takes it."""
    return ", ".join(map(str, stages[::-1] if spec.interpolates else stages))
