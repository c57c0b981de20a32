"""A halfband filter in one mode."""

from dataclasses import dataclass

import numpy as np

from litesrc.software.base.errors import InputError
from litesrc.software.parameters.halfband import HalfbandParameters
from litesrc.software.stages.fir.stage import FirStage
from litesrc.software.stages.tapped.model import PolyphaseModel


@dataclass(frozen=True, kw_only=True)
class HalfbandStage(FirStage, HalfbandParameters):
    """Bypassed, it is a filter of one sample, and its coefficients are a single one."""

    def _check_taps(self) -> None:
        taps = self.coefficients
        if self.factor == 1 and self.fraction_bits >= 2 and taps == (1 << self.fraction_bits,):
            return
        between = [0] * (len(taps) // 2)
        if len(taps) % 4 == 3:
            between[len(between) // 2] = 1 << self.centre_shift
        if self.factor != 2 or not any(between) or list(taps[1::2]) != between:
            raise InputError("halfband: these are not the ratio and coefficients of a halfband")

    @property
    def words(self) -> np.ndarray:
        if self.factor == 1:
            return np.array([[1 << (self.centre_shift - 1)]])  # The sample is added to itself.
        return np.array([self.coefficients[: self.window.span : 2]])

    def model(self) -> PolyphaseModel:
        model = super().model()
        # A bypassed decimator stores each sample twice, as a pair.
        model.repeats_history = self.factor == 1 and not self.interpolates
        return model
