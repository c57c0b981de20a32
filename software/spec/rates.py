"""A spec's two rates, as they follow from a factor; and the ranges that they may move in."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from litesrc.software.base.errors import InputError
from litesrc.software.base.limits import MAX_FACTORS, MAX_RATIO
from litesrc.software.base.units import format_rate, shorten
from litesrc.software.base.values import Reader, frequency, items, whole_number

RATES = ("input_rate", "output_rate")
FACTORS = {"decimation": RATES, "interpolation": RATES[::-1]}  # the higher rate, then the lower
RANGES = {"input_range": "input_rate", "output_range": "output_rate"}


@dataclass(frozen=True)
class Range:
    """`key` is a factor or a rate, which may be anything from `low` to `high` at run time."""

    key: str
    low: Any
    high: Any

    @property
    def is_whole(self) -> bool:
        return self.key in FACTORS

    def __str__(self) -> str:
        """As a spec states it."""
        if self.is_whole:
            return f"{self.key}: [{self.low}, {self.high}]"
        name = self.key.replace("rate", "range")
        return f"{name}: [{format_rate(self.low)}, {format_rate(self.high)}]"


def _pair(value: object, read: Reader, example: str) -> tuple[Any, Any]:
    text = isinstance(value, str) and not value.lstrip().startswith("[")
    # A bare comma between digits may be a decimal one, or mark the thousands.
    between = r":|\.\.|(?<=[a-zA-Z]),|, "
    ends = re.split(between, str(value)) if text else items(value, example)
    if len(ends) != 2:
        raise InputError(f"a range is [low, high], such as {example}; not {shorten(value)}")
    low, high = map(read, ends)
    if low >= high:
        raise InputError(f"[low, high] must rise; not {shorten(value)}")
    return low, high


def read_factor(value: object) -> int | tuple[int, int]:
    read = whole_number(1, MAX_RATIO)
    several = isinstance(value, list | tuple) or getattr(value, "ndim", 0) > 0
    if not (several or (isinstance(value, str) and re.search(r"[\[:]|\.\.|, ", value))):
        return int(read(value))
    low, high = _pair(value, read, "[1, 512]")
    if high - low >= MAX_FACTORS:
        raise InputError(
            f"has {high - low + 1:,} factors, and the limit is {MAX_FACTORS:,}: give a range of "
            "rates in its place"
        )
    return low, high


def read_range(value: object) -> tuple[Fraction, Fraction]:
    return _pair(value, frequency, "[32k, 192k]")


def tracked_range_of(given: Mapping[str, Any]) -> tuple[Fraction, Fraction] | None:
    """With `tracking`, one mode takes all of `input_range`."""
    found = given.get("input_range") if "tracking" in given else None
    for name in FACTORS if found else ():
        if name in given:
            raise InputError(f"{name} cannot hold for all of input_range: give output_rate instead")
    return found


def ranges_of(given: Mapping[str, Any]) -> tuple[Range, ...]:
    """Those in which each rate is a mode, to be loaded."""
    names = [name for name in (*FACTORS, *RANGES) if isinstance(given.get(name), tuple)]
    if len(names) > 1 and names[0] in FACTORS:
        raise InputError(f"{names[0]} and {names[1]} are both ranges: give only one of them")
    names = [name for name in names if name != "input_range" or "tracking" not in given]
    return tuple(Range(RANGES.get(name, name), *given[name]) for name in names)


def rates_of(given: Mapping[str, Any]) -> dict[str, Fraction]:
    """Those of mode 0. A rate that is left out is the top of its range, or follows a factor."""
    rates = {name: given[name] for name in RATES if name in given}
    for name, rate in RANGES.items():
        if name in given and not given[name][0] <= rates.setdefault(rate, given[name][1]):
            raise InputError(f"{rate} {format_rate(rates[rate])} is below {name}")
        if name in given and rates[rate] > given[name][1]:
            raise InputError(f"{rate} {format_rate(rates[rate])} is above {name}")
    for name, (higher, lower) in FACTORS.items():
        if name not in given or not rates:
            continue
        low, high = given[name] if isinstance(given[name], tuple) else [given[name]] * 2
        if higher in rates:
            rates.setdefault(lower, rates[higher] / high)
        factor = rates.setdefault(higher, rates[lower] * high) / rates[lower]
        if factor.denominator > 1 or not low <= factor <= high:
            raise InputError(
                f"{higher} over {lower} is {factor}, and {name} is {shorten(given[name])}: "
                f"leave out {lower}"
            )
    if "channelizer" in given and "stages" not in given and "input_rate" in rates:
        rates.setdefault("output_rate", rates["input_rate"] / given["channelizer"])
    for name in RATES:
        if name not in rates:
            raise InputError(f"{name} is required")
    return rates


def merged(keys: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """With `changes`, and without a key that they replace.

    Of the two rates and a factor, any two give the third: the newest two count, and the higher
    rate before the lower.
    """
    result = {name: value for name, value in {**keys, **changes}.items() if value is not None}
    new = {name for name, value in changes.items() if value is not None}
    for name, other in zip(FACTORS, reversed(FACTORS), strict=True):
        if name in new and other not in new:
            result.pop(other, None)
    for name, rates in FACTORS.items():
        old = [key for key in (name, *rates[::-1]) if key not in new]
        ranged = not isinstance(result.get(name), int)
        if not ranged and {*RATES} <= result.keys() and 0 < len(old) < 3:
            del result[old[0]]
    return result
