"""The flow for Gowin's GW1N and GW2A, with Project Apicula."""

import re
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import Any

from litesrc.soc.standalone import TOP
from litesrc.software.base.errors import InputError
from litesrc.targets.toolchain import flow
from litesrc.targets.toolchain.clock_limits import ClockLimit
from litesrc.targets.toolchain.flow import NETLIST, Clocks, Device, Progress, Routed

TOOLS = ("yosys", "nextpnr-himbaechel", "gowin_pack")
BITSTREAM = f"{TOP}.fs"
BLOCKS = (("MULT",), ("SP", "DP", "SDP", "pROM"))
LIMITS = (
    # Gowin's data sheet DS226, table 3-16, with all of the cell's registers on.
    ClockLimit("fully pipelined multiplier", 265e6, BLOCKS[0]),
    # Ours has no pipeline register, so one clock does the work of two: at worst, half of the rate.
    ClockLimit("multiplier", 132e6, BLOCKS[0], published=False),
)
# No figure of the GW1N's is at hand. Its fabric routes at about half of the GW2A's rate.
_GW1N_LIMITS = (ClockLimit("multiplier", 66e6, BLOCKS[0], published=False),)
# Apicula's name for each die, and the part whose capacity it has.
_DIES = {
    **dict.fromkeys(("GW1N-4", "GW1NS-4"), "GW1N-4"),
    **dict.fromkeys(("GW1N-9", "GW1N-9C"), "GW1N-9"),
    **dict.fromkeys(("GW2A-18", "GW2A-18C"), "GW2AR-18"),
}
# On these, nextpnr makes a 32-bit ROM of two blocks. A fixed converter's description is one.
_NARROW_ROMS = ("GW1NS-4", "GW1N-9")
_SHARED_PINS = ("jtag", "sspi", "mspi", "ready", "done", "reconfign")  # with the configuration
# Those that lead to the global network, in the package that a core alone is routed in.
_CLOCK_PINS = {"GW2AR-18": (10, 77, 80), "GW1N-9": (52, 35, 10), "GW1N-4": (4, 11, 56)}


def _device(die: str, number: str, as_gpio: Sequence[str] = ()) -> Device:
    speeds = (250e6, LIMITS) if die.startswith("GW2A") else (125e6, _GW1N_LIMITS)
    device = Device.of(_DIES[die], ("--device", number, "--vopt", f"family={die}"), *speeds)
    flags = ("-d", die, *(f"--{pins}_as_gpio" for pins in as_gpio))
    return replace(device, pack_flags=flags, block_rams=device.block_rams - (die in _NARROW_ROMS))


DEVICES = [
    _device("GW2A-18C", "GW2AR-LV18QN88C8/I7", ["sspi"]),
    _device("GW1N-9C", "GW1NR-LV9QN88PC6/I5"),
    _device("GW1N-4", "GW1N-LV4LQ144C6/I5"),
]


def device_of(platform: Any) -> Device:
    """An R in a name such as GW1NR-9C is a RAM in the package, beside the same die."""
    name = platform.devicename.replace("R-", "-")
    if not (die := next((each for each in (name, name.rstrip("C")) if each in _DIES), None)):
        small = name.startswith(("GW1N-1", "GW1NZ"))
        raise InputError(
            f"its {platform.devicename} is too small for a converter and its bridge"
            if small
            else f"LiteSRC has no flow for the {platform.devicename}'s PLL and multipliers"
        )
    options = platform.toolchain.options
    as_gpio = [pins for pins in _SHARED_PINS if options.get(f"use_{pins}_as_gpio")]
    name = re.sub(r"(?<=\d)[A-Z]$", "", platform.devicename)
    return replace(_device(die, platform.device, as_gpio), name=name)


def synthesize(folder: Path, top: str, progress: Progress) -> None:
    # With LUT RAM, the router never finishes. The GW1N has the GW2A's other cells.
    flow.run_yosys(folder, f"synth_gowin -family gw2a -nolutram -top {top}", progress)


def route_core(folder: Path, device: Device, clocks: Clocks, seed: int) -> Routed:
    pins = zip(clocks, _CLOCK_PINS[device.name], strict=False)
    (folder / f"{TOP}.cst").write_text("".join(f'IO_LOC "{cd}_clk" {pin};\n' for cd, pin in pins))
    return _route(folder, device, clocks, seed, "--json", flow.without_pins(folder, clocks))


def route_board(folder: Path, device: Device, clocks: Clocks, seed: int) -> Routed:
    return _route(folder, device, clocks, seed, "--json", NETLIST, "--write", "routed.json")


def _route(folder: Path, device: Device, clocks: Clocks, seed: int, *options: str) -> Routed:
    # No constraint of LiteX's reaches this nextpnr, which would then pass at 12 MHz.
    megahertz = max(*clocks.values(), 1e6) / 1e6
    options = ("--freq", f"{megahertz:.6f}", "--vopt", f"cst={TOP}.cst", *options)
    fmax, cells = flow.run_nextpnr("nextpnr-himbaechel", folder, device, clocks, seed, *options)
    used = {
        "luts": cells["LUT4"],
        "ffs": cells["DFF"],
        "multipliers": flow.count_cells(folder, *BLOCKS[0]),
        "block_rams": cells["BSRAM"],
    }
    return Routed(fmax, clocks, used, flow.clock_limits(folder, device, clocks))


def pack(folder: Path, device: Device) -> None:
    flow.run("gowin_pack", folder, *device.pack_flags, "-o", BITSTREAM, "routed.json")


def pll_frequencies(reference: Fraction) -> set[Fraction]:
    steps = [reference / divider for divider in range(1, int(reference // 3_000_000) + 1)]
    return {step * n for step in steps for n in range(1, 64) if 4e6 <= step * n <= 500e6}
