"""Settings that are written beside the ones in use, and take over all at once."""

from collections.abc import Sequence
from dataclasses import dataclass

from litex.gen import LiteXModule, Reduce
from litex.soc.interconnect.csr import CSRStorage
from migen import C, If, Mux, Signal
from migen.genlib.cdc import MultiReg

from litesrc.cores.config.table import Filler, Table
from litesrc.cores.dsp.memory import Ram
from litesrc.cores.dsp.pipeline import counter_for
from litesrc.cores.vendor.technology import Technology


class Commit(LiteXModule):
    """Each `commit`, in `sys`, starts an era. The cores in `domain` see it as `wanted`.

    `pending` is high until `arrived` says that the new era has reached the output. Nothing here
    is reset: the memories are not either, and the two must stay in step.
    """

    def __init__(self, domain: str) -> None:
        self.domain = domain
        self.commit = Signal()
        self.pending = Signal()
        self.era = Signal(reset_less=True)
        self.wanted = Signal()
        self.arrived = Signal(reset_less=True)

        confirmed = Signal()
        self.specials += [
            MultiReg(self.era, self.wanted, domain),
            MultiReg(self.arrived, confirmed),
        ]
        self.comb += self.pending.eq(confirmed != self.era)
        self.sync += If(self.commit, self.era.eq(~self.era))


@dataclass(frozen=True)
class Banked:
    """A value for each of two banks. It changes only in the one that no core is using."""

    values: tuple[Signal, ...]
    written: Signal = None  # in `sys`: what the next commit would bring

    @classmethod
    def constant(cls, value: int) -> "Banked":
        return cls((C(value),), C(value))

    @property
    def is_zero(self) -> bool:
        return getattr(self.values[0], "value", None) == 0

    def __len__(self) -> int:
        return len(self.values[0])

    @property
    def differs(self) -> Signal:
        """Whether the two banks do. It holds still while a core changes from one to the other."""
        return self.values[0] != self.values[-1]

    def of(self, bank: Signal) -> Signal:
        return self.values[0] if len(self.values) == 1 else Mux(bank, *self.values[::-1])


class Loader(LiteXModule):
    """Words from the bus, in `sys`, for the table whose number is `table`."""

    def __init__(self) -> None:
        self.table, self.word, self.strobe = Signal(8), Signal(32), Signal()


@dataclass(frozen=True)
class Shadowing:
    """What all the settings of a converter share, unless they are fixed."""

    commit: Commit
    loader: Loader


class Settings(LiteXModule):
    """The CSRs of one core, in `sys`. With no `shadowing`, they are constants and have no logic.

    A commit moves the core to its other bank if the settings are `touched`. It must not be made
    unless they are then `complete`. `rewind` forgets what was written. Tables are numbered from
    `first_table`.
    """

    CHECK_CLOCKS = 4  # from a write until `complete` knows of it

    def __init__(
        self, shadowing: Shadowing | None, technology: Technology, domain: str, first_table: int = 0
    ) -> None:
        self._shadowing, self._technology, self._domain = shadowing, technology, domain
        self._next_table, self.fixed = first_table, shadowing is None
        self.rewind, self.touched, self.complete = Signal(), Signal(), Signal()
        self.latest = latest = Signal(reset_less=True)  # the bank of the last commit
        self._conditions: list[Signal] = []
        self._banks = Banked.constant(0)
        if shadowing is None:
            return
        self._banks = banks = Banked((Signal(reset_less=True), Signal(reset_less=True)))
        following, commit = latest ^ self.touched, shadowing.commit
        self.sync += If(
            commit.commit,
            latest.eq(following),
            If(commit.era, banks.values[0].eq(following)).Else(banks.values[1].eq(following)),
        )

    def bank(self, era: Signal) -> Signal:
        return self._banks.of(era)

    def require(self, condition: Signal) -> None:
        held = Signal()
        self.sync += held.eq(condition)
        self._conditions.append(held)

    def number(
        self, name: str, initial: int, limits: tuple[int, int], description: str, less: int = 0
    ) -> Banked:
        """A register whose value must lie within `limits`. The core gets the value `less` some."""
        lowest, highest = limits
        if self.fixed or lowest == highest:
            return Banked.constant(initial - less)
        csr = CSRStorage(highest.bit_length(), reset=initial, name=name, description=description)
        setattr(self, f"_{name}", csr)
        self.sync += If(csr.re, self.touched.eq(1))
        self.require((csr.storage >= lowest) & (csr.storage <= highest))
        value = counter_for(highest - less + 1, reset_less=True)
        if less:
            self.sync += value.eq(csr.storage - less)
        else:
            self.comb += value.eq(csr.storage)
        return self.banked(value, initial - less, highest - less)

    def banked(self, value: Signal, initial: int, highest: int) -> Banked:
        """`value` as it stands at the commit."""
        assert self._shadowing is not None
        first, second = (counter_for(highest + 1, reset=initial, reset_less=True) for _ in range(2))
        self.sync += If(
            self._shadowing.commit.commit & self.touched,
            If(self.latest, first.eq(value)).Else(second.eq(value)),
        )
        return Banked((first, second), value)

    def filler(
        self, ram: Ram, *, columns: int, capacity: int, widths: Sequence[int] = ()
    ) -> Filler:
        """Writes the next table into the bank of `ram` that is not in use."""
        assert self._shadowing is not None
        loader, chosen, strobe = self._shadowing.loader, Signal(), Signal()
        self.sync += [chosen.eq(loader.table == self._next_table), If(strobe, self.touched.eq(1))]
        self.comb += strobe.eq(loader.strobe & chosen)
        self._next_table += 1
        widths = widths or [len(ram.write_data) // columns] * columns
        word = loader.word[: max(widths)]
        locked = self._shadowing.commit.pending
        filler = Filler(
            word, strobe, columns=columns, capacity=capacity, rewind=self.rewind, locked=locked
        )
        filler.write_to(ram, ~self.latest, widths)
        self.submodules += filler
        self.require(filler.whole)
        return filler

    def table(
        self, content: Sequence[Sequence[int]], width: int | Sequence[int], capacity: int
    ) -> Table:
        table = Table(
            content,
            width=width,
            capacity=capacity,
            fixed=self.fixed,
            technology=self._technology,
            domain=self._domain,
        )
        self.submodules += table
        if not self.fixed:
            table.filler = self.filler(
                table.ram, columns=table.columns, capacity=capacity, widths=table.widths
            )
        return table

    def require_rows(self, table: Table, last_step: Banked, last_pass: Banked) -> None:
        """The rows written must be the passes times the steps."""
        if self.fixed:
            return
        step, passes = Signal(len(table.row)), Signal(len(table.filler.rows))
        ends = Signal(reset_less=True)
        self.sync += [
            ends.eq(step == last_step.written),  # Rows come two clocks apart at least.
            If(
                table.filler.stored,
                step.eq(Mux(ends, 0, step + 1)),
                If(ends, passes.eq(passes + 1)),
            ),
            If(self.rewind, step.eq(0), passes.eq(0)),
        ]
        self.require((step == 0) & (passes == last_pass.written + 1))

    def do_finalize(self) -> None:
        if not self.fixed:
            self.comb += self.complete.eq(Reduce("AND", [1, *self._conditions]))
            self.sync += If(self.rewind, self.touched.eq(0))
