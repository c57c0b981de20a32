"""One stage of a chain as it is named in `stages`. What is left out is designed."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, fields
from fractions import Fraction
from pathlib import Path
from typing import Any

from litesrc.software.base.errors import InputError
from litesrc.software.base.limits import (
    MAX_CIC_DELAY,
    MAX_CIC_ORDER,
    MAX_COEFFICIENTS,
    MAX_RATIO,
    MAX_STAGES,
    MAX_STRETCH,
    MAX_WIDTH,
)
from litesrc.software.base.units import shorten
from litesrc.software.base.values import Reader, choice, items, suggest, whole_number
from litesrc.software.taps.checks import real_taps
from litesrc.software.taps.reading import read_taps
from litesrc.software.taps.spellings import Word, read_numbers, read_radix

_OWN_TAPS = ("file", "column", "file_width", "file_radix", "coefficients")
_OPTIONS = {
    "resampler": ("taps", "coefficient_width", *_OWN_TAPS),
    "polynomial": ("taps", "order"),
    "fir": ("taps", "coefficient_width", "max_ratio", *_OWN_TAPS),
    "cic": ("order", "delay", "min_ratio", "max_ratio"),
    "halfband": ("taps", "coefficient_width", *_OWN_TAPS),
    "ifir": ("taps", "coefficient_width", "stretch"),
    "farrow": ("taps", "order", "coefficient_width", "min_ratio", "max_ratio"),
    "frequency-sampling": ("taps", "alpha", "coefficient_width"),
}
KINDS = tuple(_OPTIONS)
FRACTIONAL_KINDS = ("resampler", "polynomial")
LONE_KINDS = ("farrow", "frequency-sampling")  # each is a converter's only filter

_FOLDER = ContextVar("folder", default=Path())


@contextmanager
def taps_files_in(folder: Path) -> Iterator[None]:
    """A spec file names its taps files from its own folder."""
    token = _FOLDER.set(folder)
    try:
        yield
    finally:
        _FOLDER.reset(token)


@dataclass(frozen=True)
class StageSpec:
    """`ratio` is the factor in the converter's own direction, down or up.

    In a spec it may also be up/down, as a plan prints it.
    """

    kind: str
    ratio: Fraction | None = None
    taps: int | None = None
    coefficient_width: int | None = None
    order: int | None = None
    delay: int | None = None
    min_ratio: int | None = None
    max_ratio: int | None = None
    alpha: float | None = None
    stretch: int | None = None
    coefficients: tuple[float, ...] | None = field(default=None, repr=False)  # the user's own

    @property
    def bypassed(self) -> bool:
        """Whether the stage filters nothing."""
        idle = self.taps == 1 or self.kind in ("cic", "halfband", "flip")
        return self.ratio == 1 and idle and self.kind not in (*LONE_KINDS, "polynomial")

    @property
    def compensates(self) -> bool:
        """Whether it can make up for the gain and droop of the stages at higher rates."""
        designed = self.kind in ("fir", "ifir", *FRACTIONAL_KINDS) and not self.coefficients
        return designed and not self.bypassed

    def __str__(self) -> str:
        values = {each.name: getattr(self, each.name) for each in fields(self)[2:-1]}
        options = [f"{name}={value}" for name, value in values.items() if value is not None]
        return " ".join([self.kind, *([str(self.ratio)] if self.ratio else []), *options])

    def stored(self) -> str | dict[str, Any]:
        """Fit for JSON. A user's taps are stored whole, so that a plan needs no other file."""
        if self.coefficients is None:
            return str(self)
        return _words(str(self)) | {"coefficients": list(self.coefficients)}


StageSpecs = tuple[StageSpec, ...]  # from the side of the higher rate inwards, each with its ratio


def _ratio(value: object) -> Fraction:
    match = re.fullmatch(r"([1-9][0-9]{0,15})(?:/([1-9][0-9]{0,15})|\.0*)?", str(value).strip())
    if match is None:
        raise InputError(f"must be a factor such as 4, or 160/147; not {shorten(value)}")
    return Fraction(int(match[1]), int(match[2] or 1))


def _share(value: object) -> float:
    if not re.fullmatch(r"(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", str(value)) or float(str(value)) >= 1:
        raise InputError(f"must be a number from 0 to under 1, such as 1e-5; not {shorten(value)}")
    return float(str(value))


def _coefficients(value: object) -> tuple[float, ...]:
    words = [Word(str(item).strip(), 1) for item in items(value, "[1, 4, 6, 4, 1]")]
    try:
        return tuple(real_taps(read_numbers(words, None)).tolist())
    except InputError as error:
        raise InputError(f"cannot be used: {str(error).removeprefix('line 1: ')}") from None


_READERS: dict[str, Reader] = {
    "ratio": _ratio,
    "taps": whole_number(1, MAX_COEFFICIENTS),
    "coefficient_width": whole_number(2, MAX_WIDTH),
    "order": whole_number(1, MAX_CIC_ORDER),
    "delay": whole_number(1, MAX_CIC_DELAY),
    "min_ratio": whole_number(1, MAX_RATIO),
    "max_ratio": whole_number(1, MAX_RATIO),
    "alpha": _share,
    "stretch": whole_number(1, MAX_STRETCH),
    "coefficients": _coefficients,
    "file": str,
    "column": str,
    "file_width": whole_number(2, 64),
    "file_radix": read_radix,
}


def read_stages(value: object) -> tuple[StageSpec, ...]:
    entries = items(value, "[cic 64, fir 2 taps=21, fir 2]")
    if len(entries) > MAX_STAGES:
        raise InputError(f"names {len(entries)} stages, and the limit is {MAX_STAGES}")
    stages = []
    for number, entry in enumerate(entries):
        try:
            stages.append(_read_stage(entry))
        except InputError as error:
            raise InputError(f"stage {number}: {error}") from None
    return tuple(stages)


def _read_stage(entry: Any) -> StageSpec:
    if isinstance(entry, StageSpec):
        return entry
    keys = dict(entry) if isinstance(entry, Mapping) else _words(entry)
    if "kind" not in keys:
        raise InputError(f"kind is missing: one of {', '.join(KINDS)}")
    if str(keys["kind"]).lower() in ("mixer", "nco"):
        raise InputError("a mixer is not named here: center adds it")
    kind = choice(KINDS)(keys.pop("kind"))
    known = ("ratio", *_OPTIONS[kind])
    for name, value in keys.items():
        if name not in known:
            raise InputError(f"a {kind} has no {shorten(name)}; {suggest(str(name), known)}")
        try:
            keys[name] = _READERS[name](value)
        except InputError as error:
            raise InputError(f"{name} {error}") from None
    return StageSpec(kind, **_with_file_read(keys))


def _with_file_read(keys: dict[str, Any]) -> dict[str, Any]:
    if len(given := [name for name in ("file", "coefficients", "taps") if name in keys]) > 1:
        raise InputError(f"give only one of {' and '.join(given)}")
    column, width = keys.pop("column", None), keys.pop("file_width", None)
    radix = keys.pop("file_radix", None)
    if "file" not in keys:
        if column or width or radix:
            raise InputError("column, file_radix and file_width are for a file of taps")
        return keys
    taps = read_taps(
        _FOLDER.get() / Path(keys.pop("file")).expanduser(), column=column, width=width, radix=radix
    )
    return keys | {"coefficients": tuple(taps.tolist())}


def _words(entry: Any) -> dict[str, Any]:
    """`fir 2 taps=21`."""
    words = re.sub(r"\s*=\s*", "=", str(entry)).split()
    if not isinstance(entry, str) or not words:
        raise InputError(f"write it like 'fir 2' or {{kind: fir, ratio: 2}}, not {shorten(entry)}")
    keys = {"kind": words[0]}
    for word in words[1:]:
        name, _, value = word.partition("=") if "=" in word else ("", "", word)
        if (name := name or "ratio") in keys:
            raise InputError(f"{name} is given twice in {shorten(entry)}")
        keys[name] = value
    return keys
