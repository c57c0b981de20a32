"""What the models of the stages that are built of matrices share."""

from collections.abc import Sequence

import numpy as np

from litesrc.software.dsp.rounding import (
    Rounding,
    Saturating,
    exact_type,
    round_half_even,
)


class History:
    """The last `length` values along the first axis."""

    def __init__(self, length: int) -> None:
        self._length, self._kept = length, np.zeros(0)

    def before(self, values: np.ndarray) -> np.ndarray:
        """`values`, with that many earlier ones in front."""
        if not len(self._kept):
            self._kept = np.zeros_like(values, shape=(self._length, *values.shape[1:]))
        joined = np.concatenate([self._kept, values])
        self._kept = joined[len(values) :].copy()
        return joined


class MatrixModel(Saturating):
    """`roundings` are the matrices', in the order of the signal."""

    def __init__(
        self, factor: int, roundings: Sequence[Rounding], lanes: int, shift: int, output_width: int
    ) -> None:
        self._factor, self._roundings, self._lanes = factor, roundings, lanes
        self._shift, self._output_width = shift, output_width
        self._waiting = np.zeros((factor - 1, lanes), dtype=np.int64)

    def _blocks(self, samples: np.ndarray) -> np.ndarray:
        """A decimator's inputs by output, lane and phase. Phase zero is the newest."""
        stream = np.concatenate([self._waiting, samples.astype(np.int64)])
        whole = len(stream) // self._factor * self._factor
        self._waiting = stream[whole:]
        blocks = stream[:whole].reshape(-1, self._factor, self._lanes)
        return blocks[:, ::-1].transpose(0, 2, 1)

    def _output(self, sums: np.ndarray) -> np.ndarray:
        """By sample and lane; or by input, lane and phase."""
        if sums.ndim == 3:
            sums = sums.transpose(0, 2, 1).reshape(-1, self._lanes)
        if self._shift < 0:
            sums = sums.astype(exact_type(self._output_width + 16))
        return self._saturated(round_half_even(sums, self._shift), self._output_width)


def weighed(rounding: Rounding, values: np.ndarray, words: np.ndarray) -> np.ndarray:
    """The rounded matrix product."""
    return rounding(values.astype(rounding.type) @ words.astype(rounding.type))
