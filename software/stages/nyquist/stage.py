"""An Lth-band filter in one mode."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from litesrc.software.base.errors import InputError
from litesrc.software.parameters.common.registers import Preset
from litesrc.software.parameters.nyquist import NyquistParameters
from litesrc.software.stages.fir.stage import FirStage
from litesrc.software.stages.fir.taps import to_preadder_form
from litesrc.software.stages.nyquist.taps import off_centre


@dataclass(frozen=True, kw_only=True)
class NyquistStage(FirStage, NyquistParameters):
    """`coefficients` include the zeros."""

    def _check_taps(self) -> None:
        taps, factor = self.coefficients, self.factor
        centre = taps[len(taps) // 2]
        if (len(taps) + 1) % (2 * factor) or np.count_nonzero(taps[factor - 1 :: factor]) != 1:
            raise InputError(f"nyquist: these are not the coefficients of a {factor}-band filter")
        if not centre or (self.interpolates and centre != 1 << self.fraction_bits):
            raise InputError("nyquist: its centre tap must pass a sample on")
        if not self.slice_width and np.any(self._doubled_words % 2):
            raise InputError("nyquist: the coefficients do not fold into whole words")

    @cached_property
    def _doubled_words(self) -> np.ndarray:
        """A row for each MAC cycle, a column for each MAC."""
        taps, others = np.array(self.coefficients), self.factor - 1
        lobes, rounds = self.lobes_in_taps, self._rounds
        centre = np.zeros((1, self.macs), dtype=np.int64)
        centre[0, 0 if self.interpolates else (lobes - 1) % self.macs] = taps[len(taps) // 2]
        rest = off_centre(taps, self.factor)
        if self.interpolates:
            by_lobe = to_preadder_form(rest, others)
        else:
            by_lobe = 2 * rest[: len(rest) // 2].reshape(lobes, others).T
        grid = np.pad(by_lobe, ((0, 0), (0, rounds * self.macs - lobes)))
        grid = grid.reshape(others, rounds, self.macs)
        if self.interpolates:
            return np.concatenate([centre, grid.reshape(-1, self.macs)])
        return np.concatenate([grid.transpose(1, 0, 2).reshape(-1, self.macs), centre])

    @property
    def lobes_in_taps(self) -> int:
        return (len(self.coefficients) + 1) // (2 * self.factor)

    @property
    def _rounds(self) -> int:
        """The lobes that each MAC takes."""
        return -(-self.lobes_in_taps // self.macs)

    @property
    def rows(self) -> int:
        return (self.factor - 1) * self._rounds + 1

    @property
    def steps(self) -> int:
        return self._rounds if self.interpolates else self.rows

    @cached_property
    def preset(self) -> Preset:
        if self.slice_width:
            return super().preset
        values = {"steps": self.steps, "span": self.window.span, "ratio": self.factor}
        return Preset(values | {"gain_shift": 0}, {"coefficients": self.words})
