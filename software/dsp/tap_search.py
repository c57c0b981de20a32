"""The tap search: a quantized kernel with the fewest taps, and then the fewest bits."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cache

import numpy as np

from litesrc.software.base.limits import MAX_WIDTH
from litesrc.software.dsp.bands import Bands, Survey, Tolerance
from litesrc.software.dsp.dc_gain import quantize_branches, with_branch_sums
from litesrc.software.dsp.fixed_point import quantize
from litesrc.software.dsp.search import least_size, least_width

_A_BIT = 6.0  # dB
_WITHIN_LUCK, _TRIES, _DITHER = 1.0, 6, 0.1  # dB; other roundings; LSBs
LEAST_WIDTH = 9  # Fewer bits save no memory block, and raise many quantization spurs.


@dataclass(frozen=True)
class Kernel:
    """Fixed-point taps, `words` / 2**`fraction_bits`, which are stored in `width` bits."""

    words: np.ndarray
    width: int
    fraction_bits: int


def equiripple_taps(deviation: float, spur: float, transition: float) -> float:
    """Kaiser's length estimate. `transition` is a fraction of the rate that the taps run at."""
    return max(-10 * math.log10(deviation * spur) - 13, 5) / (14.6 * transition)


def decibels_a_tap(transition: float) -> float:
    """The attenuation that one more tap gives, by that formula."""
    return 2 * 14.6 * transition


def estimated_size(bands: Bands, tolerance: Tolerance, transition: float) -> int:
    """Kaiser's estimate for the hardest stopband edge. `transition` is the narrowest one."""
    edges = np.append(bands.stopped_above[:64, 0], [edge for _, edge in bands.corners])
    spurs = tolerance.spur / np.maximum(bands.weight(edges), tolerance.spur)
    widths = np.abs(edges[:, None] - bands.knees).min(axis=1) / bands.transition
    steps = zip(spurs, widths * transition, strict=True)
    return math.ceil(max(equiripple_taps(tolerance.deviation, *step) for step in steps))


class TapSearch(ABC):
    """Finds the shortest quantized kernel that meets `tolerance`. A subclass gives the `design`.

    A size is the number of multiplies an output, up to `most`. Each unit of size lengthens the
    kernel by `taps_a_size` input samples. `ideal(size)` is the cached floating-point design, and
    `shortfall(size, width)` the dB by which it misses the tolerance once it is quantized.
    """

    scale = 1  # what a kernel's taps are multiplied by, to sum to `bands.up`
    size_without_stopband = 4  # the first guess, where Kaiser's formula has nothing to go by

    def __init__(
        self, bands: Bands, tolerance: Tolerance, *, most: int, taps_a_size: float
    ) -> None:
        self.bands, self.tolerance, self.most = bands, tolerance, most
        self._transition, self._taps_a_size = bands.transition * taps_a_size, taps_a_size
        self.ideal = cache(self._ideal)
        self.shortfall = cache(self._shortfall)

    @abstractmethod
    def design(self, size: int) -> np.ndarray:
        """The floating-point kernel of this size."""

    def _ideal(self, size: int) -> np.ndarray:
        taps = self.design(size)
        if self.bands.dc_error is None:
            return taps
        return with_branch_sums(taps, self.bands.up, 1 / self.bands.gain(np.zeros(1))[0])

    @property
    def keeps_sums(self) -> bool:
        """Whether rounding must leave every branch with the same sum."""
        return self.bands.dc_error is not None

    def padded(self, taps: np.ndarray) -> np.ndarray:
        """The taps, zero-padded to a length that the core takes."""
        return taps

    def quantized(self, taps: np.ndarray, width: int) -> Kernel:
        """The taps as they are once the core has stored them in words of `width` bits."""
        words, fraction_bits = (
            quantize_branches(taps, width, self.bands.up)
            if self.keeps_sums
            else quantize(taps, width)
        )
        return Kernel(words, width, fraction_bits)

    def trimmed(self, kernel: Kernel) -> Kernel:
        """The kernel without its leading and trailing zeros."""
        spare = int(np.argmax(kernel.words != 0))
        words = kernel.words[spare : len(kernel.words) - spare]
        return Kernel(words, kernel.width, kernel.fraction_bits)

    def best(
        self, multiplier_width: int, *, size: int | None = None, width: int | None = None
    ) -> list[Kernel]:
        """Kernels that meet the tolerance, of this size and width if given; perhaps none.

        The first has the fewest taps. If its words are wider than a multiplier, a longer kernel
        that fits one follows, where there is one.
        """
        widest = width or MAX_WIDTH
        lowest, highest = (size, size) if size else (1, self.most)
        fewest = self._fewest(widest, self.estimate(), lowest, highest)
        if fewest is None:
            return []
        sizes = [(fewest, width or self._narrowest(fewest, widest))]
        too_wide = sizes[0][1] > multiplier_width and not (size or width)
        if too_wide and self._noise(fewest, multiplier_width) < 1.2:
            longest = min(highest, fewest * 5 // 4 + 3)
            if longer := self._fewest(multiplier_width, fewest + 1, fewest, longest):
                sizes.append((longer, self._narrowest(longer, multiplier_width)))
        kernels = [self._kernel(*pair) for pair in sizes]
        return kernels if size else list(map(self.trimmed, kernels))

    def lucky(self, size: int, width: int) -> Kernel | None:
        """A kernel of this size and width that meets the tolerance, if rounding can be made to.

        Where it misses by little, the taps that lie nearly between two words go the other way.
        """
        kernel, missing = self._kernel(size, width), self.shortfall(size, width)
        if missing <= 0:
            return kernel
        ideal, random = self.ideal(size) / self.scale, np.random.default_rng(0)
        for _ in range(_TRIES if missing < _WITHIN_LUCK else 0):
            dither = random.uniform(-_DITHER, _DITHER, len(ideal)) * (ideal != 0)
            dither += dither[::-1]
            dither -= dither.sum() * (ideal != 0) / np.count_nonzero(ideal)
            other = self.quantized(ideal + dither / 2.0**kernel.fraction_bits, width)
            taps = other.words * (self.scale / 2.0**other.fraction_bits)
            if Survey(taps, self.bands).excess(self.tolerance) <= 1:
                return other
        return None

    def estimate(self) -> int:
        """The size at which the search starts."""
        if not len(self.bands.stopped):
            return self.size_without_stopband
        return estimated_size(self.bands, self.tolerance, self._transition)

    def size_of(self, length: int) -> int:
        """The least size whose kernel has this many taps."""
        return math.ceil(length / round(self._taps_a_size * self.bands.up))

    def _kernel(self, size: int, width: int) -> Kernel:
        return self.quantized(self.ideal(size) / self.scale, width)

    def _rounded(self, size: int, width: int) -> np.ndarray:
        kernel = self._kernel(size, width)
        return kernel.words * (self.scale / 2.0**kernel.fraction_bits)

    def _shortfall(self, size: int, width: int) -> float:
        missing = Survey(self._rounded(size, width), self.bands).shortfall(self.tolerance)
        return missing if self.resolves_dc(self._kernel(size, width)) else max(missing, _A_BIT)

    def resolves_dc(self, kernel: Kernel) -> bool:
        """Whether a branch's sum has steps fine enough for `dc_error`, without any luck."""
        if self.bands.dc_error is None:
            return True
        others = float(self.bands.gain(np.zeros(1))[0])
        half_step = others * 2.0**-kernel.fraction_bits
        return half_step <= (1 if math.frexp(others)[0] == 0.5 else self.bands.dc_error)

    def _noise(self, size: int, width: int) -> float:
        """The peak stopband response of the rounding error alone, over the tolerance."""
        survey = Survey(self._rounded(size, width) - self.ideal(size), self.bands)
        return survey.spur / self.tolerance.spur

    def _fewest(self, width: int, guess: int, lowest: int, highest: int) -> int | None:
        return least_size(
            lambda size: self.shortfall(size, width),
            guess=guess,
            gain=decibels_a_tap(self._transition),
            lowest=lowest,
            highest=max(lowest, min(highest, self._size_limit(guess))),
        )

    def _size_limit(self, guess: int) -> int:
        """The size at which to give up: if several times the estimate fails, any will."""
        return 3 * guess + 8

    def _narrowest(self, size: int, widest: int) -> int:
        """The least width, from that at which the rounding error is four times the tolerance."""
        noise = self._noise(size, 12)
        lowest = max(LEAST_WIDTH, 12 + math.floor(math.log2(noise + 1e-30)) - 2)
        return least_width(lambda w: self.shortfall(size, w) <= 0, lowest, widest - 1) or widest
