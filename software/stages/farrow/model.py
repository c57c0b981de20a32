"""Johansson's interpolator and its transposed decimator, bit for bit."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from litesrc.software.dsp.rounding import Rounding
from litesrc.software.stages.matrix.model import History, MatrixModel, weighed


@dataclass(frozen=True)
class FarrowWords:
    subfilters: np.ndarray  # the first half of each
    zeroth: np.ndarray  # likewise of phase zero's filter; empty if that is a delay
    delays: np.ndarray  # by phase and power
    modulation: np.ndarray  # by phase
    fraction_bits: int  # of the filters
    delay_bits: int  # likewise, of `delays`


class _Farrow(MatrixModel):
    def __init__(
        self,
        words: FarrowWords,
        roundings: Sequence[Rounding],
        *,
        stride: int,
        lanes: int,
        shift: int,
        output_width: int,
    ) -> None:
        super().__init__(len(words.modulation), roundings, lanes, shift, output_width)
        self._words, self._stride = words, stride
        self._taps = 2 * words.subfilters.shape[1]
        self._line, self._mirror = History(stride * self._taps), History(1)
        self._odd = np.arange(len(words.subfilters)) % 2 == 1
        delay = np.arange(self._taps // 2 + 1) == self._taps // 2
        self._zeroth = words.zeroth if len(words.zeroth) else delay * (1 << words.fraction_bits)

    def follow(self, earlier: Self) -> None:
        """The core starts afresh in each mode."""

    def _mirrored(self, values: np.ndarray) -> np.ndarray:
        """For phase m, what phase M - m had one period before. Phase zero has no such partner."""
        partners = self._mirror.before(values)[:-1, :, -np.arange(self._factor)]
        partners[:, :, 0] = 0
        return partners


class FarrowInterpolatorModel(_Farrow):
    def process(self, samples: np.ndarray) -> np.ndarray:
        words, taps, first = self._words, self._taps, self._roundings[0]
        stream, span = self._line.before(samples.astype(np.int64)), self._stride * taps
        starts = range(span, -1, -self._stride)
        window = np.stack([stream[at : at + len(samples)] for at in starts], axis=2)
        signs = np.where(self._odd == (self._stride == 2), 1, -1)[:, None]
        subfilters = np.hstack([words.subfilters, signs * words.subfilters[:, ::-1]])
        powers = weighed(first, window[:, :, :taps], subfilters.T)
        zeroth = weighed(first, window, np.append(self._zeroth, self._zeroth[-2::-1]))

        even, odd = (
            weighed(self._roundings[1], powers[:, :, part], words.delays[:, part].T)
            for part in (~self._odd, self._odd)
        )
        even[:, :, 0] = zeroth
        if self._stride == 1:
            return self._output(even + odd)
        last = self._roundings[2]
        even, odd = (last(part.astype(last.type) * words.modulation) for part in (even, odd))
        return self._output(even + odd - self._mirrored(even - odd))


class FarrowDecimatorModel(_Farrow):
    def process(self, samples: np.ndarray) -> np.ndarray:
        words, taps, (first, second, last) = self._words, self._taps, self._roundings
        blocks = self._blocks(samples)
        partners = self._mirrored(blocks) if self._stride == 2 else 0
        even, odd = (
            first((blocks + sign * partners).astype(first.type) * words.modulation)
            for sign in (-1, 1)
        )
        evens, odds = (
            weighed(last, weighed(second, values, words.delays[:, part]), words.subfilters[part])
            for values, part in ((even, ~self._odd), (odd, self._odd))
        )
        unit = np.array([[1 << words.delay_bits]])
        zeroth = weighed(last, weighed(second, even[:, :, :1], unit), self._zeroth[None])

        terms = np.concatenate([zeroth, zeroth[:, :, -2::-1]], axis=2)
        later = (evens - odds)[:, :, ::-1] * (-1 if self._stride == 2 else 1)
        terms[:, :, :taps] += np.concatenate([evens + odds, later], axis=2)
        stream, starts = self._line.before(terms), range(self._stride * taps, -1, -self._stride)
        delayed = [stream[at : at + len(terms), :, tap] for tap, at in enumerate(starts)]
        return self._output(np.sum(delayed, axis=0))
