"""From a plan to a routed core, or to a board's bitstream."""

import importlib
import shutil
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path

from litesrc.soc.board_soc import BoardSoC, quiet_litex
from litesrc.soc.standalone import TOP, standalone
from litesrc.software.errors import CheckError, InputError, ToolError
from litesrc.software.files import atomic_path
from litesrc.software.plan.plan import Plan
from litesrc.software.units import format_frequency
from litesrc.software.values import suggest
from litesrc.targets import ecp5, flow, gowin, ice40, tools
from litesrc.targets.board import Board
from litesrc.targets.firmware import add_firmware, find_compiler
from litesrc.targets.flow import Clocks, Device, Progress, Routed

BOARDS = ("ulx3s", "icebreaker", "tang_nano_20k")
FLOWS = {"ecp5": ecp5, "ice40": ice40, "gowin": gowin}

_WORK_FOLDER = "gateware"
_OURS = ".litesrc"
_CSR_CLOCK = 48e6  # of a dual-clock core, whose plan says nothing of the bus
_SLOWEST = Fraction(10_000_000)  # leaves the UART enough clocks a bit


@dataclass(frozen=True)
class Build:
    device: str
    routed: Routed
    folder: Path  # with the sources, `netlist.json` and the tools' logs
    bitstream: Path | None = None
    csr_csv: Path | None = None


def build_core(
    plan: Plan,
    output_dir: Path,
    *,
    device: str | None = None,
    dual_clock: bool = False,
    seed: int = 1,
    progress: Progress = lambda _: None,
    sources: dict[str, str] | None = None,
) -> Build:
    """Place and route the converter alone, with its CSRs unless the plan is fixed.

    `sources` are Verilog of the same plan to route in its place.
    """
    spec = plan.spec
    chip = find_device(device) if device else _least_device(plan)
    _check(plan, chip)
    sources = sources or standalone(plan, dual_clock=dual_clock, with_csr=not spec.fixed).files
    clocks = {"sys": float(spec.clk_freq)}
    if dual_clock:
        clocks = {"input": float(spec.input_rate), "output": float(spec.output_rate)}
        clocks |= {} if spec.fixed else {"sys": _CSR_CLOCK}

    folder = _fresh_folder(output_dir)
    for name, text in sources.items():
        (folder / name).write_text(text)
    routed = _route(plan, folder, chip, FLOWS[chip.family].route_core, clocks, seed, progress)
    return Build(chip.name, routed, folder)


def build_board(
    plan: Plan,
    board: str | Board,
    output_dir: Path,
    *,
    cpu_type: str | None = None,
    device: str | None = None,
    seed: int = 1,
    progress: Progress = lambda _: None,
) -> Build:
    """The bitstream and `csr.csv` are written, together, only if timing is met."""
    board = find_board(board) if isinstance(board, str) else board
    chip = find_device(device or board.devices[0])
    if chip.name not in board.devices:
        raise InputError(f"the {board.name} has no {chip.name}: it has {', '.join(board.devices)}")
    _check(plan, chip)
    chip.check_reaches(plan.least_clk_freq)
    if cpu_type:
        find_compiler()
    frequency = float(_sys_clock(board, plan))
    with quiet_litex():
        platform = board.platform(chip.name)
        spare = chip.block_rams - plan.cost.block_rams
        soc = BoardSoC(platform, plan, frequency, cpu_type=cpu_type, block_rams=spare)
        soc.crg = board.clocks(platform, frequency)
        folder = _fresh_folder(output_dir)
        if cpu_type:
            add_firmware(soc, folder / "firmware")
        # LiteX's Builder would want the sources of its BIOS, which is not used.
        soc.finalize()
        (folder / "csr.csv").write_text(soc.csr_csv())
        soc.build(build_dir=str(folder), build_name=TOP, run=False)
    for path in (Path(source) for source, *_ in soc.platform.sources):
        if not (folder / path.name).exists():
            shutil.copyfile(path, folder / path.name)
    clocks = {"sys": soc.sys_clk_freq}
    routed = _route(plan, folder, chip, board.flow.route_board, clocks, seed, progress)
    build = Build(chip.name, routed, folder)
    if not routed.timing_met:
        return build

    progress("Packing the bitstream")
    board.flow.pack(folder)
    packed = folder / board.flow.BITSTREAM
    bitstream, csr_csv = output_dir / f"{board.name}{packed.suffix}", output_dir / "csr.csv"
    with atomic_path(bitstream) as new_bitstream, atomic_path(csr_csv) as new_csv:
        shutil.move(packed, new_bitstream)
        shutil.move(folder / "csr.csv", new_csv)
    return replace(build, bitstream=bitstream, csr_csv=csr_csv)


def find_loader(board: Board) -> list[str]:
    """The command that loads a bitstream, less the file's name."""
    for name, *arguments in board.loaders:
        if program := shutil.which(name):
            return [program, *arguments]
    raise ToolError(
        f"--load needs one of {', '.join(name for name, *_ in board.loaders)}; install it with the "
        "system's package manager (apt install openfpgaloader)"
    )


def find_board(name: str) -> Board:
    if name not in BOARDS:
        raise InputError(f"unknown board {name!r}; {suggest(name, BOARDS)}")
    if tools.package_folder("litex_boards") is None:
        raise tools.missing("litex-boards", "all")
    board: Board = importlib.import_module(f"litesrc.targets.{name}").BOARD
    return board


def find_device(name: str) -> Device:
    devices: list[Device] = [device for family in FLOWS.values() for device in family.DEVICES]
    for device in devices:
        if device.name.upper() == name.upper():
            return device
    choices = ", ".join(sorted(device.name for device in devices))
    raise InputError(f"unknown device {name!r}; the choices are {choices}")


def _least_device(plan: Plan) -> Device:
    if plan.spec.family not in FLOWS:
        raise InputError(
            f"build has no tools for the family {plan.spec.family}: plan for one of "
            f"{', '.join(FLOWS)}, or use add_converter in a SoC of your own"
        )
    devices: list[Device] = FLOWS[plan.spec.family].DEVICES
    largest = max(devices, key=lambda device: device.luts)
    return next((device for device in devices if device.holds(plan.cost)), largest)


def _check(plan: Plan, chip: Device) -> None:
    if plan.spec.family != chip.family:
        raise InputError(
            f"this plan is for the family {plan.spec.family}, and the {chip.name} is of "
            f"{chip.family}: add --family {chip.family} to plan again"
        )
    chip.check_holds(plan.cost)
    flow.check_tools(FLOWS[chip.family].TOOLS, chip.family)


def _sys_clock(board: Board, plan: Plan) -> Fraction:
    wanted = max(plan.spec.clk_freq, _SLOWEST)
    clocks = board.flow.pll_frequencies(board.oscillator)
    if reachable := [clock for clock in clocks if wanted <= clock <= board.fastest_clock]:
        return Fraction(min(reachable))
    raise InputError(
        f"clk_freq {format_frequency(wanted)} is beyond the {board.name}'s "
        f"{format_frequency(board.fastest_clock)}"
    )


def _fresh_folder(output_dir: Path) -> Path:
    """Only a folder that an earlier build made is emptied."""
    folder = output_dir / _WORK_FOLDER
    try:
        if (folder / _OURS).exists():
            shutil.rmtree(folder)
        elif folder.is_dir() and any(folder.iterdir()):
            raise InputError(f"{folder} holds files of something else: choose another --output-dir")
        folder.mkdir(parents=True, exist_ok=True)
        (folder / _OURS).touch()
    except OSError as error:
        raise InputError(f"cannot write to {output_dir}: {error.strerror}") from None
    return folder


def _route(
    plan: Plan,
    folder: Path,
    chip: Device,
    route: Callable[[Path, Device, Clocks, int], Routed],
    clocks: Clocks,
    seed: int,
    progress: Progress,
) -> Routed:
    FLOWS[chip.family].synthesize(folder, TOP, progress)
    progress("Placing and routing")
    routed = route(folder, chip, clocks, seed)
    if routed.used["multipliers"] != plan.cost.multipliers:
        raise CheckError(
            f"the plan has {plan.cost.multipliers} multipliers, but the build has "
            f"{routed.used['multipliers']} (see {folder})"
        )
    return routed
