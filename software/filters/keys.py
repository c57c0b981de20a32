"""The keys that ask for a filter. Those that a converter's spec has too mean the same here."""

import math
from dataclasses import replace

from litesrc.software.base.errors import InputError
from litesrc.software.base.limits import MAX_ATTENUATION, MAX_STRETCH, MAX_TAPS, MAX_WIDTH
from litesrc.software.base.units import shorten
from litesrc.software.base.values import choice, frequency, items, real_number, whole_number
from litesrc.software.filters.methods import IFIR_METHODS, METHODS, SYNONYMS
from litesrc.software.spec.keys import KEYS, Key

_NAMES = (*METHODS, *IFIR_METHODS)
_one_deviation = real_number(10 ** (-MAX_ATTENUATION / 20), 0.5)


def _method(value: object) -> str:
    word = str(value).strip().lower().replace("_", "-")
    return SYNONYMS.get(word) or choice(_NAMES)(value)


def _deviation(value: object) -> tuple[float, float]:
    text = value.replace(":", ",") if isinstance(value, str) else value
    both = [text] if isinstance(text, int | float) else items(text, "[0.01, 0.001]")
    if len(both) > 2:
        raise InputError(f"give one, or two as [passband, stopband]; not {shorten(value)}")
    return _one_deviation(both[0]), _one_deviation(both[-1])


def _norm(value: object) -> float:
    endless = str(value).strip().lower() in ("inf", ".inf", "infinity")
    return math.inf if endless else real_number(2, 1024)(value)


def _width(value: object) -> int | str:
    return "fewest" if str(value).strip().lower() == "fewest" else whole_number(2, MAX_WIDTH)(value)


def _shared(name: str, description: str) -> Key:
    return replace(KEYS[name], help=description)


FILTER_KEYS = {
    "method": Key(_method, "NAME", f"{', '.join(_NAMES)} (equiripple)"),
    "order": Key(whole_number(1, MAX_TAPS - 1), "N", "one less than the taps (the least that do)"),
    "phase": KEYS["phase"],
    "input_rate": _shared("input_rate", "sample rate; with none, Nyquist is 1 (2)"),
    "output_rate": _shared("output_rate", "design the one filter of this conversion"),
    "passband": _shared("passband", "the passband's upper edge, or LOW:HIGH"),
    "stopband": _shared("stopband", "the stopband's edge, or LOW:HIGH"),
    "cutoff": Key(frequency, "HZ", "the middle of the transition band"),
    "transition": Key(frequency, "HZ", "the width of the transition band"),
    "rolloff": Key(real_number(1e-4, 0.9999), "SHARE", "half of that width, over the cutoff"),
    "mask": KEYS["mask"],
    "ripple": KEYS["ripple"],
    "attenuation": _shared("attenuation", "of the stopband (80)"),
    "deviation": Key(_deviation, "PASS:STOP", "in place of ripple and attenuation, as amplitudes"),
    "weight": Key(real_number(1e-6, 1e6), "W", "of the stopband, where no limit is given (1)"),
    "slope": Key(real_number(0, 200), "DB", "the stopband falls this much over Nyquist's width"),
    "inverse_sinc": Key(real_number(0, 16), "POWER", "the passband rises as 1 / sinc ** POWER"),
    "sinc_factor": Key(real_number(1e-3, 1), "C", "the sinc's first zero is at Nyquist / C (0.5)"),
    "norm": Key(_norm, "P", "of the lp method, from 2 to inf (128)"),
    "factor": Key(whole_number(2, MAX_STRETCH), "L", "a Nyquist filter's, or an IFIR's stretch"),
    "samples_per_symbol": _shared("samples_per_symbol", "of an rrc; with two rates, at the lower"),
    "coefficient_width": Key(_width, "BITS", "quantize the taps to this many bits, or the fewest"),
}
