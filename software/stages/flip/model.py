"""Negating every second sample, bit for bit."""

from typing import Self

import numpy as np

from litesrc.software.dsp.rounding import Saturating


class FlipModel(Saturating):
    def __init__(self, flips: bool, width: int) -> None:
        self._flips, self._width, self._odd = flips, width, 0

    def follow(self, earlier: Self) -> None:
        self._odd = earlier._odd

    def process(self, samples: np.ndarray) -> np.ndarray:
        values = samples.astype(np.int64)
        values[1 - self._odd :: 2] *= -1 if self._flips else 1
        self._odd = (self._odd + len(samples)) % 2
        return self._saturated(values, self._width)
