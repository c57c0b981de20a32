"""The key `tunable`: which keys CSRs can change, and so which stages need any."""

from collections.abc import Mapping
from typing import Any

from litesrc.software.base.errors import InputError
from litesrc.software.base.values import choice, items
from litesrc.software.spec.rates import FACTORS

# What a running converter can be told anew. The other keys are built in.
TUNABLE_KEYS = (
    *("input_rate", "output_rate", "passband", "stopband", "input_band"),
    *("ripple", "attenuation", "mask", "center", "upright", "decimation", "interpolation"),
    *("max_delay", "gain", "pulse", "rolloff", "samples_per_symbol"),
)


def read_tunable(value: object) -> tuple[str, ...]:
    names = set(map(choice(TUNABLE_KEYS), items(value, "[center]") if value else ()))
    if not names:
        raise InputError("it names no key: for a converter with no CSRs, use fixed")
    return tuple(name for name in TUNABLE_KEYS if name in names)


def rate_keys(interpolates: bool) -> tuple[str, str, str]:
    """Those of the factor, the higher rate and the lower."""
    factor = "interpolation" if interpolates else "decimation"
    return factor, *FACTORS[factor]


def constants_of(spec: Any, tunable: tuple[str, ...]) -> dict[str, Any]:
    """The keys that `tunable` leaves constant, as stored. A factor moves the lower rate."""
    factor, higher, lower = rate_keys(spec.interpolates)
    held = spec.tunable_keys() | {name: str(getattr(spec, name)) for name in (higher, lower)}
    free = {*tunable, *FACTORS, *[lower] * (factor in tunable)}
    return {name: value for name, value in held.items() if name not in free}


def check_constants(spec: Any, tunable: tuple[str, ...], built: Mapping[str, Any]) -> None:
    """Raises InputError unless `spec` has the constants that were `built`."""
    own = constants_of(spec, tunable)
    for name in TUNABLE_KEYS:
        if own.get(name) != built.get(name):
            raise InputError(f"{name} is constant, as tunable does not name it: add it there")
