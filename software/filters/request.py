"""What a filter's keys ask for: which sides of the triangle are given, and what they are."""

from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from typing import Any

from litesrc.software.base.errors import InputError
from litesrc.software.base.units import format_frequency
from litesrc.software.filters.ifir import stretches
from litesrc.software.filters.keys import FILTER_KEYS
from litesrc.software.filters.methods import (
    IFIR_METHODS,
    METHODS,
    NYQUIST_METHODS,
    SHAPING_METHODS,
)
from litesrc.software.filters.template import Band, Template, deviation_of
from litesrc.software.spec.bands import mirrored_edges
from litesrc.software.spec.keys import check_rivals, read_keys

_EDGE_KEYS = ("passband", "stopband", "cutoff", "transition")
_ONLY_FOR = {
    "norm": ("lp",),
    "factor": ("nyquist", "nyquist-kaiser", *IFIR_METHODS),
    "inverse_sinc": SHAPING_METHODS,
    "slope": SHAPING_METHODS,
    "order": tuple(METHODS),
}
_RIVALS = [
    ("mask", "stopband"),
    ("rolloff", "transition"),
    *(("deviation", name) for name in ("ripple", "attenuation", "weight")),
    *(("weight", name) for name in ("ripple", "attenuation", "mask")),
]
DEFAULT_DEVIATION, DEFAULT_SPUR = deviation_of(0.1), 1e-4


class Request:
    """Frequencies are fractions of Nyquist. A `deviation` or `spur` that is None was not given."""

    def __init__(self, keys: dict[str, Any]) -> None:
        self.keys = keys = read_keys(keys, FILTER_KEYS)
        self.method, self.phase = keys.get("method", "equiripple"), keys.get("phase", "linear")
        self.order: int | None = keys.get("order")
        self._check_keys()
        rates = [keys[name] for name in ("input_rate", "output_rate") if name in keys] or [2]
        self._lower = Fraction(min(rates))
        self.rate: Fraction = rates[0] * (Fraction(rates[-1]) / rates[0]).numerator
        self._read_edges()
        self._read_limits()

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
            if "mask" in keys or any(isinstance(keys.get(name), tuple) for name in _EDGE_KEYS):
                raise InputError(f"method {method} makes a plain lowpass: no mask, no [low, high]")
            if self.phase == "minimum" and method != "bank":
                raise InputError(f"minimum phase would fill the zeros that method {method} saves")

    def _read_edges(self) -> None:
        keys = self.keys
        known = {name: keys[name] for name in _EDGE_KEYS if name in keys}
        if "mask" in keys:
            known["stopband"] = keys["mask"][0][0]
        lows = {name: edges[0] for name, edges in known.items() if isinstance(edges, tuple)}
        known |= {name: known[name][1] for name in lows}
        if self.method in NYQUIST_METHODS:
            own = self._nyquist_cutoff()
            if known.setdefault("cutoff", own) != own:
                raise InputError(f"this {self.method} filter's cutoff is always {self._text(own)}")
        if "rolloff" in keys:
            if "cutoff" not in known:
                raise InputError("rolloff needs a cutoff, or a Nyquist method")
            known["transition"] = 2 * Fraction(str(keys["rolloff"])) * known["cutoff"]
        if self._lower < self.rate and len(known) < 2 and "transition" not in known:
            self._add_default_edges(known, lows)
        if lows and len(known) == 2 and "passband" in lows and "transition" in known:
            lows["stopband"] = max(lows["passband"] - known["transition"], 0)
        self._lows = {name: float(2 * edge / self.rate) for name, edge in lows.items()}
        self._known = {name: 2 * Fraction(edge) / self.rate for name, edge in known.items()}
        self.edges = self._both_edges()

    def _nyquist_cutoff(self) -> Fraction:
        factor = 2 if self.method in ("halfband", "bank") else self.keys.get("factor")
        if (factor := factor or self.rate / self._lower) == 1:
            raise InputError(f"method {self.method} needs a factor, or two rates")
        if self._lower < self.rate and factor != self.rate / self._lower:
            raise InputError(
                f"this {self.method} filter is for a factor of {factor}, "
                f"but the rates need {self.rate / self._lower}"
            )
        return self.rate / 2 / factor

    def _add_default_edges(self, known: dict[str, Any], lows: dict[str, Any]) -> None:
        """As a converter has them."""
        if "cutoff" in known:
            if self.order is None or not self.keys.keys() & {"ripple", "attenuation", "deviation"}:
                known["passband"] = known["cutoff"] * Fraction(4, 5)
            return
        passband = known.setdefault("passband", self._lower * Fraction(2, 5))
        if "stopband" not in known:
            low = lows.get("passband", Fraction(0))
            below, known["stopband"] = mirrored_edges(low, passband, self._lower, self.rate)
            lows |= {"stopband": below} if below else {}

    def _both_edges(self) -> tuple[float, float] | None:
        """Of the transition band above the passband. None if its width is to be found."""
        known = self._known
        if len(known) < 2:
            if self.order is None or not known or "transition" in known or self._lows:
                raise InputError(
                    "give two of passband, stopband, cutoff and transition; "
                    "or one edge and an order, to have the narrowest transition found"
                )
            if not next(iter(known.values())) < 1:
                raise self._beyond_nyquist(*next(iter(known.items())))
            return None
        # Each is the cutoff plus this many widths.
        places = {"passband": Fraction(-1, 2), "cutoff": Fraction(0), "stopband": Fraction(1, 2)}
        points = [(place, known[name]) for name, place in places.items() if name in known]
        widths = [(b - a) / (end - start) for (start, a), (end, b) in pairwise(points)]
        widths += [known["transition"]] if "transition" in known else []
        passband = points[0][1] - (points[0][0] + Fraction(1, 2)) * widths[0]
        if max(widths) - min(widths) > 1e-9:
            cutoff = self._text(known.get("cutoff", 0) * self.rate / 2)
            raise InputError(
                f"the edges of this {self.method} filter mirror about {cutoff}: give only one"
                if self.method in NYQUIST_METHODS
                else f"{', '.join(known)} disagree: give only two of them"
            )
        self._check_edges(passband, passband + widths[0])
        return float(passband), float(passband + widths[0])

    def _check_edges(self, passband: Fraction, stopband: Fraction) -> None:
        low, below = (self._lows.get(name, 0.0) for name in ("passband", "stopband"))
        if below and passband == 1 <= stopband:  # a highpass
            stopband = Fraction(2)
        elif stopband >= 1 and not (below and passband < 1):
            raise self._beyond_nyquist("stopband", stopband)
        if not low < passband < stopband or below >= low > 0 or below > low:
            raise InputError(
                "the passband must be wider than zero, and each stopband must lie outside it"
            )
        if self.method in IFIR_METHODS:
            possible = stretches(float(stopband))
            if not possible or self.keys.get("factor", 2) not in possible:
                raise InputError(
                    "an IFIR's stopband must begin below Nyquist / factor, and the least factor is "
                    "2" + (f"; the most for this one is {possible[-1]}" if possible else "")
                )

    def _beyond_nyquist(self, name: str, edge: Fraction) -> InputError:
        hint = "" if "input_rate" in self.keys else "; give input_rate to work in hertz"
        return InputError(
            f"{name} {self._text(edge * self.rate / 2)} must be below Nyquist, "
            f"{self._text(self.rate / 2)}{hint}"
        )

    def _text(self, hertz: Fraction) -> str:
        return f"{float(hertz):g}" if self.rate == 2 else format_frequency(hertz)

    def _read_limits(self) -> None:
        keys = self.keys
        levels = [level for _, level in keys.get("mask", ())] or [keys.get("attenuation")]
        self.deviation: float | None = keys.get("ripple") and deviation_of(keys["ripple"])
        self.spur: float | None = levels[0] and 10 ** (-levels[0] / 20)
        self.deviation, self.spur = keys.get("deviation", (self.deviation, self.spur))

    def template(self, edges: tuple[float, float], deviation: float, spur: float) -> Template:
        keys, (passband, stopband) = self.keys, edges
        passed = Band(self._lows.get("passband", 0), passband, deviation, gain=1)
        if "inverse_sinc" in keys:
            shape = {
                "sinc_power": keys["inverse_sinc"],
                "sinc_factor": keys.get("sinc_factor", 0.5),
            }
            passed = replace(passed, **shape)
        mask = keys.get("mask", ((0, 0),))
        starts = [stopband, *(float(2 * edge / self.rate) for edge, _ in mask[1:]), 1]
        stopped = [
            # A hair between two steps keeps them apart, for the exchange.
            Band(
                low,
                high - 1e-10 if high < 1 else 1,
                spur * 10 ** ((mask[0][1] - db) / 20),
                slope=keys.get("slope", 0),
            )
            for (low, high), (_, db) in zip(pairwise(starts), mask, strict=True)
            if low < 1
        ]
        below = [Band(0, self._lows["stopband"], spur)] if self._lows.get("stopband") else []
        return Template((*below, passed, *stopped))

    def edges_for(self, width: float) -> tuple[float, float]:
        """Around the one frequency that is given."""
        (name, edge), *_ = self._known.items()
        low = float(edge) - width * {"passband": 0, "cutoff": 0.5, "stopband": 1}[name]
        return low, low + width

    @property
    def widest(self) -> float:
        """That `edges_for` takes."""
        (name, edge), *_ = self._known.items()
        rooms = {"passband": 1 - edge, "cutoff": 2 * min(edge, 1 - edge), "stopband": edge}
        return 0.999 * float(rooms[name])
