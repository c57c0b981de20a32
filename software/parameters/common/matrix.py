"""A scheduled matrix product, of which the Farrow and frequency-sampling stages are built."""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

from litesrc.software.base.errors import InputError
from litesrc.software.base.integers import divisors
from litesrc.software.base.limits import MAX_TAPS, MAX_WIDTH
from litesrc.software.parameters.common.cost import Cost
from litesrc.software.parameters.common.families import Family
from litesrc.software.parameters.common.registers import TAG_BITS
from litesrc.software.parameters.common.stage import IntegerParameters

INPUT_BUFFER = 4  # samples
_MOST_CYCLES = 4096


@dataclass(frozen=True, kw_only=True)
class MatrixProduct:
    """For each request, each output of each lane is the sum of its `terms` products, and perhaps
    of one operand more that needs none. Each request of a period has its own coefficients.

    One MAC serves `tdm_factor` lanes, `outputs_per_mac` outputs, and `terms_per_mac` terms of each.
    """

    name: str  # of its table
    terms: tuple[int, ...]
    lanes: int
    operands: int  # different ones, in a lane
    requests: int  # that the table has room for
    accumulates: bool = False  # over the requests up to a marked one
    reloadable: bool = False
    operand_width: int
    coefficient_width: int
    fraction_bits: int
    shift: int
    output_width: int
    tdm_factor: int = 1
    outputs_per_mac: int = 1
    terms_per_mac: int = 1

    @property
    def schedule(self) -> tuple[int, int, int]:
        return self.tdm_factor, self.outputs_per_mac, self.terms_per_mac

    def scheduled(self, lanes: int, outputs: int, terms: int) -> "MatrixProduct":
        return replace(self, tdm_factor=lanes, outputs_per_mac=outputs, terms_per_mac=terms)

    @property
    def clocks(self) -> int:
        """For one request."""
        return self.tdm_factor * self.outputs_per_mac * self.terms_per_mac

    @property
    def macs(self) -> list[int]:
        """Of each unit, which makes `outputs_per_mac` neighbouring outputs."""
        size = self.outputs_per_mac
        starts = range(0, len(self.terms), size)
        return [-(-max(self.terms[at : at + size]) // self.terms_per_mac) for at in starts]

    @property
    def sum_width(self) -> int:
        """Each output's range is known, so partial sums may wrap."""
        return max(self.shift, 0) + self.output_width + 1

    @property
    def rows_a_request(self) -> int:
        return self.outputs_per_mac * self.terms_per_mac

    @property
    def max_rows(self) -> int:
        return self.requests * self.rows_a_request

    @property
    def memory(self) -> tuple[int, int]:
        return self.max_rows * (1 + self.reloadable), sum(self.macs) * self.coefficient_width

    def resources(self, family: Family) -> Cost:
        groups, (rows, bits) = self.lanes // self.tdm_factor, self.memory
        products, units = groups * sum(self.macs), groups * len(self.macs)
        multipliers = products * family.multipliers(self.operand_width, self.coefficient_width)
        adders = multipliers + units * (self.accumulates or self.terms_per_mac > 1) * 1.1
        choices = min(self.clocks, self.tdm_factor * self.operands)
        luts = adders * self.sum_width * 0.9 + products * (choices - 1) * self.operand_width * 0.8
        luts += (2 * units + self.lanes * len(self.terms)) * self.output_width + 40
        if not (self.reloadable or family.block_rams(rows, bits)):
            luts += min(bits, 2**rows - 2) * -(-rows // 16) * 1.5 - family.memory_luts(rows, bits)
        return Cost.of(family, [self.memory], luts=luts, multipliers=multipliers)

    def schedules(self, clocks: int) -> Iterator["MatrixProduct"]:
        """The ways to serve a request in that many clocks."""
        terms = max(self.terms)
        for lanes in divisors(self.lanes, self.lanes):
            for outputs in range(1, min(len(self.terms), clocks // lanes) + 1):
                macs = -(-terms // (clocks // lanes // outputs))
                yield self.scheduled(lanes, outputs, -(-terms // macs))


@dataclass(frozen=True, kw_only=True)
class MatrixParameters(IntegerParameters):
    """Of a stage that is a line of matrix products, with words of `precision` bits between them."""

    cells_a_lut = 2.3
    highest_ratio = MAX_TAPS

    coefficient_width: int
    fraction_bits: int
    precision: int
    schedule: tuple[int, ...] = ()  # of each matrix in turn; none is all ones

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require(coefficient_width=(4, MAX_WIDTH + 4), fraction_bits=(0, 2 * MAX_WIDTH))
        self._require(precision=(4, MAX_WIDTH + 4))
        self._require_lists("schedule")

    def _check_schedule(self) -> None:
        sound = len(self.schedule) in (0, 3 * len(self._unscheduled)) and all(
            0 < count <= _MOST_CYCLES for count in self.schedule
        )
        if not sound or any(
            each.lanes % each.tdm_factor
            or each.outputs_per_mac > len(each.terms)
            or each.terms_per_mac > max(each.terms)
            for each in self.matrices
        ):
            raise InputError(f"{self.kind}: this is not a schedule for its products")

    @property
    @abstractmethod
    def _unscheduled(self) -> list[MatrixProduct]:
        """In the order of the signal."""

    @abstractmethod
    def request_rates(self, factor: int) -> list[int]:
        """The requests that each of `matrices` serves for one sample at the low rate."""

    @property
    @abstractmethod
    def shift(self) -> int:
        """Bits rounded off the last sum."""

    @cached_property
    def matrices(self) -> list[MatrixProduct]:
        counts = self.schedule or (1, 1, 1) * len(self._unscheduled)
        return [m.scheduled(*counts[3 * n : 3 * n + 3]) for n, m in enumerate(self._unscheduled)]

    def matrix(self, name: str) -> MatrixProduct:
        return next(each for each in self.matrices if each.name == name)

    @property
    def _other_memories(self) -> list[tuple[int, int]]:
        return [(INPUT_BUFFER, self.lanes * self.input_width + TAG_BITS)]

    @property
    @abstractmethod
    def _other_luts(self) -> float: ...

    def memories(self) -> list[tuple[int, int]]:
        return [each.memory for each in self.matrices] + self._other_memories

    def resources(self, family: Family) -> Cost:
        luts = self._other_luts + self.lanes * 3 * self.output_width
        rest = Cost.of(family, self._other_memories, luts=luts)
        return Cost.total([rest, *(each.resources(family) for each in self.matrices)])
