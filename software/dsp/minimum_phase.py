"""Minimum-phase spectral factorization, by the real cepstrum."""

import numpy as np
from scipy import fft

_MOST_POINTS = 1 << 23


def cepstrum_size(length: int, points_a_tap: int = 512) -> int:
    """An FFT size at which zeros just inside the unit circle do not alias the cepstrum."""
    return min(1 << (points_a_tap * length).bit_length(), _MOST_POINTS)


def spectral_factor(power: np.ndarray, length: int) -> np.ndarray:
    """The minimum-phase taps whose squared magnitude is `power`, positive on a real FFT's grid."""
    cepstrum = fft.irfft(np.log(power) / 2)
    half = len(cepstrum) // 2
    cepstrum[1:half] *= 2
    cepstrum[half + 1 :] = 0
    return fft.irfft(np.exp(fft.rfft(cepstrum)))[:length]


def minimum_phase(taps: np.ndarray, floor: float, points_a_tap: int = 512) -> np.ndarray:
    """Minimum-phase taps of the same magnitude. `floor` fills nulls, which have no logarithm."""
    power = np.abs(fft.rfft(taps, cepstrum_size(len(taps), points_a_tap))) ** 2
    return spectral_factor(power + floor**2, len(taps))
