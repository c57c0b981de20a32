"""The Remez exchange for any template, started from a nearby filter.

SciPy's `remez` takes only flat bands, is optimal only on its grid, and can return nonsense.
pm-remez takes any shape, but on some it never returns.
"""

import numpy as np

from litesrc.software.dsp.basis import symmetric_basis
from litesrc.software.dsp.weighted_band import peaks
from litesrc.software.filters.template import Template

_MOST_EXCHANGES = 40
_LEVEL = 1e-5  # how nearly equal the peaks must be to stop
_GOOD_ENOUGH = 1e-2  # and for a result to count, where rounding keeps it from that


def exchange(taps: np.ndarray, template: Template) -> np.ndarray | None:
    """The minimax filter as long as `taps`, or None if its error never alternates evenly."""
    basis, best, least = symmetric_basis(len(taps)), None, _GOOD_ENOUGH
    for _ in range(_MOST_EXCHANGES):
        if not np.isfinite(taps).all():
            break
        found = list(peaks(taps, template.bands, signed=True))
        frequencies, errors = (np.concatenate([each[part] for each in found]) for part in (1, 2))
        # An even length has a zero at Nyquist, whatever its taps.
        errors *= (frequencies < 1) | len(taps) % 2
        chosen = _alternating(errors, (len(taps) + 1) // 2 + 1)
        if chosen is None:
            break
        spread = 1 - np.abs(errors[chosen]).min() / np.abs(errors).max()
        if spread < least:
            best, least = taps, spread
        elif best is not None:
            break
        if spread < _LEVEL:
            break
        reference = frequencies[chosen]
        rows = np.vstack([basis.errors(band, at[np.isin(at, reference)]) for band, at, _ in found])
        system = np.column_stack([rows[:, :-1], np.sign(errors[chosen])])
        try:
            solution = np.linalg.solve(system, -rows[:, -1])
        except np.linalg.LinAlgError:
            break
        taps = basis.kernel(solution[:-1])
    return best


def _alternating(errors: np.ndarray, count: int) -> list[int] | None:
    """The indices of `count` of the largest errors that alternate in sign, or None."""
    sizes = np.abs(errors).tolist()
    chosen: list[int] = []
    for index in np.flatnonzero(errors).tolist():
        if not chosen or (errors[index] > 0) != (errors[chosen[-1]] > 0):
            chosen.append(index)
        elif sizes[index] > sizes[chosen[-1]]:
            chosen[-1] = index
    while len(chosen) > count:
        places = range(len(chosen)) if len(chosen) > count + 1 else (0, count)
        weakest = min(places, key=lambda place: sizes[chosen[place]])
        del chosen[weakest]
        if 0 < weakest < len(chosen):  # Its two neighbours now have one sign.
            del chosen[weakest - (sizes[chosen[weakest - 1]] < sizes[chosen[weakest]])]
    return chosen if len(chosen) == count else None
