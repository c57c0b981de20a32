"""The flow for Lattice's ECP5."""

import re
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import Any

from litesrc.soc.standalone import TOP
from litesrc.software.base.errors import InputError
from litesrc.targets.toolchain import flow
from litesrc.targets.toolchain.clock_limits import ClockLimit
from litesrc.targets.toolchain.flow import NETLIST, Clocks, Device, Progress, Routed

TOOLS = ("yosys", "nextpnr-ecp5", "ecppack")
BITSTREAM = f"{TOP}.bit"
BLOCKS = (("MULT18X18D",), ("DP16KD", "PDPW16KD"))

_MULTIPLIER, _BLOCK_RAM = BLOCKS
# From Lattice's data sheet FPGA-DS-02012, tables 3.20 and 3.22, with all of a cell's registers on.
# The data sheet rates the multiplier and the RAM in grade 8 only, and no slower grade beats that.
_GRADE_8 = (
    ClockLimit("grade 8 multiplier", 225e6, _MULTIPLIER),
    ClockLimit("grade 8 block RAM", 272e6, _BLOCK_RAM),
)
LIMITS = {
    6: (
        ClockLimit("clock tree", 257e6),
        # From the least pulse widths in Project Trellis' timing database.
        ClockLimit("block RAM", 212e6, _BLOCK_RAM),
        # Grade 8's, scaled by the two grades' multiplier delays in that database.
        ClockLimit("multiplier", 175e6, _MULTIPLIER, published=False),
        *_GRADE_8,
    ),
    7: (
        ClockLimit("clock tree", 303e6),
        # Halfway between grades 6 and 8.
        ClockLimit("block RAM", 242e6, _BLOCK_RAM, published=False),
        ClockLimit("multiplier", 200e6, _MULTIPLIER, published=False),
        *_GRADE_8,
    ),
    8: (ClockLimit("clock tree", 370e6), *_GRADE_8),
}


_PACKAGES = ("TQFP144", "CABGA256", "CSFBGA285", "CABGA381", "CABGA554", "CABGA756")
_SERIES = {"LFE5U": "", "LFE5UM": "um-", "LFE5UM5G": "um5g-"}  # They differ in their SERDES.


def _device(size: str, series: str = "LFE5U", package: str = "CABGA381", grade: int = 6) -> Device:
    """The speed grade sets both nextpnr's delays and the cells' limits."""
    flags = (f"--{_SERIES[series]}{size}k", "--package", package, "--speed", str(grade))
    device = Device.of(f"LFE5U-{size}F", flags, 250e6, LIMITS[grade])
    return replace(device, name=f"{series}-{size}F")


DEVICES = [_device(size) for size in ("25", "45", "85", "12")]


def device_of(platform: Any) -> Device:
    """From a part number such as LFE5UM5G-85F-8BG381C."""
    found = re.fullmatch(r"(LFE5U(?:M|M5G)?)-(12|25|45|85)F-([678])\D+(\d+)\D*", platform.device)
    packages = [name for name in _PACKAGES if found and name.endswith(found[4])]
    if not found or not packages or (found[2] == "12" and found[1] != "LFE5U"):
        raise InputError(f"nextpnr knows no {platform.device}")
    return _device(found[2], found[1], packages[0], int(found[3]))


_FEW_LUTS = "scratchpad -copy abc9.script.flow3mfs abc9.script"  # 3% fewer LUTs, in the same time
_CELLS = {
    "luts": "TRELLIS_COMB",
    "ffs": "TRELLIS_FF",
    "multipliers": "MULT18X18D",
    "block_rams": "DP16KD",
}


def synthesize(folder: Path, top: str, progress: Progress) -> None:
    # A wide LUT is two or more of the usual ones, and Yosys takes it to gain the least delay.
    flow.run_yosys(folder, f"{_FEW_LUTS}; synth_ecp5 -nowidelut -top {top}", progress)


def route_core(folder: Path, device: Device, clocks: Clocks, seed: int) -> Routed:
    (folder / f"{TOP}.lpf").write_text(flow.constraints('FREQUENCY NET "{net}" {mhz} MHz;', clocks))
    return _route(folder, device, clocks, seed, "--out-of-context", "--lpf-allow-unconstrained")


def route_board(folder: Path, device: Device, clocks: Clocks, seed: int) -> Routed:
    """nextpnr derives the PLL's clocks from the oscillator's, which LiteX has constrained."""
    return _route(folder, device, clocks, seed, "--textcfg", f"{TOP}.config")


def _route(folder: Path, device: Device, clocks: Clocks, seed: int, *options: str) -> Routed:
    files = ("--json", NETLIST, "--lpf", f"{TOP}.lpf")
    fmax, cells = flow.run_nextpnr("nextpnr-ecp5", folder, device, clocks, seed, *files, *options)
    used = {name: cells[cell] for name, cell in _CELLS.items()}
    return Routed(fmax, clocks, used, flow.clock_limits(folder, device, clocks))


def pack(folder: Path, device: Device) -> None:
    flow.run("ecppack", folder, "--compress", f"{TOP}.config", "--bit", BITSTREAM)


def pll_frequencies(reference: Fraction) -> set[Fraction]:
    steps = [reference / divider for divider in range(1, int(reference // 10_000_000) + 1)]
    oscillators = {step * n for step in steps for n in range(1, 81) if 400e6 <= step * n <= 800e6}
    return {vco / divider for vco in oscillators for divider in range(2, 129)}
