"""A FIR decimator or interpolator from a user's taps."""

from fractions import Fraction
from typing import Any

import numpy as np

from litesrc.software.base.errors import InputError
from litesrc.software.dsp.response import is_symmetric
from litesrc.software.parameters.common.usage import Usage
from litesrc.software.parameters.kinds import KINDS
from litesrc.software.stages.fir.taps import from_preadder_form, to_preadder_form
from litesrc.software.stages.tapped.direct import TappedDirect
from litesrc.software.stages.tapped.given import PRINTED
from litesrc.software.stages.tapped.stage import TappedStage


class Direct(TappedDirect):
    def design(
        self, usage: Usage, ratio: Fraction, taps: Any, widest: Fraction | None, width: int
    ) -> TappedStage:
        """Taps that a pre-adder cannot pair get the resampler's core."""
        if _can_pair(self.read(taps, ratio), ratio):
            return super().design(usage, ratio, taps, widest, width)
        stage: TappedStage = KINDS["resampler"].direct.design(usage, ratio, taps, widest, width)
        return stage

    def prepared(self, taps: np.ndarray, ratio: Fraction) -> np.ndarray:
        """With zeros at both ends, to make a whole number of taps for each phase."""
        if not _can_pair(taps, ratio):
            even = ", and even in number" * (ratio.numerator % 2 == 0)
            raise InputError(f"the core was built with pre-adders: taps must be symmetric{even}")
        spare = -len(taps) % ratio.numerator
        return np.pad((taps + taps[::-1]) / 2, (spare + spare % 2 * ratio.numerator) // 2)

    def stored(self, taps: np.ndarray, up: int) -> np.ndarray:
        return to_preadder_form(taps, up) / 2

    def words(self, scaled: np.ndarray, up: int) -> np.ndarray:
        return from_preadder_form(super().words(self.stored(scaled, up), up), len(scaled) // up)


def _can_pair(taps: np.ndarray, ratio: Fraction) -> bool:
    return is_symmetric(taps, PRINTED) and not (ratio.numerator % 2 == 0 and len(taps) % 2)
