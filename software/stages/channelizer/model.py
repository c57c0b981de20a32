"""The channelizer, bit for bit."""

from collections.abc import Callable
from functools import cache
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from litesrc.software.dsp.rounding import Saturating, exact_type, round_half_even
from litesrc.software.parameters.channelizer import (
    Butterfly,
    ChannelizerParameters,
    butterflies,
    twiddle_words,
)

Pair = tuple[np.ndarray, np.ndarray]  # real and imaginary parts, with a row for each frame


@cache
def twiddles(span: int, width: int) -> np.ndarray:
    """A row of cosines, and one of sines."""
    return np.array(twiddle_words(span, width), dtype=np.int64).T


def transform(values: Pair, width: int, twiddle: Callable[..., Pair]) -> Pair:
    """The FFT of each row. `twiddle` is given the two parts, and the cosines and the sines."""
    size = values[0].shape[1]
    order = np.arange(size).reshape((2,) * (size.bit_length() - 1)).T.ravel()
    values = values[0][:, order], values[1][:, order]
    for each in butterflies(size):
        if each.twiddled:
            parts = (part.reshape(-1, 4 * each.delay) for part in values)
            values = twiddle(*parts, *twiddles(4 * each.delay, width))
        values = _butterfly(each, values)
    return values[0].reshape(-1, size), values[1].reshape(-1, size)


def _butterfly(stage: Butterfly, values: Pair) -> Pair:
    (a, c), (b, d) = (part.reshape(-1, 2, stage.delay).swapaxes(0, 1) for part in values)
    if stage.rotated:
        late = np.arange(stage.delay) >= stage.delay // 2
        c, d = np.where(late, d, c), np.where(late, -c, d)
    return np.stack([a + c, a - c], axis=1), np.stack([b + d, b - d], axis=1)


class ChannelizerModel(Saturating):
    """It gives a row of I and Q for each channel in turn, frame after frame."""

    def __init__(self, p: ChannelizerParameters, coefficients: np.ndarray) -> None:
        self._p, self._type = p, exact_type(p.sum_width + max(0, -p.filter_shift))
        self._table: np.ndarray = coefficients.reshape(p.taps, p.size).astype(self._type)
        self._history = np.zeros((p.lanes, len(coefficients) - 1), dtype=np.int64)
        self._taken = 0

    def follow(self, earlier: Self) -> None:
        self._history, self._taken = earlier._history, earlier._taken

    def process(self, samples: np.ndarray) -> np.ndarray:
        p, stream = self._p, np.concatenate([self._history, samples.T.astype(np.int64)], axis=1)
        first, before = -self._taken % p.decimation, self._taken
        self._history, self._taken = stream[:, len(samples) :].copy(), before + len(samples)
        if first >= len(samples):
            return np.zeros((0, 2), dtype=np.int64)
        windows = sliding_window_view(stream, self._table.size, axis=1)
        newest_first = windows[:, first :: p.decimation, ::-1].reshape(p.lanes, -1, p.taps, p.size)
        sums = sum(newest_first[:, :, tap] * row for tap, row in enumerate(self._table))
        # A branch goes into the FFT at its inputs' own place in time, so each carrier runs on.
        newest = np.arange(before + first, self._taken, p.decimation)
        branches = (newest[:, None] - np.arange(p.size)) % p.size
        sums = np.take_along_axis(np.asarray(sums), branches[None], axis=2)
        rounded = self._saturated(round_half_even(sums, p.filter_shift), p.fft_width + 1)
        values = rounded[0], rounded[1] if p.iq else np.zeros_like(rounded[0])
        result = np.stack(transform(values, p.twiddle_width, self._twiddled), axis=2).reshape(-1, 2)
        return self._saturated(round_half_even(result, p.output_shift), p.output_width)

    def _twiddled(self, a: np.ndarray, b: np.ndarray, cos: np.ndarray, sin: np.ndarray) -> Pair:
        p = self._p
        # The first pair of butterflies may be one alone.
        dropped = 2 if a.shape[1] == 8 else 3
        a, b = (self._saturated(round_half_even(each, dropped), p.fft_width) for each in (a, b))
        exact = exact_type(p.fft_width + p.twiddle_width)
        a, b = a.astype(exact), b.astype(exact)
        real, imaginary = (
            self._saturated(round_half_even(each, p.twiddle_width - 3), p.fft_width + 1)
            for each in (a * cos - b * sin, a * sin + b * cos)
        )
        return real, imaginary
