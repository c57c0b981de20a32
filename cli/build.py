"""`litesrc build`."""

from argparse import Namespace
from pathlib import Path

from litesrc.cli.arguments import Parser, add_cpu_type, get_plan, is_plan, spec_flags
from litesrc.cli.console import activity, show
from litesrc.software.documents import read_text
from litesrc.software.errors import CheckError, InputError
from litesrc.software.spec import parse_spec
from litesrc.software.units import format_frequency
from litesrc.targets import tools
from litesrc.targets.build import (
    BOARDS,
    Build,
    build_board,
    build_core,
    find_board,
    find_device,
    find_loader,
)


def add_arguments(parser: Parser) -> None:
    add = parser.add_argument
    add("--board", help=", ".join(BOARDS))
    add("--core-only", action="store_true", help="place and route the converter alone")
    add("--dual-clock", action="store_true", help="with --core-only: the two-clock form")
    add(
        "--device",
        help="the FPGA, such as LFE5U-85F (the board's usual one, or the least that fits)",
    )
    add("--load", action="store_true", help="load the bitstream onto the board")
    add("--output-dir", type=Path, metavar="DIR", help="(build/BOARD, or build/core)")
    add("--seed", type=int, default=1, help="of placement (1)")
    add_cpu_type(parser)
    parser.add_plan()


def run(arguments: Namespace) -> None:
    if arguments.core_only == (arguments.board is not None):
        raise InputError(f"give either --board ({', '.join(BOARDS)}) or --core-only")
    if arguments.load and arguments.core_only:
        raise InputError("--load needs a bitstream, and --core-only makes none")
    if arguments.dual_clock and not arguments.core_only:
        raise InputError("--dual-clock goes with --core-only: a board's SoC has one clock")
    if arguments.cpu_type and arguments.core_only:
        raise InputError("--cpu-type goes with --board: --core-only has no SoC")
    if not 0 < arguments.seed < 2**31:
        raise InputError(f"--seed must be from 1 to {2**31 - 1}")
    board = None if arguments.core_only else find_board(arguments.board)
    loader = find_loader(board) if board and arguments.load else None
    if device := board.devices[0] if board else arguments.device:
        _imply_family(arguments, find_device(device).family)
    folder = arguments.output_dir or Path("build", arguments.board or "core")

    with activity("Designing") as doing:
        plan = get_plan(arguments)
        doing.start("Generating Verilog")
        options = {"device": arguments.device, "seed": arguments.seed, "progress": doing.start}
        if arguments.core_only:
            build = build_core(plan, folder, dual_clock=arguments.dual_clock, **options)
        else:
            build = build_board(
                plan, arguments.board, folder, cpu_type=arguments.cpu_type, **options
            )
        if loader and build.bitstream:
            doing.start("Loading")
            tools.run([*loader, build.bitstream.resolve()], folder, name=Path(loader[0]).name)
    _report(arguments, build)


def _imply_family(arguments: Namespace, family: str) -> None:
    """For a spec that names none. A stored plan has been designed for its own."""
    flags = spec_flags(arguments)
    if family == "ecp5" or "family" in flags or not (flags or arguments.plan):
        return
    if arguments.plan:
        text = read_text(arguments.plan)
        if is_plan(text) or "family" in parse_spec(text, arguments.plan, flags).to_dict():
            return
    arguments.family = family


def _report(arguments: Namespace, build: Build) -> None:
    routed = build.routed
    report = {
        "device": build.device,
        "timing_met": routed.timing_met,
        "fmax": routed.fmax,
        "required": routed.required,
        "used": routed.used,
    }
    if not arguments.core_only:
        for name, path in (("bitstream", build.bitstream), ("csr_csv", build.csr_csv)):
            report[name] = path and str(path.resolve())
    clocks = {
        clock: f"{fmax / 1e6:.1f} MHz (needed: {format_frequency(routed.required[clock])})"
        for clock, fmax in routed.fmax.items()
    }
    lines = {
        "Device": build.device,
        **{f"Clock {clock}": text for clock, text in clocks.items()},
        "Used": "{luts:,} LUTs, {ffs:,} flip-flops, {multipliers} multiplier(s), "
        "{block_rams} block RAM(s)".format(**routed.used),
        "Bitstream": build.bitstream,
        "Registers": build.csr_csv,
        "Logs": build.folder,
    }
    show(arguments.json, report, lines)
    for clock, needed in routed.required.items():
        if routed.fmax[clock] < needed:
            raise CheckError(
                f"timing is not met: {clock} reaches {clocks[clock]}; "
                "lower clk_freq, or try another --seed"
            )
