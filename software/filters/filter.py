"""A designed filter and its measured performance."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from litesrc.software.base.values import whole_number
from litesrc.software.dsp.fitting import gauss
from litesrc.software.dsp.pulse import intersymbol_interference
from litesrc.software.dsp.response import Response, is_symmetric
from litesrc.software.dsp.weighted_band import Band
from litesrc.software.filters.template import Template, in_decibels
from litesrc.software.spec.promise import Achieved


@dataclass(frozen=True, eq=False)
class Component:
    """A polyphase component. Frequencies are fractions of the lower rate's Nyquist."""

    taps: np.ndarray

    def response(self, frequencies: ArrayLike) -> np.ndarray:
        return _transform(self.taps, frequencies)

    def group_delay(self, frequencies: ArrayLike) -> np.ndarray:
        """In samples at the lower rate."""
        ramped = _transform(self.taps * np.arange(len(self.taps)), frequencies)
        with np.errstate(divide="ignore", invalid="ignore"):
            return (ramped / self.response(frequencies)).real


@dataclass(frozen=True, eq=False)
class Filter:
    """docs/reference/filters.md describes every attribute. Frequencies are in units of `rate`."""

    taps: np.ndarray
    method: str
    rate: float
    met: bool
    _template: Template = field(repr=False)
    gain: float = 1
    parts: dict[str, np.ndarray] = field(default_factory=dict, repr=False)
    stretch: int = 1
    coefficient_width: int | None = None
    rounding_width: int | None = None

    @property
    def order(self) -> int:
        return len(self.taps) - 1

    @property
    def passband(self) -> float:
        return self._template.passband.high * self.rate / 2

    @property
    def stopband(self) -> float:
        above = (band.low for band in self._template.stopbands if band.low > 0)
        return min(above, default=1) * self.rate / 2

    @property
    def passband_low(self) -> float:
        return self._template.passband.low * self.rate / 2

    @property
    def stopband_low(self) -> float:
        first = self._template.bands[0]
        return 0 if first is self._template.passband else first.high * self.rate / 2

    @property
    def _sections(self) -> list[np.ndarray]:
        return list(self.parts.values()) if self.stretch > 1 else [self.taps]

    @property
    def multipliers(self) -> int:
        """The number of nonzero taps."""
        return sum(int(np.count_nonzero(taps)) for taps in self._sections)

    @property
    def folded_multipliers(self) -> int:
        """The multipliers with a pre-adder for each symmetric pair of taps."""
        halves = (taps[len(taps) // 2 :] if is_symmetric(taps) else taps for taps in self._sections)
        return sum(int(np.count_nonzero(taps)) for taps in halves)

    @cached_property
    def deviations(self) -> tuple[float, float]:
        return self._template.deviations(self.taps / self.gain)

    @property
    def achieved(self) -> Achieved:
        return in_decibels(*self.deviations)

    @property
    def delay(self) -> float:
        """The group delay in samples: at DC for a lowpass, else in mid-passband."""
        band = self._template.passband
        if is_symmetric(self.taps):
            return self.order / 2
        return float(Component(self.taps).group_delay(band.low and (band.low + band.high) / 2))

    @property
    def isi(self) -> float | None:
        """An rrc's intersymbol interference in dB, behind an ideal matched filter."""
        if self.method != "rrc":
            return None
        symbol_rate, rolloff = self._template.pulse
        return intersymbol_interference(Response(self.taps, 2 / symbol_rate).at, rolloff)

    def stopband_energy(self, start: float | None = None) -> float:
        """The integral of the squared gain over 2 pi, from `start` or `stopband` to Nyquist."""
        low = (self.stopband if start is None else start) * 2 / self.rate
        nodes, weights = gauss(Band.of(low, 1, limit=1), len(self.taps))
        return float(weights @ Response(self.taps / self.gain, rate=2).at(nodes) ** 2 / 2)

    def response(self, frequencies: ArrayLike) -> np.ndarray:
        """The complex frequency response."""
        return _transform(self.taps, np.asarray(frequencies) * 2 / self.rate)

    def polyphase(self, factor: int) -> list[Component]:
        """The polyphase components of an interpolator by `factor`, each of about unit gain."""
        factor = whole_number(1, len(self.taps))(factor)
        return [Component(self.taps[phase::factor] * factor / self.gain) for phase in range(factor)]


def _transform(taps: np.ndarray, frequencies: ArrayLike) -> np.ndarray:
    return np.polyval(taps[::-1], np.exp(-1j * np.pi * np.asarray(frequencies, dtype=float)))
