"""The polynomial resampler, bit for bit."""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol, Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.polynomial.polynomial import polyval

from litesrc.software.dsp.rounding import Saturating, exact_type, round_half_even
from litesrc.software.parameters.common.ratio_pll import FRACTION_BITS
from litesrc.software.stages.polynomial.phase import PhaseAccumulator

_VALUES_AT_ONCE = 1 << 15
_HALF = 16  # bits of a sample, where its products would overflow


def with_half_step(words: np.ndarray, guard: int) -> np.ndarray:
    """It makes dropping the guard bits a rounding. A tie goes up for some pieces, else down."""
    return np.concatenate([words[:1] + (1 << guard - 1) - 1 + words[:1] % 2, words[1:]])


def horner(words: np.ndarray, pieces: np.ndarray, x: np.ndarray, x_width: int) -> np.ndarray:
    """`words` are by power from zero, and then by piece. Each product is rounded."""
    total, point = words[-1][pieces], x_width - 1
    for row in words[-2::-1]:
        total *= x
        total += 1 << point - 1
        total >>= point
        total += row[pieces]
    return np.asarray(total)


class Coefficients(Protocol):
    @property
    def taps(self) -> int: ...

    def at(self, phases: np.ndarray) -> np.ndarray: ...

    def errors(self, phases: np.ndarray) -> np.ndarray: ...


@dataclass(frozen=True)
class Polynomials:
    """`words` are by power from zero, segment and tap. x is negated where `signs` is."""

    words: np.ndarray
    signs: np.ndarray
    x_width: int
    guard: int

    @property
    def taps(self) -> int:
        return int(self.words.shape[2])

    @cached_property
    def stored(self) -> np.ndarray:
        return with_half_step(self.words, self.guard)

    def at(self, phases: np.ndarray) -> np.ndarray:
        """A row of coefficients for each phase, in 2^-32 of an input: the newest input's first."""
        return horner(self.stored, *self._split(phases), self.x_width) >> self.guard

    def errors(self, phases: np.ndarray) -> np.ndarray:
        """Of those coefficients, in steps of the words."""
        segments, x = self._split(phases)
        exact = polyval(x / 2.0 ** (self.x_width - 1), self.words[:, segments], tensor=False)
        return (self.at(phases) << self.guard) - exact

    def _split(self, phases: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        point = self.x_width - 1
        kept = phases * len(self.signs) >> (FRACTION_BITS - point)
        segments, within = kept >> point, kept & (1 << point) - 1
        return segments, (2 * within + 1 - (1 << point))[:, None] * self.signs[segments]


class PolynomialModel(Saturating):
    """Samples are integer arrays of shape (n, lanes), in blocks of any size."""

    def __init__(
        self,
        polynomials: Coefficients,
        phase: PhaseAccumulator,
        *,
        lanes: int,
        sum_width: int,
        output_width: int,
        shift: int,
    ) -> None:
        self.phase = phase
        self._polynomials, self._output_width, self._shift = polynomials, output_width, shift
        self._type = exact_type(sum_width + max(0, -shift))
        self._taps = polynomials.taps
        # The phase counts from the input that follows the first `_taps` - 1 of these.
        self._stream = np.zeros((lanes, self._taps - 1), dtype=np.int64)

    def follow(self, earlier: Self) -> None:
        self._stream, self.phase.place = earlier._stream, earlier.phase.place

    def process(self, samples: np.ndarray) -> np.ndarray:
        stream = np.concatenate([self._stream, samples.T.astype(np.int64)], axis=1)
        count = stream.shape[1] - self._taps + 1
        places = self.phase.places_before(count << FRACTION_BITS)
        done = min(count, self.phase.place >> FRACTION_BITS)
        self._stream = stream[:, done:].copy()
        self.phase.place -= done << FRACTION_BITS
        if not len(places):
            return np.zeros((0, len(stream)), dtype=np.int64)
        windows = sliding_window_view(stream, self._taps, axis=1)[:, :, ::-1]
        parts = np.array_split(places, len(places) * self._taps // _VALUES_AT_ONCE + 1)
        sums = np.concatenate([self._sums(windows, part) for part in parts])
        return self._saturated(round_half_even(sums, self._shift), self._output_width)

    def _coefficients(self, phases: np.ndarray) -> np.ndarray:
        return self._polynomials.at(phases)

    def _sums(self, windows: np.ndarray, places: np.ndarray) -> np.ndarray:
        coefficients = self._coefficients(places & (1 << FRACTION_BITS) - 1)
        inputs = windows[:, places >> FRACTION_BITS]
        if self._type is np.int64:
            return np.einsum("lnt,nt->nl", inputs, coefficients)
        high, low = (
            np.einsum("lnt,nt->nl", part, coefficients).astype(object)
            for part in (inputs >> _HALF, inputs & (1 << _HALF) - 1)
        )
        return (high << _HALF) + low
