"""A filter's sample rate and band edges, from whichever keys give them."""

from fractions import Fraction
from itertools import pairwise
from typing import Any

from litesrc.software.base.errors import InputError
from litesrc.software.base.units import format_frequency
from litesrc.software.dsp.pulse import DEFAULT_ROLLOFF
from litesrc.software.filters.ifir import stretches
from litesrc.software.filters.methods import IFIR_METHODS, NYQUIST_METHODS
from litesrc.software.spec.bands import mirrored_edges

EDGE_KEYS = ("passband", "stopband", "cutoff", "transition")


class Edges:
    """Band edges, as fractions of the Nyquist frequency of `rate`. Raises InputError.

    `upper` is the transition band above the passband, or None if its width is to be found.
    `lows` has the lower "passband" and "stopband" edges of a bandpass or a highpass.
    """

    def __init__(self, keys: dict[str, Any], method: str) -> None:
        self._keys, self._method = keys, method
        rates = [keys[name] for name in ("input_rate", "output_rate") if name in keys] or [2]
        self._lower = Fraction(min(rates))
        self.rate: Fraction = rates[0] * (Fraction(rates[-1]) / rates[0]).numerator
        known = {name: keys[name] for name in EDGE_KEYS if name in keys}
        if "mask" in keys:
            known["stopband"] = keys["mask"][0][0]
        lows = {name: edges[0] for name, edges in known.items() if isinstance(edges, tuple)}
        known |= {name: known[name][1] for name in lows}
        if self._method in NYQUIST_METHODS:
            own = self._nyquist_cutoff()
            if known.setdefault("cutoff", own) != own:
                raise InputError(f"this {self._method} filter's cutoff is always {self._text(own)}")
        if method == "rrc" and len(known) == 1:
            keys = {"rolloff": DEFAULT_ROLLOFF} | keys
        if "rolloff" in keys:
            if "cutoff" not in known:
                raise InputError("rolloff needs a cutoff, or a Nyquist method")
            known["transition"] = 2 * Fraction(str(keys["rolloff"])) * known["cutoff"]
        if self._lower < self.rate and len(known) < 2 and "transition" not in known:
            self._add_default_edges(known, lows)
        if lows and len(known) == 2 and "passband" in lows and "transition" in known:
            lows["stopband"] = max(lows["passband"] - known["transition"], 0)
        self.lows = {name: float(2 * edge / self.rate) for name, edge in lows.items()}
        self._known = {name: 2 * Fraction(edge) / self.rate for name, edge in known.items()}
        self.upper = self._both_edges()

    def _nyquist_cutoff(self) -> Fraction:
        if self._method == "rrc" and "factor" not in self._keys:
            if (symbols := self._lower / self._keys.get("samples_per_symbol", 1)) == self.rate:
                raise InputError("method rrc needs samples_per_symbol of 2 or more, or two rates")
            return Fraction(symbols, 2)
        factor = 2 if self._method in ("halfband", "bank") else self._keys.get("factor")
        if (factor := factor or self.rate / self._lower) == 1:
            raise InputError(f"method {self._method} needs a factor, or two rates")
        if self._lower < self.rate and factor != self.rate / self._lower:
            raise InputError(
                f"this {self._method} filter is for a factor of {factor}, "
                f"but the rates need {self.rate / self._lower}"
            )
        return self.rate / 2 / factor

    def _add_default_edges(self, known: dict[str, Any], lows: dict[str, Any]) -> None:
        """The defaults of a converter's spec."""
        if "cutoff" in known:
            limits = self._keys.keys() & {"ripple", "attenuation", "deviation"}
            if not (limits and "order" in self._keys):  # With both, the width is to be found.
                known["passband"] = known["cutoff"] * Fraction(4, 5)
            return
        passband = known.setdefault("passband", self._lower * Fraction(2, 5))
        if "stopband" not in known:
            low = lows.get("passband", Fraction(0))
            below, known["stopband"] = mirrored_edges(low, passband, self._lower, self.rate)
            lows |= {"stopband": below} if below else {}

    def _both_edges(self) -> tuple[float, float] | None:
        """Solves for the passband and stopband edges, from any two of the four edge keys."""
        known = self._known
        if len(known) < 2:
            if "order" not in self._keys or not known or "transition" in known or self.lows:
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
                f"the edges of this {self._method} filter mirror about {cutoff}: give only one"
                if self._method in NYQUIST_METHODS
                else f"{', '.join(known)} disagree: give only two of them"
            )
        self._check_edges(passband, passband + widths[0])
        return float(passband), float(passband + widths[0])

    def _check_edges(self, passband: Fraction, stopband: Fraction) -> None:
        low, below = (self.lows.get(name, 0.0) for name in ("passband", "stopband"))
        if below and passband == 1 <= stopband:  # a highpass
            stopband = Fraction(2)
        elif stopband >= 1 and not (below and passband < 1):
            raise self._beyond_nyquist("stopband", stopband)
        if not low < passband < stopband or below >= low > 0 or below > low:
            raise InputError(
                "the passband must be wider than zero, and each stopband must lie outside it"
            )
        if self._method in IFIR_METHODS:
            possible = stretches(float(stopband))
            if not possible or self._keys.get("factor", 2) not in possible:
                raise InputError(
                    "an IFIR's stopband must begin below Nyquist / factor, and the least factor is "
                    "2" + (f"; the most for this one is {possible[-1]}" if possible else "")
                )

    def _beyond_nyquist(self, name: str, edge: Fraction) -> InputError:
        hint = "" if "input_rate" in self._keys else "; give input_rate to work in hertz"
        return InputError(
            f"{name} {self._text(edge * self.rate / 2)} must be below Nyquist, "
            f"{self._text(self.rate / 2)}{hint}"
        )

    def _text(self, hertz: Fraction) -> str:
        return f"{float(hertz):g}" if self.rate == 2 else format_frequency(hertz)

    def for_width(self, width: float) -> tuple[float, float]:
        """The edges of a transition band of this width, at the one frequency that is given."""
        (name, edge), *_ = self._known.items()
        low = float(edge) - width * {"passband": 0, "cutoff": 0.5, "stopband": 1}[name]
        return low, low + width

    @property
    def widest(self) -> float:
        """The widest transition band that fits between zero and Nyquist."""
        (name, edge), *_ = self._known.items()
        rooms = {"passband": 1 - edge, "cutoff": 2 * min(edge, 1 - edge), "stopband": edge}
        return 0.999 * float(rooms[name])
