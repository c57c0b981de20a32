"""A block of products, of which the Farrow and frequency-sampling stages are built."""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from litesrc.software.base.errors import InputError
from litesrc.software.base.limits import MAX_WIDTH
from litesrc.software.dsp.rounding import Rounding
from litesrc.software.parameters.common.cost import Cost
from litesrc.software.parameters.common.families import Family
from litesrc.software.stages.stage import TAG_BITS, WholeStage

BUFFER_DEPTH = 4
_MOST_STEPS = 4096


@dataclass(frozen=True, kw_only=True)
class Matrix:
    """In a job, each output of each lane is the sum of its `terms` products, and perhaps of one
    operand more that needs none. Each job of a period has its own coefficients.

    A multiplier serves `serial` lanes and `turns` outputs in turn, and `steps` terms of each.
    """

    terms: tuple[int, ...]
    lanes: int
    operands: int  # different ones, in a lane
    jobs: int  # that the table has room for
    rate: Fraction  # jobs to each sample at the stage's lower rate
    accumulates: bool = False  # over the jobs up to a marked one
    reloadable: bool = False
    operand_width: int
    coefficient_width: int
    fraction_bits: int
    shift: int
    output_width: int
    serial: int = 1
    turns: int = 1
    steps: int = 1

    @property
    def clocks(self) -> int:
        return self.serial * self.turns * self.steps

    @property
    def banks(self) -> list[int]:
        """Multipliers of each unit, which makes `turns` neighbouring outputs."""
        starts = range(0, len(self.terms), self.turns)
        return [-(-max(self.terms[at : at + self.turns]) // self.steps) for at in starts]

    @property
    def sum_width(self) -> int:
        """Each output's range is known, so partial sums may wrap."""
        return max(self.shift, 0) + self.output_width + 1

    @property
    def rounding(self) -> Rounding:
        return Rounding(self.shift, self.output_width)

    def rows(self, words: np.ndarray) -> np.ndarray:
        """From words by job, output and term, to a row for each step and turn of each job."""
        jobs, outputs, terms = words.shape
        units, most = len(self.banks), max(self.banks)
        padded = np.zeros((jobs, units * self.turns, most * self.steps), dtype=np.int64)
        padded[:, :outputs, :terms] = words
        grid = padded.reshape(jobs, units, self.turns, most, self.steps).transpose(0, 4, 2, 1, 3)
        return grid[..., np.arange(most) < np.array(self.banks)[:, None]].reshape(
            -1, sum(self.banks)
        )

    @property
    def max_rows(self) -> int:
        return self.jobs * self.turns * self.steps

    @property
    def memory(self) -> tuple[int, int]:
        return self.max_rows * (1 + self.reloadable), sum(self.banks) * self.coefficient_width

    def cost(self, family: Family) -> Cost:
        """Adders and multiplexers are counted; control is fitted to builds."""
        groups, (rows, bits) = self.lanes // self.serial, self.memory
        products, units = groups * sum(self.banks), groups * len(self.banks)
        multipliers = products * family.multipliers(self.operand_width, self.coefficient_width)
        adders = multipliers + units * (self.accumulates or self.steps > 1) * 1.1
        choices = min(self.clocks, self.serial * self.operands)
        luts = adders * self.sum_width * 0.9 + products * (choices - 1) * self.operand_width * 0.8
        luts += (2 * units + self.lanes * len(self.terms)) * self.output_width + 40
        if not (self.reloadable or family.block_rams(rows, bits)):
            luts += min(bits, 2**rows - 2) * -(-rows // 16) * 1.5 - family.memory_luts(rows, bits)
        return Cost.of(family, [self.memory], luts=luts, multipliers=multipliers)

    def schedules(self, clocks: int) -> Iterator["Matrix"]:
        """The ways to do a job in that many clocks."""
        outputs, terms = len(self.terms), max(self.terms)
        for serial in (each for each in range(1, self.lanes + 1) if self.lanes % each == 0):
            for turns in range(1, min(outputs, clocks // serial) + 1):
                banks = -(-terms // (clocks // serial // turns))
                yield replace(self, serial=serial, turns=turns, steps=-(-terms // banks))


@dataclass(frozen=True, kw_only=True)
class MatrixStage(WholeStage):
    """Between its matrices, a word has `precision` bits up to full scale."""

    cells_a_lut = 2.3

    coefficient_width: int
    fraction_bits: int
    precision: int
    schedule: tuple[int, ...] = ()  # each matrix's serial, turns and steps; none is all ones

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require(coefficient_width=(4, MAX_WIDTH + 4), fraction_bits=(0, 2 * MAX_WIDTH))
        self._require(precision=(4, MAX_WIDTH + 4))
        self._require_list("schedule")

    def _check_schedule(self) -> None:
        sound = len(self.schedule) in (0, 3 * len(self._unscheduled)) and all(
            0 < count <= _MOST_STEPS for count in self.schedule
        )
        if not sound or any(
            each.lanes % each.serial or each.turns > len(each.terms) or each.steps > max(each.terms)
            for each in self.matrices
        ):
            raise InputError(f"{self.kind}: this is not a schedule for its products")

    @property
    @abstractmethod
    def _unscheduled(self) -> list[Matrix]:
        """In the order of the signal."""

    @abstractmethod
    def matrix_rows(self) -> list[np.ndarray]:
        """The table of each of the matrices."""

    @cached_property
    def matrices(self) -> list[Matrix]:
        counts = iter(self.schedule or (1, 1, 1) * len(self._unscheduled))
        return [
            replace(each, serial=next(counts), turns=next(counts), steps=next(counts))
            for each in self._unscheduled
        ]

    @property
    def clocks_per_input(self) -> Fraction:
        busiest = max(each.clocks * each.rate for each in self.matrices)
        return max(busiest, Fraction(self.factor)) / self.down

    @property
    def _other_memories(self) -> list[tuple[int, int]]:
        return [(BUFFER_DEPTH, self.lanes * self.input_width + TAG_BITS)]

    def memories(self) -> list[tuple[int, int]]:
        return [each.memory for each in self.matrices] + self._other_memories

    def _cost(
        self, family: Family, *, luts: float, multiplies: int, additions: int, coefficients: int
    ) -> Cost:
        """`luts` are those outside the matrices. The work is for a sample at the lower rate."""
        rest = Cost.of(
            family,
            self._other_memories,
            luts=luts + self.lanes * 3 * self.output_width,
            multiplies=Fraction(multiplies, self.down),
            additions=Fraction(additions, self.down),
            coefficients=coefficients,
        )
        return Cost.total([rest, *(each.cost(family) for each in self.matrices)])
