"""The ways to design a resampler's kernel: ours, and the five that Tietche et al. compare."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import linalg

from litesrc.software.dsp.bands import Bands, Tolerance
from litesrc.software.dsp.basis import Basis, odd_length
from litesrc.software.dsp.minimax import grid, minimax

Method = Callable[[int, Bands, Tolerance], np.ndarray]


def windowed_sinc(window: tuple[float, ...], taps: int, bands: Bands, _: Tolerance) -> np.ndarray:
    """Cut off in the middle of the transition band. `window` holds the cosine terms' weights."""
    half = odd_length(taps, bands.up) // 2
    time = np.arange(-half, half + 1) / bands.up
    taper = sum(weight * np.cos(2 * np.pi * k * time / taps) for k, weight in enumerate(window))
    kernel = np.sinc((bands.passband + bands.first_stopped) * time) * taper
    return kernel * (bands.up / kernel.sum())


def fewest_spurs(taps: int, bands: Bands, tolerance: Tolerance) -> np.ndarray:
    basis = Basis(odd_length(taps, bands.up), bands, tolerance.attenuation)
    return minimax(basis, bands, tolerance)


def parks_mcclellan(taps: int, bands: Bands, tolerance: Tolerance) -> np.ndarray:
    """The equiripple lowpass with one stopband, from the first image up.

    SciPy's `remez` finds the same filter, but does not converge at thousands of coefficients.
    """
    return fewest_spurs(taps, _lowpass(bands), tolerance)


def least_squares(taps: int, bands: Bands, tolerance: Tolerance) -> np.ndarray:
    """The same two bands, with the least squared error in units of each one's tolerance."""
    bands = _lowpass(bands)
    basis = Basis(odd_length(taps, bands.up), bands, tolerance.attenuation)
    rows, targets = [], []
    for band, target, allowed in (
        (bands.passed, 1, tolerance.deviation),
        (bands.stopped, 0, tolerance.spur),
    ):
        edges = grid(band, basis, density=8)
        weight = np.sqrt(np.diff(edges)) / allowed
        rows.append(basis.rows((edges[1:] + edges[:-1]) / 2) * weight[:, None])
        targets.append(target * weight)
    weights = linalg.lstsq(np.concatenate(rows), np.concatenate(targets), cond=1e-13)[0]
    return basis.kernel(weights)


def _lowpass(bands: Bands) -> Bands:
    return Bands(bands.up, bands.down, bands.passband, bands.first_stopped, input_band=0.5)


METHODS: dict[str, Method] = {
    "minimax": fewest_spurs,
    "rectangular": partial(windowed_sinc, (1.0,)),
    "hann": partial(windowed_sinc, (0.5, 0.5)),
    "blackman-harris": partial(windowed_sinc, (0.35875, 0.48829, 0.14128, 0.01168)),
    "parks-mcclellan": parks_mcclellan,
    "least-squares": least_squares,
}
