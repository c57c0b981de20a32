"""A stage that is built of matrix products, in one mode."""

from abc import abstractmethod
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from litesrc.software.dsp.fixed_point import rounding_spur
from litesrc.software.dsp.rounding import Rounding
from litesrc.software.parameters.common.matrix import MatrixParameters, MatrixProduct
from litesrc.software.parameters.common.registers import Preset
from litesrc.software.stages.stage import Stage


@dataclass(frozen=True, kw_only=True)
class MatrixStage(Stage, MatrixParameters):
    @abstractmethod
    def matrix_words(self) -> dict[str, np.ndarray]:
        """Each matrix's coefficients, by request, output and term."""

    @property
    @abstractmethod
    def inner_spur(self) -> float:
        """The highest that the rounding between its matrices adds."""

    @property
    def quantization_spur(self) -> float:
        return rounding_spur(self.output_width) + self.inner_spur

    @property
    def roundings(self) -> list[Rounding]:
        return [Rounding(each.shift, each.output_width) for each in self.matrices]

    @property
    def clocks_per_input(self) -> Fraction:
        rates = zip(self.matrices, self.request_rates(self.factor), strict=True)
        return Fraction(max(self.factor, *(each.clocks * rate for each, rate in rates)), self.down)

    @cached_property
    def preset(self) -> Preset:
        words = self.matrix_words()
        tables = {each.name: _rows(each, words[each.name]) for each in self.matrices}
        return Preset({"ratio": self.factor}, tables)


def _rows(matrix: MatrixProduct, words: np.ndarray) -> np.ndarray:
    """A row for each term and output that a MAC serves in a request, and a word for each MAC."""
    requests, outputs, terms = words.shape
    units, most, (_, size, depth) = len(matrix.macs), max(matrix.macs), matrix.schedule
    padded = np.zeros((requests, units * size, most * depth), dtype=np.int64)
    padded[:, :outputs, :terms] = words
    grid = padded.reshape(requests, units, size, most, depth).transpose(0, 4, 2, 1, 3)
    return grid[..., np.arange(most) < np.array(matrix.macs)[:, None]].reshape(-1, sum(matrix.macs))
