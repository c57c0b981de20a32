"""Lth-band filters, in which every Lth tap from the centre is zero."""

import numpy as np

from litesrc.software.dsp.bands import Bands, Tolerance
from litesrc.software.dsp.basis import nyquist_basis
from litesrc.software.dsp.minimax import minimax
from litesrc.software.dsp.tap_search import Kernel
from litesrc.software.parameters.nyquist import lobes_of
from litesrc.software.stages.fir.taps import preadder_kernel
from litesrc.software.stages.halfband.taps import HalfbandSearch

MOST_PRODUCTS = 600  # Every tap is an unknown of the linear program.


def most_lobes(factor: int) -> int:
    return MOST_PRODUCTS // (factor - 1)


def off_centre(taps: np.ndarray, factor: int) -> np.ndarray:
    """The taps without the polyphase branch that holds the centre."""
    return np.append(taps, 0).reshape(-1, factor)[:, :-1].ravel()


class NyquistSearch(HalfbandSearch):
    """A size of K lobes is 2 x L x K - 1 taps long."""

    def __init__(self, bands: Bands, tolerance: Tolerance, *, interpolates: bool) -> None:
        super().__init__(bands, tolerance, interpolates=interpolates)
        self.most, self._interpolates = most_lobes(bands.up), interpolates

    def design(self, size: int) -> np.ndarray:
        factor = self.bands.up
        basis = nyquist_basis(2 * factor * size - 1, factor, up=factor)
        return minimax(basis, self.bands, self.tolerance)

    def padded(self, taps: np.ndarray) -> np.ndarray:
        factor = self.bands.up
        return np.pad(taps, factor * lobes_of(len(taps), factor) - 1 - len(taps) // 2)

    def quantized(self, taps: np.ndarray, width: int) -> Kernel:
        if not self._interpolates:
            return preadder_kernel(taps, 1, width, self.keeps_sums)
        factor = self.bands.up
        rest = preadder_kernel(off_centre(taps, factor), factor - 1, width, self.keeps_sums)
        words = np.pad(rest.words.reshape(-1, factor - 1), ((0, 0), (0, 1))).ravel()[:-1]
        words[len(words) // 2] = 1 << max(rest.fraction_bits, 0)
        return Kernel(words, width, rest.fraction_bits)
