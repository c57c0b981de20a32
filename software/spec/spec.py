"""What the user asks for."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path
from typing import Any

from litesrc.software.base.documents import parse_yaml, read_text
from litesrc.software.base.errors import InputError
from litesrc.software.base.files import PathLike
from litesrc.software.base.limits import MAX_SAMPLES_PER_CLOCK
from litesrc.software.spec.bands import mirrored_edges
from litesrc.software.spec.bank import check_bank
from litesrc.software.spec.budgets import BUDGET_KEYS, MOST, Delay, family_of
from litesrc.software.spec.checks import check_fields
from litesrc.software.spec.edges import Share, edges_in_hertz
from litesrc.software.spec.fields import TRACKING_CLOCK, Fields
from litesrc.software.spec.keys import (
    KEYS,
    Key,
    check_name,
    check_rivals,
    read_changed,
    read_key,
    read_keys,
)
from litesrc.software.spec.pulse import pulse_defaults
from litesrc.software.spec.rates import (
    FACTORS,
    RANGES,
    Range,
    merged,
    ranges_of,
    rates_of,
    tracked_range_of,
)
from litesrc.software.spec.stage_spec import StageSpec, taps_files_in
from litesrc.software.spec.tunable import TUNABLE_KEYS, check_constants, constants_of

_DEFAULT_CLOCK = Fraction(48_000_000)


@dataclass(frozen=True, init=False)
class Spec(Fields):
    """Rates, a passband and an attenuation. docs/reference/spec.md describes every keyword.

    Frequencies may be numbers or text such as "51.2 MHz"; they are held as exact fractions.
    A keyword that is left out, or None, takes its default. Raises InputError.
    """

    _given: dict[str, Any] = field(compare=False, repr=False)

    def __init__(self, /, **keys: Any) -> None:
        given = read_keys(keys)
        check_rivals(given, ("decimation", "interpolation"), ("mask", "stopband"))
        check_rivals(given, ("stages", "structure"))
        values = _values(given)
        for name, value in (_defaults(values) | values | {"_given": given}).items():
            object.__setattr__(self, name, value)
        check_bank(self, given)
        check_fields(self)
        self.all_modes()
        self._check_ranges()

    def _check_ranges(self) -> None:
        for each in self.ranges:
            for end in (each.low, each.high):
                try:
                    self.changed({each.key: end})
                except InputError as error:
                    raise InputError(f"at one end of {each}, {error}") from None
        for end in self.tracked_range or ():
            try:
                given = {**self._given, "input_rate": end}
                Spec(**{name: given[name] for name in given.keys() - {"input_range", "modes"}})
            except InputError as error:
                where = Range("input_rate", *self.tracked_range or ())
                raise InputError(f"at one end of {where}, {error}") from None

    def replace(self, **keys: Any) -> "Spec":
        """A spec with these keys changed, and the defaults that follow from them."""
        return Spec(**merged(self._given, read_changed(keys)))

    def changed(self, changes: dict[str, Any]) -> "Spec":
        """Another mode of the same gateware: it has this one's clock, and no modes or ranges."""
        replaced = {"mask": "stopband", "stopband": "mask"}
        dropped = {replaced[name]: None for name in changes if name in replaced}
        beat = {"samples_per_clock": self.samples_per_clock} if self.is_parallel else {}
        changes = {"clk_freq": self.clk_freq} | beat | dropped | read_changed(changes)
        mode = Spec(**merged(_one_mode(self._given), changes))
        stated = self.ranges or "interpolation" in self._given
        mode = mode.interpolating() if self.interpolates and stated else mode
        if self.tunable:
            check_constants(mode, self.tunable, constants_of(self, self.tunable))
        return mode

    def interpolating(self) -> "Spec":
        """At equal rates, as gateware that otherwise raises the rate would run it."""
        return self.replace(interpolation=1) if self.ratio == 1 and not self.interpolates else self

    def all_modes(self) -> list["Spec"]:
        """Mode 0 is the spec itself. If any has a center, those with none have it at zero."""
        if not (self.modes or self.ranges):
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
            if len({spec.lanes for spec in specs}) > 1:
                raise InputError("modes: every mode must have as many frequencies in center")
            return [spec.replace(center=spec.center or 0) for spec in specs]
        return specs

    def to_dict(self) -> dict[str, Any]:
        """The keys that were given, fit for JSON, with nothing rounded."""
        return {name: _exact(value) for name, value in self._given.items()}

    def tunable_keys(self) -> dict[str, Any]:
        """Those of `to_dict` that are not built into the gateware."""
        return {name: value for name, value in self.to_dict().items() if name in TUNABLE_KEYS}


def _values(given: dict[str, Any]) -> dict[str, Any]:
    """The keys that were given, as a spec holds them."""
    tracked_range, rates, ranges = tracked_range_of(given), rates_of(given), ranges_of(given)
    values = {name: value for name, value in given.items() if name not in (*FACTORS, *RANGES)}
    values |= rates | edges_in_hertz(given, min(rates.values()))
    if given.get("attenuation") == MOST:
        del values["attenuation"]
    source, sink = rates["input_rate"], rates["output_rate"]
    lowest, highest = given.get("input_range", [source])[0], given.get("output_range", [sink])[-1]
    rises = "interpolation" in given or (highest > lowest and "decimation" not in given)
    interpolates, center = sink > source or (sink == source and rises), given.get("center")
    if interpolates and isinstance(center, tuple) and given.get("channels", 1) == 1:
        values.setdefault("gain", -20 * math.log10(len(center)))  # so that no sum of them clips
    if "channelizer" in given and given.get("real_input") and center is None:
        values |= {"iq": False, "real_input": False}  # With no mixer, that is a real signal.
    return values | {
        "ranges": ranges,
        "tracked_range": tracked_range,
        "wants_most_attenuation": given.get("attenuation") == MOST,
        "interpolates": interpolates,
        "family": family_of(given),
        **_clocking(given),
    }


def _clocking(given: dict[str, Any]) -> dict[str, Any]:
    """`clk_freq` and `samples_per_clock`. Either one gives the other."""
    highest, beat = _highest_rate(given), given.get("samples_per_clock")
    least = highest * (TRACKING_CLOCK if "tracking" in given else 1) / (beat or 1)
    clock = given.get("clk_freq") or max(_DEFAULT_CLOCK, least)
    needed = 1 if "tracking" in given else min(math.ceil(highest / clock), MAX_SAMPLES_PER_CLOCK)
    return {"clk_freq": clock, "samples_per_clock": beat or needed}


def _highest_rate(given: dict[str, Any]) -> Fraction:
    """In any mode."""
    tops = [{rate: given[name][1] for name, rate in RANGES.items() if name in given}]
    highest = max(tops[0].values(), default=Fraction(0))
    for changes in ({}, *tops, *given.get("modes", ())):
        with suppress(InputError):  # `all_modes` says which mode is at fault.
            rates = rates_of(merged(_one_mode(given), changes))
            beats = rates["output_rate"] * given.get("channelizer", 1)
            highest = max(highest, beats, *rates.values())
    return highest


def _one_mode(given: dict[str, Any]) -> dict[str, Any]:
    """Mode 0 alone. A range of factors becomes one, beside the higher rate, which stays."""
    keys = {name: value for name, value in given.items() if name not in ("modes", *RANGES)}
    rates = rates_of(given)
    if tracked_range := tracked_range_of(given):
        keys["input_range"] = tracked_range
    for each in ranges_of(given):
        if each.is_whole:
            higher, lower = FACTORS[each.key]
            keys |= {each.key: int(rates[higher] / rates[lower]), higher: rates[higher]}
            keys.pop(lower, None)
        else:
            keys[each.key] = rates[each.key]
    return keys


def _defaults(given: dict[str, Any]) -> dict[str, Any]:
    lower = min(given["input_rate"], given["output_rate"])
    input_band = given.get("input_band", given["input_rate"] / 2)
    passband = given.get("passband", min(lower * Fraction(2, 5), input_band))
    rates = (given["input_rate"], given["output_rate"])
    below, above = mirrored_edges(given.get("passband_low", Fraction(0)), passband, *rates)
    data_width, pulse = given.get("data_width", 16), pulse_defaults(given)
    return {
        "passband": passband,
        "passband_low": Fraction(0),
        "stopband": above,
        "stopband_low": Fraction(0) if "stopband" in given else below,
        "mask": None,
        "input_band": input_band,
        "ripple": 0.1,
        "attenuation": 80.0,
        "gain": 0.0,
        "exact_dc": False,
        "data_width": 16,
        "output_width": data_width if data_width > 1 else 16,
        "dither": None,
        "iq": False,
        "channels": 1,
        "channelizer": None,
        "real_input": False,
        "real_output": False,
        "center": None,
        "upright": False,
        **dict.fromkeys(BUDGET_KEYS),
        "structure": None,
        "stages": None,
        "method": "minimax",
        "phase": "linear",
        "modes": (),
        "fixed": False,
        "tunable": None,
        "tracking": None,
        **pulse,
        **({"stopband": given["mask"][0][0]} if "mask" in given else {}),
    }


def _exact(value: Any) -> Any:
    if isinstance(value, Fraction):
        return int(value) if value.denominator == 1 else str(value)
    if isinstance(value, dict):
        return {name: _exact(item) for name, item in value.items()}
    if isinstance(value, Share | Delay):
        return str(value)
    if isinstance(value, StageSpec):
        return value.stored()
    return list(map(_exact, value)) if isinstance(value, tuple) else value


def for_family(spec: Spec, family: str | None) -> Spec:
    """The spec for an FPGA of `family`, unless it names its own."""
    if family in (None, spec.family) or {"family", "device"} & spec.to_dict().keys():
        return spec
    return spec.replace(family=family)


def load_spec(path: PathLike, **overrides: Any) -> Spec:
    """Read a YAML spec. Keywords override the file."""
    return parse_spec(read_text(path), path, overrides)


def parse_spec(text: str, source: PathLike, overrides: dict[str, Any]) -> Spec:
    with taps_files_in(Path(source).parent):
        keys = parse_keys(text, source, overrides, KEYS)
    own = {name: value for name, value in keys.items() if name not in overrides}
    return Spec(**merged(own, read_changed(overrides)))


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
