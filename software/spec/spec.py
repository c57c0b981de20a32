"""What the user asks for."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path
from typing import Any

from litesrc.software.base.documents import parse_yaml, read_text
from litesrc.software.base.errors import InputError
from litesrc.software.base.files import PathLike
from litesrc.software.base.units import format_frequency, format_rate
from litesrc.software.parameters.common.traits import Position
from litesrc.software.parameters.kinds import FILTERS
from litesrc.software.spec.bands import check_bands, mirrored_edges
from litesrc.software.spec.keys import (
    KEYS,
    TUNABLE_KEYS,
    Key,
    Mask,
    check_name,
    check_rivals,
    read_key,
    read_keys,
)
from litesrc.software.spec.stage_spec import StageSpec, taps_files_in

TRIM_PPM = 500  # by which a ratio that can be rewritten may move, with no new filter
TRACKING_HEADROOM = Fraction(32, 31)  # of the clock: for sample clocks that run fast, and jitter
_DEFAULT_CLOCK = Fraction(48_000_000)
_TRACKING_CLOCK = Fraction(5, 4)  # of the higher rate


@dataclass(frozen=True, init=False)
class Spec:
    """Rates, a passband and an attenuation. docs/spec.md describes every keyword.

    Frequencies may be numbers or text such as "51.2 MHz"; they are held as exact fractions.
    A keyword that is left out, or None, takes its default. Raises InputError.
    """

    input_rate: Fraction
    output_rate: Fraction
    passband: Fraction  # its upper edge
    passband_low: Fraction
    stopband: Fraction  # the edge of the one above the passband
    stopband_low: Fraction  # the edge of the one below it; zero if there is none
    input_band: Fraction
    ripple: float
    attenuation: float
    mask: Mask | None
    data_width: int
    output_width: int
    iq: bool
    channels: int
    center: Fraction | None
    upright: bool
    clk_freq: Fraction
    family: str
    structure: str | None
    stages: tuple[StageSpec, ...] | None
    method: str
    phase: str
    modes: tuple[dict[str, Any], ...] = field(hash=False)
    fixed: bool
    tracking: float | None  # in ppm
    _given: dict[str, Any] = field(compare=False, repr=False)

    def __init__(self, /, **keys: Any) -> None:
        given = read_keys(keys)
        for name in ("input_rate", "output_rate"):
            if name not in given:
                raise InputError(f"{name} is required")
        values = _with_both_edges(given)
        for name, value in (_defaults(values) | values | {"_given": given}).items():
            object.__setattr__(self, name, value)
        self._check_choices()
        self._check_phase()
        check_bands(self)
        self._check_center()
        self._check_tracking()
        self._check_clock()
        self._check_modes()

    @property
    def ratio(self) -> Fraction:
        """Output samples for one input sample."""
        return self.output_rate / self.input_rate

    @property
    def factor(self) -> Fraction:
        """The higher rate over the lower."""
        return max(self.ratio, 1 / self.ratio)

    @property
    def lanes(self) -> int:
        """Real signals: one a channel, or two with I/Q."""
        return self.channels * (2 if self.iq else 1)

    @property
    def zone(self) -> int:
        """The Nyquist zone of the lower rate that holds the passband, counted from zero."""
        return int(2 * self.passband_low / min(self.input_rate, self.output_rate))

    @property
    def flips(self) -> bool:
        """Whether every second sample at the lower rate is negated, to keep the band upright."""
        return self.upright and self.zone % 2 == 1

    @property
    def drift(self) -> float:
        """The share by which a polynomial stage's ratio may be out."""
        return 1e-6 * (self.tracking or TRIM_PPM * (not self.fixed))

    @property
    def working_clock(self) -> Fraction:
        """The part of `clk_freq` that the stages may count on."""
        return self.clk_freq / TRACKING_HEADROOM if self.tracking else self.clk_freq

    def replace(self, **keys: Any) -> "Spec":
        """A spec with these keys changed, and the defaults that follow from them."""
        return Spec(**(self._given | keys))

    def changed(self, changes: dict[str, Any]) -> "Spec":
        """Another mode of the same gateware: it has this one's clock, and no modes of its own."""
        replaced = {"mask": "stopband", "stopband": "mask"}
        dropped = {replaced[name]: None for name in changes if name in replaced}
        return self.replace(**{"clk_freq": self.clk_freq, "modes": None} | dropped | changes)

    def all_modes(self) -> list["Spec"]:
        """Mode 0 is the spec itself. If any has a center, those with none have it at zero."""
        if not self.modes:
            return [self]
        specs = []
        for number, changes in enumerate(({}, *self.modes)):
            try:
                specs.append(self.changed(changes))
            except InputError as error:
                raise InputError(f"modes: mode {number}: {error}") from None
        if any(spec.center is not None for spec in specs):
            if any(spec.passband_low for spec in specs):
                raise InputError("modes: a center and a [low, high] passband cannot share gateware")
            return [spec.replace(center=spec.center or 0) for spec in specs]
        return specs

    def to_dict(self) -> dict[str, Any]:
        """The keys that were given, fit for JSON, with nothing rounded."""
        return {name: _exact(value) for name, value in self._given.items()}

    def tunable_keys(self) -> dict[str, Any]:
        """Those of `to_dict` that are not built into the gateware."""
        return {name: value for name, value in self.to_dict().items() if name in TUNABLE_KEYS}

    def _check_choices(self) -> None:
        check_rivals(self._given, ("mask", "stopband"), ("stages", "structure"))
        for name in ("mask", "center", "method") if self.passband_low else ():
            if getattr(self, name) not in (None, "minimax"):
                raise InputError(
                    f"{name} is for a passband from zero: leave it out, or give one passband edge"
                )
        symmetric = self.structure and not FILTERS[self.structure].traits.asymmetric
        if self.method != "minimax" and (self.stages or symmetric):
            raise InputError(
                f"method {self.method} designs a resampler that stands alone: "
                f"leave out method, or {'stages' if self.stages else 'structure'}"
            )

    @property
    def _leaves_the_last_open(self) -> bool:
        """Whether `structure` names only the first stage."""
        return bool(self.structure and FILTERS[self.structure].traits.position is Position.FIRST)

    def _check_phase(self) -> None:
        named = self.stages and self.stages[0 if self.ratio > 1 else -1]
        kind = named.kind if named else self.structure
        possible = not kind or FILTERS[kind].traits.minimum_phase or self._leaves_the_last_open
        if self.phase == "minimum" and not possible:
            raise InputError(
                f"a {kind} at the lower rate has linear phase: for phase minimum, "
                f"{'make that stage a fir' if named else 'leave structure out'}"
            )
        if self.phase == "minimum" and named and named.coefficients:
            raise InputError("your own taps keep the phase that they have: leave out phase")

    def _check_modes(self) -> None:
        if self.modes and self.fixed:
            raise InputError("a fixed converter cannot change its mode: leave out fixed, or modes")
        self.all_modes()

    def _check_center(self) -> None:
        if self.center is None:
            return
        if not self.iq:
            raise InputError("center moves complex samples: add iq: true")
        higher = max(self.input_rate, self.output_rate)
        if abs(self.center) > higher / 2:
            folded = self.center - higher * round(self.center / higher)
            raise InputError(
                f"center {format_frequency(self.center)} is beyond half of {format_rate(higher)}, "
                f"where it appears at {format_frequency(folded)}: give that as center"
            )
        reach = min(abs(self.center) + self.passband, self.input_rate / 2)
        if self.ratio <= 1 and self.input_band < reach:
            raise InputError(
                f"input_band {format_frequency(self.input_band)} cuts off the band around center, "
                f"which reaches {format_frequency(reach)}: raise input_band, or leave it out"
            )

    def _check_tracking(self) -> None:
        if not self.tracking:
            return
        whole = self.structure and not FILTERS[self.structure].traits.fractional
        for broken, what in (
            (self.passband_low, "a [low, high] passband"),
            (self.phase != "linear", f"phase {self.phase}"),
            (self.method != "minimax", f"method {self.method}"),
            (whole and not self._leaves_the_last_open, f"structure {self.structure}"),
        ):
            if broken:
                raise InputError(f"tracking cannot be had with {what}: leave out one of the two")
        widest = min(self.input_rate, self.output_rate * Fraction(1 - 4 * self.drift)) / 2
        if self.passband > widest:
            raise InputError(
                f"with clocks {self.tracking:g} ppm apart, passband "
                f"{format_frequency(self.passband)} is too near half of output_rate: "
                f"try passband: {format_frequency(self.output_rate * 9 / 20)}"
            )

    def _check_clock(self) -> None:
        higher = max(self.input_rate, self.output_rate)
        if self.working_clock < higher <= self.clk_freq:
            raise InputError(
                f"with tracking, clk_freq must be a little above {format_rate(higher)}, which may "
                f"run fast: try clk_freq: {format_frequency(higher * _TRACKING_CLOCK)}"
            )
        if self.clk_freq < higher:
            raise InputError(
                f"clk_freq {format_frequency(self.clk_freq)} is too slow for "
                f"{format_rate(higher)}: a core moves at most one sample a clock; "
                f"try clk_freq: {format_frequency(higher)}"
            )


def _with_both_edges(given: dict[str, Any]) -> dict[str, Any]:
    values = dict(given)
    for name in ("passband", "stopband"):
        if isinstance(given.get(name), tuple):
            values[f"{name}_low"], values[name] = given[name]
    return values


def _defaults(given: dict[str, Any]) -> dict[str, Any]:
    lower = min(given["input_rate"], given["output_rate"])
    modes = (given, *given.get("modes", ()))
    higher = max(mode.get(name) or 0 for mode in modes for name in ("input_rate", "output_rate"))
    input_band = given.get("input_band", given["input_rate"] / 2)
    passband = given.get("passband", min(lower * Fraction(2, 5), input_band))
    rates = (given["input_rate"], given["output_rate"])
    below, above = mirrored_edges(given.get("passband_low", Fraction(0)), passband, *rates)
    data_width = given.get("data_width", 16)
    return {
        "passband": passband,
        "passband_low": Fraction(0),
        "stopband": given["mask"][0][0] if "mask" in given else above,
        "stopband_low": Fraction(0) if "stopband" in given else below,
        "mask": None,
        "input_band": input_band,
        "ripple": 0.1,
        "attenuation": 80.0,
        "data_width": 16,
        "output_width": data_width if data_width > 1 else 16,
        "iq": False,
        "channels": 1,
        "center": None,
        "upright": False,
        "clk_freq": max(_DEFAULT_CLOCK, higher * (_TRACKING_CLOCK if "tracking" in given else 1)),
        "family": "ecp5",
        "structure": None,
        "stages": None,
        "method": "minimax",
        "phase": "linear",
        "modes": (),
        "fixed": False,
        "tracking": None,
    }


def _exact(value: Any) -> Any:
    if isinstance(value, Fraction):
        return int(value) if value.denominator == 1 else str(value)
    if isinstance(value, dict):
        return {name: _exact(item) for name, item in value.items()}
    if isinstance(value, StageSpec):
        return value.stored()
    return list(map(_exact, value)) if isinstance(value, tuple) else value


def for_family(spec: Spec, family: str | None) -> Spec:
    """The spec for an FPGA of `family`, unless it names its own."""
    if family in (None, spec.family) or "family" in spec.to_dict():
        return spec
    return spec.replace(family=family)


def load_spec(path: PathLike, **overrides: Any) -> Spec:
    """Read a YAML spec. Keywords override the file."""
    return parse_spec(read_text(path), path, overrides)


def parse_spec(text: str, source: PathLike, overrides: dict[str, Any]) -> Spec:
    with taps_files_in(Path(source).parent):
        keys = parse_keys(text, source, overrides, KEYS)
    return Spec(**keys)


def parse_keys(
    text: str, source: PathLike, overrides: dict[str, Any], known: Mapping[str, Key]
) -> dict[str, Any]:
    """The file's values, read; and the overrides as they are."""
    keys = parse_yaml(text, source)
    if not isinstance(keys, dict):
        raise InputError(f"{source} is not a spec: expected lines such as 'input_rate: 48k'")
    try:
        for name, value in keys.items():
            check_name(name, known)
            if name in overrides:
                continue
            # A blank is more often a forgotten value than a wish for the default.
            if value is None:
                raise InputError(f"{name} has no value: give one, or remove the line")
            keys[name] = read_key(name, value, known)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    return keys | overrides
