"""The flow for Lattice's iCE40 UltraPlus and HX."""

import re
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import Any

from litesrc.soc.standalone import TOP
from litesrc.software.base.errors import CheckError, InputError
from litesrc.targets.toolchain import flow
from litesrc.targets.toolchain.clock_limits import ClockLimit
from litesrc.targets.toolchain.flow import NETLIST, Clocks, Device, Progress, Routed

TOOLS = ("yosys", "nextpnr-ice40", "icepack")
BITSTREAM = f"{TOP}.bin"
BLOCKS = (("SB_MAC16",), ("SB_RAM40_4K",))

# With no pipeline register: iCE40 UltraPlus Family Data Sheet, "sysDSP Timing". nextpnr omits it.
FASTEST_PRODUCT = 50e6
LIMITS = (ClockLimit("multiplier", FASTEST_PRODUCT, BLOCKS[0]),)
DEVICES = [
    Device.of("iCE40UP5K", ("--up5k", "--package", "sg48"), 80e6, LIMITS),
    Device.of("iCE40HX8K", ("--hx8k", "--package", "ct256"), 200e6, ()),
    Device.of("iCE40LP8K", ("--lp8k", "--package", "cm225"), 130e6, ()),
]

_FULLEST = 0.96
_FAVOUR_TIMING = ("--placer-heap-timingweight", "40")  # over wire length: worth about a tenth
_FEW_CELLS = "scratchpad -copy abc9.script.flow2 abc9.script"  # about 1% fewer than the default
# A tile's eight flip-flops share one enable and one reset. Rare ones are made of logic instead, or
# each would claim a tile, and the placer would find no room in a full device.
_KINDS = ("DFF_?_", "DFFE_?P_", "DFF_?P?_", "DFFE_?P?P_", "SDFF_?P?_", "SDFFCE_?P?P_")
_FEW_CONTROLS = "dfflegalize -mince 8 -minsrst 8" + "".join(f" -cell $_{kind} 0" for kind in _KINDS)


def device_of(platform: Any) -> Device:
    """From a name such as ice40-up5k-sg48."""
    _, size, package = platform.device.split("-")
    for device in DEVICES:
        if device.flags[0] == f"--{size}":
            return replace(device, flags=(*device.flags[:2], package))
    raise InputError(f"its {platform.device} is too small for a converter and its bridge")


def synthesize(folder: Path, top: str, progress: Progress) -> None:
    synth = f"synth_ice40 -device u -dsp -top {top}"
    steps = (_FEW_CELLS, f"{synth} -run :map_ffs", _FEW_CONTROLS, f"{synth} -run map_ffs:")
    flow.run_yosys(folder, "; ".join(steps), progress)


def check_multipliers(folder: Path) -> None:
    """FASTEST_PRODUCT holds only between a cell's own registers."""
    for cell in _multipliers(folder):
        registers = ("A_REG", "B_REG", "TOPOUTPUT_SELECT", "BOTOUTPUT_SELECT")
        if any(int(cell["parameters"][name], 2) != 1 for name in registers):
            raise CheckError(
                "Yosys left a register outside a multiplier, whose timing is then unknown "
                f"(see {folder})"
            )


def _multipliers(folder: Path) -> list[dict]:
    cells = flow.top_module(folder)["cells"].values()
    return [cell for cell in cells if cell["type"] == "SB_MAC16"]


def route_core(folder: Path, device: Device, clocks: Clocks, seed: int) -> Routed:
    netlist = flow.without_pins(folder, clocks)
    return _route(folder, device, clocks, seed, "--json", netlist, "--pcf-allow-unconstrained")


def route_board(folder: Path, device: Device, clocks: Clocks, seed: int) -> Routed:
    return _route(folder, device, clocks, seed, "--json", NETLIST, "--asc", f"{TOP}.asc")


def _route(folder: Path, device: Device, clocks: Clocks, seed: int, *options: str) -> Routed:
    """The LUTs that it reports are logic cells, each of which also holds one flip-flop."""
    # LiteX gives the clocks in a Python script, which YoWASP's nextpnr cannot run.
    with (folder / f"{TOP}.pcf").open("a") as pins:
        pins.write("\n" + flow.constraints("set_frequency {net} {mhz}", clocks))
    options = ("--pcf", f"{TOP}.pcf", *options)
    check_multipliers(folder)
    _check_room(folder, device, options)
    options += _FAVOUR_TIMING
    fmax, cells = flow.run_nextpnr("nextpnr-ice40", folder, device, clocks, seed, *options)
    used = {
        "luts": cells["ICESTORM_LC"],
        "ffs": flow.count_cells(folder, "SB_DFF"),
        "multipliers": cells.get("ICESTORM_DSP", 0),
        "block_rams": cells["ICESTORM_RAM"],
    }
    return Routed(fmax, clocks, used, flow.clock_limits(folder, device, clocks))


def _check_room(folder: Path, device: Device, options: tuple[str, ...]) -> None:
    """The placer takes many minutes to give up on a device that is nearly full."""
    inputs = [part for flag in ("--json", "--pcf") for part in options[options.index(flag) :][:2]]
    log = flow.run(
        "nextpnr-ice40", folder, *device.flags, *inputs, "--pcf-allow-unconstrained", "--pack-only"
    )
    found = re.search(r"ICESTORM_LC: *(\d+)/", log)
    if found and int(found[1]) > _FULLEST * device.luts:
        raise flow.TooLarge(
            f"the design takes {int(found[1]):,} of the {device.name}'s {device.luts:,} logic "
            f"cells, and no more than {_FULLEST:.0%} can be placed: add --fixed, or ask for less"
        )


def pack(folder: Path, device: Device) -> None:
    # -s leaves the flash awake, or the next loader may not find it.
    flow.run("icepack", folder, "-s", f"{TOP}.asc", BITSTREAM)


def pll_frequencies(reference: Fraction) -> set[Fraction]:
    steps = [reference / divider for divider in range(1, int(reference // 10_000_000) + 1)]
    oscillators = {step * n for step in steps for n in range(1, 129) if 533e6 <= step * n <= 1066e6}
    return {
        vco / 2**shift for vco in oscillators for shift in range(2, 7) if vco / 2**shift >= 16e6
    }
