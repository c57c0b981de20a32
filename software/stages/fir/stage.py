"""A folded FIR filter as a stage of a plan, and all that the planner knows of its core."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from litesrc.software.base.errors import InputError
from litesrc.software.base.limits import MAX_COEFFICIENTS, MAX_MULTIPLIERS, MAX_TAPS
from litesrc.software.parameters.common.cost import Cost
from litesrc.software.parameters.common.families import Family
from litesrc.software.stages.fir.taps import fold_taps
from litesrc.software.stages.stage import TAG_BITS, WholeStage
from litesrc.software.stages.tapped.stage import TappedStage

_JOBS_IN_HISTORY = 6
_UNFOLD_SLOTS = 8


def power_of_two(count: int) -> int:
    """The least that is no smaller, and at least two."""
    return 1 << max(1, (count - 1).bit_length())


def history_depth(span: int, advance: int) -> int:
    return power_of_two(span + _JOBS_IN_HISTORY * advance)


def longest_span(span: int, advance: int) -> int:
    """That fits in the history which this span needs."""
    return history_depth(span, advance) - _JOBS_IN_HISTORY * advance


@dataclass(frozen=True, kw_only=True)
class FirStage(TappedStage, WholeStage):
    """A job is one sample at the lower rate: `passes` over a window of `span` inputs.

    Each of the `banks` multipliers has a copy of the history, or is `chained` to its neighbour.
    """

    kind = "fir"

    banks: int
    chained: bool
    rigid: bool  # Only the words can be rewritten, if even they.
    max_span: int
    max_rows: int

    def __post_init__(self) -> None:
        self._require_factor(MAX_TAPS)
        super().__post_init__()
        self._require_flag("chained")
        self._require_flag("rigid")
        self._require(banks=(1, MAX_MULTIPLIERS), max_span=(1, 16 * MAX_TAPS))
        self._require(max_rows=(1, 2 * MAX_COEFFICIENTS))
        if self.coefficients != self.coefficients[::-1]:
            raise InputError(f"{self.kind}: coefficients must be symmetric")
        self._check_taps()
        self._require_words(self.words)
        rows = self.passes * self.steps
        self._require_room("inputs in its window", self.span, self.max_span)
        self._require_room("rows of coefficients", rows, self.max_rows)
        if self.chained and self.banks * self.steps > self._visited:
            raise InputError(f"{self.kind}: these banks cannot be chained")
        exact = (self.factor, self.span, rows) == (self.max_ratio, self.max_span, self.max_rows)
        if not (exact if self.rigid else not (self.fixed or self.chained)):
            raise InputError(
                f"the {self.kind} is built for the ratio {self.max_ratio} "
                f"and {self.max_span} inputs in its window, and that is its limit"
            )

    def _check_taps(self) -> None:
        if len(self.coefficients) % self.up or np.any(self._doubled_words % 2):
            raise InputError("fir: the coefficients do not fold into whole words")

    @property
    def span(self) -> int:
        return self.taps

    @property
    def spacing(self) -> int:
        """Places in the history from one tap to the next."""
        return 1

    @property
    def _visited(self) -> int:
        """Inputs of the window that have a tap."""
        return (self.span - 1) // self.spacing + 1

    @property
    def advance(self) -> int:
        """Places in the history from one job to the next."""
        return self.down

    @cached_property
    def _doubled_words(self) -> np.ndarray:
        return fold_taps(np.array(self.coefficients[:: self.spacing]), self.up)

    @property
    def words(self) -> np.ndarray:
        """A row for each pass, a column for each pair of samples from the outermost in."""
        return self._doubled_words // 2

    @property
    def passes(self) -> int:
        return self.up

    @property
    def pairs(self) -> int:
        return (self._visited + 1) // 2

    @property
    def steps(self) -> int:
        """In a pass, for each lane."""
        unit = self.advance if self.chained else 1
        return -(-self.pairs // (self.banks * unit)) * unit

    @property
    def rows(self) -> np.ndarray:
        """The words as the core stores them: a row for each step of each pass."""
        words = np.pad(self.words, ((0, 0), (0, self.banks * self.steps - self.pairs)))
        if self.chained:
            words = words.reshape(self.passes, self.banks, self.steps).transpose(0, 2, 1)
        return words.reshape(-1, self.banks)

    @property
    def history_depth(self) -> int:
        return history_depth(self.max_span, self.max_advance)

    @property
    def max_advance(self) -> int:
        return self.max_period

    @property
    def _memory(self) -> int:
        return 2 * self.max_span  # A halfband's span counts every second input.

    @property
    def chain_depth(self) -> int:
        """Steps since a multiplier's neighbour had the sample that it needs."""
        jobs = self.spacing * self.steps // self.advance if self.chained else 0
        return jobs * self.passes * self.steps * self.serial_lanes

    @property
    def _largest_sum(self) -> int:
        return self.max_rows * self.banks << self.coefficient_width

    @property
    def clocks_per_input(self) -> Fraction:
        clocks = self.passes * self.steps * self.serial_lanes * self.turns
        return Fraction(max(clocks, self.factor), self.down)

    @property
    def _unfolds(self) -> bool:
        return self.interpolates and self.kind == "fir"

    @property
    def _rings(self) -> int:
        return 2 if self.chained else 2 * self.banks

    def memories(self) -> list[tuple[int, int]]:
        shapes = [(self.history_depth, self.lanes * self.input_width)] * self._rings
        shapes.append((self.max_rows * (2 - self.fixed), self.banks * self.coefficient_width))
        shapes.append((2, self.history_depth.bit_length() - 1 + TAG_BITS))
        if self.chain_depth > 1:
            shapes.append((self.chain_depth, 2 * self.groups * self.banks * self.input_width))
        if self.interpolates:
            pairs = 1 << (-(-self.max_ratio // 2) - 1).bit_length()
            shapes += [(_UNFOLD_SLOTS * pairs, 2 * self.lanes * self.output_width), (2, TAG_BITS)]
        return shapes

    @property
    def _additions(self) -> int:
        """In a job, for one lane."""
        return self.passes * (2 * self.pairs - 1) + self.passes // 2 * 2

    def cost(self, family: Family) -> Cost:
        """Adders and multiplexers are counted; control is fitted to builds."""
        products, outputs = self.groups * self.banks, self.groups * (1 + self.interpolates)
        shared = (self.turns, self.input_width + 1, self.coefficient_width)
        multipliers = products * family.shared_multipliers(*shared)
        adders = multipliers + self.groups * ((self.max_rows > 1) + 2 * self._unfolds)
        operands = products * (1 + self.chained) + self._rings * (self.lanes - self.groups)
        ends = 2 * outputs + self.lanes * (1 + self.interpolates)
        control = 120 + 25 * self.history_depth.bit_length() * (1 if self.rigid else 1.5)
        return Cost.of(
            family,
            self.memories(),
            luts=adders * self.sum_width
            + operands * (self.input_width + 1)
            + ends * self.output_width
            + products * family.sharing_luts(*shared)
            + control * (0.4 if self.fixed else 1),
            multipliers=multipliers,
            multiplies=Fraction(self.passes * self.pairs, self.down),
            additions=Fraction(self._additions, self.down),
            coefficients=self.passes * self.pairs,
        )

    def numbers(self) -> dict[str, int]:
        values = {"steps": self.steps, "span": self.span, "ratio": self.factor}
        limits = {"steps": self.max_rows, "span": self.max_span, "ratio": self.max_ratio}
        return {
            name: value for name, value in values.items() if limits[name] > 1 and not self.rigid
        }

    def tables(self) -> list[np.ndarray]:
        return [self.rows.ravel()]

    def describe(self) -> str:
        return (
            f"{len(self.coefficients[:: self.spacing])} taps, "
            f"{self.coefficient_width}-bit coefficients, "
            f"{self.groups * self.banks} product(s) "
            + ("a clock" if self.turns == 1 else f"in {self.turns} clocks")
        )
