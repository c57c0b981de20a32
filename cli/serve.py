"""`litesrc serve`."""

import json
from argparse import Namespace
from contextlib import ExitStack, suppress
from pathlib import Path

from litesrc.cli.arguments import Parser, add_cpu_type, get_plan, port_number
from litesrc.cli.console import activity, note
from litesrc.soc.ports import MEMORIES
from litesrc.soc.ports.udp import SAMPLE_PORT
from litesrc.software.base.errors import InputError
from litesrc.software.base.files import make_folder, write_text
from litesrc.targets.launcher import add_port_flags, chosen_ports
from litesrc.targets.verilator.board import HOST, SimulatedBoard
from litesrc.targets.verilator.server import Server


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
    add_port_flags(parser, ("memory", "dram", "udp"))
    add("--udp-port", type=port_number, metavar="PORT", help=f"of its samples ({SAMPLE_PORT})")
    parser.add_plan()


def run(arguments: Namespace) -> None:
    folder, csr_csv = arguments.output_dir, arguments.output_dir / "csr.csv"
    ports, udp_port = chosen_ports(arguments) or MEMORIES, arguments.udp_port
    if udp_port is not None and not ports.has("udp"):
        raise InputError("--udp-port goes with --input udp or --output udp")
    with ExitStack() as stack:
        with activity("Designing") as doing:
            plan = get_plan(arguments)
            server = stack.enter_context(Server(arguments.port))
            udp = {}
            if ports.has("udp"):
                udp["udp_port"] = server.open_udp(SAMPLE_PORT if udp_port is None else udp_port)
            make_folder(folder)
            doing.start("Compiling the gateware")
            board = stack.enter_context(SimulatedBoard(plan, arguments.cpu_type, ports, **udp))
            write_text(csr_csv, board.csr_csv)
        if arguments.json:
            report = {"status": "ready", "port": server.port, "csr_csv": str(csr_csv.resolve())}
            print(json.dumps(report | udp), flush=True)
        else:
            note(f"the board is at {HOST}:{server.port}, and its registers are in {csr_csv}")
            if udp:
                note(f"its samples are on UDP port {udp['udp_port']}")
            print("ready", flush=True)
        # Being stopped is how a server ends.
        with suppress(KeyboardInterrupt):
            server.serve_forever(board)
