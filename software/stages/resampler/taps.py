"""The tap search of a rational resampler. A size is the taps of one polyphase branch."""

import numpy as np

from litesrc.software.dsp.bands import Bands, Survey, Tolerance
from litesrc.software.dsp.minimum_phase import minimum_phase
from litesrc.software.dsp.tap_search import TapSearch
from litesrc.software.dsp.weighted_band import Band
from litesrc.software.filters.nonlinear_phase import minimum_phase_equiripple
from litesrc.software.filters.template import Template
from litesrc.software.stages.resampler.methods import METHODS
from litesrc.software.stages.tapped.lengths import most_taps

_FLOOR = 0.08  # of the allowed spur: what fills the nulls of a minimum-phase kernel
_MOST_FLOOR = 0.003
_LONGEST_FACTOR = 400  # coefficients: a filter of twice as many is designed
_FAINTEST_FACTOR = 3e-6  # whose square double precision can still shape
_LEAST_WEIGHT = 0.1  # A free band must not rise far, nor fall below zero.
_UNROUNDED_SHARE = 0.97


class ResamplerSearch(TapSearch):
    """`method` is a key of `METHODS`, and `phase` is "linear" or "minimum"."""

    size_without_stopband = 1

    def __init__(
        self, bands: Bands, tolerance: Tolerance, method: str, phase: str = "linear"
    ) -> None:
        super().__init__(bands, tolerance, most=most_taps(bands), taps_a_size=1)
        self._method, self._phase = method, phase

    def design(self, size: int) -> np.ndarray:
        factored = self._spectral_factor(size)
        if factored is None:
            return self._from_linear_phase(size)
        if (excess := Survey(factored, self.bands).excess(self.tolerance)) <= 1:
            return factored
        other = self._from_linear_phase(size)
        return factored if excess < Survey(other, self.bands).excess(self.tolerance) else other

    def _spectral_factor(self, size: int) -> np.ndarray | None:
        """The factor of an equiripple squared magnitude, which needs fewer taps than symmetry."""
        bands, tolerance, length = self.bands, self.tolerance, size * self.bands.up
        wanted = self._phase == "minimum" and self._method == "minimax" and not self.keeps_sums
        lowpass = not bands.passed[0, 0] and 2 * bands.first_stopped < bands.up
        within = 2 < length <= _LONGEST_FACTOR and tolerance.spur > _FAINTEST_FACTOR
        if not (wanted and lowpass and within and len(bands.stopped)):
            return None
        nyquist = bands.up / 2
        # Two images of a real tone can land on each other.
        spur = tolerance.spur / (1 + bool(len(bands.coincidences)))

        def weight(shares: np.ndarray) -> np.ndarray:
            hertz = np.maximum(np.ravel(shares) * nyquist, bands.first_stopped * (1 + 1e-9))
            return np.maximum(bands.weight(hertz), _LEAST_WEIGHT).reshape(np.shape(shares))

        passed = Band(
            bands.passed / nyquist, tolerance.deviation, 1, lambda at: bands.gain(at * nyquist)
        )
        stopped = Band.of(bands.first_stopped / nyquist, 1, spur, weight=weight)
        template = Template((passed, stopped)).scaled(_UNROUNDED_SHARE)
        return minimum_phase_equiripple(length - 1, template) * bands.up

    def _from_linear_phase(self, size: int) -> np.ndarray:
        if self.bands.up == 1 and size % 2 == 0:  # The kernel's length is odd.
            return (
                self.ideal(size - 1)
                if self._phase == "linear"
                else self._from_linear_phase(size - 1)
            )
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
