"""A whole converter, bit for bit."""

from collections.abc import Sequence

import numpy as np

from litesrc.software.base.errors import InputError
from litesrc.software.stages.stage import StageModel

_PIECE = 1 << 17


class ChainModel:
    """What a converter streams from reset."""

    def __init__(
        self, stages: Sequence[StageModel], *, lanes: int, input_width: int, ratio: float
    ) -> None:
        self._growth = max(1.0, ratio)
        self._stages, self._lanes, self._input_width = stages, lanes, input_width

    @property
    def clipped(self) -> int:
        """Values that have saturated so far."""
        return sum(stage.clipped for stage in self._stages)

    def follow(self, earlier: "ChainModel") -> None:
        """Carry on from the mode before, as a commit does once that has run whole periods."""
        for stage, before in zip(self._stages, earlier._stages, strict=True):
            stage.follow(before)

    def process(self, samples: np.ndarray) -> np.ndarray:
        """The outputs that these inputs complete. Blocks may be of any size.

        Samples are integers of shape (n, lanes): I then Q for each channel. One lane may be (n,).
        Those of one bit are 0 for negative full scale and 1 for positive.
        """
        block = checked_samples(samples, self._lanes, self._input_width)
        if self._input_width == 1:
            block = 2 * block.astype(np.int64) - 1
        # Pieces that stay in the processor's cache are quicker.
        count = min(int(block.size * self._growth) // _PIECE, len(block)) + 1
        pieces = np.array_split(block, count)
        for stage in self._stages:
            pieces = [stage.process(piece) for piece in pieces]
        output = np.concatenate(pieces)
        return output[:, 0] if np.ndim(samples) == output.shape[1] == 1 else output


def checked_samples(samples: np.ndarray, lanes: int, width: int) -> np.ndarray:
    """With the shape (n, lanes)."""
    block = np.asarray(samples)
    block = block[:, None] if block.ndim == 1 and lanes == 1 else block
    if block.ndim != 2 or block.shape[1] != lanes:
        raise InputError(f"samples must have the shape (n, {lanes}), not {block.shape}")
    if not block.size:
        return block
    if block.dtype.kind not in "iu":
        raise InputError(f"samples must be integers, not {block.dtype}")
    limit, lowest, highest = 1 << (width - 1), int(block.min()), int(block.max())
    if width == 1:
        if lowest < 0 or highest > 1:
            raise InputError("samples of one bit must be 0 or 1")
    elif lowest < -limit or highest >= limit:
        raise InputError(f"samples must fit in {width} signed bits")
    return block
