"""What a stage or a chain takes, and how one kind of hardware is weighed against another."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache

from litesrc.software.parameters.common.families import Family

_FLIP_FLOP = 0.5  # LUTs: the LUT beside it can still serve something else
_USUAL_RAM_BITS = 18 * 1024


@dataclass(frozen=True)
class Operations:
    """A stage's arithmetic for each input of one real channel, and the coefficients it stores."""

    multiplies: Fraction | int = 0
    additions: Fraction | int = 0
    coefficients: int = 0


@lru_cache(maxsize=4096)  # The planner asks for the same few shapes thousands of times.
def _memory_cost(family: Family, words: int, bits: int) -> tuple[int, int]:
    return family.memory_luts(words, bits), family.block_rams(words, bits)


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
    extra_flip_flops: int = 0  # those of shifts and adds, beyond one for each of their LUTs

    @staticmethod
    def of(
        family: Family,
        memories: Sequence[tuple[int, int]] = (),
        *,
        luts: float,
        multipliers: int = 0,
    ) -> "Cost":
        """`memories` are (words, bits). `luts` leaves them out."""
        luts, block_rams, bits = round(luts), 0, 0
        for shape, count in Counter(memories).items():
            each = _memory_cost(family, *shape)
            luts, block_rams = luts + count * each[0], block_rams + count * each[1]
            bits += count * shape[0] * shape[1]
        return Cost(multipliers, 0, 0, 0, luts, block_rams, bits)

    @staticmethod
    def total(costs: Iterable["Cost"]) -> "Cost":
        return Cost(*map(sum, zip(*(vars(cost).values() for cost in costs), strict=True)))

    def doing(self, work: Operations) -> "Cost":
        return replace(
            self,
            multiplies_per_input=float(work.multiplies),
            additions_per_input=float(work.additions),
            coefficients=work.coefficients,
        )

    def at_rate(self, ratio: Fraction | float) -> "Cost":
        """For a stage that takes `ratio` inputs to each of the chain's."""
        return replace(
            self,
            multiplies_per_input=self.multiplies_per_input * ratio,
            additions_per_input=self.additions_per_input * ratio,
        )

    @property
    def area(self) -> float:
        """What the planner minimizes on an ECP5, unless a budget makes a resource dearer."""
        return USUAL_PRICES.of(self)


@dataclass(frozen=True)
class Prices:
    """Of one of each resource. The usual ones are about the share of a small FPGA that each is."""

    luts: float = 1
    multipliers: float = 800
    block_rams: float = 300
    second: float = 0  # of delay

    @staticmethod
    def usual(family: Family) -> "Prices":
        """Half of a block RAM's price goes with its size."""
        words, bits = family.block_ram_shapes[0]
        return Prices(block_rams=Prices.block_rams * (1 + words * bits / _USUAL_RAM_BITS) / 2)

    def of(self, cost: Cost) -> float:
        """Memory bits only break a tie."""
        blocks = self.multipliers * cost.multipliers + self.block_rams * cost.block_rams
        logic = cost.luts + _FLIP_FLOP * cost.extra_flip_flops
        return self.luts * logic + blocks + cost.memory_bits * 1e-6


USUAL_PRICES = Prices()


@dataclass(frozen=True)
class RunnerUp:
    """A chain that lost. `stages` would ask for it. Its cost is estimated unless `designed`."""

    stages: str
    cost: Cost
    designed: bool
