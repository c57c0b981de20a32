"""The resampler as a stage of a plan, and all that the planner knows of its core."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from litesrc.software.base.errors import InputError
from litesrc.software.base.limits import MAX_COEFFICIENTS, MAX_PHASES, MAX_RESAMPLER_RATIO, MAX_TAPS
from litesrc.software.parameters.common.cost import Cost
from litesrc.software.parameters.common.families import Family
from litesrc.software.stages.tapped.stage import TappedStage

_MIRROR_BITS = 3  # in each entry of the map
_START_UP_CLOCKS = 8  # from reset until the core takes its first sample, clearing aside


@dataclass(frozen=True, kw_only=True)
class ResamplerStage(TappedStage):
    kind = "resampler"
    loaded = (*TappedStage.loaded, "repeats")
    unsaid = (*TappedStage.unsaid, "mirrored")
    looks_ahead = True

    banks: int  # coefficients read in one clock
    fold: int  # taps that one multiplier serves in turn
    max_phases: int
    max_rows: int  # of coefficients; less than `fold` a phase only if there is one bank
    advance_width: int  # of an entry of the map
    buffer_depth: int  # of the input FIFO
    repeats: int = 1  # of the tables, so that their period is the whole chain's
    mirrored: bool = False  # Of two phases that are mirror images, one is stored. Only if fixed.

    def __post_init__(self) -> None:
        self._require(up=(1, MAX_PHASES), down=(1, MAX_PHASES * MAX_RESAMPLER_RATIO))
        super().__post_init__()
        self._require(fold=(1, MAX_TAPS), buffer_depth=(2, 1 << 16), repeats=(1, MAX_PHASES))
        self._require(banks=(1, 2 * MAX_TAPS // self.fold), advance_width=(1, 16))
        self._require(
            max_phases=(1, 16 * MAX_PHASES), max_rows=(1, 8 * MAX_COEFFICIENTS // self.banks)
        )
        self._require_room("phases", self.phases, self.max_phases)
        self._require_room("taps", self.taps, self._columns)
        self._check_mirroring()
        self._require_room("rows of coefficients", self._stored_phases * self.stride, self.max_rows)
        self._require_room("inputs an output", math.ceil(1 / self.ratio), self._max_advance)
        self._require_words(self.table)
        if math.gcd(self.up, self.down) != 1 or self.buffer_depth.bit_count() != 1:
            raise InputError("resampler: up/down must be reduced, and buffer_depth a power of two")

    def _check_mirroring(self) -> None:
        self._require_flag("mirrored")
        words = self.coefficients
        fills = self._columns * self.up - len(words) in (0, 1)
        if self.mirrored and not (self.fixed and fills and words == words[::-1]):
            raise InputError(
                "resampler: to be mirrored, it is fixed, and symmetric over all its taps"
            )

    @property
    def mirroring(self) -> tuple[np.ndarray, np.ndarray]:
        """For each output of a period: the stored phase that it uses, and whether backwards.

        The first goes up by one and then down again, as the outputs pair off about a middle one.
        """
        middle = (len(self.coefficients) - 1) * pow(self.down, -1, self.up) % self.up
        around = (2 * np.arange(self.up) - middle) % (2 * self.up)
        return np.minimum(around, 2 * self.up - around) // 2, around > self.up

    @property
    def _stored_phases(self) -> int:
        return int(self.mirroring[0].max()) + 1 if self.mirrored else self.phases

    @property
    def phases(self) -> int:
        """Outputs in one period of the tables."""
        return self.up * self.repeats

    @property
    def packs_rows(self) -> bool:
        """Whether a mode with few taps stores no zeros, to leave room for more phases."""
        return self.banks == 1 and not self.mirrored and self.max_rows < self.max_phases * self.fold

    @property
    def stride(self) -> int:
        """Rows of coefficients for each output."""
        return self.taps if self.packs_rows else self.fold

    @property
    def period(self) -> int:
        return self.down * self.repeats

    @property
    def max_period(self) -> int:
        return max(2, self.max_phases * self._max_advance)

    @property
    def _columns(self) -> int:
        return self.banks * self.fold

    @property
    def _largest_sum(self) -> int:
        return self._columns << (self.coefficient_width - 1)

    @property
    def _max_advance(self) -> int:
        return (1 << self.advance_width) - 1

    @property
    def clocks_per_input(self) -> Fraction:
        return self.turns * self.serial_lanes * max(Fraction(1), self.fold * self.ratio)

    @staticmethod
    def buffer_needed(steps: int, clocks_per_input: Fraction) -> int:
        """Room for what arrives while the history is cleared and then one output is summed."""
        arriving = math.ceil((2 * steps + _START_UP_CLOCKS) / clocks_per_input)
        return 1 << (arriving + 2).bit_length()

    def memories(self) -> list[tuple[int, int]]:
        copies = 1 if self.fixed else 2
        shapes = [
            (self.buffer_depth, self.lanes * self.input_width),
            (copies * self.max_rows, self.banks * self.coefficient_width),
            (copies * self.max_phases, self.advance_width + _MIRROR_BITS * self.mirrored),
        ]
        if (steps := self.fold * self.serial_lanes) > 1:
            shapes.append((steps, self._products * self.input_width))
        return shapes

    @property
    def _products(self) -> int:
        return self.banks * self.groups

    def cost(self, family: Family) -> Cost:
        """Adders and multiplexers are counted; control is fitted to builds."""
        shared = (self.turns, self.input_width, self.coefficient_width)
        multipliers = self._products * family.shared_multipliers(*shared)
        adders = multipliers + self.groups * (self.fold > 1)
        selectors = self._products * (self.fold * self.serial_lanes > 1) + 2 * self.lanes
        control = (100 if self.fixed else 260) + self._products * family.sharing_luts(*shared)
        control += self.mirrored * (30 + self.banks // 2 * 2 * self.coefficient_width)
        return Cost.of(
            family,
            self.memories(),
            luts=adders * self.sum_width + selectors * self.input_width + control,
            multipliers=multipliers,
            multiplies=self.taps * self.ratio,
            additions=(self.taps - 1) * self.ratio,
            coefficients=self.taps * min(self.up, self._stored_phases),
        )

    def numbers(self) -> dict[str, int]:
        return {"stride": self.stride} if self.packs_rows else {}

    def tables(self) -> list[np.ndarray]:
        table = self.table
        if self.mirrored:
            stored, backwards = self.mirroring
            table = table[~backwards][np.argsort(stored[~backwards])]
        rows = table.reshape(-1, self.banks, self.fold).transpose(0, 2, 1)[:, : self.stride]
        return [np.tile(words.ravel(), self.repeats) for words in (rows, self.advances)]

    def describe(self) -> str:
        return (
            f"{self.taps} taps x {self.up} phases, {self.coefficient_width}-bit coefficients, "
            f"{self.fold * self.serial_lanes * self.turns} clock(s) an output"
        )
