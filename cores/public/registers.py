"""The CSRs of a public core, and the writes that retune it."""

from typing import Any

from litex.gen import LiteXModule
from litex.soc.interconnect.csr import CSRStorage
from migen import Cat, If, Signal

from litesrc.cores.config.commands import Commands
from litesrc.cores.config.shadow import Commit, Loader, Shadowing
from litesrc.cores.stage.core import Core
from litesrc.cores.stage.flow import NOW
from litesrc.cores.stream.clock_crossing import Restart

_CLEAR, _COMMIT = 1, 2  # bits of `control`
_WORD = 0xFFFFFFFF


class Registers(Commands):
    """Gives `module` the CSRs `control` and `status`; and `table` and `data`, if it `has_tables`.

    Build the core's settings on `shadowing`, then `connect` it.
    """

    def __init__(self, module: LiteXModule, has_tables: bool) -> None:
        super().__init__(module)
        self.shadowing = Shadowing(Commit("sys"), loader := Loader())
        module.submodules += self.shadowing.commit, loader
        if has_tables:
            text = "Selects the table that `data` writes: 0 has the coefficients, 1 the map."
            module._table = table = CSRStorage(1, name="table", description=text)
            text = "Writes the selected table's next word, in two's complement."
            module._data = data = CSRStorage(32, name="data", description=text)
            module.comb += loader.table.eq(table.storage), loader.word.eq(data.storage)
            module.comb += loader.strobe.eq(data.re)

    def connect(self, core: Core, first: Any, last: Any) -> None:
        """`first` and `last` are the core itself, or a gearbox beside it."""
        module, settings, commit = self._module, core.context.settings, self.shadowing.commit
        # As the module's own, so that their names have no prefix.
        for csr in settings.get_csrs():
            setattr(module, f"_{csr.name}", csr)
        module.autocsr_exclude = {"settings"}
        module.restart = restart = Restart(clear := Signal(), "sys")
        module.comb += core.restart.eq(restart.restart)
        module.comb += first.sink_tag.eq(Cat(commit.wanted, commit.wanted))
        module.sync += [
            If(last.source.valid & last.source.ready, commit.arrived.eq(last.source_tag[NOW])),
            If(core.restart, commit.arrived.eq(commit.wanted)),
        ]
        every = [settings, *settings.groups.values()]
        self.obey(commit=commit, settings=every, clear=clear, clearing=restart.pending)


def writes_for(stage: Any, clear: bool) -> list[tuple[str, int]]:
    """The names of CSRs, and the values that load and commit the stage's preset."""
    writes = []
    for name, value in stage.numbers().items():
        group = stage.registers[name].group
        writes.append((f"{group}_{name}" if group else name, value))
    for number, words in enumerate(stage.tables()):
        writes += [("table", number), *(("data", word & _WORD) for word in words.tolist())]
    return [*writes, ("control", _COMMIT | _CLEAR * bool(clear))]
