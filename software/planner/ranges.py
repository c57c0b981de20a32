"""The modes that stand for a spec's ranges of rates."""

import math
from collections.abc import Iterator
from fractions import Fraction
from itertools import count, product
from typing import Any

from litesrc.software.spec.rates import FACTORS, Range
from litesrc.software.spec.spec import Spec

_STEPS_AN_OCTAVE = 16
_SMALL_FACTORS = 20
_FEW_CLOCKS = 24  # a sample: up to here, one clock less is more than a step of the grid
_AWKWARD = Fraction(1_000_003, 1_000_000)  # A rate times this has no small ratio to any other.


def every_mode(spec: Spec) -> Iterator[Spec]:
    """Every whole factor. Of a range of rates, a grid that has the worst of each step."""
    steps = _STEPS_AN_OCTAVE // len(spec.ranges) ** 2 if spec.ranges else 0
    return _modes(spec, [_all(each, spec, steps) for each in spec.ranges])


def sample_modes(spec: Spec, *, an_octave: int) -> Iterator[Spec]:
    """The ends of each range, and its hardest points in between: primes, or awkward rates."""
    return _modes(spec, [_some(each, spec, an_octave) for each in spec.ranges])


def _modes(spec: Spec, values: list[list[Any]]) -> Iterator[Spec]:
    """A range holds for each listed mode that does not set that rate itself."""
    keys = [each.key for each in spec.ranges]
    for mode, changes in zip(spec.all_modes(), ({}, *spec.modes), strict=True) if keys else ():
        pinned = {*changes, *FACTORS} if {*changes} & {*FACTORS, *_lower(spec)} else {*changes}
        free = [[None] if key in pinned else each for key, each in zip(keys, values, strict=True)]
        for point in product(*free):
            if moved := {key: value for key, value in zip(keys, point, strict=True) if value}:
                changed = mode.changed(moved)
                yield changed.interpolating() if spec.interpolates else changed


def _lower(spec: Spec) -> list[str]:
    return [FACTORS[each.key][1] for each in spec.ranges if each.is_whole]


def _all(each: Range, spec: Spec, steps: int) -> list[Any]:
    if each.is_whole:
        return list(range(each.low, each.high + 1))
    crowded = (spec.working_clock / clocks * _AWKWARD for clocks in range(2, _FEW_CLOCKS))
    inside = [rate for rate in crowded if each.low < rate < each.high]
    return sorted({*_some(each, spec, steps), *map(_rounded, inside)})


def _some(each: Range, spec: Spec, an_octave: int) -> list[Any]:
    steps = max(1, math.ceil(an_octave * math.log2(each.high / each.low)))
    points = [float(each.low) * float(each.high / each.low) ** (n / steps) for n in range(steps)]
    if not each.is_whole:
        inside = (_rounded(Fraction(point) * _AWKWARD) for point in points)
        return [each.low, *inside, _rounded(each.high / _AWKWARD), each.high]
    primes = {next(filter(_is_prime, count(math.ceil(point)))) for point in points}
    primes |= {next(filter(_is_prime, count(max(each.high, 2), -1)))}
    small = range(1, _SMALL_FACTORS + 1) if an_octave > 1 else ()
    return sorted(f for f in {each.low, each.high, *primes, *small} if each.low <= f <= each.high)


def _rounded(rate: Fraction) -> Fraction:
    return Fraction(f"{float(rate):.7g}")


def _is_prime(number: int) -> bool:
    return number > 1 and all(number % each for each in range(2, math.isqrt(number) + 1))
