"""`litesrc build`."""

from argparse import Namespace
from dataclasses import asdict
from pathlib import Path

from litesrc.cli.arguments import Parser, add_cpu_type, get_plan
from litesrc.cli.console import activity, note, show, warn
from litesrc.software.base.errors import InputError
from litesrc.software.base.units import json_number
from litesrc.software.plan.plan import is_plan_file
from litesrc.targets.build import (
    Build,
    build_core,
    build_or_replan,
    check_seed,
    find_loader,
    load,
)
from litesrc.targets.catalog import BOARDS, find_board
from litesrc.targets.launcher import add_soc_flags, soc_options
from litesrc.targets.toolchain.flows import find_device


def add_arguments(parser: Parser) -> None:
    add = parser.add_argument
    add("--board", metavar="NAME", help=f"{', '.join(BOARDS)}, or another of `litesrc boards`")
    add("--core-only", action="store_true", help="place and route the converter alone")
    add("--dual-clock", action="store_true", help="with --core-only: the dual-clock form")
    add(
        "--device",
        help="the FPGA, such as LFE5U-85F (the board's usual one, or the least that fits)",
    )
    add("--verify", action="store_true", help="simulate the synthesized netlist against the model")
    add(
        "--load",
        action="store_true",
        help="load the bitstream onto the board; on an iCEBreaker, into its flash",
    )
    add("--output-dir", type=Path, metavar="DIR", help="for the files (build/BOARD, or build/core)")
    add("--seed", type=int, default=1, help="of placement (1)")
    add_cpu_type(parser)
    add_soc_flags(parser)
    parser.add_plan()


def run(arguments: Namespace) -> None:
    if arguments.core_only == (arguments.board is not None):
        raise InputError("give either --board (litesrc boards lists them) or --core-only")
    if arguments.load and arguments.core_only:
        raise InputError("--load needs a bitstream, and --core-only makes none")
    if arguments.dual_clock and not arguments.core_only:
        raise InputError("--dual-clock goes with --core-only: a board's SoC has one clock")
    if arguments.cpu_type and arguments.core_only:
        raise InputError("--cpu-type goes with --board: --core-only has no SoC")
    soc = soc_options(arguments)
    if soc and arguments.core_only:
        raise InputError("--input, --output, --eth-ip and --with-analyzer go with --board")
    check_seed(arguments.seed)
    board = None if arguments.core_only else find_board(arguments.board)
    loader = find_loader(board) if board and arguments.load else None
    chip = board.chip() if board else arguments.device and find_device(arguments.device)
    family = chip.family if chip else None
    folder = arguments.output_dir or Path("build", board.name if board else "core")

    with activity("Designing") as doing:
        plan = get_plan(arguments, family)
        doing.start("Generating Verilog")
        options = {"device": arguments.device, "seed": arguments.seed, "progress": doing.start}
        options["verify"] = arguments.verify
        if board is None:
            build = build_core(plan, folder, dual_clock=arguments.dual_clock, **options)
        else:
            options |= soc | {"cpu_type": arguments.cpu_type}
            announce = None if is_plan_file(arguments.plan) else note
            build = build_or_replan(plan, board, folder, announce, **options)
        if loader and build.bitstream:
            doing.start("Loading")
            load(loader, build.bitstream)
    _report(arguments, build)


def _report(arguments: Namespace, build: Build) -> None:
    routed = build.routed
    report = {
        "device": build.device,
        "routed": routed.is_routed,
        "timing_met": routed.timing_met if routed.is_routed else None,
        "fmax": routed.fmax,
        "fabric_fmax": routed.fabric_fmax,
        "limited_by": {
            clock: {"cell": limit.cell, "published": limit.published}
            for clock in routed.required
            if (limit := routed.limited_by(clock))
        },
        "required": routed.required,
        "used": routed.used,
    }
    if not arguments.core_only:
        for name, path in (("bitstream", build.bitstream), ("csr_csv", build.csr_csv)):
            report[name] = path and str(path.resolve())
        report["pins"] = build.wiring
        report["rates"] = {side: json_number(rate) for side, rate in build.rates.items()}
    if build.verified:
        report["verified"] = asdict(build.verified)
    show(arguments.json, report, build.lines())
    for warning in build.warnings():
        warn(warning)
    build.check_timing()
