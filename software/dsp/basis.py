"""Linear-phase FIR filters as affine functions of a few unknowns."""

import math
from typing import TypeAlias

import numpy as np
from scipy import sparse
from scipy.interpolate import BSpline

from litesrc.software.dsp.bands import Bands
from litesrc.software.dsp.weighted_band import NYQUIST_RATE, Band

# Taps a branch up to which discontinuities help a kernel: with one stopband, and with several.
_SHORT_KERNEL = 8
_SHORT_KERNEL_WITH_GAPS = 32
_SPLINE_DEGREE = 9
_FREE_SAMPLES = 96  # up to this many unknowns, a basis saves nothing
_CHUNK = 1 << 21

Matrix: TypeAlias = sparse.spmatrix | np.ndarray


def odd_length(taps: int, phases: int) -> int:
    """The longest odd length in `phases` branches of `taps`. It makes the delay an integer."""
    return (taps * phases - 1) // 2 * 2 + 1


def mirrored(length: int) -> sparse.csr_matrix:
    """The matrix that expands the first half of a symmetric filter to all `length` taps."""
    taps = np.arange(length)
    return sparse.csr_matrix((np.ones(length), (taps, np.minimum(taps, taps[::-1]))))


class Basis:
    """Symmetric filters of `length` taps that are `fixed` + `functions` @ weights.

    Both are given from the centre tap outwards. With `up`, the filter is a kernel as `Bands`
    defines it. Without, its gain is one and frequencies are fractions of Nyquist. The functions
    control the response within `reach` of the frequency `carrier`; further off it only decays.
    """

    def __init__(
        self,
        length: int,
        functions: Matrix,
        fixed: np.ndarray | float = 0,
        *,
        up: int | None = None,
        reach: float = math.inf,
        carrier: float = 0,
    ) -> None:
        self.length, self._functions = length, functions
        self._rate, self._gain = up or NYQUIST_RATE, up or 1
        # A number stands for the centre tap alone.
        self._fixed = np.append(fixed, np.zeros(functions.shape[0] - np.size(fixed)))
        self.taps = -(-length // self._gain)
        self.size: int = functions.shape[1]
        self.reach, self.carrier = min(reach, self._rate / 2), carrier

    def near(self, bands: np.ndarray) -> np.ndarray:
        """The parts of these bands that are within reach."""
        lowest, highest = self.carrier - self.reach, self.carrier + self.reach
        return np.clip(bands[(bands[:, 0] <= highest) & (bands[:, 1] >= lowest)], lowest, highest)

    def grid(self, bands: np.ndarray, density: float) -> np.ndarray:
        """A uniform grid on the bands within reach, with `density` points to each sidelobe."""
        points = [
            np.linspace(low, high, math.ceil((high - low) * self.taps * density) + 2)
            for low, high in self.near(bands)
        ]
        return np.concatenate([np.zeros(0), *points])

    def kernel(self, weights: np.ndarray) -> np.ndarray:
        """All the taps, for these weights."""
        half = self._functions @ weights + self._fixed
        return np.concatenate([half[self.length % 2 :][::-1], half])

    def inner_products(self, taps: np.ndarray) -> np.ndarray:
        """Each function's inner product with these taps."""
        count = len(self._fixed)
        halves = taps[-count:] + taps[count - 1 :: -1]
        halves[0] /= 1 + self.length % 2
        return self._functions.T @ halves

    def errors(self, band: Band, frequencies: np.ndarray) -> np.ndarray:
        """The matrix E for which E @ [*weights, 1] is the band's error at these frequencies."""
        rows = self._weighted(band, frequencies)
        if band.mirror:
            rows += self._weighted(band, band.mirror - frequencies)
        rows[:, -1] -= (band.gain + (band.offset(frequencies) if band.offset else 0)) / band.limit
        return rows

    def _weighted(self, band: Band, frequencies: np.ndarray) -> np.ndarray:
        count = len(self._fixed)
        # cos(a + b) from two short tables is several times quicker than a cosine a sample.
        stride, chunk = math.isqrt(count) + 1, _CHUNK // count + 1
        rows = np.empty((len(frequencies), self.size + 1))
        for start in range(0, len(frequencies), chunk):
            angles = 2 * np.pi / self._rate * frequencies[start : start + chunk]
            fine = np.outer(np.arange(stride), angles)
            coarse = (stride * fine + (1 - self.length % 2) / 2 * angles)[:, None]
            cosines = np.cos(coarse) * np.cos(fine) - np.sin(coarse) * np.sin(fine)
            cosines = cosines.reshape(stride * stride, -1)[:count]
            cosines[0] /= 1 + self.length % 2
            rows[start : start + chunk, :-1] = (self._functions.T @ cosines).T
            rows[start : start + chunk, -1] = self._fixed @ cosines if self._fixed.any() else 0
        rows *= 2 / self._gain
        rows *= (band.weight(frequencies) / band.limit)[:, None]
        return rows


def symmetric_basis(length: int, *, up: int | None = None, stretch: int = 1) -> Basis:
    """Every `stretch`th tap from the ends is free, and the others are zero."""
    half = sparse.identity((length + 1) // 2, format="csr")
    free = half[:, -(length // 2) % stretch :: stretch] if stretch > 1 else half
    return Basis(length, free, up=up)


def nyquist_basis(length: int, factor: int, *, up: int | None = None) -> Basis:
    """Lth-band filters: the centre tap is exact, and every `factor`th tap from it is zero."""
    half = sparse.identity(length // 2 + 1, format="csr")
    free = np.flatnonzero(np.arange(length // 2 + 1) % factor)
    return Basis(length, half[:, free], (up or 1) / factor, up=up)


def given_basis(kernels: Matrix, bands: Bands, reach: float, centre: float = 0) -> Basis:
    """Sums of the symmetric columns of `kernels`, plus a fixed `centre` tap."""
    length, carrier = kernels.shape[0], float(bands.passed.mean())
    return Basis(length, kernels[length // 2 :], centre, up=bands.up, reach=reach, carrier=carrier)


def kernel_basis(length: int, bands: Bands, attenuation: float) -> Basis:
    """Splines that are accurate to `attenuation` dB, or free taps if those are fewer."""
    count, taps = (length + 1) // 2, -(-length // bands.up)
    if count > _FREE_SAMPLES:
        short = taps <= (_SHORT_KERNEL_WITH_GAPS if bands.has_gaps else _SHORT_KERNEL)
        make = _one_polynomial_a_tap if short and not bands.passed[0, 0] else _smooth_spline
        functions, reach = make(np.arange(count) + (1 - length % 2) / 2, taps, bands, attenuation)
        if functions.shape[1] < count:
            return Basis(length, functions, up=bands.up, reach=reach, carrier=bands.envelope[0])
    return symmetric_basis(length, up=bands.up)


def _one_polynomial_a_tap(
    positions: np.ndarray, taps: int, bands: Bands, attenuation: float
) -> tuple[sparse.spmatrix, float]:
    """The best short kernels have a corner or a step at each input sample, so allow both."""
    degree = math.ceil(attenuation / 20) + 2
    joints = np.unique(np.maximum(bands.up * (taps / 2 - np.arange(taps + 1)), 0))
    knots = np.repeat(joints, degree + 1)
    # A sample right on a step takes the mean of its two sides.
    before, after = (
        BSpline.design_matrix(np.abs(positions + nudge), knots, degree) for nudge in (-1e-9, 1e-9)
    )
    return ((before + after) / 2).tocsr(), degree / 2 + 2


def _smooth_spline(
    positions: np.ndarray, taps: int, bands: Bands, attenuation: float
) -> tuple[sparse.spmatrix, float]:
    # The spline's own images, around its knot rate, lie 20 dB under the stopband.
    oversampling = (1 + 10 ** ((attenuation + 20) / (20 * (_SPLINE_DEGREE + 1)))) / 2
    carrier, width = bands.envelope
    knot_rate = oversampling * width
    half = positions[-1]
    pieces = min(math.ceil(taps * knot_rate), 4 * len(positions)) + 4
    knots = np.pad(np.linspace(-half - 0.5, half + 0.5, pieces + 1), _SPLINE_DEGREE, mode="edge")
    splines = BSpline.design_matrix(positions, knots, _SPLINE_DEGREE).tocsc()
    kept = (splines.shape[1] + 1) // 2
    functions = (splines + splines[:, ::-1])[:, :kept]
    if carrier:
        angles = 2 * np.pi * carrier / bands.up * positions
        odd = (splines - splines[:, ::-1])[:, : splines.shape[1] // 2]
        parts = sparse.diags(np.cos(angles)) @ functions, sparse.diags(np.sin(angles)) @ odd
        functions = sparse.hstack(parts)
    return functions.tocsr(), 0.75 * (pieces + 4 * _SPLINE_DEGREE) / taps
