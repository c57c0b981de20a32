"""The limits that one filter is held to. Frequencies are fractions of Nyquist."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from litesrc.software.dsp.response import Response
from litesrc.software.dsp.tap_search import equiripple_taps
from litesrc.software.spec.promise import Achieved

_POINTS_A_TAP = 24  # from zero to Nyquist: 48 to a ripple


@dataclass(frozen=True)
class Band:
    """`limit` is a deviation from `gain`. It falls by `slope` dB over a width of one.

    A passband may rise as 1 / sinc(`sinc_factor` f) ** `sinc_power`, and its limit with it.
    """

    low: float
    high: float
    limit: float
    gain: float = 0
    slope: float = 0
    sinc_power: float = 0
    sinc_factor: float = 0.5

    @property
    def is_flat(self) -> bool:
        return not (self.slope or self.sinc_power)

    def desired(self, frequencies: np.ndarray) -> np.ndarray:
        return self.gain * self._rise(frequencies)

    def allowed(self, frequencies: np.ndarray) -> np.ndarray:
        fall = 10 ** (-self.slope * (frequencies - self.low) / 20)
        return self.limit * fall * self._rise(frequencies)

    def errors(self, gains: np.ndarray, frequencies: np.ndarray) -> np.ndarray:
        """In units of what is allowed."""
        return (gains - self.desired(frequencies)) / self.allowed(frequencies)

    def _rise(self, frequencies: np.ndarray) -> np.ndarray:
        return np.sinc(self.sinc_factor * frequencies) ** -self.sinc_power

    def grid(self, length: int, density: float) -> np.ndarray:
        """Closer together at the edges, as an equiripple error's peaks are."""
        count = math.ceil((self.high - self.low) * length * density) + 12
        even = np.linspace(0, 1, count)
        share = 0.25 * even + 0.75 * (1 - np.cos(np.pi * even)) / 2
        return self.low + (self.high - self.low) * share

    def peaks(self, response: Response, length: int, signed: bool) -> tuple[np.ndarray, np.ndarray]:
        """Where the error turns, both edges included, and its value there."""

        def errors(frequencies: np.ndarray) -> np.ndarray:
            gains = response.at(frequencies)
            return self.errors(gains if signed else np.abs(gains), frequencies)

        grid = self.grid(length, _POINTS_A_TAP)
        steps = np.diff(errors(grid))
        turns = np.flatnonzero(steps[:-1] * steps[1:] < 0)
        vertices = turns + 0.5 + steps[turns] / (steps[turns] - steps[turns + 1])
        found = np.interp([0, *vertices, len(grid)], np.arange(len(grid)), grid)
        return found, errors(found)


@dataclass(frozen=True)
class Template:
    """`bands` rise in frequency, and do not overlap."""

    bands: tuple[Band, ...]

    @staticmethod
    def lowpass(passband: float, stopband: float, deviation: float, spur: float) -> "Template":
        return Template((Band(0, passband, deviation, gain=1), Band(stopband, 1, spur)))

    @property
    def passband(self) -> Band:
        return max(self.bands, key=lambda band: band.gain)

    @property
    def stopbands(self) -> list[Band]:
        return [band for band in self.bands if band is not self.passband]

    @property
    def peak_gain(self) -> float:
        band = self.passband
        edge = np.array([band.high])
        return float((band.desired(edge) + band.allowed(edge))[0])

    @property
    def gaps(self) -> list[tuple[float, float]]:
        edges = [0, *(edge for band in self.bands for edge in (band.low, band.high)), 1]
        return [gap for gap in zip(edges[::2], edges[1::2], strict=True) if gap[1] > gap[0] + 1e-9]

    @property
    def transition(self) -> float:
        return min(self._distance(band) for band in self.stopbands)

    @property
    def estimated_order(self) -> float:
        """Of an equiripple filter with linear phase."""
        return max(
            equiripple_taps(self.passband.limit, band.limit, self._distance(band) / 2)
            for band in self.stopbands
        )

    def _distance(self, band: Band) -> float:
        return max(band.low - self.passband.high, self.passband.low - band.high)

    def scaled(self, factor: float) -> "Template":
        return Template(tuple(replace(band, limit=band.limit * factor) for band in self.bands))

    def peaks(
        self, taps: np.ndarray, *, signed: bool = False
    ) -> Iterator[tuple[Band, np.ndarray, np.ndarray]]:
        response = Response(taps, rate=2)
        return ((band, *band.peaks(response, len(taps), signed)) for band in self.bands)

    def excess(self, taps: np.ndarray) -> float:
        """The worst error, in units of what is allowed: at most one if the taps will do."""
        if not np.isfinite(taps).all():
            return math.inf
        return max(float(np.abs(errors).max()) for _, _, errors in self.peaks(taps))

    def middle_gain(self, taps: np.ndarray) -> float:
        """Halfway between the passband's highest and lowest, as a share of what is desired."""
        band = self.passband
        errors = band.peaks(Response(taps, rate=2), len(taps), signed=False)[1]
        return float(1 + band.limit * (errors.max() + errors.min()) / 2)

    def limits_on(self, grids: Sequence[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
        """What is desired and what is allowed, given frequencies for each band."""
        pairs = list(zip(self.bands, grids, strict=True))
        desired = np.concatenate([band.desired(grid) for band, grid in pairs])
        return desired, np.concatenate([band.allowed(grid) for band, grid in pairs])

    def deviations(self, taps: np.ndarray) -> tuple[float, float]:
        """Of the passband, and of the stopbands in terms of the first one's limit."""
        worst = {band: float(np.abs(errors).max()) for band, _, errors in self.peaks(taps)}
        stopped = max(worst[band] for band in self.stopbands)
        return worst[self.passband] * self.passband.limit, stopped * self.stopbands[0].limit


def in_decibels(deviation: float, spur: float) -> Achieved:
    ripple = 20 * math.log10((1 + deviation) / max(1 - deviation, 1e-15))
    return Achieved(-20 * math.log10(max(spur, 1e-17)), ripple)


def deviation_of(ripple: float) -> float:
    """Of a passband that has this many dB from peak to peak."""
    return math.tanh(ripple * math.log(10) / 40)
