"""One stage of a chain as it is named in `stages`. What is left out is designed."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from fractions import Fraction
from pathlib import Path
from typing import Any

from litesrc.software.base.errors import InputError
from litesrc.software.base.limits import MAX_STAGES
from litesrc.software.base.units import shorten
from litesrc.software.base.values import Reader, choice, items, suggest, whole_number
from litesrc.software.parameters.common.traits import Bypass, Traits
from litesrc.software.parameters.kinds import FILTERS, KINDS
from litesrc.software.taps.checks import real_taps
from litesrc.software.taps.reading import read_taps
from litesrc.software.taps.spellings import Word, read_numbers, read_radix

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
    options: Mapping[str, Any] = field(default_factory=dict, hash=False)  # the kind's others
    coefficients: tuple[float, ...] | None = field(default=None, repr=False)  # the user's own

    @property
    def traits(self) -> Traits:
        return KINDS[self.kind].traits

    def option(self, name: str) -> Any:
        """None if it is left to the designer."""
        return self.taps if name == "taps" else self.options.get(name)

    def with_options(self, **options: Any) -> "StageSpec":
        return replace(self, options={**self.options, **options})

    @property
    def bypassed(self) -> bool:
        """Whether the stage filters nothing."""
        bypass = self.traits.bypass
        idle = bypass is Bypass.ALWAYS or (bypass is Bypass.WITH_ONE_TAP and self.taps == 1)
        return idle and self.ratio == 1

    @property
    def names_a_range(self) -> bool:
        return bool(self.option("min_ratio") or self.option("max_ratio"))

    @property
    def is_given(self) -> bool:
        """Whether the user has left nothing of its response to be designed."""
        return bool(self.coefficients or (self.traits.closed_form and self.option("order")))

    @property
    def compensates(self) -> bool:
        """Whether it can make up for the gain and droop of the stages at higher rates."""
        return self.traits.undoes_droop and not self.coefficients and not self.bypassed

    def __str__(self) -> str:
        values = {name: self.option(name) for name in self.traits.options}
        options = [f"{name}={value}" for name, value in values.items() if value is not None]
        return " ".join([self.kind, *([str(self.ratio)] if self.ratio else []), *options])

    def stored(self) -> str | dict[str, Any]:
        """Fit for JSON. A user's taps are stored whole, so that a plan needs no other file."""
        if self.coefficients is None:
            return str(self)
        return _words(str(self)) | {"coefficients": list(self.coefficients)}


StageSpecs = tuple[StageSpec, ...]  # from the high-rate end, each with its ratio


def _ratio(value: object) -> Fraction:
    match = re.fullmatch(r"([1-9][0-9]{0,15})(?:/([1-9][0-9]{0,15})|\.0*)?", str(value).strip())
    if match is None:
        raise InputError(f"must be a factor such as 4, or 160/147; not {shorten(value)}")
    return Fraction(int(match[1]), int(match[2] or 1))


def _coefficients(value: object) -> tuple[float, ...]:
    words = [Word(str(item).strip(), 1) for item in items(value, "[1, 4, 6, 4, 1]")]
    try:
        return tuple(real_taps(read_numbers(words, None)).tolist())
    except InputError as error:
        raise InputError(f"cannot be used: {str(error).removeprefix('line 1: ')}") from None


_OWN_TAPS: dict[str, Reader] = {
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
        raise InputError(f"kind is missing: one of {', '.join(FILTERS)}")
    if str(keys["kind"]).lower() in ("mixer", "nco"):
        raise InputError("a mixer is not named here: center adds it")
    kind = choice(FILTERS)(keys.pop("kind"))
    traits = FILTERS[kind].traits
    known = {"ratio": _ratio, **traits.options, **(_OWN_TAPS if traits.takes_own_taps else {})}
    for name, value in keys.items():
        if name not in known:
            raise InputError(f"a {kind} has no {shorten(name)}; {suggest(str(name), known)}")
        try:
            keys[name] = known[name](value)
        except InputError as error:
            raise InputError(f"{name} {error}") from None
    keys = _with_file_read(keys)
    shared = {name: keys.pop(name, None) for name in ("ratio", "taps", "coefficients")}
    return StageSpec(kind, **shared, options=keys)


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
