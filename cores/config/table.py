"""Coefficient tables in two pages, and writing the page that is not in use."""

from collections.abc import Sequence
from itertools import accumulate, pairwise

from litex.gen import LiteXModule
from migen import Cat, If, Mux, Signal

from litesrc.cores.dsp.memory import Ram
from litesrc.cores.dsp.pipeline import counter_for, words
from litesrc.cores.vendor.technology import Technology

Rows = Sequence[Sequence[int]]


class TableWriter(LiteXModule):
    """Gathers words into rows, from a `rewind` on. `rows` counts those that were `stored`.

    `whole` is low in mid-row, and after a word that had no place or came while `locked`.
    """

    def __init__(
        self,
        word: Signal,
        strobe: Signal,
        columns: int,
        capacity: int,
        rewind: Signal,
        locked: Signal,
    ) -> None:
        self.rows = counter_for(capacity + 1)
        self.stored, self.whole = Signal(), Signal()

        column, spoilt, closed = counter_for(columns), Signal(), Signal()
        self.comb += self.whole.eq((column == 0) & ~spoilt & (self.rows != 0))
        self.row, full = word, self.rows == capacity
        if columns == 1:
            self.comb += self.stored.eq(strobe & ~closed)
        else:
            self.row = Signal(len(word) * columns, reset_less=True)
            self.sync += [
                self.stored.eq(strobe & ~closed & (column == columns - 1)),
                If(strobe, self.row.eq(Cat(self.row, word)[len(word) :])),
            ]
            full = self.rows == Mux(self.stored, capacity - 1, capacity)
        # A bus leaves a clock or more between writes, which is time enough for these to settle.
        self.sync += [
            closed.eq(locked | full),
            If(self.stored, self.rows.eq(self.rows + 1)),
            If(
                strobe,
                column.eq(Mux(column == columns - 1, 0, column + 1)),
                If(closed, spoilt.eq(1)),
            ),
            If(rewind, column.eq(0), self.rows.eq(0), spoilt.eq(0)),
        ]

    def write_to(self, ram: Ram, page: Signal, widths: Sequence[int]) -> None:
        kept = (
            word[:bits] for word, bits in zip(words(self.row, max(widths)), widths, strict=True)
        )
        self.comb += ram.write(self.stored, Cat(page, self.rows), Cat(*kept))


class Table(LiteXModule):
    """A coefficient RAM with two pages of `capacity` rows, or a ROM if it is `fixed`.

    `width` is of every column, or of each. `words` has a row `latency` enabled cycles after `read`.
    """

    writer: TableWriter  # unless it is fixed

    def __init__(
        self,
        content: Rows,
        width: int | Sequence[int],
        capacity: int,
        technology: Technology,
        domain: str,
        *,
        fixed: bool,
    ) -> None:
        self.row, self._fixed = counter_for(capacity), fixed
        self.widths = widths = [width] * len(content[0]) if isinstance(width, int) else width
        ends = list(accumulate(widths, initial=0))

        copies = 1 if fixed else 2
        self.ram = ram = Ram(
            ends[-1],
            capacity * copies,
            technology,
            content=[_packed(row, widths) for row in content for _ in range(copies)],
            writable=not fixed,
            latency=2,
            read_domain=domain,
        )
        self.latency = ram.latency
        self.words = [ram.read_data[start:end] for start, end in pairwise(ends)]

    def read(self, enable: Signal, row: Signal, page: Signal) -> list[object]:
        """Statements that drive the read port."""
        address = self.row if self._fixed else Cat(page, self.row)
        return [self.row.eq(row), *self.ram.read(enable, address)]


def _packed(row: Sequence[int], widths: Sequence[int]) -> int:
    """Signed values side by side in one memory word, the first lowest."""
    places = zip(row, widths, accumulate(widths, initial=0), strict=False)
    return sum((int(value) & (1 << bits) - 1) << at for value, bits, at in places)
