"""One side of a two-channel filter bank, bit for bit."""

import numpy as np

from litesrc.software.stages.tapped.model import PolyphaseModel


class BankModel:
    """Takes integers in blocks of any size. A row of bands has the low band's lanes first.

    `filters` has the bands as one stream, low and high in turn.
    """

    def __init__(self, filters: PolyphaseModel, lanes: int, *, analyzes: bool) -> None:
        self._filters, self._lanes, self._analyzes = filters, lanes, analyzes
        if not analyzes:  # As in the core, a zero comes first, and its two outputs are dropped.
            filters.process(np.zeros((1, lanes), dtype=np.int64))

    @property
    def clipped(self) -> int:
        return self._filters.clipped

    def process(self, samples: np.ndarray) -> np.ndarray:
        output = self._filters.process(samples.reshape(-1, self._lanes))
        return output.reshape(-1, self._lanes * (1 + self._analyzes))
