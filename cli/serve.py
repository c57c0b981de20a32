"""`litesrc serve`."""

import json
from argparse import Namespace
from contextlib import ExitStack, suppress
from pathlib import Path

from litesrc.cli.arguments import Parser, add_cpu_type, get_plan, port_number
from litesrc.cli.console import activity, note
from litesrc.software.base.files import make_folder, write_text
from litesrc.targets.verilator.board import SimulatedBoard
from litesrc.targets.verilator.server import HOST, Server


def add_arguments(parser: Parser) -> None:
    add = parser.add_argument
    add("--port", type=port_number, default=1234, help=f"on {HOST}; 0 for any that is free (1234)")
    add(
        "--output-dir",
        type=Path,
        default=Path("build/serve"),
        metavar="DIR",
        help="for csr.csv (build/serve)",
    )
    add_cpu_type(parser)
    parser.add_plan()


def run(arguments: Namespace) -> None:
    folder, csr_csv = arguments.output_dir, arguments.output_dir / "csr.csv"
    with ExitStack() as stack:
        with activity("Designing") as doing:
            plan = get_plan(arguments)
            server = stack.enter_context(Server(arguments.port))
            make_folder(folder)
            doing.start("Compiling the gateware")
            board = stack.enter_context(SimulatedBoard(plan, arguments.cpu_type))
            write_text(csr_csv, board.csr_csv)
        if arguments.json:
            report = {"status": "ready", "port": server.port, "csr_csv": str(csr_csv.resolve())}
            print(json.dumps(report), flush=True)
        else:
            note(f"the board is at {HOST}:{server.port}, and its registers are in {csr_csv}")
            print("ready", flush=True)
        # Being stopped is how a server ends.
        with suppress(KeyboardInterrupt):
            server.serve_forever(board)
