"""Kernels with the lowest worst spur for their length."""

import math
from collections.abc import Sequence

import numpy as np

from litesrc.software.dsp.bands import Bands, Survey, Tolerance
from litesrc.software.dsp.basis import Basis
from litesrc.software.dsp.chebyshev import Constraints, minimize_level
from litesrc.software.dsp.response import spread_over

_MAX_ROUNDS = 12
_JOINING = 8
_CLOSE_ENOUGH = 1.015
_RIPPLE_SHARE = 0.97  # the rest is left for the rounding of the coefficients
_LEAK_SHARE = 0.95  # likewise
_GIVE = 0.01  # how far the other bounds yield with the level, so that there is always a solution
_LARGEST_WEIGHT = 16
_LOUDEST = 1.08  # the peak gain, images included, that leaves a tone near full scale unclipped


def minimax(basis: Basis, bands: Bands, tolerance: Tolerance, rough_above: float = 2) -> np.ndarray:
    """Use up the passband's tolerance, and keep the free bands no higher than the passband.

    The bounds are first imposed on a coarse grid, then at each peak that breaks them. Once the
    spurs are known to exceed their tolerance `rough_above` times, the kernel is left unfinished.
    """
    return basis.kernel(joint_minimax([(basis, bands, tolerance)], rough_above)[0])


def joint_minimax(
    demands: Sequence[tuple[Basis, Bands, Tolerance]], rough_above: float
) -> tuple[np.ndarray, float]:
    """One set of weights for all the bases, and the worst spur as a share of its tolerance.

    Few of many demands decide the answer. So it starts with the first, and takes in the others
    only as they are broken.
    """
    problems = [_Problem(*demand) for demand in demands]
    active, constraints = problems[:1], problems[0].coarse_constraints()
    for _ in range(_MAX_ROUNDS * min(len(problems), 3)):
        weights, level = minimize_level(constraints)
        if level > rough_above:
            break
        broken = [problem.broken_by(weights, level)[0] for problem in active]
        if not any(len(each.rows) for each in broken):
            others = {
                each: each.broken_by(weights, level) for each in problems if each not in active
            }
            worst = sorted(others, key=lambda each: -others[each][1])
            joining = [each for each in worst if len(others[each][0].rows)][:_JOINING]
            if not joining:
                break
            active, broken = active + joining, [others[each][0] for each in joining]
        constraints = sum(broken, constraints)
    return weights, level


def grid(bands: np.ndarray, basis: Basis, density: float) -> np.ndarray:
    """`density` points to each ripple of the basis' kernels, within its reach."""
    points = [
        np.linspace(low, high, math.ceil((high - low) * basis.taps * density) + 2)
        for low, high in basis.near(bands)
    ]
    return np.concatenate([np.zeros(0), *points])


class _Problem:
    def __init__(self, basis: Basis, bands: Bands, tolerance: Tolerance) -> None:
        self.basis, self.taps, self.bands, self.tolerance = basis, basis.taps, bands, tolerance

    def coarse_constraints(self) -> Constraints:
        bands, basis = self.bands, self.basis
        near = bands.stopped[bands.stopped[:, 0] <= basis.carrier + basis.reach]
        passed = [grid(bands.passed, basis, 3), spread_over(bands.passed, 9)]
        stopped = [grid(near, basis, 3), spread_over(near, 9)]
        for pass_edge, stop_edge in bands.corners:
            # Ripples crowd together beside a transition band.
            crowded = np.arange(0.1, 3, 0.25) / self.taps * np.sign(stop_edge - pass_edge)
            passed.append(np.clip(pass_edge - crowded, *bands.passed[0]))
            stopped += [np.clip(stop_edge + crowded, *band) for band in near if stop_edge in band]
        # Bounding the weights gives full rank, whatever the grid leaves unseen.
        bounded = Constraints.of(np.eye(basis.size) / _LARGEST_WEIGHT, allowed=1, weight=_GIVE)
        return (
            self._passing(np.concatenate(passed))
            + self._stopping(self._weighted(np.concatenate(stopped)))
            + self._bounding(grid(bands.free, basis, 1.5))
            + bounded
        )

    def broken_by(self, weights: np.ndarray, level: float) -> tuple[Constraints, float]:
        """And by how much, at worst."""
        survey = Survey(self.basis.kernel(weights), self.bands)
        return self._broken_constraints(survey, level), survey.excess(self.tolerance)

    def _broken_constraints(self, survey: Survey, level: float) -> Constraints:
        """The peaks that the last solution left clearly out of bounds."""
        most = self.basis.size + 20
        ripple = self.tolerance.deviation * (_RIPPLE_SHARE + _GIVE * max(level, 0) + 0.005)
        spur = self.tolerance.spur * (max(level, 0) + _GIVE) * _CLOSE_ENOUGH
        free_bound = (1 + _GIVE * max(level, 0)) * _CLOSE_ENOUGH
        free = _worst(survey.free_gains / self._ceiling(survey.free), free_bound, most)

        pairs = _worst(np.abs(survey.pair_values).sum(axis=1), spur, most)
        signs = np.sign(survey.pair_values[pairs])
        first, second = (
            signs[:, [side]] * self._weighted(survey.pairs[pairs, side]) for side in (0, 1)
        )
        singles = self._weighted(survey.stopped[_worst(survey.levels, spur, 2 * most)])
        return (
            self._passing(survey.passed[_worst(np.abs(survey.gains - 1), ripple, most)])
            + self._stopping(np.concatenate([singles, first + second, first - second]))
            + self._bounding(survey.free[free])
            + self._not_clipping(survey)
        )

    def _not_clipping(self, survey: Survey) -> Constraints:
        """A tangent to the circle that bounds a phase's gain, at each of the loudest tones."""
        basis, up, peaks = self.basis, self.bands.up, np.abs(survey.peaks)
        rows = [np.zeros((0, basis.size))]
        for tone in _worst(peaks.max(axis=0), _LOUDEST * _CLOSE_ENOUGH, 64)[::2]:
            phase, frequency = peaks[:, tone].argmax(), survey.tones[[tone]]
            taps = np.zeros(basis.length)
            angles = 2 * np.pi * frequency * np.arange(len(taps[phase::up]))
            taps[phase::up] = np.cos(angles + np.angle(survey.peaks[phase, tone]))
            rows.append(basis.weighed(taps * self.bands.loudness(frequency) / _LOUDEST)[None])
        return Constraints.of(np.concatenate(rows), allowed=1, weight=_GIVE)

    def _response(self, frequencies: np.ndarray, scale: np.ndarray) -> np.ndarray:
        """A row for each frequency: every function's response, then the constant one."""
        constant = np.full(len(frequencies), self.basis.constant)
        return np.column_stack([self.basis.rows(frequencies), constant]) * scale[:, None]

    def _weighted(self, frequencies: np.ndarray) -> np.ndarray:
        return self._response(frequencies, self.bands.weight(frequencies) / self.tolerance.spur)

    def _ceiling(self, frequencies: np.ndarray) -> np.ndarray:
        leaking = _LEAK_SHARE * self.tolerance.spur / (self.bands.weight(frequencies) + 1e-30)
        return np.minimum((1 + self.tolerance.deviation) * self.bands.ceiling(frequencies), leaking)

    def _passing(self, frequencies: np.ndarray) -> Constraints:
        scale = 1 / self.tolerance.deviation
        rows = self._response(frequencies, scale * self.bands.gain(frequencies))
        target = scale - rows[:, -1]
        return Constraints.of(rows[:, :-1], target=target, allowed=_RIPPLE_SHARE, weight=_GIVE)

    def _stopping(self, rows: np.ndarray) -> Constraints:
        return Constraints.of(rows[:, :-1], target=-rows[:, -1], allowed=_GIVE)

    def _bounding(self, frequencies: np.ndarray) -> Constraints:
        rows = self._response(frequencies, 1 / self._ceiling(frequencies))
        return Constraints.of(rows[:, :-1], target=-rows[:, -1], allowed=1, weight=_GIVE)


def _worst(values: np.ndarray, bound: float, most: int) -> np.ndarray:
    over = np.flatnonzero(values > bound)
    return over[np.argsort(-values[over], kind="stable")[:most]]
