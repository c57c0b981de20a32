"""The flow for Xilinx's 7 series. It ends after synthesis, as there is no router to install."""

import math
from pathlib import Path

from litesrc.software.parameters.common.devices import PARTS
from litesrc.targets.toolchain import flow
from litesrc.targets.toolchain.flow import Clocks, Device, Progress, Routed

TOOLS = ("yosys",)
BLOCKS = (("DSP48E1",), ("RAMB18E1", "RAMB36E1"))
DEVICES = [
    Device.of(part.name, (), math.inf, ()) for part in PARTS.values() if part.family == "xilinx7"
]

# The LUTs in each cell that is made of them, by how its name begins.
_LUTS = {
    1: ("LUT", "INV", "SRL", "RAM32X1S", "RAM64X1S"),
    2: ("RAM32X1D", "RAM64X1D", "RAM128X1S"),
    4: ("RAM32M", "RAM64M", "RAM128X1D", "RAM256X1S"),
}


def synthesize(folder: Path, top: str, progress: Progress) -> None:
    command = f"synth_xilinx -family xc7 -flatten -noiopad -noclkbuf -top {top}"
    flow.run_yosys(folder, command, progress)


def route_core(folder: Path, device: Device, clocks: Clocks, seed: int) -> Routed:
    """Only counts the netlist's cells. Block RAMs are of 18 kbit."""
    used = {
        "luts": sum(size * flow.count_cells(folder, *names) for size, names in _LUTS.items()),
        "ffs": flow.count_cells(folder, "FD"),
        "multipliers": flow.count_cells(folder, *BLOCKS[0]),
        "block_rams": flow.count_cells(folder, *BLOCKS[1]) + flow.count_cells(folder, "RAMB36E1"),
    }
    return Routed({}, {}, used)
