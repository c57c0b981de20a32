"""The flow for Gowin's GW2A, with Project Apicula."""

from fractions import Fraction
from pathlib import Path

from litesrc.soc.standalone import TOP
from litesrc.targets.toolchain import flow
from litesrc.targets.toolchain.clock_limits import ClockLimit
from litesrc.targets.toolchain.flow import NETLIST, Clocks, Device, Progress, Routed

_DIE = "GW2A-18C"
_CLOCK_PINS = (10, 77, 80)  # that lead to the global network

TOOLS = ("yosys", "nextpnr-himbaechel", "gowin_pack")
BITSTREAM = f"{TOP}.fs"
BLOCKS = (("MULT",), ("SP", "DP", "SDP", "pROM"))
LIMITS = (
    # Gowin's data sheet DS226, table 3-16, with all of the cell's registers on.
    ClockLimit("fully pipelined multiplier", 265e6, BLOCKS[0]),
    # Ours has no pipeline register, so one clock does the work of two: at worst, half of the rate.
    ClockLimit("multiplier", 132e6, BLOCKS[0], published=False),
)
_FLAGS = ("--device", "GW2AR-LV18QN88C8/I7", "--vopt", f"family={_DIE}")
DEVICES = [Device.of("GW2AR-18", _FLAGS, 250e6, LIMITS)]


def synthesize(folder: Path, top: str, progress: Progress) -> None:
    # With LUT RAM, the router never finishes.
    flow.run_yosys(folder, f"synth_gowin -family gw2a -nolutram -top {top}", progress)


def route_core(folder: Path, device: Device, clocks: Clocks, seed: int) -> Routed:
    pins = zip(clocks, _CLOCK_PINS, strict=False)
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


def pack(folder: Path) -> None:
    flow.run("gowin_pack", folder, "-d", _DIE, "--sspi_as_gpio", "-o", BITSTREAM, "routed.json")


def pll_frequencies(reference: Fraction) -> set[Fraction]:
    steps = [reference / divider for divider in range(1, int(reference // 3_000_000) + 1)]
    return {step * n for step in steps for n in range(1, 64) if 4e6 <= step * n <= 500e6}
