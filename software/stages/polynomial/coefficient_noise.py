"""What rounding a polynomial's coefficients, afresh for each output, adds to a tone.

It is noise while the outputs fall at many phases. Near a simple ratio they fall at a few, for
thousands of outputs, and the same errors come round again and gather in spurs.
"""

import math
from fractions import Fraction

import numpy as np
from scipy import fft

from litesrc.software.parameters.common.ratio_pll import FRACTION_BITS
from litesrc.software.parameters.polynomial import GUARD

_RECORD = 1024  # outputs: the shortest in which the promise is to be measured
_OTHER_RECORDS = 1.25  # by which one that starts at another phase may be worse
_CREST = 3  # of the highest spur, over their RMS
_LEAST_SHARE = 0.15
_SLOPE = 1 / 32  # of a typical tap, across one input


def noise_rms(taps: int, order: int, fraction_bits: int) -> float:
    """Relative to the tone."""
    return math.sqrt(taps * (4**GUARD + order + 2) / 12) / 2.0**fraction_bits


def record_phases(ratio: Fraction) -> np.ndarray:
    step = (ratio.denominator << FRACTION_BITS) // ratio.numerator % (1 << FRACTION_BITS)
    return np.arange(_RECORD) * step % (1 << FRACTION_BITS)


def spur_share(ratio: Fraction, fraction_bits: int) -> float:
    """An estimate of the highest spur, as a share of `noise_rms`."""
    alike = max(2.0 ** (FRACTION_BITS + GUARD - fraction_bits) / _SLOPE, _RECORD)
    places = np.rint(record_phases(ratio) / alike) % max(1, round(2**FRACTION_BITS / alike))
    return max(_LEAST_SHARE, _CREST / math.sqrt(len(np.unique(places))))


def highest_spur(errors: np.ndarray, phases: np.ndarray) -> float:
    """For a tone of any frequency. `errors` has a row for each of a record's `phases`."""
    size = fft.next_fast_len(2 * errors.shape[1], real=True)
    turns = np.outer(phases / 2.0**FRACTION_BITS, fft.rfftfreq(size))
    seen = fft.rfft(errors, size) * np.exp(-2j * np.pi * turns)
    return _OTHER_RECORDS * float(np.abs(fft.fft(seen, axis=0)).max()) / len(errors)


def simplest_near(ratio: Fraction, share: float) -> Fraction:
    """The ratio with the fewest phases that is within this share of it."""
    step = 1 / ratio
    found = (step.limit_denominator(phases) for phases in range(1, _RECORD))
    return 1 / next((each for each in found if abs(each - step) <= share * step), step)
