"""Fitting a basis to a tolerance scheme: weighted least squares, and minimax."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from litesrc.software.dsp.basis import Basis
from litesrc.software.dsp.chebyshev import Constraints, minimize_level
from litesrc.software.dsp.weighted_band import Band, peaks

Quadrature = Callable[[Band, int], tuple[np.ndarray, np.ndarray]]

_MAX_ROUNDS = 12
_JOINING = 8  # problems taken in at a time


def gauss(band: Band, length: int) -> tuple[np.ndarray, np.ndarray]:
    """Gauss-Legendre nodes and weights, enough for the squared gain of `length` taps."""
    pieces = int((band.high - band.low) * length / 16) + 1
    nodes, weights = np.polynomial.legendre.leggauss(32)
    half = (band.high - band.low) / pieces / 2
    middles = band.low + half * (2 * np.arange(pieces)[:, None] + 1)
    return (middles + half * nodes).ravel(), np.tile(half * weights, pieces)


def least_squares_fit(basis: Basis, bands: Sequence[Band], rule: Quadrature = gauss) -> np.ndarray:
    """The weights with the least integral of the squared error."""
    parts = []
    for band in bands:
        nodes, widths = rule(band, basis.length)
        parts.append(basis.errors(band, nodes) * np.sqrt(widths)[:, None])
    errors = np.concatenate(parts)
    return linalg.lstsq(errors[:, :-1], -errors[:, -1], cond=1e-14, lapack_driver="gelsy")[0]


@dataclass(frozen=True)
class Bound:
    """Holds a band's |error| to `allowed` + `give` * level, where the level is to be minimized.

    A small `give` makes a constraint that is nearly hard, yet always feasible. A peak counts as a
    violation only beyond `overshoot` times the bound, plus `margin`.
    """

    band: Band
    allowed: float = 0
    give: float = 1
    overshoot: float = 1
    margin: float = 0

    def on(self, errors: np.ndarray) -> Constraints:
        """The constraints on these rows of `Basis.errors`."""
        rows, targets = errors[:, :-1], -errors[:, -1]
        return Constraints.of(rows, target=targets, allowed=self.allowed, weight=self.give)

    def violations(self, errors: np.ndarray, level: float, most: int | None = None) -> np.ndarray:
        """The indices of the `most` largest errors that violate it."""
        sizes, bound = np.abs(errors), self.allowed + self.give * max(level, 0)
        over = np.flatnonzero(sizes > bound * self.overshoot + self.margin)
        return over[np.argsort(-sizes[over], kind="stable")[:most]]


class Problem:
    """A minimax problem: the filters of `basis`, under `bounds` that hold at every frequency."""

    def __init__(self, basis: Basis, bounds: Sequence[Bound]) -> None:
        self.basis, self.bounds = basis, bounds

    def at(self, frequencies: Sequence[np.ndarray]) -> Constraints:
        """Each bound, imposed at its own frequencies."""
        pairs = zip(self.bounds, frequencies, strict=True)
        return Constraints.all([each.on(self.basis.errors(each.band, at)) for each, at in pairs])

    def initial(self) -> Constraints:
        length, density = self.basis.length, 4 * self.basis.size / self.basis.length
        return self.at([bound.band.grid(length, density) for bound in self.bounds])

    def violated(self, weights: np.ndarray, level: float) -> tuple[Constraints, float]:
        """The constraints at the peaks that this solution leaves too high, and its worst error."""
        found = list(peaks(self.basis.kernel(weights), (b.band for b in self.bounds), signed=True))
        pairs = zip(self.bounds, found, strict=True)
        cuts = self.at([at[bound.violations(errors, level)] for bound, (_, at, errors) in pairs])
        return cuts, max(np.abs(errors).max() for _, _, errors in found)


def minimax_fit(problems: Sequence[Problem], rough_above: float) -> tuple[np.ndarray, float]:
    """One set of weights for all the problems, at the lowest level; and that level.

    A cutting-plane method: solve a linear program on a coarse grid, add each peak that violates
    its bound, and repeat. Few of many problems decide the answer, so all but the first join only
    once they are violated. It stops early when the level is known to exceed `rough_above`.
    """
    active, constraints = [problems[0]], problems[0].initial()
    for _ in range(_MAX_ROUNDS * min(len(problems), 3)):
        weights, level = minimize_level(constraints)
        if level > rough_above:
            break
        cuts = [problem.violated(weights, level)[0] for problem in active]
        if not any(len(each.rows) for each in cuts):
            rest = {each: each.violated(weights, level) for each in problems if each not in active}
            worst = sorted(rest, key=lambda each: -rest[each][1])
            joining = [each for each in worst if len(rest[each][0].rows)][:_JOINING]
            if not joining:
                break
            active, cuts = active + joining, [rest[each][0] for each in joining]
        constraints = Constraints.all([constraints, *cuts])
    return weights, level
