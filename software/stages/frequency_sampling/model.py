"""The recursive polyphase frequency-sampling converters, bit for bit.

The moving sums are taken over their stored terms, with no recursion. So a core that equals this
model has cancelled its poles exactly.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from litesrc.software.dsp.rounding import Rounding
from litesrc.software.stages.matrix.model import History, MatrixModel, weighed


@dataclass(frozen=True)
class SamplingWords:
    """Each by time, bin, and real or imaginary part."""

    blocks: np.ndarray
    back: np.ndarray
    forward: np.ndarray


class _Sampling(MatrixModel):
    def __init__(
        self,
        words: SamplingWords,
        roundings: Sequence[Rounding],
        *,
        precision: int,
        sum_shift: int,
        lanes: int,
        shift: int,
        output_width: int,
    ) -> None:
        super().__init__(len(words.blocks), roundings, lanes, shift, output_width)
        self._words, self._periods = words, len(words.back)
        self._scaled, self._terms = Rounding(sum_shift, precision), History(self._periods)
        self._time = 0

    def follow(self, earlier: Self) -> None:
        self._terms, self._time, self._waiting = earlier._terms, earlier._time, earlier._waiting

    def _resonate(self, bins: np.ndarray, back: Rounding, forward: Rounding) -> np.ndarray:
        """By sample, lane, bin and part. The turn forward is left unrounded."""
        times = (self._time + np.arange(len(bins))) % self._periods
        self._time = (self._time + len(bins)) % self._periods
        terms = self._terms.before(back(_turned(bins.astype(back.type), self._words.back[times])))
        totals = np.cumsum(terms, axis=0)
        sums = self._scaled(totals[self._periods :] - totals[: len(bins)])
        return _turned(sums.astype(forward.type), self._words.forward[times])


class SamplingDecimatorModel(_Sampling):
    def process(self, samples: np.ndarray) -> np.ndarray:
        first, back, forward = self._roundings
        blocks, words = self._blocks(samples), self._words.blocks
        bins = weighed(first, blocks, words.reshape(len(words), -1))
        turned = self._resonate(bins.reshape(*blocks.shape[:2], *words.shape[1:]), back, forward)
        return self._output(forward(turned[..., 0].sum(axis=2)))


class SamplingInterpolatorModel(_Sampling):
    def process(self, samples: np.ndarray) -> np.ndarray:
        back, forward, last = self._roundings
        words = (self._words.blocks * [1, -1]).reshape(self._factor, -1)
        real = samples.astype(np.int64)[:, :, None, None] * [1, 0]
        bins = forward(self._resonate(real, back, forward))
        return self._output(weighed(last, bins.reshape(*samples.shape, words.shape[1]), words.T))


def _turned(values: np.ndarray, words: np.ndarray) -> np.ndarray:
    x, y, cosine, sine = values[..., 0], values[..., 1], words[:, None, :, 0], words[:, None, :, 1]
    return np.stack([x * cosine - y * sine, x * sine + y * cosine], axis=-1)
