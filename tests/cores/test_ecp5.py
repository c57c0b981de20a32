"""Our block RAMs are wired and filled as Yosys does it when it infers the same memory."""

import json

import numpy as np
import pytest
from migen import ClockDomain, Module

from litesrc.cores.dsp.memory import Ram
from litesrc.cores.vendor.technology import Technology
from litesrc.soc.standalone import to_verilog
from litesrc.software.parameters.common.families import FAMILIES
from litesrc.targets.toolchain import ecp5

SHAPES = FAMILIES["ecp5"].block_ram_shapes
PORTS = ("write_enable", "write_address", "write_data", "read_enable", "read_address", "read_data")


def synthesized(folder, primitives):
    """For each width: the cell's parameters, and the port bit that each pin is wired to."""
    top = Module()
    top.clock_domains.cd_sys = ClockDomain("sys", reset_less=True)
    ports = {top.cd_sys.clk}
    technology = Technology(18, lambda depth, width: (depth, width), primitives)
    for depth, width in SHAPES:
        content = np.random.default_rng(width).integers(0, 1 << width, depth).tolist()
        ram = Ram(width, depth, technology, content=content)
        top.submodules += ram
        for name in PORTS:
            getattr(ram, name).name_override = f"{name}_{width}"
            ports.add(getattr(ram, name))
    for name, text in to_verilog(top, ports).items():
        (folder / name).write_text(text)
    ecp5.synthesize(folder, "top", lambda _: None)

    module = json.loads((folder / "netlist.json").read_text())["modules"]["top"]
    names = {
        net: (name, bit)
        for name, port in module["ports"].items()
        for bit, net in enumerate(port["bits"])
    }
    for cell in module["cells"].values():
        if cell["type"] == "TRELLIS_FF":
            names[cell["connections"]["DI"][0]] = names[cell["connections"]["Q"][0]]
    return {
        int(cell["parameters"]["DATA_WIDTH_B"], 2): (
            cell["parameters"],
            {pin: names.get(nets[0]) for pin, nets in cell["connections"].items() if nets},
        )
        for cell in module["cells"].values()
        if cell["type"] == "DP16KD"
    }


@pytest.fixture(scope="module")
def both(tmp_path_factory):
    return [synthesized(tmp_path_factory.mktemp("ram"), kind) for kind in ("ecp5", None)]


def test_block_rams_match_what_yosys_infers(both):
    for _, width in SHAPES:
        (ours, our_pins), (theirs, their_pins) = (cells[width] for cells in both)
        for row in range(64):
            name = f"INITVAL_{row:02X}"
            assert int(ours.get(name, "0"), 2) == int(theirs[name], 2), (width, name)
        for prefix in ("write_address", "write_data", "read_address", "read_data"):
            wired = [
                {pin: to for pin, to in pins.items() if to and to[0].startswith(prefix)}
                for pins in (our_pins, their_pins)
            ]
            assert wired[0] == wired[1] != {}, (width, prefix)
