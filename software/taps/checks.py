"""What any taps must be, wherever they come from."""

import numpy as np
from numpy.typing import ArrayLike

from litesrc.software.base.errors import InputError
from litesrc.software.base.limits import MAX_COEFFICIENTS

_RANGE = (1e-30, 1e30)  # of the largest


class TapsNote(UserWarning):
    """A file of taps was read in a way that its owner should know of."""


def real_taps(
    taps: ArrayLike, name: str = "taps", most: int | None = MAX_COEFFICIENTS
) -> np.ndarray:
    """As one row of floats."""
    try:
        values = np.atleast_1d(np.squeeze(np.asarray(taps)))
    except ValueError:
        values = np.array([None])
    if values.dtype.kind not in "iufc" or values.ndim != 1 or not values.size:
        raise InputError(f"the {name} must be one list of numbers")
    if most and len(values) > most:
        raise InputError(f"there are {len(values):,} {name}, and the limit is {most:,}")
    if not np.isfinite(values).all():
        raise InputError(f"number {np.argmin(np.isfinite(values)) + 1} of the {name} is not finite")
    if np.any(values.imag):
        raise InputError(
            f"the {name} are complex, and LiteSRC's filters are real: "
            "for a band off zero, give a real lowpass and a center"
        )
    values = values.real.astype(float)
    if not values.any():
        raise InputError(f"the {name} are all zero")
    if not _RANGE[0] <= np.abs(values).max() <= _RANGE[1]:
        raise InputError(f"the largest of the {name} must lie between 1e-30 and 1e30")
    return values
