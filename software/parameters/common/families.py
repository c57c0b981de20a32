"""The multipliers and memories of each FPGA family."""

from dataclasses import dataclass

_MOST_PAGES = 8


@dataclass(frozen=True)
class Family:
    multiplier_width: int
    block_ram_shapes: tuple[tuple[int, int], ...]  # (words, bits), with one read and one write port
    small_ram_depth: int  # memories up to this deep are built from logic
    largest_table: int  # bits of coefficients, beyond which polynomials may take a table's place

    counts_cells: bool = False  # A flip-flop that has no LUT of its own is counted as one.

    def multipliers(self, *widths: int) -> int:
        """Hardware multipliers in a product of operands this wide.

        A wide operand is cut into slices, and each slice but the top one gives up a sign bit.
        """
        count = 1
        for width in widths:
            count *= max(1, -(-(width - 1) // (self.multiplier_width - 1)))
        return count

    def shared_multipliers(self, cycles: int, *widths: int) -> int:
        """The same, if the partial products may take `cycles` clocks."""
        return -(-self.multipliers(*widths) // cycles)

    def sharing_luts(self, cycles: int, *widths: int) -> int:
        """LUTs that select each cycle's operand slices, and add up the partial products."""
        if cycles == 1:
            return 0
        return self.shared_multipliers(cycles, *widths) * (5 * self.multiplier_width + 8)

    def useful_cycles(self, *widths: int) -> list[int]:
        """Clocks that a product may be given. Each takes fewer multipliers than the one before."""
        partial = self.multipliers(*widths)
        return sorted({-(-partial // count) for count in range(1, partial + 1)})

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
    "gowin": Family(18, _KBIT_18, small_ram_depth=8, largest_table=200_000, counts_cells=True),
    "generic": Family(18, _KBIT_18, small_ram_depth=64, largest_table=200_000),
}
