"""The multipliers and memories of each FPGA family."""

import itertools
import math
from dataclasses import dataclass
from functools import lru_cache

_MOST_PAGES = 8


@lru_cache(maxsize=4096)
def slice_counts(
    widths: tuple[int, ...], narrow: int, wide: int | None, cycles: int = 1
) -> tuple[int, ...]:
    """The slices of each operand, for the fewest multipliers of `wide` by `narrow` bits.

    Each slice but the top one gives up a sign bit. Where a multiplier takes several `cycles`, the
    slices of two cut operands are of one size, and so none is wide.
    """

    def counts(*inputs: int) -> tuple[int, ...]:
        sizes = zip(widths, inputs, strict=False)
        return tuple(max(1, -(-(width - 1) // (size - 1))) for width, size in sizes)

    choices = [counts(wide or narrow, narrow), counts(narrow, wide or narrow)]
    choices = [each for each in choices if cycles == 1 or min(each) == 1]
    return min([counts(narrow, narrow), *choices], key=math.prod)


@dataclass(frozen=True)
class Family:
    multiplier_width: int  # of both operands, or of the narrower one
    block_ram_shapes: tuple[tuple[int, int], ...]  # (words, bits), with one read and one write port
    small_ram_depth: int  # memories up to this deep are built from logic
    largest_table: int  # bits of coefficients, beyond which polynomials may take a table's place

    counts_cells: bool = False  # A flip-flop that has no LUT of its own is counted as one.
    wide_operand: int | None = None  # bits, where a multiplier's two operands differ
    control_luts: int = 500  # for the registers that every converter has

    def multipliers(self, *widths: int) -> int:
        """Hardware multipliers in a product of two operands this wide.

        With one width, the other operand is taken to fill the multiplier's narrower input.
        """
        return math.prod(slice_counts(widths, self.multiplier_width, self.wide_operand))

    def shared_multipliers(self, cycles: int, *widths: int) -> int:
        """The same, if the partial products may take `cycles` clocks."""
        counts = slice_counts(widths, self.multiplier_width, self.wide_operand, cycles)
        return -(-math.prod(counts) // cycles)

    def sharing_luts(self, cycles: int, *widths: int) -> int:
        """LUTs that select each cycle's operand slices, and add up the partial products."""
        if cycles == 1:
            return 0
        return self.shared_multipliers(cycles, *widths) * (5 * self.multiplier_width + 8)

    def useful_cycles(self, *widths: int) -> list[int]:
        """Clocks that a product may be given. Each takes fewer multipliers than the one before."""
        useful = [1]
        while (count := self.shared_multipliers(useful[-1], *widths)) > 1:
            longer = itertools.count(useful[-1] + 1)
            useful.append(next(n for n in longer if self.shared_multipliers(n, *widths) < count))
        return useful

    def block_ram_shape(self, depth: int, width: int) -> tuple[int, int] | None:
        """The shape that takes the fewest blocks, short of a slow multiplexer between them."""
        if depth <= self.small_ram_depth:
            return None

        def rank(shape: tuple[int, int]) -> tuple[int, int, int]:
            pages = -(-depth // shape[0])
            return max(pages, _MOST_PAGES), pages * -(-width // shape[1]), -shape[0]

        return min(self.block_ram_shapes, key=rank)

    def memory_luts(self, depth: int, width: int) -> int:
        """For a memory that is built from logic, or for the choice among its pages."""
        if shape := self.block_ram_shape(depth, width):
            others = -(-depth // shape[0]) - 1
            return width * -(-2 * others // 3)  # Two LUTs choose among four words.
        return -(-depth // 16) * -(-width // 4) * (6 if depth <= 16 else 9)

    def block_rams(self, depth: int, width: int) -> int:
        shape = self.block_ram_shape(depth, width)
        return 0 if shape is None else -(-depth // shape[0]) * -(-width // shape[1])


_KBIT_18 = ((512, 36), (1024, 18), (2048, 9), (4096, 4), (8192, 2), (16384, 1))
_KBIT_4 = ((256, 16), (512, 8), (1024, 4), (2048, 2))

FAMILIES = {
    "ecp5": Family(18, _KBIT_18, small_ram_depth=64, largest_table=200_000),
    "ice40": Family(16, _KBIT_4, small_ram_depth=4, largest_table=32_000, counts_cells=True),
    "gowin": Family(
        18, _KBIT_18, small_ram_depth=8, largest_table=200_000, counts_cells=True, control_luts=900
    ),
    # Its RAMs are counted in blocks of 18 kbit: one of 36 kbit is two of them.
    "xilinx7": Family(18, _KBIT_18, small_ram_depth=64, largest_table=200_000, wide_operand=25),
    "generic": Family(18, _KBIT_18, small_ram_depth=64, largest_table=200_000),
}
