"""What a stage or a chain takes, and how one kind of hardware is weighed against another."""

from collections.abc import Iterable, Sequence
from dataclasses import astuple, dataclass, replace
from fractions import Fraction

from litesrc.software.parameters.common.families import Family

# About the share of a small FPGA that each one is, in LUTs.
_MULTIPLIER_LUTS = 800
_BLOCK_RAM_LUTS = 300


@dataclass(frozen=True)
class Cost:
    """Multipliers and block RAMs are the family's own. LUTs are an estimate, for four inputs."""

    multipliers: int
    multiplies_per_input: float  # for one real channel
    additions_per_input: float  # likewise
    coefficients: int
    luts: int
    block_rams: int
    memory_bits: int

    @staticmethod
    def of(
        family: Family,
        memories: Sequence[tuple[int, int]] = (),
        *,
        luts: float,
        multipliers: int = 0,
        multiplies: Fraction | float = 0,
        additions: Fraction | float = 0,
        coefficients: int = 0,
    ) -> "Cost":
        """`memories` are (words, bits). `luts` leaves them out."""
        return Cost(
            multipliers,
            float(multiplies),
            float(additions),
            coefficients,
            luts=round(luts) + sum(family.memory_luts(*shape) for shape in memories),
            block_rams=sum(family.block_rams(*shape) for shape in memories),
            memory_bits=sum(words * bits for words, bits in memories),
        )

    @staticmethod
    def total(costs: Iterable["Cost"]) -> "Cost":
        return Cost(*map(sum, zip(*map(astuple, costs), strict=True)))

    def at_rate(self, ratio: Fraction | float) -> "Cost":
        """For a stage that takes `ratio` inputs to each of the chain's."""
        return replace(
            self,
            multiplies_per_input=self.multiplies_per_input * ratio,
            additions_per_input=self.additions_per_input * ratio,
        )

    @property
    def area(self) -> float:
        """What the planner minimizes. Memory bits only break a tie."""
        blocks = _MULTIPLIER_LUTS * self.multipliers + _BLOCK_RAM_LUTS * self.block_rams
        return self.luts + blocks + self.memory_bits * 1e-6


@dataclass(frozen=True)
class RunnerUp:
    """A chain that lost. `stages` would ask for it. Its cost is estimated unless `designed`."""

    stages: str
    cost: Cost
    designed: bool
