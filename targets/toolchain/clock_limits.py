"""Clock rates that an FPGA's hard cells are rated for, which nextpnr does not check.

nextpnr times the paths between cells. It does not time the inside of a registered multiplier or
block RAM, nor the clock tree, so its figure can be higher than the device allows.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class ClockLimit:
    """The highest clock rate of one kind of cell, in one speed grade.

    `cell_types` are the beginnings of the netlist's names for that kind. With none, the limit holds
    for every clock. A limit that is not `published` is an estimate.
    """

    cell: str  # as a message names it
    hertz: float
    cell_types: tuple[str, ...] = ()
    published: bool = True

    def __str__(self) -> str:
        return f"the {self.cell}'s {'published' if self.published else 'estimated'} limit"


def limits_of_clock(
    limits: Iterable[ClockLimit], cells: Iterable[Mapping[str, Any]], nets: Sequence[list[int]]
) -> tuple[ClockLimit, ...]:
    """The `limits` that apply to a clock: those of the netlist's `cells` that its `nets` drive."""
    clocked = {
        cell["type"]
        for cell in cells
        for pin, net in cell["connections"].items()
        if "CLK" in pin and net in nets
    }
    return tuple(
        limit
        for limit in limits
        if not limit.cell_types or any(name.startswith(limit.cell_types) for name in clocked)
    )
