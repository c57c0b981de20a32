"""One side of a two-channel filter bank, with its coefficients."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from litesrc.software.parameters.filter_bank import FilterBankParameters
from litesrc.software.stages.filter_bank.word_lengths import ADVANCES
from litesrc.software.stages.resampler.stage import ResamplerStage


@dataclass(frozen=True, kw_only=True)
class FilterBankStage(ResamplerStage, FilterBankParameters):
    """`coefficients` are those of its first output, then those of its second."""

    @property
    def taps(self) -> int:
        return len(self.coefficients) // len(ADVANCES)

    @cached_property
    def table(self) -> np.ndarray:
        rows = np.reshape(self.coefficients, (len(ADVANCES), -1))
        return np.pad(rows, ((0, 0), (0, self.max_taps - self.taps)))

    @property
    def advances(self) -> np.ndarray:
        return np.array(ADVANCES)
