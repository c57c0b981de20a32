"""What `pulse` means for the other keys of a spec."""

from fractions import Fraction
from typing import Any

from litesrc.software.base.errors import InputError
from litesrc.software.base.units import format_frequency, format_rate
from litesrc.software.dsp.pulse import DEFAULT_ROLLOFF
from litesrc.software.parameters.common.traits import Position
from litesrc.software.parameters.kinds import FILTERS
from litesrc.software.spec.fields import Fields

_RIPPLE = 0.05  # dB: an error vector of about 0.2%


def pulse_defaults(given: dict[str, Any]) -> dict[str, Any]:
    """The pulse's own keys, and the defaults that it changes."""
    keys = {"pulse": None, "rolloff": DEFAULT_ROLLOFF, "samples_per_symbol": 1}
    if "pulse" not in given:
        for name in sorted(keys.keys() & given.keys()):
            raise InputError(f"{name} is of a pulse: add pulse: rrc, or leave it out")
        return keys
    if "passband" in given:
        raise InputError("a pulse's passband follows from its rolloff: leave out passband")
    values = keys | given
    half = min(given["input_rate"], given["output_rate"]) / values["samples_per_symbol"] / 2
    rolloff = Fraction(str(values["rolloff"]))
    edges = {"passband": half * (1 - rolloff), "stopband": half * (1 + rolloff)}
    return keys | edges | {"ripple": _RIPPLE}


def check_pulse(spec: Fields) -> None:
    if not spec.pulse:
        return
    traits = FILTERS[spec.structure].traits if spec.structure else None
    unable = traits and not (traits.shapes_pulse or traits.position is Position.FIRST)
    for broken, what in (
        (spec.phase != "linear", f"phase {spec.phase}"),
        (spec.method != "minimax", f"method {spec.method}"),
        (spec.tracking, "tracking"),
        (unable, f"structure {spec.structure}"),
    ):
        if broken:
            raise InputError(f"pulse cannot be had with {what}: leave out one of the two")
    higher, edge = max(spec.input_rate, spec.output_rate), spec.symbol_rate - spec.passband
    if spec.stopband < edge:
        raise InputError(
            f"a pulse with rolloff {spec.rolloff:g} reaches {format_frequency(edge)}: "
            f"{'the mask' if spec.mask else 'stopband'} cannot begin below that"
        )
    if 2 * spec.stopband > higher or (2 * spec.stopband == higher and spec.factor.denominator > 1):
        raise InputError(
            f"symbols at {format_rate(spec.symbol_rate)} make a pulse that reaches "
            f"{format_frequency(spec.stopband)}, and {format_rate(higher)} cannot hold that: "
            "raise the higher rate, or samples_per_symbol"
        )
