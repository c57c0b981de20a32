"""The format of a table's coefficients."""

from dataclasses import dataclass

from litesrc.software.base.limits import MAX_WIDTH
from litesrc.software.parameters.common.families import Family


@dataclass(frozen=True)
class NumberFormat:
    coefficient_width: int
    fraction_bits: int
    max_gain_shift: int = 0

    @property
    def whole_bits(self) -> int:
        return self.coefficient_width - self.fraction_bits

    def widened(self, family: Family, unit_bits: int) -> "NumberFormat":
        """By the bits that cost no multiplier: up to `unit_bits` whole ones, then for precision."""
        own, widths = self.coefficient_width, range(self.coefficient_width, MAX_WIDTH + 1)
        free = max(w for w in widths if family.multipliers(w) == family.multipliers(own))
        return NumberFormat(free, max(self.fraction_bits, free - max(self.whole_bits, unit_bits)))
