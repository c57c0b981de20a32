"""A symmetric FIR filter in one mode."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from litesrc.software.base.errors import InputError
from litesrc.software.parameters.common.adder_graph import GraphSize, smallest_graph
from litesrc.software.parameters.common.registers import Preset
from litesrc.software.parameters.common.shift_add import MOST_TAPS
from litesrc.software.parameters.fir import FirParameters, Window
from litesrc.software.stages.fir.taps import to_preadder_form
from litesrc.software.stages.tapped.stage import TappedStage


@dataclass(frozen=True, kw_only=True)
class FirStage(TappedStage, FirParameters):
    def __post_init__(self) -> None:
        super().__post_init__()
        if self.coefficients != self.coefficients[::-1]:
            raise self._refusal("coefficients", "be symmetric")
        self._check_taps()
        if self.slice_width:
            self._require_room("taps", len(self.coefficients), MOST_TAPS)
        else:
            self._require_words(self.words)
        span, rows = self.window.span, self.rows
        self._require_room("inputs in its window", span, self.max_span)
        self._require_room("rows of coefficients", rows, self.max_rows)
        if self.chained and (self.macs * self.steps - 1) * self.spacing >= span:
            raise InputError(f"{self.kind}: these MACs cannot be chained")
        if self.fixed_shape and (span, rows) != (self.max_span, self.max_rows):
            raise InputError(
                f"the {self.kind} is built for the ratio {self.max_ratio} "
                f"and {self.max_span} inputs in its window, and that is its limit"
            )

    def _check_taps(self) -> None:
        uneven = len(self.coefficients) % self.up
        if uneven or (not self.slice_width and np.any(self._doubled_words % 2)):
            raise InputError("fir: the coefficients do not fold into whole words")

    @cached_property
    def window(self) -> Window:
        return self.window_for(self.ratio, len(self.coefficients), self.spacing)

    @cached_property
    def _doubled_words(self) -> np.ndarray:
        return to_preadder_form(np.array(self.coefficients[:: self.spacing]), self.up)

    @property
    def words(self) -> np.ndarray:
        """A row for each branch, a column for each pair of samples from the window's ends in."""
        return self._doubled_words // 2

    @property
    def steps(self) -> int:
        """MAC cycles in a branch, for each lane."""
        unit = self.max_advance if self.chained else 1
        return -(-self.window.pairs // (self.macs * unit)) * unit

    @property
    def rows(self) -> int:
        """MAC cycles for a sample at the low rate, for each lane."""
        return self.window.branches * self.steps

    @cached_property
    def graph_size(self) -> GraphSize:
        return smallest_graph(tuple(map(tuple, self.table.tolist())), self.slice_width).size

    @property
    def _memory(self) -> int:
        return 2 * self.max_span  # A halfband's span counts every second input.

    @property
    def clocks_per_input(self) -> Fraction:
        if self.is_parallel:
            return Fraction(self.beat_clocks, self.input_beat)
        clocks = self.slices if self.slice_width else self.rows * self.cycles_per_product
        clocks *= self.tdm_factor
        return Fraction(max(clocks, self.factor), self.down)

    @cached_property
    def preset(self) -> Preset:
        if self.slice_width:
            return Preset({}, {"taps": self.table})
        words = np.pad(self.words, ((0, 0), (0, self.macs * self.steps - self.window.pairs)))
        if self.chained:
            words = words.reshape(-1, self.macs, self.steps).transpose(0, 2, 1)
        if self.is_parallel:  # A row has the same step of every branch.
            words = words.reshape(-1, self.steps, self.macs).transpose(1, 0, 2)
        values = {"steps": self.steps, "span": self.window.span, "ratio": self.factor}
        values["gain_shift"] = self.gain_shift
        return Preset(
            values, {"coefficients": words.reshape(-1, self.parallel_branches * self.macs)}
        )

    def describe(self) -> str:
        cycles, taps = self.cycles_per_product, len(self.coefficients[:: self.spacing])
        if self.slice_width:
            adders = self.groups * self.graph_size.adders
            serial = f", {self.slice_width} bit(s) a clock" * (not self.is_parallel)
            return f"{taps} taps as shifts and {adders} adder(s){serial}"
        return (
            f"{taps} taps, "
            f"{self.coefficient_width}-bit coefficients, {self.products} product(s) "
            + ("a clock" if cycles == 1 else f"in {cycles} clocks")
        )
