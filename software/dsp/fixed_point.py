"""Number formats, and what rounding to them costs."""

import math

import numpy as np

from litesrc.software.base.integers import signed_width

NEAR_FULL_SCALE = 10 ** (-1 / 20)  # the level of the tone that the promise speaks of


def quantize(values: np.ndarray, width: int) -> tuple[np.ndarray, int]:
    """Round to signed words with as many fraction bits as fit. Returns the words and that count."""
    fraction_bits = width - math.frexp(float(np.abs(values).max()))[1]
    while True:
        words = np.rint(values * 2.0**fraction_bits).astype(np.int64)
        if signed_width(int(words.min()), int(words.max())) <= width:
            return words, fraction_bits
        fraction_bits -= 1


def rounding_spur(width: int) -> float:
    """The highest spur that rounding to `width` bits adds to a tone, relative to the tone.

    Rounding a tone of A steps gives harmonics of up to 0.43 (2 pi A)^(-1/3) steps, from the peak
    of a Bessel function, and more where two of them fold together. In a finite record the noise
    stands higher still, so count at least 1/16 step.
    """
    steps = NEAR_FULL_SCALE * 2.0 ** (width - 1)
    return max(0.55 * (2 * math.pi * steps) ** (-1 / 3), 1 / 16) / steps


def faint_tone_growth(level: float, width: int) -> float:
    """The amplitude that rounding adds to a lone weak tone, beyond `rounding_spur`.

    A tone of a step or two comes out nearly square, and up to a fifth of a step larger. One of
    under half a step is lost. Levels are relative to a tone near full scale.
    """
    steps = NEAR_FULL_SCALE * 2.0 ** (width - 1)
    amplitude = level * steps
    growth = min(0.2, 0.165 / math.sqrt(amplitude), 20 * (amplitude - 0.48)) if amplitude else 0
    return max(0.0, growth / steps - rounding_spur(width))
