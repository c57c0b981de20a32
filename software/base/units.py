"""Frequencies as people write them, read and printed exactly."""

import math
import numbers
import re
from decimal import Decimal
from fractions import Fraction

from litesrc.software.base.errors import InputError

_PREFIXES = {"": 1, "k": 10**3, "K": 10**3, "M": 10**6, "G": 10**9, "g": 10**9}
_NUMBER = r"(?:\d+(?:_\d+)*\.?(?:\d+(?:_\d+)*)?|\.\d+)(?:[eE][+-]?\d{1,2})?"
_FREQUENCY = re.compile(
    rf"(?P<sign>[+-]?)(?P<number>{_NUMBER})\s*(?P<early>[kKMGg]?)"
    rf"(?:\s*/\s*(?P<divisor>{_NUMBER}))?"
    r"\s*(?P<late>[kKMGgm]?)(?P<unit>(?i:hz|sps|sa?/s|samples/s))?",
    re.ASCII,
)
_LONGEST = 64


def parse_frequency(value: object) -> Fraction:
    """`87M`, `51.2 MHz`, `48 kS/s`, `87e6`, `87_000_000`, `1625000/6` or a number, in hertz."""
    if isinstance(value, str):
        return _parse_text(value)
    if isinstance(value, numbers.Rational) and not isinstance(value, bool):
        return Fraction(int(value.numerator), int(value.denominator))
    if isinstance(value, numbers.Real | Decimal) and not isinstance(value, bool):
        if not math.isfinite(value):
            raise InputError(f"{value} is not a frequency")
        # The shortest decimal that gives this float is what its author typed.
        return Fraction(str(value))
    raise InputError(f"{shorten(value)} is not a frequency; write it like 48000, 44.1k or 87 MHz")


def _parse_text(text: str) -> Fraction:
    tidy = " ".join(text.split())
    match = _FREQUENCY.fullmatch(tidy) if len(tidy) <= _LONGEST else None
    if match is None or (match["early"] and match["late"]):
        hint = "write it like 48000, 44.1k, 87 MHz or 1625000/6"
        if re.search(r"\d,\d", tidy):
            hint = "a comma is ambiguous: use a point for decimals, and nothing between thousands"
        raise InputError(f"{shorten(text)} is not a frequency; {hint}")
    if match["late"] == "m":
        raise InputError(f"{shorten(text)} is ambiguous: m is milli; write M for mega")
    divisor = Fraction(match["divisor"] or 1)
    if divisor == 0:
        raise InputError(f"{shorten(text)} divides by zero")
    prefix = _PREFIXES[match["early"] or match["late"]]
    return Fraction(match["sign"] + match["number"]) * prefix / divisor


def format_frequency(hertz: Fraction | float, unit: str = "Hz") -> str:
    """For people: `51.2 MHz`, to ten digits."""
    for prefix in "GMk":
        if abs(float(hertz)) >= _PREFIXES[prefix]:
            return f"{float(hertz) / _PREFIXES[prefix]:.10g} {prefix}{unit}"
    return f"{float(hertz):.10g} {unit}"


def format_rate(rate: Fraction | float) -> str:
    return format_frequency(rate, "S/s")


def format_exact(value: Fraction) -> str:
    """As a decimal if a short one is exact, and otherwise as a fraction."""
    short = f"{float(value):.12g}"
    return short if Fraction(short) == value else str(value)


def json_number(value: Fraction) -> int | float:
    """For reports: exact if it is whole."""
    return int(value) if value.denominator == 1 else float(value)


def shorten(value: object) -> str:
    """A user's value, fit to stand in a one-line message."""
    text = repr(value)
    return text if len(text) <= 48 else text[:45] + "..."


def format_band(low: Fraction, high: Fraction) -> str:
    """As `passband` takes it."""
    return f"[{format_frequency(low)}, {format_frequency(high)}]" if low else format_frequency(high)
