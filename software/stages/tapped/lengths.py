"""How long one polyphase filter would be, and may be."""

import math

from litesrc.software.base.limits import MAX_COEFFICIENTS, MAX_SHARPNESS, MAX_TAPS
from litesrc.software.dsp.bands import Bands, Tolerance
from litesrc.software.dsp.tap_search import equiripple_taps


def estimated_taps(bands: Bands, tolerance: Tolerance) -> int:
    return math.ceil(equiripple_taps(tolerance.deviation, tolerance.spur, bands.transition))


def most_taps(bands: Bands) -> int:
    sharpest = int(MAX_SHARPNESS / min(1.0, bands.bandwidth))
    return min(MAX_TAPS, MAX_COEFFICIENTS // bands.up, sharpest)
