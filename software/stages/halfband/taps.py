"""Halfband filters, in which every second tap is zero and the centre one is exact."""

import numpy as np

from litesrc.software.base.limits import MAX_SHARPNESS
from litesrc.software.dsp.bands import Bands, Tolerance
from litesrc.software.dsp.basis import nyquist_basis
from litesrc.software.dsp.dc_gain import quantize_branches, with_branch_sums
from litesrc.software.dsp.fixed_point import quantize
from litesrc.software.dsp.minimax import minimax
from litesrc.software.dsp.tap_search import Kernel, TapSearch, equiripple_taps

MOST_PAIRS = MAX_SHARPNESS // 2


def halfband_pairs(deviation: float, transition: float) -> float:
    """Estimated pairs of nonzero taps. `transition` is a fraction of the lower rate."""
    return max(1.0, equiripple_taps(deviation, deviation, transition) / 2 + 0.5)


class HalfbandSearch(TapSearch):
    """A size of n pairs is 4n - 1 taps long."""

    def __init__(self, bands: Bands, tolerance: Tolerance, *, interpolates: bool) -> None:
        super().__init__(bands, tolerance, most=MOST_PAIRS, taps_a_size=2)
        self.scale = 1 if interpolates else bands.up

    def design(self, size: int) -> np.ndarray:
        basis = nyquist_basis(4 * size - 1, 2, up=self.bands.up)
        return minimax(basis, self.bands, self.tolerance)

    def _ideal(self, size: int) -> np.ndarray:
        taps = self.design(size)
        return with_branch_sums(taps, self.bands.up, 1) if self.keeps_sums else taps

    def resolves_dc(self, kernel: Kernel) -> bool:
        return True  # Its gain is one, whatever the others have.

    def quantized(self, taps: np.ndarray, width: int) -> Kernel:
        words = np.zeros(len(taps), dtype=np.int64)
        words[::2], fraction_bits = (
            quantize_branches(taps[::2], width, 1)
            if self.keeps_sums
            else quantize(taps[::2], width)
        )
        words[len(taps) // 2] = (1 << max(fraction_bits, 0)) // self.scale
        return Kernel(words, width, fraction_bits)

    def trimmed(self, kernel: Kernel) -> Kernel:
        return kernel

    def estimate(self) -> int:
        deviation = min(self.tolerance.deviation, self.tolerance.spur)
        return round(halfband_pairs(deviation, max(2 * self.bands.first_stopped - 1, 1e-3)))
