"""The tolerance scheme of a single-rate filter. Frequencies are fractions of Nyquist."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from litesrc.software.dsp.basis import Basis
from litesrc.software.dsp.fitting import Bound, Problem, least_squares_fit, minimax_fit
from litesrc.software.dsp.tap_search import equiripple_taps
from litesrc.software.dsp.weighted_band import Band, gaps, peaks
from litesrc.software.spec.promise import Achieved

_OVERSHOOT = 1.002
_LEAST_ERROR = 1e-12  # below this, double precision has nothing left to optimize
_GIVE = 1e-3  # see `Bound`


@dataclass(frozen=True)
class Template:
    """One passband and its stopbands, in rising order, with no overlap."""

    bands: tuple[Band, ...]

    @staticmethod
    def lowpass(passband: float, stopband: float, deviation: float, spur: float) -> "Template":
        return Template((Band.of(0, passband, deviation, gain=1), Band.of(stopband, 1, spur)))

    @property
    def passband(self) -> Band:
        return max(self.bands, key=lambda band: band.gain)

    @property
    def stopbands(self) -> list[Band]:
        return [band for band in self.bands if band is not self.passband]

    @property
    def gaps(self) -> list[Band]:
        """The transition and don't-care bands, limited to the passband's highest gain."""
        band, between = self.passband, gaps(np.array([each.edges for each in self.bands]), 1)
        peak = (band.gain + band.limit) / float(band.weight(np.array(band.high)))
        return [Band.of(low, high, peak) for low, high in between if high > low + 1e-9]

    @property
    def transition(self) -> float:
        return min(self._distance(band) for band in self.stopbands)

    @property
    def pulse(self) -> tuple[float, float]:
        """The symbol rate and the rolloff of a raised cosine that spans the transition band."""
        symbol_rate = self.passband.high + self.stopbands[0].low
        return symbol_rate, self.transition / symbol_rate

    @property
    def estimated_order(self) -> float:
        """Kaiser's estimate, for an equiripple filter with linear phase."""
        steps = ((band.limit, self._distance(band) / 2) for band in self.stopbands)
        return max(equiripple_taps(self.passband.limit, *step) for step in steps)

    def _distance(self, band: Band) -> float:
        return max(band.low - self.passband.high, self.passband.low - band.high)

    def scaled(self, factor: float) -> "Template":
        return Template(tuple(replace(band, limit=band.limit * factor) for band in self.bands))

    def fit(self, basis: Basis, *, bounded: bool = True, rough_above: float = np.inf) -> np.ndarray:
        """The weights with the least peak error over all bands, by linear programming.

        If `bounded`, the gain in the gaps stays below the passband's. The fit is left unfinished
        once the excess is known to be over `rough_above`.
        """
        start = least_squares_fit(basis, self.bands)
        scale = self.excess(basis.kernel(start))  # The solver needs a level near one.
        if scale * min(band.limit for band in self.bands) < _LEAST_ERROR:
            return start
        bounds = [Bound(band, overshoot=_OVERSHOOT) for band in self.scaled(scale).bands]
        ceiling = 1 + scale * self.passband.limit
        bounds += [Bound(gap, ceiling, _GIVE, margin=0.01) for gap in self.gaps if bounded]
        return minimax_fit([Problem(basis, bounds)], rough_above / scale)[0]

    def excess(self, taps: np.ndarray) -> float:
        """The worst error over its limit: at most one if the taps meet the template."""
        if not np.isfinite(taps).all():
            return math.inf
        return max(float(np.abs(errors).max()) for _, _, errors in peaks(taps, self.bands))

    def shortfall(self, taps: np.ndarray) -> float:
        """The excess in dB: at most zero if the taps meet the template."""
        return 20 * math.log10(max(self.excess(taps), 1e-6))

    def middle_gain(self, taps: np.ndarray) -> float:
        """The midpoint of the passband's ripple, relative to the desired gain."""
        band, _, errors = next(peaks(taps, [self.passband]))
        return float(1 + band.limit * (errors.max() + errors.min()) / 2)

    def limits_on(self, grids: Sequence[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
        """The desired gain and the allowed error, on a grid for each band."""
        pairs = zip(self.bands, grids, strict=True)
        parts = [[[band.gain], [band.limit]] / band.weight(grid) for band, grid in pairs]
        desired, allowed = np.hstack(parts)
        return desired, allowed

    def deviations(self, taps: np.ndarray) -> tuple[float, float]:
        """The peak passband error, and the peak stopband level referred to the first stopband."""
        worst = {band: float(np.abs(errors).max()) for band, _, errors in peaks(taps, self.bands)}
        stopped = max(worst[band] for band in self.stopbands)
        return worst[self.passband] * self.passband.limit, stopped * self.stopbands[0].limit


def in_decibels(deviation: float, spur: float) -> Achieved:
    ripple = 20 * math.log10((1 + deviation) / max(1 - deviation, 1e-15))
    return Achieved(-20 * math.log10(max(spur, 1e-17)), ripple)


def deviation_of(ripple: float) -> float:
    """The passband deviation for a peak-to-peak ripple in dB."""
    return math.tanh(ripple * math.log(10) / 40)
