"""Frequency-sampling FIR design, after Cruz-Roldan et al.

Sample k is the zero-phase gain at k / length cycles a sample. All but a few are zero.
"""

from collections.abc import Sequence

import numpy as np
from scipy import linalg

from litesrc.software.dsp.bands import Bands, Tolerance
from litesrc.software.dsp.basis import Basis, given_basis
from litesrc.software.dsp.minimax import joint_minimax
from litesrc.software.dsp.weighted_band import Band
from litesrc.software.filters.template import Template

_BINS_SEARCHED = 24  # into the stopband: beyond, the sidelobes only fall


def bin_kernels(length: int, bins: Sequence[int]) -> np.ndarray:
    """A column for each bin: the filter whose sample there is one, and whose others are zero."""
    times, numbers = np.arange(length) - (length - 1) / 2, np.asarray(bins)
    return np.cos(2 * np.pi / length * np.outer(times, numbers)) * (2 - (numbers == 0)) / length


def impulse_response(length: int, samples: Sequence[float], first_bin: int = 0) -> np.ndarray:
    return bin_kernels(length, range(first_bin, first_bin + len(samples))) @ np.asarray(samples)


def least_energy_samples(
    length: int, *, ones: range, free: Sequence[int], stopped: np.ndarray, alpha: float
) -> dict[int, float]:
    """The `free` samples that minimize the paper's objective, with those in `ones` held at one.

    It is 1 - `alpha` of the energy in the `stopped` bands, in cycles a sample, plus `alpha` of the
    energy of the passband's error. That is quadratic, so the least is one linear solve. The paper's
    equation 4 has the error of the energy instead; only this reading gives its published samples.
    """

    def integral(bands: np.ndarray, times: np.ndarray) -> np.ndarray:
        areas = 2 * bands[:, :, None] * np.sinc(2 * bands[:, :, None] * times)
        return (areas[:, 1] - areas[:, 0]).sum(axis=0)

    lags, passed = np.arange(length), np.array([[ones[0], ones[-1]]]) / length
    energy = alpha * integral(passed, lags) + (1 - alpha) * integral(stopped, lags)
    held, kernels = bin_kernels(length, ones).sum(axis=1), bin_kernels(length, free)
    weighted = linalg.matmul_toeplitz(energy, kernels)
    pull = alpha * integral(passed, lags - (length - 1) / 2) @ kernels
    values = linalg.lstsq(kernels.T @ weighted, pull - held @ weighted)[0]
    return dict(sorted([*dict.fromkeys(ones, 1.0).items(), *zip(free, values, strict=True)]))


def minimax_samples(length: int, *, ones: int, free: int, stopband: float) -> np.ndarray:
    """A lowpass of `ones` samples and then `free` ones, with the lowest peak from `stopband` up."""
    half = bin_kernels(length, range(ones + free))[length // 2 :]
    basis = Basis(length, half[:, ones:], half[:, :ones].sum(axis=1))
    stopping = Template((Band.of(2 * stopband, 1, limit=1),))
    return np.append(np.ones(ones), stopping.fit(basis, bounded=False))


def fitted_samples(
    kernels: np.ndarray, bands: Bands, tolerance: Tolerance, rough_above: float = 2
) -> tuple[np.ndarray, float]:
    """A minimax fit of every sample, the passband's too; and its peak spur over the tolerance."""
    periods = len(kernels) / bands.up
    reach = (kernels.shape[1] / 2 + _BINS_SEARCHED) / periods
    return joint_minimax([(given_basis(kernels, bands, reach), bands, tolerance)], rough_above)
