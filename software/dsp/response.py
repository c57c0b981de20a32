"""The frequency response of a filter, anywhere and at its peaks."""

from collections.abc import Callable

import numpy as np
from scipy import fft

_POINTS_PER_TAP = 16
_POINTS_PER_BAND = 17
_LONGEST = 1 << 18
_NODES = np.arange(-2, 4)


def is_symmetric(taps: np.ndarray, tolerance: float = 1e-12) -> bool:
    return bool(np.abs(taps - taps[::-1]).max() <= tolerance * np.abs(taps).max())


class Response:
    """The frequency response of `taps` at `rate`: zero-phase if symmetric, else the magnitude.

    One dense FFT is interpolated, with an error far below the local ripple. Its grid also
    resolves the ripples of any other filter whose impulse response lasts `duration`.
    """

    def __init__(self, taps: np.ndarray, rate: float, duration: float = 0) -> None:
        self._symmetric, self._top = is_symmetric(taps), rate / 2
        if len(taps) % 2 == 0 and self._symmetric:
            # The centre falls between two taps, and on one at twice the rate.
            taps, rate = np.column_stack([taps, np.zeros(len(taps))]).ravel()[:-1], 2 * rate
        length = max(len(taps), min(int(duration * rate), _LONGEST))
        size = 2 * fft.next_fast_len(max(2048, length * _POINTS_PER_TAP // 2), real=True)
        self.rate = rate
        self.spacing = rate / size
        centred = np.zeros(size)
        centred[: len(taps)] = taps
        spectrum = fft.rfft(np.roll(centred, -(len(taps) // 2)))
        self._grid = spectrum.real if self._symmetric else np.abs(spectrum)
        smooth = self._grid if self._symmetric else spectrum
        self._padded = np.concatenate([smooth[4:0:-1].conj(), smooth, smooth[-2:-6:-1].conj()])

    def at(self, frequencies: np.ndarray) -> np.ndarray:
        position = fold(frequencies, self.rate) / self.spacing
        index = position.astype(np.int64)
        offset = position - index
        total = np.zeros(np.shape(position), dtype=self._padded.dtype)
        for node in _NODES:
            term = self._padded[index + node + 4]
            for other in _NODES[node != _NODES]:
                term = term * ((offset - other) / (node - other))
            total += term
        return total if self._symmetric else np.abs(total)

    def near(self, frequencies: np.ndarray) -> np.ndarray:
        """A quick, coarse `at`: the value at the nearest FFT bin."""
        return self._grid[np.rint(fold(frequencies, self.rate) / self.spacing).astype(np.int64)]

    @property
    def steepest(self) -> float:
        """The peak of f |H(f)|, which bounds the slew rate of a filtered tone."""
        gains = self._grid[: int(self._top / self.spacing)]
        return float(np.abs(gains * np.arange(len(gains))).max() * self.spacing)

    def turning_points(self, shape: Callable[[np.ndarray], np.ndarray] | None = None) -> np.ndarray:
        """The frequency of every local maximum and minimum, once multiplied by `shape`."""
        values = self._grid
        if shape is not None:
            values = values * shape(np.arange(len(values)) * self.spacing)
        slope = np.diff(np.pad(values, 1, mode="reflect"))
        index = np.flatnonzero(slope[:-1] * slope[1:] < 0)
        before, after = slope[index], slope[index + 1]
        return (index + (before + after) / (2 * (before - after))) * self.spacing


def phasors(frequencies: np.ndarray, length: int) -> np.ndarray:
    """The DTFT matrix of `length` taps about their centre. Frequencies are fractions of Nyquist."""
    return np.exp(-1j * np.pi * np.outer(frequencies, np.arange(length) - (length - 1) / 2))


def fold(frequencies: np.ndarray, rate: float) -> np.ndarray:
    """The frequencies, from zero to half of `rate`, that real tones alias to."""
    return np.abs(frequencies - rate * np.rint(frequencies / rate))


def inside(frequencies: np.ndarray, bands: np.ndarray) -> np.ndarray:
    """Which frequencies lie in one of the sorted, disjoint `[low, high]` bands."""
    if not len(bands):
        return np.zeros(len(frequencies), dtype=bool)
    band = np.searchsorted(bands[:, 0], frequencies, side="right") - 1
    return (band >= 0) & (frequencies <= bands[band, 1])


def critical_points(turning_points: np.ndarray, bands: np.ndarray) -> np.ndarray:
    """Every frequency at which a response can have its extreme in the bands.

    A band narrower than the grid hides its turning points, so each band is sampled too.
    """
    spread = spread_over(bands, _POINTS_PER_BAND)
    return np.concatenate([turning_points[inside(turning_points, bands)], spread])


def spread_over(bands: np.ndarray, count: int) -> np.ndarray:
    """`count` Chebyshev nodes in each band: denser at the edges, as equiripple peaks are."""
    share = (1 - np.cos(np.linspace(0, np.pi, count))) / 2
    return (bands[:, :1] + (bands[:, 1:] - bands[:, :1]) * share).ravel()
