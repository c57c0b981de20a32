"""A public core's bit-exact model."""

from typing import Any

import numpy as np

from litesrc.cores.stream.formats import Format
from litesrc.software.base.errors import InputError


class Model:
    """Gives the samples that the core gives from reset. It keeps its state from call to call."""

    def __init__(self, arithmetic: Any, samples: Format) -> None:
        self._arithmetic, self._samples = arithmetic, samples

    @property
    def clipped(self) -> int:
        """The values that have saturated."""
        return int(self._arithmetic.clipped)

    def process(self, samples: Any) -> np.ndarray:
        """Integers of shape (n, lanes): I then Q, channel by channel. One lane may be flat."""
        block, lanes, top = np.asarray(samples), self._samples.lanes, 1 << self._samples.width - 1
        flat = block.ndim == lanes == 1
        if not flat and block.shape[1:] != (lanes,):
            raise InputError(f"samples: must have the shape (n, {lanes}), not {block.shape}")
        if block.size and not (
            block.dtype.kind in "iu" and -top <= block.min() <= block.max() < top
        ):
            raise InputError(f"samples: must be integers from {-top} to {top - 1}")
        output = np.asarray(self._arithmetic.process(block.astype(np.int64).reshape(-1, lanes)))
        return output[:, 0] if flat else output
