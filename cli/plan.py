"""`litesrc plan`."""

from argparse import Namespace
from dataclasses import asdict
from pathlib import Path

from litesrc.cli.arguments import Parser, check_outputs, get_plan
from litesrc.cli.bank import describe, get_bank
from litesrc.cli.console import activity, show, warn
from litesrc.cli.report.summary import doubts, plan_lines
from litesrc.software.base.errors import InputError
from litesrc.software.base.files import write_text
from litesrc.software.firmware.header import modes_header
from litesrc.software.plan.plan import is_plan_file
from litesrc.software.spec.keys import read_key


def add_arguments(parser: Parser) -> None:
    parser.add_argument("-o", "--output", type=Path, metavar="FILE", help="write the plan here")
    parser.add_argument("--plot", type=Path, metavar="FILE", help="draw the response")
    parser.add_argument(
        "--report", type=Path, metavar="FILE", help="write a data sheet, as one page of HTML"
    )
    parser.add_argument("--header", type=Path, metavar="FILE", help="write the modes as C tables")
    parser.add_argument(
        "--header-modes",
        metavar="LIST",
        help="more modes for the header, on the same gateware: 'decimation=8, decimation=10'",
    )
    parser.add_plan("SPEC")


def run(arguments: Namespace) -> None:
    if arguments.header_modes and not arguments.header:
        raise InputError("--header-modes goes with --header")
    more = read_key("modes", arguments.header_modes) if arguments.header_modes else ()
    replans = is_plan_file(arguments.plan)
    others = {name: getattr(arguments, name) for name in ("plot", "report", "header")}
    check_outputs([arguments.output, *others.values()], [None if replans else arguments.plan])
    check_outputs([*others.values()], [arguments.plan])  # Only a plan may replace a plan.
    if arguments.report and arguments.report.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"cannot write a report to {arguments.report}: its suffix must be .html")
    if arguments.plot:
        from litesrc.software import plots  # slow to import

        plots.check_plot_path(arguments.plot)
    with activity("Designing"):
        bank = get_bank(arguments, *others)
    if bank:
        if arguments.output:
            bank.save(arguments.output)
        show(arguments.json, bank.to_dict(), describe(bank) | {"Plan": arguments.output})
        return
    with activity("Designing"):
        plan, texts = get_plan(arguments), {}
        if arguments.header:
            from litesrc.soc.standalone import standalone  # slow to import

            registers = standalone(plan).registers
            texts[arguments.header] = modes_header(plan, registers, more)
        if arguments.report:
            from litesrc.cli.report.page import report_page  # slow to import

            texts[arguments.report] = report_page(plan, arguments.plan)
        if arguments.plot:
            plots.save(plots.plot_plan(plan), arguments.plot)
    for path, text in texts.items():
        write_text(path, text)
    if arguments.output:
        plan.save(arguments.output)

    report = plan.to_dict() | {"runners_up": [asdict(other) for other in plan.runners_up]}
    for stage in (stage for each in (report, *report["modes"]) for stage in each.get("stages", ())):
        stage.pop("coefficients", None)
    written = {"Plan": arguments.output} | {name.title(): path for name, path in others.items()}
    show(arguments.json, report, plan_lines(plan) | written)
    for doubt in doubts(plan):
        warn(doubt)
