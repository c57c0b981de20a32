"""Few unknowns for a long kernel: symmetric piecewise polynomials."""

import math

import numpy as np
from scipy import sparse
from scipy.interpolate import BSpline

from litesrc.software.dsp.bands import Bands

# Taps up to which a kernel gains from corners: with no gaps between its stopbands, and with.
_SHORT_KERNEL = 8
_SHORT_KERNEL_WITH_GAPS = 32
_SPLINE_DEGREE = 9
_FREE_SAMPLES = 96  # up to this many unknowns, a basis saves nothing
_CHUNK = 1 << 21


def odd_length(taps: int, phases: int) -> int:
    """The longest that fits. An odd length makes the delay a whole number."""
    return (taps * phases - 1) // 2 * 2 + 1


class Basis:
    """Functions whose sums, with the `constant` response, make the kernels of this length.

    They shape the response within `reach` of the frequency `carrier`; further off it decays.
    """

    constant = 0.0
    carrier = 0.0

    def __init__(self, length: int, bands: Bands, attenuation: float) -> None:
        self.up, self.length = bands.up, length
        self.taps = -(-length // bands.up)
        # Of each sample from the centre outwards.
        self._positions = np.arange((length + 1) // 2) + (1 - length % 2) / 2
        self._functions, reach = self._choose_functions(bands, attenuation)
        self.reach = min(reach, bands.up / 2)
        self.size: int = self._functions.shape[1]

    def _choose_functions(self, bands: Bands, attenuation: float) -> tuple[sparse.spmatrix, float]:
        count = len(self._positions)
        if count > _FREE_SAMPLES:
            short = self.taps <= (_SHORT_KERNEL_WITH_GAPS if bands.has_gaps else _SHORT_KERNEL)
            make = _one_polynomial_a_tap if short and not bands.passed[0, 0] else _smooth_spline
            functions, reach = make(self._positions, self.taps, bands, attenuation)
            if functions.shape[1] < count:
                self.carrier = bands.envelope[0]
                return functions, reach
        return sparse.identity(count, format="csr"), math.inf

    def near(self, bands: np.ndarray) -> np.ndarray:
        """The parts of these bands that are within reach."""
        lowest, highest = self.carrier - self.reach, self.carrier + self.reach
        return np.clip(bands[(bands[:, 0] <= highest) & (bands[:, 1] >= lowest)], lowest, highest)

    def kernel(self, weights: np.ndarray) -> np.ndarray:
        half = self._functions @ weights
        return np.concatenate([half[self.length % 2 :][::-1], half])

    def weighed(self, taps: np.ndarray) -> np.ndarray:
        """Each function's inner product with these taps."""
        count = len(self._positions)
        halves = taps[-count:] + taps[count - 1 :: -1]
        halves[0] /= 1 + self.length % 2
        return self._functions.T @ halves

    def rows(self, frequencies: np.ndarray) -> np.ndarray:
        """Each function's response at each frequency."""
        count = self._functions.shape[0]
        # cos(a + b) from two short tables is several times quicker than a cosine a sample.
        stride = math.isqrt(count) + 1
        rows = [np.zeros((0, self.size))]
        for start in range(0, len(frequencies), _CHUNK // count + 1):
            angles = 2 * np.pi / self.up * frequencies[start : start + _CHUNK // count + 1]
            fine = np.outer(np.arange(stride), angles)
            coarse = (stride * fine + self._positions[0] * angles)[:, None]
            cosines = np.cos(coarse) * np.cos(fine) - np.sin(coarse) * np.sin(fine)
            cosines = cosines.reshape(stride * stride, -1)[:count]
            cosines[0] /= 1 + self.length % 2
            rows.append((self._functions.T @ cosines).T)
        return np.concatenate(rows) * (2 / self.up)


class HalfbandBasis(Basis):
    """The centre tap is one, and every second tap from it zero."""

    constant = 0.5

    def _choose_functions(self, bands: Bands, attenuation: float) -> tuple[sparse.spmatrix, float]:
        return sparse.identity(len(self._positions), format="csr")[:, 1::2], math.inf

    def kernel(self, weights: np.ndarray) -> np.ndarray:
        kernel = super().kernel(weights)
        kernel[self.length // 2] = 1
        return kernel


class GivenBasis(Basis):
    """The columns of `kernels`, which are symmetric, beside a fixed `centre` tap."""

    def __init__(
        self, kernels: sparse.spmatrix | np.ndarray, bands: Bands, reach: float, centre: float = 0
    ) -> None:
        self._given, self._centre = (kernels[kernels.shape[0] // 2 :], reach), centre
        self.constant, self.carrier = centre / bands.up, float(bands.passed.mean())
        super().__init__(kernels.shape[0], bands, attenuation=0)

    def _choose_functions(self, bands: Bands, attenuation: float) -> tuple[sparse.spmatrix, float]:
        return self._given

    def kernel(self, weights: np.ndarray) -> np.ndarray:
        kernel = super().kernel(weights)
        kernel[self.length // 2] += self._centre
        return kernel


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
