"""A filter's specification: its keys, checked, and the template that they describe."""

from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from litesrc.software.base.errors import InputError
from litesrc.software.dsp.weighted_band import Band, Curve, flat
from litesrc.software.filters.edges import EDGE_KEYS, Edges
from litesrc.software.filters.keys import FILTER_KEYS
from litesrc.software.filters.methods import (
    IFIR_METHODS,
    METHODS,
    NYQUIST_METHODS,
    SHAPING_METHODS,
)
from litesrc.software.filters.template import Template, deviation_of
from litesrc.software.spec.keys import check_rivals, read_keys

_ONLY_FOR = {
    "norm": ("lp",),
    "factor": ("nyquist", "nyquist-kaiser", "rrc", *IFIR_METHODS),
    "samples_per_symbol": ("rrc",),
    "inverse_sinc": SHAPING_METHODS,
    "slope": SHAPING_METHODS,
    "order": tuple(METHODS),
}
_RIVALS = [
    ("mask", "stopband"),
    ("rolloff", "transition"),
    ("factor", "samples_per_symbol"),
    *(("deviation", name) for name in ("ripple", "attenuation", "weight")),
    *(("weight", name) for name in ("ripple", "attenuation", "mask")),
]
DEFAULT_DEVIATION, DEFAULT_SPUR = deviation_of(0.1), 1e-4


class Request:
    """Whichever of `order`, `edges`, `deviation` and `spur` is None is left to the design.

    Frequencies are fractions of Nyquist. Raises InputError for keys that conflict.
    """

    def __init__(self, keys: dict[str, Any]) -> None:
        self.keys = keys = read_keys(keys, FILTER_KEYS)
        self.method, self.phase = keys.get("method", "equiripple"), keys.get("phase", "linear")
        self.order: int | None = keys.get("order")
        self._check_keys()
        self.band_edges = Edges(keys, self.method)
        self.rate, self.edges = self.band_edges.rate, self.band_edges.upper
        levels = [level for _, level in keys.get("mask", ())] or [keys.get("attenuation")]
        self.deviation: float | None = keys.get("ripple") and deviation_of(keys["ripple"])
        self.spur: float | None = levels[0] and 10 ** (-levels[0] / 20)
        self.deviation, self.spur = keys.get("deviation", (self.deviation, self.spur))

    def _check_keys(self) -> None:
        keys, method = self.keys, self.method
        check_rivals(keys, *_RIVALS)
        for name, methods in _ONLY_FOR.items():
            if name in keys and method not in methods:
                raise InputError(
                    f"method {method} takes no {name}: that is for {', '.join(methods)}"
                )
        if "sinc_factor" in keys and "inverse_sinc" not in keys:
            raise InputError("sinc_factor needs inverse_sinc, the power of the sinc")
        if "weight" in keys and self.order is None:
            raise InputError("weight needs an order; without one, give ripple and attenuation")
        if method in (*NYQUIST_METHODS, *IFIR_METHODS):
            if "mask" in keys or any(isinstance(keys.get(name), tuple) for name in EDGE_KEYS):
                raise InputError(f"method {method} makes a plain lowpass: no mask, no [low, high]")
            if self.phase == "minimum" and method == "rrc":
                raise InputError("an rrc is its own matched filter only with linear phase")
            if self.phase == "minimum" and method != "bank":
                raise InputError(f"minimum phase would fill the zeros that method {method} saves")

    def template(self, edges: tuple[float, float], deviation: float, spur: float) -> Template:
        keys, lows, (passband, stopband) = self.keys, self.band_edges.lows, edges
        droop: Curve = flat
        if power := keys.get("inverse_sinc"):
            droop = partial(_sinc_power, keys.get("sinc_factor", 0.5), power)
        passed = Band.of(lows.get("passband", 0), passband, deviation, 1, droop)
        mask = keys.get("mask", ((0, 0),))
        starts = [stopband, *(float(2 * edge / self.rate) for edge, _ in mask[1:]), 1]
        stopped = [
            # The exchange needs a gap between two steps of a mask.
            Band.of(
                low,
                high - 1e-10 if high < 1 else 1,
                spur * 10 ** ((mask[0][1] - db) / 20),
                weight=partial(_slope, low, keys["slope"]) if keys.get("slope") else flat,
            )
            for (low, high), (_, db) in zip(pairwise(starts), mask, strict=True)
            if low < 1
        ]
        below = [Band.of(0, lows["stopband"], spur)] if lows.get("stopband") else []
        return Template((*below, passed, *stopped))


def _sinc_power(factor: float, power: float, frequencies: np.ndarray) -> np.ndarray:
    return np.abs(np.sinc(factor * frequencies)) ** power


def _slope(start: float, decibels: float, frequencies: np.ndarray) -> np.ndarray:
    return 10 ** (decibels * (frequencies - start) / 20)
