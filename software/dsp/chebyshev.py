"""The linear program of Chebyshev approximation, by a dense primal-dual interior-point method.

SciPy's `linprog` solves the same program, and the tests compare the two. It is built for sparse
matrices: on these dense ones it is far slower, and its tolerance is near a 140 dB stopband.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import linalg

_MAX_STEPS = 60
_GAP = 1e-3  # relative; about 0.01 dB


@dataclass(frozen=True)
class Constraints:
    """|rows @ x - targets| <= allowed + weights * level, where every weight is above zero."""

    rows: np.ndarray
    targets: np.ndarray
    allowed: np.ndarray
    weights: np.ndarray

    @classmethod
    def of(
        cls,
        rows: np.ndarray,
        *,
        target: float | np.ndarray = 0.0,
        allowed: float = 0.0,
        weight: float = 1.0,
    ) -> "Constraints":
        ones = np.ones(len(rows))
        return cls(rows, target * ones, allowed * ones, weight * ones)

    @staticmethod
    def all(parts: Sequence["Constraints"]) -> "Constraints":
        columns = zip(*(vars(part).values() for part in parts), strict=True)
        return Constraints(*map(np.concatenate, columns))


def minimize_level(constraints: Constraints) -> tuple[np.ndarray, float]:
    """The x that meets the constraints at the lowest level, and that level.

    Scale the rows so that the level of interest is near one. They must have full column rank.
    """
    # Rows differ in scale by the attenuation. Orthonormal columns take that out of the steps.
    basis, triangle = linalg.qr(constraints.rows, mode="economic", check_finite=False)
    fit = basis.T @ constraints.targets
    residual = constraints.targets - basis @ fit
    weights = np.tile(constraints.weights, 2)
    bounds = np.concatenate([constraints.allowed + residual, constraints.allowed - residual])

    level = 1 + 2 * max(0.0, float(np.max(-bounds / weights)))
    slack = bounds + weights * level
    dual = 1 / slack / (weights @ (1 / slack))
    for _ in range(_MAX_STEPS):
        gap = slack @ dual
        if gap < _GAP * (abs(level) + 0.01) and _dual_error(basis, weights, dual) < 1e-5:
            break
        try:
            newton = _Newton(basis, weights, slack, dual)
        except linalg.LinAlgError:
            break  # Every iterate is feasible, and by now this one is close to the best.
        # Mehrotra's predictor and corrector.
        _, slack_step, dual_step = newton.step(np.zeros_like(slack))
        predicted = (slack + _reach(slack, slack_step) * slack_step) @ (
            dual + _reach(dual, dual_step) * dual_step
        )
        centre = (predicted / gap) ** 3 * gap / len(slack)
        step, slack_step, dual_step = newton.step(centre - slack_step * dual_step)
        length = 0.99 * _reach(slack, slack_step)
        fit += length * step[:-1]
        level += length * step[-1]
        slack = slack + length * slack_step
        dual = dual + 0.99 * _reach(dual, dual_step) * dual_step
    return linalg.solve_triangular(triangle, fit), float(level)


class _Newton:
    """The factored optimality conditions at one iterate. Upper bounds come first, then lower."""

    def __init__(
        self, basis: np.ndarray, weights: np.ndarray, slack: np.ndarray, dual: np.ndarray
    ) -> None:
        self.basis, self.weights, self.slack, self.dual = basis, weights, slack, dual
        stiffness = dual / slack
        scaled = basis * np.sqrt(stiffness.reshape(2, -1).sum(axis=0))[:, None]
        size = basis.shape[1]
        matrix = np.empty((size + 1, size + 1))
        matrix[:size, :size] = scaled.T @ scaled
        matrix[size] = matrix[:, size] = _transposed(basis, weights, -stiffness * weights)
        matrix[np.diag_indices(size + 1)] *= 1 + 1e-13
        self.factor = linalg.cho_factor(matrix, check_finite=False)

    def step(self, centre: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        right = -_transposed(self.basis, self.weights, centre / self.slack)
        right[-1] -= 1
        step = linalg.cho_solve(self.factor, right, check_finite=False)
        change = self.basis @ step[:-1]
        slack_step = np.concatenate([-change, change]) + self.weights * step[-1]
        return step, slack_step, (centre - self.dual * slack_step) / self.slack - self.dual


def _transposed(basis: np.ndarray, weights: np.ndarray, values: np.ndarray) -> np.ndarray:
    upper, lower = values.reshape(2, -1)
    return np.append((upper - lower) @ basis, -weights @ values)


def _dual_error(basis: np.ndarray, weights: np.ndarray, dual: np.ndarray) -> float:
    residual = _transposed(basis, weights, dual)
    residual[-1] += 1
    return float(np.abs(residual).max())


def _reach(values: np.ndarray, step: np.ndarray) -> float:
    """The longest fraction of the step, up to one, that keeps every value positive."""
    return 1 / max(1.0, float(np.max(-step / values)))
