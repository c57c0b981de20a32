"""The registers through which every table is written, in bursts."""

from litex.gen import LiteXModule, Reduce
from litex.soc.interconnect.csr import CSR, CSRStatus, CSRStorage
from migen import C, Cat, If, Signal

from litesrc.cores.config.shadow import Loader
from litesrc.software.plan.registers import WINDOW

DATA = (
    f"Writes the selected table's next word, in two's complement. `data0` to `data{WINDOW - 1}` "
    "all do the same, so that a burst can write them in turn."
)


def add_loading(module: LiteXModule, loader: Loader, rewind: Signal) -> None:
    module._table = table = CSRStorage(
        len(loader.table),
        name="table",
        description="Selects the table that `dataN` writes: 0 is the mode descriptor, 2n + 2 is "
        "stage n's first table, and 2n + 3 its second.",
    )
    module._checksum = checksum = CSRStatus(
        32,
        name="checksum",
        description="Checksum of the table words since the last commit or discard. Each word makes "
        "it rotl(checksum, 5) + (word XOR `table` x 2^24) + 1.",
    )
    window = [CSR(32, name=f"data{index}") for index in range(WINDOW)]
    for register in window:
        register.description = DATA
        setattr(module, f"_{register.name}", register)

    total, marked = checksum.status, Signal(32)
    module.comb += [
        loader.table.eq(table.storage),
        marked.eq(loader.word ^ Cat(C(0, 24), table.storage)),
    ]
    module.sync += [
        loader.strobe.eq(Reduce("OR", [register.re for register in window])),
        loader.word.eq(window[0].r),  # Every register sees all that is written to the bus.
        If(loader.strobe, total.eq(Cat(total[27:], total[:27]) + marked + 1)),
        If(rewind, total.eq(0)),
    ]
