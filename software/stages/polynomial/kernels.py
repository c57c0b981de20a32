"""Continuous-time kernels for arbitrary ratios, and their piecewise-polynomial approximation."""

import math
from dataclasses import dataclass, field, fields
from functools import cache, cached_property, partial
from typing import Any

import numpy as np
from numpy.polynomial import polynomial

from litesrc.software.dsp.bands import Bands, Survey, Tolerance
from litesrc.software.dsp.basis import Basis, kernel_basis
from litesrc.software.dsp.minimax import joint_minimax
from litesrc.software.dsp.search import least_size
from litesrc.software.dsp.tap_search import decibels_a_tap, estimated_size
from litesrc.software.parameters.polynomial import points_a_piece
from litesrc.software.stages.demand import Bandpass, Demand, Pulse

_MOST_SLOPE = 30
_LEAST_SAMPLES = 400  # of a kernel, so that its basis is a spline, which any grid can sample
_OVERSAMPLING = 80  # of its bandwidth, so that the spline cannot swing between two samples
_ON_THE_TONE = 0.03  # of the passband's deviation, for an image that lands on its own tone
_SHORT = 32  # taps, up to which each may get a polynomial of its own, of a high degree


@dataclass(frozen=True)
class AnyRatio(Bands):
    """The bands of a resampler whose ratio may be anything.

    Any two images coincide at some ratio, so each is held to half of the limit, over `emphasis`.
    The limit falls as the power `slope` of the frequency: a continuous-time kernel has infinitely
    many images, and their sum must be small too.
    """

    slope: int = field(default=0, kw_only=True)
    emphasis: float = field(default=1, kw_only=True)

    @cached_property
    def coincidences(self) -> np.ndarray:
        return np.zeros((0, 2))

    def weight(self, frequencies: np.ndarray) -> np.ndarray:
        above = frequencies >= self.stopband * (1 - 1e-9)
        stopped = above | ((frequencies <= self.stopband_low) & (self.stopband_low > 0))
        beyond = np.maximum(frequencies / max(self.stopband, 0.5), 1)
        factor = 2 * self.emphasis * np.minimum(beyond**self.slope, _MOST_SLOPE)
        return super().weight(frequencies) * np.where(stopped, factor, 1)


@dataclass(frozen=True)
class _AnyDemand(AnyRatio, Demand):
    pass


@dataclass(frozen=True)
class _AnyBandpass(AnyRatio, Bandpass):
    pass


@dataclass(frozen=True)
class _AnyPulse(AnyRatio, Pulse):
    pass


_KINDS = {Bands: AnyRatio, Demand: _AnyDemand, Bandpass: _AnyBandpass, Pulse: _AnyPulse}


def sampled(bands: Bands, phases: int, drift: float, **shape: Any) -> Bands:
    """`bands` as an `AnyRatio`, at `phases` samples a tap. `drift` is the ratio's tolerance."""
    values = {each.name: getattr(bands, each.name) for each in fields(bands)}
    if not isinstance(bands, Bandpass | Pulse):
        alias = bands.up / bands.down * (1 - drift) - bands.passband
        values["stopband"] = min(bands.stopband, alias)
    return _KINDS[type(bands)](**values | {"up": phases, "down": 1}, **shape)


def midpoints(count: int) -> np.ndarray:
    """The centres of `count` equal parts of the interval from -1 to 1."""
    return (2 * np.arange(count) + 1) / count - 1


def piece_error(order: int, segments: int, frequency: float) -> float:
    """The RMS error of a piecewise-polynomial fit to a tone: the first Legendre term left out."""
    degree = order + 1
    term = (math.pi * frequency / segments) ** degree / math.prod(range(1, 2 * degree, 2))
    return float(term / math.sqrt(2 * degree + 1))


class Kernels:
    """The minimax kernel of each length: a spline, fitted on a few phases and sampled on any."""

    def __init__(self, bands: Bands, tolerance: Tolerance, *, drift: float, slope: int) -> None:
        self.tolerance = tolerance
        # With few phases, every `up`th image adds to the gain.
        emphasis = max(1, tolerance.spur / (_ON_THE_TONE * tolerance.deviation * bands.up))
        self._depth = tolerance.attenuation + 20 * math.log10(_MOST_SLOPE * emphasis)
        self._bands = cache(
            lambda phases: sampled(bands, phases, drift, slope=slope, emphasis=emphasis)
        )
        self._weights, self._shortfall = cache(self._design), cache(self._measure)
        self._least_phases = max(4, _OVERSAMPLING * bands.stopband)
        self.bands = self._bands(self._phases(_SHORT))

    @property
    def estimate(self) -> int:
        """Kaiser's estimate of the taps."""
        return estimated_size(self.bands, self.tolerance, self.bands.transition)

    def fewest_taps(self, margin: float, most: int) -> int | None:
        """The least length, up to `most`, whose spurs are `margin` times under the tolerance."""
        shortfall = partial(self._shortfall, margin)
        gain, highest = decibels_a_tap(self.bands.transition), min(most, 3 * self.estimate + 8)
        return least_size(shortfall, guess=self.estimate, gain=gain, lowest=2, highest=highest)

    def pieces(self, taps: int, segments: int, order: int) -> np.ndarray:
        """Polynomial coefficients: a row a power, a column a piece of the kernel's first half."""
        points = max(points_a_piece(order), self._phases(taps) // segments)
        values = self._kernel(taps, segments * points).reshape(-1, points)
        return polynomial.polyfit(midpoints(points), values[: len(values) // 2].T, order)

    def _measure(self, margin: float, taps: int) -> float:
        phases = self._phases(taps)
        survey = Survey(self._kernel(taps, phases), self._bands(phases))
        return survey.shortfall(self.tolerance, margin)

    def _phases(self, taps: int) -> int:
        least = max(self._least_phases, _LEAST_SAMPLES / taps, 64 * (taps <= _SHORT))
        return 1 << math.ceil(math.log2(least))

    def _basis(self, taps: int, phases: int) -> Basis:
        return kernel_basis(taps * phases, self._bands(phases), self._depth)

    def _design(self, taps: int) -> np.ndarray:
        phases = self._phases(taps)
        demand = (self._basis(taps, phases), self._bands(phases), self.tolerance)
        return joint_minimax([demand], rough_above=2)[0]

    def _kernel(self, taps: int, phases: int) -> np.ndarray:
        return self._basis(taps, phases).kernel(self._weights(taps))
