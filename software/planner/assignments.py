"""The ways to share a conversion's ratio among stages whose kinds are already chosen."""

import math
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import cache

from litesrc.software.parameters.common.cost import Cost
from litesrc.software.planner.candidates import (
    END,
    Sketch,
    cheapest,
    outer_factors,
    suits_minimum_phase,
)
from litesrc.software.planner.estimates import Estimates

Allows = Callable[[int, Fraction, Fraction], bool]  # a link's index, outer rate and inner rate

_NOTHING = Cost(0, 0, 0, 0, 0, 0, 0)
_AFTER_A_RESAMPLER = (1, 2, 3, 4, 8, 16)


def assignments(
    estimates: Estimates, kinds: Sequence[str], allows: Allows = lambda *_: True
) -> list[Sketch]:
    """Cheapest first. `kinds` run from the higher rate inwards; any of them may be bypassed."""
    promise = estimates.promise
    inner = promise.low_rate

    @cache
    def onwards(index: int, rate: Fraction) -> list[Sketch]:
        if index == len(kinds):
            return [END] if rate == inner else []
        kind, found = kinds[index], []
        unfolded = estimates.spec.phase == "minimum" and index == len(kinds) - 1
        if unfolded and not (kind == "resampler" and suits_minimum_phase(promise, rate)):
            return []
        if allows(index, rate, rate) and not unfolded and kind != "polynomial":
            tails = onwards(index + 1, rate)
            found += [tail.after(kind, Fraction(1), _NOTHING, taps=1) for tail in tails]
        for end in _ends(kind, rate, inner):
            if (end == inner or kind == "cic" or end > 2 * promise.protected) and allows(
                index, rate, end
            ):
                found += steps(kind, rate, end, onwards(index + 1, end))
        return cheapest(found)

    def steps(kind: str, rate: Fraction, end: Fraction, tails: list[Sketch]) -> Iterator[Sketch]:
        for tail in tails:
            if kind == "cic":
                cost = estimates.cic(rate, end, compensated=tail.compensates)
            else:
                # Only a CIC can leave work to be done at the lower rate itself.
                idle = end == inner and tail.area and kinds[-1] != "polynomial"
                cost = None if idle else cost_of(kind, rate, end)
            if cost:
                yield tail.after(kind, rate / end, cost)

    @cache
    def cost_of(kind: str, rate: Fraction, end: Fraction) -> Cost | None:
        return getattr(estimates, kind)(rate, end)

    # With every stage bypassed, nothing is filtered: that is tried last.
    return sorted(onwards(0, promise.high_rate), key=lambda sketch: sketch.area or math.inf)


def _ends(kind: str, rate: Fraction, inner: Fraction) -> list[Fraction]:
    if kind == "polynomial":
        return [inner]
    if kind == "resampler":
        return [inner * left for left in _AFTER_A_RESAMPLER if inner * left < rate or left == 1]
    if rate == inner:
        return [inner] * (kind == "fir")
    factors = [2] if kind == "halfband" else outer_factors(rate / inner)[1:]
    return [rate / factor for factor in factors if rate / factor >= inner]
