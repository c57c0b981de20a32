"""A halfband filter from a user's taps."""

from fractions import Fraction

import numpy as np
from scipy import signal

from litesrc.software.base.errors import InputError
from litesrc.software.stages.tapped.direct import KAISER, TappedDirect

_LENGTH = 55
_NEARLY = 1e-3  # of the centre tap: a Remez design leaves its zeros far below this


class Direct(TappedDirect):
    def lowpass(self, ratio: Fraction) -> np.ndarray:
        return np.array(signal.firwin(_LENGTH, 0.5, window=KAISER))

    def prepared(self, taps: np.ndarray, ratio: Fraction) -> np.ndarray:
        """With exact zeros, and scaled so that the centre tap gives a gain of one."""
        middle = len(taps) // 2
        exact = (taps + taps[::-1]) / 2 * ((np.arange(len(taps)) - middle) % 2)
        exact[middle] = centre = taps[middle]
        sound = len(taps) % 2 and np.abs(exact - taps).max() < _NEARLY * abs(centre)
        if not sound or np.count_nonzero(exact) < 3:
            raise InputError(
                "a halfband's are symmetric and odd in number, and every second one from the "
                "centre is zero; FIRDecimator and FIRInterpolator take any"
            )
        return np.array(np.trim_zeros(exact) / centre * ratio.numerator / 2)

    def stored(self, taps: np.ndarray, up: int) -> np.ndarray:
        return taps[::2]
