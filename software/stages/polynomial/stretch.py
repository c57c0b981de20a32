"""One kernel for a range of ratios: it is stretched in time to suit the lower of the two rates."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np
from numpy.polynomial.polynomial import polyval

from litesrc.software.dsp.bands import Bands
from litesrc.software.parameters.common.ratio_pll import FRACTION_BITS, SCALE_BITS
from litesrc.software.spec.promise import Promise
from litesrc.software.spec.spec import Spec
from litesrc.software.stages.place import Place
from litesrc.software.stages.polynomial.loop_sizes import stray_bits
from litesrc.software.stages.polynomial.model import PolynomialModel, horner


def scale_for(ratio: Fraction | float) -> int:
    """The kernel's taps for each input, with SCALE_BITS of fraction. It is the gain, too."""
    return min(math.floor(ratio * (1 << SCALE_BITS)), (1 << SCALE_BITS) - 1)


def range_ends(place: Place) -> list[Place]:
    """The place of a stage that stands alone, at the lowest input rate and at the highest."""
    ends = (place.spec.replace(input_rate=rate) for rate in place.spec.tracked_range or ())
    return [
        replace(place, promise=each, high_rate=each.high_rate, low_rate=each.low_rate, notes={})
        for each in map(Promise, ends)
    ]


def unstretched_bands(spec: Spec) -> Bands:
    """In units of the lower rate: the tightest edges of the range, with room for a wrong scale."""
    promises = [Promise(spec.replace(input_rate=rate)) for rate in spec.tracked_range or ()]
    doubt = 2.0 ** -stray_bits(spec) + 1 / scale_for(promises[-1].spec.ratio)
    passband = max(each.passband / float(each.low_rate) for each in promises)
    stopband = min(each.first_stopped / float(each.low_rate) for each in promises)
    return Bands(1, 1, passband * (1 + doubt), stopband * (1 - doubt), 0.5)


@dataclass(frozen=True)
class StretchedPolynomials:
    """`words` are by power from zero, and by piece from the kernel's centre outwards."""

    words: np.ndarray
    segment_bits: int
    x_width: int
    guard: int
    scale: int

    @property
    def length(self) -> Fraction:
        """In inputs."""
        return Fraction(2 * self.words.shape[1] << SCALE_BITS, self.scale << self.segment_bits)

    @property
    def taps(self) -> int:
        """Any further coefficients are zero."""
        return math.ceil(self.length)

    def at(self, phases: np.ndarray, gains: np.ndarray | None = None) -> np.ndarray:
        """A row of coefficients for each phase, in 2^-32 of an input: the newest input's first."""
        pieces, x = self._split(phases)
        total = horner(self._padded, pieces, x, self.x_width)
        total *= self.scale if gains is None else gains[:, None]
        return ((total + (1 << SCALE_BITS - 1) >> SCALE_BITS) + (1 << self.guard - 1)) >> self.guard

    def errors(self, phases: np.ndarray) -> np.ndarray:
        """Of those coefficients, in steps of the words."""
        pieces, x = self._split(phases)
        return (self.at(phases) << self.guard) - self._exact(pieces, x / 2.0 ** (self.x_width - 1))

    def sampled(self, points: int) -> np.ndarray:
        """In steps of the words, at so many `points` an input, about its centre."""
        times = (np.arange(math.ceil(self.length * points / 2)) + 0.5) / points
        pieces, within = np.divmod(times * self.scale * 2.0 ** (self.segment_bits - SCALE_BITS), 1)
        half = self._exact(np.minimum(pieces.astype(int), self.words.shape[1]), 2 * within - 1)
        return np.concatenate([half[::-1], half])

    @cached_property
    def _padded(self) -> np.ndarray:
        return np.pad(self.words, ((0, 0), (0, 1)))

    def _exact(self, pieces: np.ndarray, x: np.ndarray) -> np.ndarray:
        return polyval(x, self._padded[:, pieces], tensor=False) * (self.scale / 2**SCALE_BITS)

    def _split(self, phases: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        point, half = self.x_width - 1, self.words.shape[1]
        bits = self.segment_bits + point
        times = (np.arange(self.taps) << bits) + (phases >> FRACTION_BITS - bits)[:, None]
        offsets = (times * self.scale >> SCALE_BITS) - (half << point)
        offsets ^= offsets >> 63
        within = offsets & (1 << point) - 1
        return np.minimum(offsets >> point, half), 2 * within + 1 - (1 << point)


class FadingModel(PolynomialModel):
    """Its gain is zero for `silent` outputs, and then rises in 2^`fade_bits` steps."""

    silent, fade_bits, _made = 0, 0, 0
    _polynomials: StretchedPolynomials

    def _coefficients(self, phases: np.ndarray) -> np.ndarray:
        steps = self._made - self.silent + np.arange(len(phases))
        self._made += len(phases)
        gains = np.clip(steps, 0, 1 << self.fade_bits) * self._polynomials.scale >> self.fade_bits
        return self._polynomials.at(phases, gains)
