"""The tap search of a rational resampler. A size is the taps of one polyphase branch."""

import numpy as np

from litesrc.software.dsp.bands import Bands, Tolerance
from litesrc.software.dsp.minimum_phase import minimum_phase
from litesrc.software.dsp.tap_search import TapSearch
from litesrc.software.stages.resampler.methods import METHODS
from litesrc.software.stages.tapped.lengths import most_taps

_FLOOR = 0.08  # of the allowed spur: what fills the nulls of a minimum-phase kernel
_MOST_FLOOR = 0.003


class ResamplerSearch(TapSearch):
    """`method` is a key of `METHODS`, and `phase` is "linear" or "minimum"."""

    size_without_stopband = 1

    def __init__(
        self, bands: Bands, tolerance: Tolerance, method: str, phase: str = "linear"
    ) -> None:
        super().__init__(bands, tolerance, most=most_taps(bands), taps_a_size=1)
        self._method, self._phase = method, phase

    def design(self, size: int) -> np.ndarray:
        if self.bands.up == 1 and size % 2 == 0:
            return self.ideal(size - 1)  # The kernel's length is odd.
        if self.bands.up == size == 1 and not len(self.bands.stopped):
            return 1 / self.bands.gain(np.zeros(1))
        kernel = METHODS[self._method](size, self.bands, self.tolerance)
        if self._phase == "linear":
            return kernel
        strictest = self.bands.weight(self.bands.stopped.ravel()).max(initial=1)
        # A floor under every image gathers in the first tap, whose phase must not clip.
        floor = min(_FLOOR * self.tolerance.spur / strictest * self.bands.up, _MOST_FLOOR)
        return minimum_phase(kernel, floor, points_a_tap=96)

    def _size_limit(self, guess: int) -> int:
        return super()._size_limit(guess) if self._method == "minimax" else self.most
