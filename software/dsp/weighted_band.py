"""Tolerance schemes: the weighted-error model that every FIR design is stated and measured in."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from litesrc.software.dsp.response import Response, critical_points

Curve = Callable[[np.ndarray], np.ndarray]

NYQUIST_RATE = 2  # the sample rate at which frequencies are fractions of Nyquist
_OVERSAMPLING = 3  # of the usual FFT grid: sidelobes beside a deep stopband's edge are narrow


def flat(frequencies: np.ndarray) -> np.ndarray:
    return np.ones(np.shape(frequencies))


@dataclass(frozen=True, eq=False)
class Band:
    """Requires |`weight`(f) H(f) - `gain`| <= `limit` on each `[low, high]` row of `edges`.

    In a passband the weight is the droop to equalize. In a stopband it shapes the limit. With a
    `mirror`, the weighted response at `mirror` - f is added. An `offset` is taken from it.
    """

    edges: np.ndarray
    limit: float = 1
    gain: float = 0
    weight: Curve = flat
    mirror: float = 0
    offset: Curve | None = None

    @staticmethod
    def of(low: float, high: float, limit: float, gain: float = 0, weight: Curve = flat) -> "Band":
        return Band(np.array([[low, high]], dtype=float), limit, gain, weight)

    @property
    def low(self) -> float:
        return float(self.edges[0, 0])

    @property
    def high(self) -> float:
        return float(self.edges[-1, 1])

    def errors(self, weighted: np.ndarray) -> np.ndarray:
        """The signed error of a weighted response, in units of `limit`."""
        return (weighted - self.gain) / self.limit

    def sample(self, response: Response, extrema: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The frequencies at which the error can peak, and the weighted response at them."""
        frequencies = critical_points(extrema, self.edges)
        return frequencies, self.weighted(response.at, frequencies)

    def weighted(self, response: Curve, frequencies: np.ndarray) -> np.ndarray:
        values = response(frequencies) * self.weight(frequencies)
        if self.mirror:
            values += response(self.mirror - frequencies) * self.weight(self.mirror - frequencies)
        return values - self.offset(frequencies) if self.offset else values

    def grid(self, length: int, density: float) -> np.ndarray:
        """A design grid for `length` taps, denser at the edges, where equiripple peaks crowd."""
        even = np.linspace(0, 1, math.ceil((self.high - self.low) * length * density) + 12)
        share = 0.25 * even + 0.75 * (1 - np.cos(np.pi * even)) / 2
        return self.low + (self.high - self.low) * share


def peaks(
    taps: np.ndarray, bands: Iterable[Band], *, signed: bool = False
) -> Iterator[tuple[Band, np.ndarray, np.ndarray]]:
    """Each band, the rising frequencies of its error's extrema and edges, and the error there.

    Frequencies are fractions of Nyquist. The error is the magnitude's, or with `signed` that of
    the zero-phase response.
    """
    response = Response(taps, NYQUIST_RATE, _OVERSAMPLING * len(taps) / NYQUIST_RATE)
    unweighted = _extrema(response, flat)
    for band in bands:
        extrema = unweighted if band.weight is flat else _extrema(response, band.weight)
        frequencies, gains = band.sample(response, extrema)
        order = np.unique(frequencies.round(13), return_index=True)[1]
        steps = np.diff(gains[order])
        order = order[np.concatenate([[True], steps[:-1] * steps[1:] < 0, [True]])[: len(order)]]
        gains = gains[order]
        if not signed:
            has_null, gains = gains.min() < 0 < gains.max(), np.abs(gains)
            gains[gains.argmin()] *= not has_null
        yield band, frequencies[order], band.errors(gains)


def _extrema(response: Response, weight: Curve) -> np.ndarray:
    """Those of the FFT grid, after one Newton step: the Remez exchange needs them to 1e-5."""
    found, step = response.turning_points(weight), response.spacing / 8
    around = found + np.array([[-step], [0], [step]])
    before, at, after = response.at(around) * weight(around)
    curvature = before - 2 * at + after
    shift = np.divide(before - after, 2 * curvature, out=0 * at, where=curvature != 0)
    return found + step * np.clip(shift, -4, 4)


def gaps(edges: np.ndarray, top: float) -> np.ndarray:
    """The `[low, high]` intervals from zero to `top` that these bands leave; some may be empty."""
    return np.sort(np.append([0, top], edges)).reshape(-1, 2)
