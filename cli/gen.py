"""`litesrc gen`."""

from argparse import BooleanOptionalAction, Namespace
from contextlib import ExitStack
from pathlib import Path

from litesrc.cli.arguments import Parser, check_outputs, get_plan
from litesrc.cli.bank import export_bank, get_bank
from litesrc.cli.console import activity, note, show
from litesrc.soc.export.buses import BUSES
from litesrc.soc.export.files import check_name, export
from litesrc.software.base.errors import InputError
from litesrc.software.base.files import atomic_path, make_folder
from litesrc.software.base.units import format_frequency, json_number
from litesrc.software.stages.filter_bank.side import BankSide
from litesrc.targets.verilator.compile import cell_models


def add_arguments(parser: Parser) -> None:
    add = parser.add_argument
    add(
        "--output-dir",
        type=Path,
        default=Path("build/gen"),
        metavar="DIR",
        help="for the files (build/gen)",
    )
    add("--name", default="litesrc", help="of the module and its files (litesrc)")
    add("--bus", choices=(*BUSES, "none"), default="axi-lite", help="for the registers (axi-lite)")
    add("--dual-clock", action="store_true", help="the dual-clock form: a clock for each stream")
    add(
        "--primitives",
        action=BooleanOptionalAction,
        help="instantiate the family's own cells, for a faster clock (yes for ice40, else no)",
    )
    parser.add_plan()


def run(arguments: Namespace) -> None:
    name, folder = arguments.name, arguments.output_dir
    check_name(name)
    if folder.exists() and not folder.is_dir():
        raise InputError(f"cannot write to {folder}: it is not a folder")
    with activity("Designing") as doing:
        plan = get_bank(arguments, "dual_clock") or get_plan(arguments)
        doing.start("Generating Verilog")
        # Yosys can lose bits of an iCE40 memory that it infers.
        by_default = arguments.primitives is None and plan.spec.family == "ice40"
        primitives = bool(arguments.primitives or by_default)
        if isinstance(plan, BankSide):
            files = export_bank(plan, name, primitives=primitives)
        else:
            bus, dual_clock = (
                None if arguments.bus == "none" else arguments.bus,
                arguments.dual_clock,
            )
            files = export(plan, name, bus=bus, dual_clock=dual_clock, primitives=primitives)
    if f"{name}_tb.v" not in files:
        note("with tracking, only the form with one clock has a test bench: leave out --dual-clock")
    elif primitives:
        files[f"{name}_tb_cells.v"] = _for_the_bench(cell_models()[f"{plan.spec.family}_cells.v"])
    paths = _write(folder, files, arguments.plan)

    endings = ("_registers.*", "_tb*.v", "_*put*.hex")
    others = {path for ending in endings for path in folder.glob(name + ending)} - set(paths)
    if others:
        stale = ", ".join(sorted(path.name for path in others))
        note(f"{folder} still holds files that this module does not use: {stale}")

    least = None if arguments.dual_clock and not plan.spec.tracking else plan.least_clk_freq
    report = {
        "files": [str(path.resolve()) for path in paths],
        "module": name,
        "least_clk_freq": least and json_number(least),
    }
    lines = {
        "Module": name,
        "Clock": least and f"{format_frequency(least)} or more",
        "Folder": folder,
        "Files": ", ".join(files),
    }
    show(arguments.json, report, lines)


def _for_the_bench(models: str) -> str:
    return f"`timescale 1ns / 1ps\n/* verilator lint_off WIDTH */\n{models}"


def _write(folder: Path, files: dict[str, str], source: Path | None) -> list[Path]:
    """No file is replaced until all are written: a map must not outlive its Verilog."""
    paths = [folder / name for name in files]
    make_folder(folder)
    check_outputs([*paths], [source])
    with ExitStack() as stack:
        for path, text in zip(paths, files.values(), strict=True):
            stack.enter_context(atomic_path(path)).write_text(text, encoding="utf-8")
    return paths
