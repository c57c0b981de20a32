"""A resampler's design methods: multiband minimax, windows, and two-band optimal lowpasses."""

from collections.abc import Callable
from functools import partial

import numpy as np

from litesrc.software.dsp.bands import Bands, Survey, Tolerance
from litesrc.software.dsp.basis import kernel_basis, odd_length
from litesrc.software.dsp.fitting import least_squares_fit
from litesrc.software.dsp.minimax import minimax
from litesrc.software.dsp.weighted_band import Band

Method = Callable[[int, Bands, Tolerance], np.ndarray]

_LARGEST_BETA = 25


def windowed_sinc(window: tuple[float, ...], taps: int, bands: Bands, _: Tolerance) -> np.ndarray:
    """The window method, cut off in mid-transition. `window` holds its cosine coefficients."""
    time = _times(taps, bands)
    taper = sum(weight * np.cos(2 * np.pi * k * time / taps) for k, weight in enumerate(window))
    return _tapered_sinc(time, np.asarray(taper), bands)


def hamming(taps: int, bands: Bands, tolerance: Tolerance) -> np.ndarray:
    """Its ripple hardly falls towards zero frequency, so the gain is one in the middle of that."""
    kernel = windowed_sinc((0.54, 0.46), taps, bands, tolerance)
    gains = Survey(kernel, bands).gains
    return kernel * 2 / (gains.max() + gains.min())


def kaiser(taps: int, bands: Bands, tolerance: Tolerance) -> np.ndarray:
    """The window method with Kaiser's window, at the beta that comes nearest to the tolerance."""
    time = _times(taps, bands)

    def design(beta: float) -> np.ndarray:
        return _tapered_sinc(time, np.i0(beta * np.sqrt(1 - (2 * time / taps) ** 2)), bands)

    def excess(beta: float) -> float:
        return Survey(design(beta), bands).excess(tolerance)

    # Kaiser's formulas: the attenuation that this length allows, and the beta that gives it.
    guess = min(max(0.1102 * (14.36 * taps * bands.transition - 0.75), 0), _LARGEST_BETA)
    return design(min(np.maximum(guess + np.linspace(-0.9, 0.6, 16), 0), key=excess))


def _times(taps: int, bands: Bands) -> np.ndarray:
    half = odd_length(taps, bands.up) // 2
    return np.arange(-half, half + 1) / bands.up


def _tapered_sinc(time: np.ndarray, taper: np.ndarray, bands: Bands) -> np.ndarray:
    kernel = np.sinc((bands.passband + bands.first_stopped) * time) * taper
    return kernel * (bands.up / kernel.sum() / bands.gain(np.zeros(1)))


def minimax_kernel(taps: int, bands: Bands, tolerance: Tolerance) -> np.ndarray:
    """The multiband equiripple design, which stops only where images or aliases lie."""
    basis = kernel_basis(odd_length(taps, bands.up), bands, tolerance.attenuation)
    return minimax(basis, bands, tolerance)


def parks_mcclellan(taps: int, bands: Bands, tolerance: Tolerance) -> np.ndarray:
    """The equiripple lowpass with one stopband, from the first image up.

    SciPy's `remez` finds the same filter, but does not converge at thousands of coefficients.
    """
    return minimax_kernel(taps, _lowpass(bands), tolerance)


def least_squares(taps: int, bands: Bands, tolerance: Tolerance) -> np.ndarray:
    """The same two bands, with the least squared error in units of each one's tolerance."""
    bands = _lowpass(bands)
    basis = kernel_basis(odd_length(taps, bands.up), bands, tolerance.attenuation)

    def midpoint_rule(band: Band, _: int) -> tuple[np.ndarray, np.ndarray]:
        edges = basis.grid(band.edges, density=8)
        return (edges[1:] + edges[:-1]) / 2, np.diff(edges)

    return basis.kernel(least_squares_fit(basis, bands.limits(tolerance), midpoint_rule))


def _lowpass(bands: Bands) -> Bands:
    return Bands(bands.up, bands.down, bands.passband, bands.first_stopped, input_band=0.5)


METHODS: dict[str, Method] = {
    "minimax": minimax_kernel,
    "rectangular": partial(windowed_sinc, (1.0,)),
    "hann": partial(windowed_sinc, (0.5, 0.5)),
    "hamming": hamming,
    "blackman": partial(windowed_sinc, (0.42, 0.5, 0.08)),
    "blackman-harris": partial(windowed_sinc, (0.35875, 0.48829, 0.14128, 0.01168)),
    "kaiser": kaiser,
    "parks-mcclellan": parks_mcclellan,
    "least-squares": least_squares,
}
