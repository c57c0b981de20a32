"""Choosing the subcommand, and turning errors into one message and an exit status."""

import importlib
import os
import signal
import sys
from collections.abc import Sequence
from importlib.metadata import version

from litesrc.cli.arguments import Parser
from litesrc.cli.help import formatted, listing
from litesrc.software.base.errors import CheckError, InputError, LiteSRCError
from litesrc.software.base.values import suggest

COMMANDS = {
    "plan": "design the cheapest converter that meets a spec",
    "sim": "run a recording through the gateware, and compare it with the model",
    "build": "make a bitstream for a board, or place and route the converter alone",
    "boards": "list the boards that build takes, and what each holds",
    "gen": "write stand-alone Verilog with AXI ports, its register map and a test bench",
    "serve": "run the board's SoC in Verilator, for ctl and LiteX's own clients",
    "ctl": "drive a real or simulated board: status, retune, run a recording, or stream",
    "filter": "design one FIR filter, or measure and convert a file of taps",
}

_DONE, _CHECK_FAILED, _BAD_INPUT, _INTERRUPTED = 0, 1, 2, 130


def main(arguments: Sequence[str] | None = None) -> int:
    # As an exception, so that files being written are cleaned up.
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        _run(list(sys.argv[1:] if arguments is None else arguments))
        sys.stdout.flush()
    except LiteSRCError as error:
        return _report(str(error), _CHECK_FAILED if isinstance(error, CheckError) else _BAD_INPUT)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        where = f"{error.filename}: " if error.filename else ""
        return _report(f"{where}{error.strerror or error}", _BAD_INPUT)
    except KeyboardInterrupt:
        return _report("interrupted", _INTERRUPTED)
    finally:
        signal.signal(signal.SIGTERM, previous)
    return _DONE


def _run(arguments: list[str]) -> None:
    name = arguments[0] if arguments else ""
    if name in ("-h", "--help"):
        print(formatted("litesrc", "litesrc COMMAND ...", "sample-rate conversion for LiteX", []))
        print(f"{listing('commands', COMMANDS)}\nlitesrc COMMAND --help has the flags of each.")
    elif name == "--version":
        print(f"litesrc {version('litesrc')}")
    elif name in COMMANDS:
        command = importlib.import_module(f"litesrc.cli.{name}")
        parser = Parser(f"litesrc {name}", COMMANDS[name])
        command.add_arguments(parser)
        command.run(parser.read(arguments[1:]))
    else:
        cause = f"unknown command {name!r}" if name else "a command is required"
        raise InputError(f"{cause}; {suggest(name, COMMANDS)}")


def _report(message: str, status: int) -> int:
    print(f"litesrc: error: {message}", file=sys.stderr)
    return status
