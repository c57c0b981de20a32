"""A halfband filter as a stage of a plan."""

from dataclasses import dataclass

import numpy as np

from litesrc.software.base.errors import InputError
from litesrc.software.stages.fir.stage import FirStage
from litesrc.software.stages.tapped.model import PolyphaseModel


@dataclass(frozen=True, kw_only=True)
class HalfbandStage(FirStage):
    """To its core it is the filter of every second tap, at the lower rate, and a centre tap.

    Bypassed, it is a filter of one sample, and its coefficients are a single one.
    """

    kind = "halfband"

    def _check_taps(self) -> None:
        taps = self.coefficients
        if self.factor == 1 and self.fraction_bits >= 2 and taps == (1 << self.fraction_bits,):
            return
        between = [0] * (len(taps) // 2)
        if len(taps) % 4 == 3 and self.centre_shift >= 0:
            between[len(between) // 2] = 1 << self.centre_shift
        if (
            (self.factor, self.max_ratio) != (2, 2)
            or not any(between)
            or list(taps[1::2]) != between
        ):
            raise InputError("halfband: these are not the ratio and coefficients of a halfband")

    @property
    def centre_shift(self) -> int:
        return self.fraction_bits - (not self.interpolates)

    @property
    def span(self) -> int:
        return (len(self.coefficients) + 1) // 2

    @property
    def advance(self) -> int:
        return 1

    @property
    def max_advance(self) -> int:
        return 1

    @property
    def words(self) -> np.ndarray:
        if self.factor == 1:
            return np.array([[1 << (self.centre_shift - 1)]])  # The sample is added to itself.
        return np.array([self.coefficients[: self.span : 2]])

    @property
    def passes(self) -> int:
        return 1

    @property
    def _largest_sum(self) -> int:
        return super()._largest_sum + (1 << self.centre_shift)

    @property
    def _rings(self) -> int:
        return super()._rings + 1

    @property
    def _additions(self) -> int:
        return super()._additions + (not self.interpolates)

    def model(self) -> PolyphaseModel:
        model = super().model()
        # A bypassed decimator stores each sample twice, as a pair.
        model.repeats_history = self.factor == 1 and not self.interpolates
        return model
