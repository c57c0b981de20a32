"""Minimax design of a converter's kernel: the lowest peak spur for a given passband ripple."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from litesrc.software.dsp.bands import Bands, Survey, Tolerance
from litesrc.software.dsp.basis import Basis
from litesrc.software.dsp.chebyshev import Constraints
from litesrc.software.dsp.fitting import Bound, Problem, minimax_fit
from litesrc.software.dsp.response import spread_over
from litesrc.software.dsp.weighted_band import Band

_OVERSHOOT = 1.015
_RIPPLE_SHARE = 0.97  # the rest is left for the rounding of the coefficients
_LEAK_SHARE = 0.95  # likewise
_GIVE = 0.01  # see `Bound`
_LARGEST_WEIGHT = 16
_USUAL_GAIN = 0.25  # the least of the other filters for which that bound is room enough
_PEAK_GAIN = 1.08  # the peak gain, images included, that leaves a tone near full scale unclipped


def minimax(basis: Basis, bands: Bands, tolerance: Tolerance, rough_above: float = 2) -> np.ndarray:
    """The kernel with the lowest peak spur whose ripple is in tolerance, with no hump elsewhere.

    It is left unfinished once the spur is known to exceed its tolerance `rough_above` times.
    """
    return basis.kernel(joint_minimax([(basis, bands, tolerance)], rough_above)[0])


def joint_minimax(
    demands: Sequence[tuple[Basis, Bands, Tolerance]], rough_above: float
) -> tuple[np.ndarray, float]:
    """One set of weights for several kernels, and their peak spur over its tolerance."""
    return minimax_fit([_KernelProblem(*demand) for demand in demands], rough_above)


class _KernelProblem(Problem):
    """Adds what only a multirate filter has: images that coincide, and branches that clip."""

    def __init__(self, basis: Basis, bands: Bands, tolerance: Tolerance) -> None:
        self.bands, self.tolerance = bands, tolerance
        passband, stopband = bands.limits(tolerance)
        bounds = (
            Bound(passband, _RIPPLE_SHARE, _GIVE, margin=0.005),
            Bound(stopband, _GIVE, 1, _OVERSHOOT),
            Bound(Band(bands.free, weight=lambda at: 1 / self._ceiling(at)), 1, _GIVE, _OVERSHOOT),
        )
        super().__init__(basis, bounds)
        shape = bands.outline and replace(bands.outline, limit=tolerance.outline_error)
        self._outline = shape and Bound(shape, _RIPPLE_SHARE, _GIVE, margin=0.005)

    def _ceiling(self, frequencies: np.ndarray) -> np.ndarray:
        leaking = _LEAK_SHARE * self.tolerance.spur / (self.bands.weight(frequencies) + 1e-30)
        return np.minimum((1 + self.tolerance.deviation) * self.bands.ceiling(frequencies), leaking)

    def initial(self) -> Constraints:
        bands, basis = self.bands, self.basis
        near = bands.stopped[bands.stopped[:, 0] <= basis.carrier + basis.reach]
        passed = [basis.grid(bands.passed, 3), spread_over(bands.passed, 9)]
        stopped = [basis.grid(near, 3), spread_over(near, 9)]
        for pass_edge, stop_edge in bands.corners:
            # Ripples crowd together beside a transition band.
            crowded = np.arange(0.1, 3, 0.25) / basis.taps * np.sign(stop_edge - pass_edge)
            passed.append(np.clip(pass_edge - crowded, *bands.passed[0]))
            stopped += [np.clip(stop_edge + crowded, *band) for band in near if stop_edge in band]
        grids = np.concatenate(passed), np.concatenate(stopped), basis.grid(bands.free, 1.5)
        # Bounding the weights gives full rank, whatever the grid leaves unseen.
        others = float(np.abs(bands.gain(bands.passed[0])).max())
        largest = _LARGEST_WEIGHT * max(1, _USUAL_GAIN / max(others, 1e-6))
        bounded = Constraints.of(np.eye(basis.size) / largest, allowed=1, weight=_GIVE)
        parts = [self.at(grids), bounded, *self._at_dc()]
        if outline := self._outline:
            parts.append(outline.on(basis.errors(outline.band, basis.grid(outline.band.edges, 4))))
        return Constraints.all(parts)

    def _at_dc(self) -> list[Constraints]:
        """Unit gain at zero, and a null at each image of zero: then every branch has one sum."""
        if self.bands.dc_error is None:
            return []
        images = np.arange(1.0, min(self.bands.up // 2, self.basis.reach) + 1e-9)
        gain = self.bounds[0].band
        null = Band(self.bands.stopped, self.tolerance.spur, 0, lambda at: gain.weight(0 * at))
        return [
            Bound(band, give=_GIVE).on(self.basis.errors(band, at))
            for band, at in ((gain, np.zeros(1)), (null, images))
        ]

    def violated(self, weights: np.ndarray, level: float) -> tuple[Constraints, float]:
        survey, most = Survey(self.basis.kernel(weights), self.bands), self.basis.size + 20
        passing, stopping, free = self.bounds
        ripples, spurs = passing.band.errors(survey.gains), stopping.band.errors(survey.levels)
        humps = survey.free_gains / self._ceiling(survey.free)
        places = (
            survey.passed[passing.violations(ripples, level, most)],
            survey.stopped[stopping.violations(spurs, level, 2 * most)],
            survey.free[free.violations(humps, level, most)],
        )
        cuts = [self.at(places), self._pairs(survey, level, most), self._not_clipping(survey)]
        if outline := self._outline:
            worst = outline.violations(outline.band.errors(survey.outline_errors), level, most)
            cuts.append(outline.on(self.basis.errors(outline.band, survey.outlined[worst])))
        return Constraints.all(cuts), survey.excess(self.tolerance)

    def _pairs(self, survey: Survey, level: float, most: int) -> Constraints:
        """Bounds on |a| + |b| for two images that coincide, as bounds on a + b and a - b."""
        bound, sums = self.bounds[1], np.abs(survey.pair_values).sum(axis=1)
        worst = bound.violations(bound.band.errors(sums), level, most)
        first, second = (self.basis.errors(bound.band, side) for side in survey.pairs[worst].T)
        return bound.on(np.concatenate([first + second, first - second]))

    def _not_clipping(self, survey: Survey) -> Constraints:
        """A tangent to the circle that bounds a branch's gain, at the tones that clip most."""
        basis, up, peaks = self.basis, self.bands.up, np.abs(survey.peaks)
        rows = [np.zeros((0, basis.size))]
        for tone in self.bounds[2].violations(peaks.max(axis=0) / _PEAK_GAIN, 0, 64)[::2]:
            phase, frequency = peaks[:, tone].argmax(), survey.tones[[tone]]
            taps = np.zeros(basis.length)
            angles = 2 * np.pi * frequency * np.arange(len(taps[phase::up]))
            taps[phase::up] = np.cos(angles + np.angle(survey.peaks[phase, tone]))
            weight = self.bands.clipping_weight(frequency)
            rows.append(basis.inner_products(taps * weight / _PEAK_GAIN))
        return Constraints.of(np.vstack(rows), allowed=1, weight=_GIVE)
