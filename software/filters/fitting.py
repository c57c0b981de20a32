"""Fitting symmetric taps that are a linear function of some unknowns to a template."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse

from litesrc.software.dsp.chebyshev import Constraints, minimize_level
from litesrc.software.dsp.response import Response
from litesrc.software.filters.template import Band, Template

_ROUNDS = 8
_CLOSE_ENOUGH = 1.002
_LEAST_ERROR = 1e-12  # below this, double precision has nothing left to optimize
_GIVE = 1e-3  # how far a bound on the gain yields with the level


def mirrored(length: int) -> sparse.csr_matrix:
    """A column for each pair of taps, from the ends inwards."""
    taps = np.arange(length)
    return sparse.csr_matrix((np.ones(length), (taps, np.minimum(taps, taps[::-1]))))


def cosines(frequencies: np.ndarray, length: int) -> np.ndarray:
    """What each of a symmetric filter's taps adds to its gain at each frequency."""
    return np.cos(np.pi * np.outer(frequencies, np.arange(length) - (length - 1) / 2))


@dataclass(frozen=True)
class Form:
    """The taps are `fixed` + `columns` @ unknowns."""

    columns: sparse.spmatrix | np.ndarray
    fixed: np.ndarray

    @staticmethod
    def symmetric(order: int) -> "Form":
        return Form(mirrored(order + 1), np.zeros(order + 1))

    @staticmethod
    def nyquist(order: int, factor: int) -> "Form":
        """Every `factor`th tap from the centre is zero."""
        fixed = np.zeros(order + 1)
        fixed[order // 2] = 1 / factor
        free = np.flatnonzero(np.arange(order // 2, -1, -1) % factor)
        return Form(mirrored(order + 1)[:, free], fixed)

    def taps(self, unknowns: np.ndarray) -> np.ndarray:
        return self.fixed + self.columns @ unknowns

    def errors(self, band: Band, frequencies: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Rows and targets, in units of what is allowed."""
        table, allowed = cosines(frequencies, len(self.fixed)), band.allowed(frequencies)
        targets = (band.desired(frequencies) - table @ self.fixed) / allowed
        return table @ self.columns / allowed[:, None], targets


def least_squares_fit(form: Form, template: Template) -> np.ndarray:
    """The unknowns with the least integral of the squared error."""
    rows, targets = [], []
    for band in template.bands:
        frequencies, weights = quadrature(band, len(form.fixed))
        row, target = form.errors(band, frequencies)
        rows.append(row * np.sqrt(weights)[:, None])
        targets.append(target * np.sqrt(weights))
    matrix, wanted = np.concatenate(rows), np.concatenate(targets)
    return linalg.lstsq(matrix, wanted, cond=1e-14, lapack_driver="gelsy")[0]


def quadrature(band: Band, length: int) -> tuple[np.ndarray, np.ndarray]:
    """Gauss's nodes and weights, enough for the squared gain of a filter of this length."""
    pieces = int((band.high - band.low) * length / 16) + 1
    nodes, weights = np.polynomial.legendre.leggauss(32)
    half = (band.high - band.low) / pieces / 2
    middles = band.low + half * (2 * np.arange(pieces)[:, None] + 1)
    return (middles + half * nodes).ravel(), np.tile(half * weights, pieces)


def minimax_fit(
    form: Form, template: Template, *, bounded: bool = True, rough_above: float = np.inf
) -> np.ndarray:
    """The unknowns with the least worst error, by a linear program.

    If it is `bounded`, the gain between the bands stays below the passband's. Once the excess is
    known to be over `rough_above`, the work is left unfinished.
    """
    length, best = len(form.fixed), least_squares_fit(form, template)
    scale = template.excess(form.taps(best))
    if scale * min(band.limit for band in template.bands) < _LEAST_ERROR:
        return best
    gaps = [Band(*gap, limit=template.peak_gain) for gap in template.gaps] if bounded else []

    def held(band: Band, frequencies: np.ndarray) -> Constraints:
        rows, targets = form.errors(band, frequencies)
        if band in gaps:
            ceiling = 1 + scale * template.passband.limit
            return Constraints.of(rows, target=targets, allowed=ceiling, weight=_GIVE)
        return Constraints.of(rows / scale, target=targets / scale)

    density = 4 * len(best) / length
    first, *others = (held(band, band.grid(length, density)) for band in (*template.bands, *gaps))
    constraints = sum(others, first)
    for _ in range(_ROUNDS):
        best, level = minimize_level(constraints)
        if level * scale > rough_above:
            break
        response, broken = Response(form.taps(best), rate=2), []
        for band in (*template.bands, *gaps):
            frequencies, errors = band.peaks(response, length, signed=True)
            bound = 1.01 + scale * template.passband.limit if band in gaps else level * scale
            if (over := np.abs(errors) > bound * _CLOSE_ENOUGH).any():
                broken.append(held(band, frequencies[over]))
        if not broken:
            break
        constraints = sum(broken, constraints)
    return best
