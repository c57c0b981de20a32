"""The resampler, bit for bit."""

from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from litesrc.software.dsp.rounding import Saturating, exact_type, round_half_even

_FLOAT_BITS = 53
_MOST_IN_GROUP = 32


class PolyphaseModel(Saturating):
    """Each output is a row of `coefficients` times the newest inputs, newest first.

    The rows are used in turn. After row k, `advances[k]` more inputs are taken. Samples are
    integer arrays of shape (n, lanes), in blocks of any size.

    For speed, a group of neighbouring outputs is one matrix product, over all the periods of a
    block. It is done in floats, on pieces of the samples narrow enough to keep it exact.
    """

    def __init__(
        self,
        coefficients: np.ndarray,
        advances: np.ndarray,
        *,
        lanes: int,
        input_width: int,
        output_width: int,
        shift: int,
        memory: int = 0,
    ) -> None:
        self.repeats_history = False
        self._output_width, self._shift = output_width, shift
        growth = int(np.abs(coefficients).sum(axis=1).max()).bit_length()
        self._type = exact_type(input_width + growth + max(0, -shift))
        self._cuts = range(0, input_width, _FLOAT_BITS - growth)

        taps = coefficients.shape[1]
        group = int(np.clip(max(32, taps) / advances.mean(), 1, _MOST_IN_GROUP))
        repeats = max(1, group // len(advances))
        rows, advances = np.tile(coefficients, (repeats, 1)), np.tile(advances, repeats)
        self._period = int(advances.sum())
        self._offsets = offsets = np.cumsum(advances) - advances
        self._groups = [
            (first, _banded(rows[first : first + group], offsets[first : first + group]))
            for first in range(0, len(rows), group)
        ]
        self._taps = taps
        self._margin = max(memory, *(len(matrix) for _, matrix in self._groups))
        self._history = np.zeros((lanes, self._margin))
        self._taken = 0
        self._given = 0

    def follow(self, earlier: Self) -> None:
        kept = min(self._margin, earlier._margin)
        self._history[:, -kept:] = earlier._history[:, -kept:]

    def process(self, samples: np.ndarray) -> np.ndarray:
        stream = np.concatenate([self._history, samples.T, np.zeros_like(self._history)], axis=1)
        due = self._outputs_after(self._taken + len(samples))
        rounded = self._rounded_sums(stream, due)
        if self.repeats_history:
            stream = np.concatenate([self._history, samples.T.repeat(2, axis=1)], axis=1)
            self._history = stream[:, -self._margin :].copy()
        else:
            self._history = stream[:, len(samples) : -self._margin].copy()
        self._taken += len(samples)
        self._given = due
        return self._saturated(rounded.T, self._output_width)

    def _rounded_sums(self, stream: np.ndarray, due: int) -> np.ndarray:
        if len(self._cuts) == 1:
            sums = self._sums(stream, due)
            sums *= 2.0**-self._shift
            return np.rint(sums, out=sums)
        words = stream.astype(np.int64)
        total: np.ndarray = np.zeros(1, dtype=self._type)
        for cut in reversed(self._cuts):
            piece = words >> cut
            if cut != self._cuts[-1]:
                piece &= (1 << self._cuts.step) - 1
            sums = self._sums(piece.astype(np.float64), due).astype(np.int64)
            total = (total << self._cuts.step) + sums.astype(self._type, copy=False)
        return round_half_even(total, self._shift)

    def _outputs_after(self, inputs: int) -> int:
        if not inputs:
            return 0
        periods, newest = divmod(inputs - 1, self._period)
        return periods * len(self._offsets) + int(np.searchsorted(self._offsets, newest, "right"))

    def _sums(self, stream: np.ndarray, due: int) -> np.ndarray:
        phases, lanes = len(self._offsets), len(stream)
        base = self._given // phases
        sums = np.empty((lanes, -(-due // phases) - base, phases))
        windows = sliding_window_view(stream, self._margin, axis=1)
        for first, matrix in self._groups:
            span, size = matrix.shape
            # The periods in which this group has an output that is due and not yet given.
            start, stop = -((first + size - 1 - self._given) // phases), -((first - due) // phases)
            if start >= stop or due == self._given:
                continue
            oldest = start * self._period + int(self._offsets[first]) - self._taps + 1
            at = oldest - self._taken + self._margin
            inputs = np.ascontiguousarray(windows[:, at :: self._period, :span][:, : stop - start])
            sums[:, start - base : stop - base, first : first + size] = inputs @ matrix
        return sums.reshape(lanes, -1)[:, self._given - base * phases : due - base * phases]


def _banded(rows: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    """A column for each row, reversed and moved down to the inputs that it weighs."""
    starts = offsets - offsets[0]
    matrix = np.zeros((starts[-1] + rows.shape[1], len(rows)))
    for column, (row, start) in enumerate(zip(rows, starts, strict=True)):
        matrix[start : start + len(row), column] = row[::-1]
    return matrix
