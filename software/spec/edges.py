"""Reading the edges of bands: in hertz, or as shares of the lower sample rate."""

import re
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from typing import Any

from litesrc.software.base.errors import InputError
from litesrc.software.base.limits import MAX_ATTENUATION, MAX_MASK_STEPS
from litesrc.software.base.units import format_band, format_exact, format_frequency, shorten
from litesrc.software.base.values import Reader, decibels, frequency, items, signed_frequency

EDGE_KEYS = ("passband", "stopband", "input_band", "mask")

Mask = tuple[tuple[Fraction, float], ...]

read_attenuation = decibels(1, MAX_ATTENUATION)
# A comma between few digits may be a decimal one, or mark the thousands.
_BETWEEN_EDGES = re.compile(r":|\.\.|(?<=[a-zA-Z]),|, |(?<=\d{4}),(?=\d{4})")
_SHARE = re.compile(r"(?i)\s*(.*?[\d.])\s*[*x]?\s*fs\s*")


@dataclass(frozen=True)
class Share:
    """An edge written `0.4fs`: that share of the lower sample rate, whatever the mode."""

    value: Fraction

    def __str__(self) -> str:
        return f"{format_exact(self.value)}fs"


def read_edge(value: object, read: Reader = frequency) -> Any:
    if isinstance(value, Share):
        return value
    match = _SHARE.fullmatch(value) if isinstance(value, str) else None
    return read(value) if match is None else (share := read(match[1])) and Share(share)


def read_band(value: object) -> Any:
    """One edge, or two. A band from zero is its upper edge alone."""
    if isinstance(value, str) and not value.lstrip().startswith("["):
        edges: list[Any] = _BETWEEN_EDGES.split(value)
        if len(edges) == 1:
            return read_edge(value)
    elif isinstance(value, str | list | tuple) or getattr(value, "ndim", 0) > 0:
        edges = items(value, "[10.2M, 11.2M]")
    else:
        return read_edge(value)
    if len(edges) != 2:
        raise InputError(f"give one edge, or two as [low, high]; not {shorten(value)}")
    low, high = read_edge(edges[0], signed_frequency), read_edge(edges[1])
    if Share not in (type(low), type(high)):
        _check_band(low, high)
    return (low, high) if low else high


def read_mask(value: object) -> Any:
    steps = []
    for item in items(value, "[[100k, 18], [300k, 50]] or 100k:18,300k:50"):
        step = item.split(":") if isinstance(item, str) else item
        if not isinstance(step, list | tuple) or len(step) != 2:
            raise InputError(f"each step is a pair [from_hz, attenuation_db], not {shorten(item)}")
        steps.append((read_edge(step[0]), read_attenuation(step[1])))
    if len(steps) > MAX_MASK_STEPS:
        raise InputError(f"has {len(steps)} steps, and the limit is {MAX_MASK_STEPS}")
    _check_steps([edge for edge, _ in steps if not isinstance(edge, Share)])
    return tuple(steps)


def edges_in_hertz(given: dict[str, Any], low_rate: Fraction) -> dict[str, Any]:
    """The keys that are edges. A band's lower one is under its name with `_low`."""

    def hertz(value: Any) -> Any:
        if isinstance(value, tuple):
            return tuple(map(hertz, value))
        return value.value * low_rate if isinstance(value, Share) else value

    values = {name: hertz(given[name]) for name in EDGE_KEYS if name in given}
    for name, value in list(values.items()):
        try:
            if name == "mask":
                _check_steps([edge for edge, _ in value])
            elif isinstance(value, tuple):
                _check_band(*value)
                values[f"{name}_low"], values[name] = value
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
    return values


def _check_band(low: Fraction, high: Fraction) -> None:
    if not 0 <= low < high:
        raise InputError(f"[low, high] must rise, from zero or more; not {format_band(low, high)}")


def _check_steps(edges: list[Fraction]) -> None:
    for before, after in pairwise(edges):
        if after <= before:
            raise InputError(
                f"the steps must rise in frequency, but {format_frequency(after)} "
                f"follows {format_frequency(before)}"
            )
