"""Shadow registers: settings are written beside the ones in use, and take over all at once."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from litex.gen import LiteXModule, Reduce
from litex.soc.interconnect.csr import CSRStorage
from migen import C, If, Mux, Signal
from migen.genlib.cdc import MultiReg

from litesrc.cores.config.table import Rows, Table, TableWriter
from litesrc.cores.dsp.memory import Ram
from litesrc.cores.dsp.pipeline import counter_for
from litesrc.cores.vendor.technology import Technology
from litesrc.software.parameters.common.registers import Register


class Commit(LiteXModule):
    """Each `commit`, in `sys`, toggles the configuration `tag`. `domain` sees it as `wanted`.

    `pending` is high until `arrived` says that the new tag has reached the output. Nothing here is
    reset: the memories are not either, and the two must stay in step.
    """

    def __init__(self, domain: str) -> None:
        self.domain = domain
        self.commit = Signal()
        self.pending = Signal()
        self.tag = Signal(reset_less=True)
        self.wanted = Signal()
        self.arrived = Signal(reset_less=True)

        confirmed = Signal()
        self.specials += [
            MultiReg(self.tag, self.wanted, domain),
            MultiReg(self.arrived, confirmed),
        ]
        self.comb += self.pending.eq(confirmed != self.tag)
        self.sync += If(self.commit, self.tag.eq(~self.tag))


@dataclass(frozen=True)
class Paged:
    """A setting's two pages, or one constant. Only the page that no core is using changes."""

    values: tuple[Signal, ...]
    written: Signal = None  # in `sys`: what the next commit would bring

    @classmethod
    def constant(cls, value: int) -> "Paged":
        return cls((C(value),), C(value))

    @property
    def is_zero(self) -> bool:
        return getattr(self.values[0], "value", None) == 0

    def __len__(self) -> int:
        return len(self.values[0])

    @property
    def differs(self) -> Signal:
        """Whether the two pages do. It is stable while a core changes from one to the other."""
        return self.values[0] != self.values[-1]

    def of(self, page: Signal) -> Signal:
        return self.values[0] if len(self.values) == 1 else Mux(page, *self.values[::-1])


def _above(value: Signal, limit: int) -> Signal:
    """`value > limit`, as gates. Yosys gives a comparison a carry chain, at a LUT a bit."""
    above = C(int(limit < 0), 1)
    for place, bit in enumerate(value if limit >= 0 else ()):
        above = bit & above if limit >> place & 1 else bit | above
    return above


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
    """The CSRs and coefficient tables of one core, double-buffered in two pages.

    They are written in `sys`, and the core reads them in `domain`. With no `shadowing` they are
    `fixed`: constants and ROMs, with no logic. Tables are numbered from `first_table`.

    A commit moves the core to its other page if the settings are `touched`. It must not be made
    unless they are then `complete`. `rewind` forgets what was written.
    """

    CHECK_CLOCKS = 4  # from a write until `complete` knows of it

    def __init__(
        self, shadowing: Shadowing | None, technology: Technology, domain: str, first_table: int = 0
    ) -> None:
        self._shadowing, self.technology, self._domain = shadowing, technology, domain
        self._first_table, self.fixed = first_table, shadowing is None
        self.groups: dict[str, Settings] = {}
        self._values: dict[str, int] = {}
        self._registers: dict[str, tuple[Settings, Signal, int]] = {}
        self.rewind, self.touched, self.complete = Signal(), Signal(), Signal()
        self.latest = latest = Signal(reset_less=True)  # the page of the last commit
        self._conditions: list[Signal] = []
        self._pages = Paged.constant(0)
        if shadowing is None:
            return
        self._pages = pages = Paged((Signal(reset_less=True), Signal(reset_less=True)))
        following, commit = latest ^ self.touched, shadowing.commit
        self.sync += If(
            commit.commit,
            latest.eq(following),
            If(commit.tag, pages.values[0].eq(following)).Else(pages.values[1].eq(following)),
        )

    def page(self, tag: Signal) -> Signal:
        """The page for a sample whose configuration tag has this bit."""
        return self._pages.of(tag)

    def require(self, condition: Signal) -> None:
        """A commit of these settings is rejected unless `condition` holds."""
        held = Signal()
        self.sync += held.eq(condition)
        self._conditions.append(held)

    def group(self, name: str | None) -> "Settings":
        """Settings with a name and pages of their own, which can be committed without these."""
        if name and name not in self.groups:
            self.groups[name] = Settings(self._shadowing, self.technology, self._domain)
        return self.groups[name] if name else self

    def declare(self, registers: Mapping[str, Register], values: Mapping[str, int]) -> None:
        """Makes a range-checked CSR for each register, in order. Other values are constants."""
        self._values.update(values)
        for name, each in registers.items():
            if self.fixed or each.lowest == each.highest:
                continue
            owner, bits = self.group(each.group), each.highest.bit_length()
            csr = CSRStorage(bits, reset=values[name], name=name, description=each.description)
            setattr(owner, f"_{name}", csr)
            owner.sync += If(csr.re, owner.touched.eq(1))
            owner.require(_above(csr.storage, each.lowest - 1) & ~_above(csr.storage, each.highest))
            self._registers[name] = owner, csr.storage, each.highest

    def value(self, name: str, less: int = 0) -> Paged:
        """A declared value as a core sees it, `less` a constant. Each call makes two registers."""
        if name not in self._registers:
            return Paged.constant(self._values[name] - less)
        owner, storage, highest = self._registers[name]
        value = counter_for(highest - less + 1, reset_less=True)
        if less:
            self.sync += value.eq(storage - less)
        else:
            self.comb += value.eq(storage)
        return owner.paged(value, self._values[name] - less, highest - less)

    def committed(self, name: str) -> Signal:
        """A declared value as of the latest commit: for a core that samples it when its tag
        changes, and so needs no second page.
        """
        if name not in self._registers:
            return C(self._values[name])
        assert self._shadowing is not None
        owner, storage, _ = self._registers[name]
        value = Signal(len(storage), reset=self._values[name], reset_less=True)
        owner.sync += If(self._shadowing.commit.commit & owner.touched, value.eq(storage))
        return value

    def number(self, name: str, register: Register, initial: int, less: int = 0) -> Paged:
        """Declares one register, and returns its value."""
        self.declare({name: register}, {name: initial})
        return self.value(name, less)

    def paged(self, value: Signal, initial: int, highest: int) -> Paged:
        """`value` as it stands at the commit."""
        assert self._shadowing is not None
        first, second = (counter_for(highest + 1, reset=initial, reset_less=True) for _ in range(2))
        self.sync += If(
            self._shadowing.commit.commit & self.touched,
            If(self.latest, first.eq(value)).Else(second.eq(value)),
        )
        return Paged((first, second), value)

    def writer(self, number: int, ram: Ram, capacity: int, widths: Sequence[int]) -> TableWriter:
        """Writes the table with that `number`, from `first_table`, into the idle page of `ram`."""
        assert self._shadowing is not None
        loader, chosen, strobe = self._shadowing.loader, Signal(), Signal()
        self.sync += chosen.eq(loader.table == self._first_table + number)
        self.sync += If(strobe, self.touched.eq(1))
        self.comb += strobe.eq(loader.strobe & chosen)
        word, locked = loader.word[: max(widths)], self._shadowing.commit.pending
        writer = TableWriter(word, strobe, len(widths), capacity, self.rewind, locked)
        writer.write_to(ram, ~self.latest, widths)
        self.submodules += writer
        self.require(writer.whole)
        return writer

    def table(
        self, rows: Rows, width: int | Sequence[int], capacity: int, number: int | None = None
    ) -> Table:
        """A ROM, unless it has a `number` to be written under."""
        table = Table(rows, width, capacity, self.technology, self._domain, fixed=number is None)
        self.submodules += table
        if number is not None:
            table.writer = self.writer(number, table.ram, capacity, table.widths)
        return table

    def require_rows(self, table: Table, last_step: Paged, last_branch: Paged) -> None:
        """The rows written must be (`last_branch` + 1) x (`last_step` + 1)."""
        if self.fixed:
            return
        step, branches = Signal(len(table.row)), Signal(len(table.writer.rows))
        ends = Signal(reset_less=True)
        self.sync += [
            ends.eq(step == last_step.written),  # Rows come two clocks apart at least.
            If(
                table.writer.stored,
                step.eq(Mux(ends, 0, step + 1)),
                If(ends, branches.eq(branches + 1)),
            ),
            If(self.rewind, step.eq(0), branches.eq(0)),
        ]
        self.require((step == 0) & (branches == last_branch.written + 1))

    def do_finalize(self) -> None:
        if not self.fixed:
            self.comb += self.complete.eq(Reduce("AND", [1, *self._conditions]))
            self.sync += If(self.rewind, self.touched.eq(0))
