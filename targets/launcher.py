"""A board's file as a LiteX target: `python -m litesrc.targets.ulx3s --build --load`."""

import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Iterable
from ipaddress import IPv4Address
from pathlib import Path
from typing import Any

from litesrc.soc.ports import KINDS, Ports
from litesrc.software import Plan, Spec, design_plan, load_spec
from litesrc.software.base.errors import CheckError, InputError, LiteSRCError
from litesrc.software.plan.plan import is_plan_file
from litesrc.software.spec.spec import for_family
from litesrc.targets.board import Board
from litesrc.targets.build import build_or_replan, check_seed, find_loader, load

_SIDES = ("input", "output")
_DEMO = {"input_rate": "48k", "output_rate": "32k", "channels": 2}


def add_port_flags(parser: ArgumentParser, kinds: Iterable[str]) -> None:
    for side in _SIDES:
        options = {kind: KINDS[kind].option_names(side) for kind in kinds}
        choices = (
            kind + (f"[,{'|'.join(more)}]" if more else "") for kind, more in options.items()
        )
        text = f"{', '.join(choices)} (memory)"
        if any(KINDS[kind].SIGNALS for kind in options):
            text += "; choose pins with at=CONNECTOR, or SIGNAL=PIN"
        parser.add_argument(f"--{side}", metavar="KIND[,OPTION...]", help=text)


def chosen_ports(arguments: Namespace) -> Ports | None:
    given = {side: text for side in _SIDES if (text := getattr(arguments, side)) is not None}
    return Ports.parse(**given) if given else None


def add_soc_flags(parser: ArgumentParser) -> None:
    """Those that `litesrc build --board` has too."""
    add = parser.add_argument
    add_port_flags(parser, KINDS)
    add("--eth-ip", metavar="ADDRESS", help="of a board with Ethernet (192.168.1.50)")
    add("--with-analyzer", action="store_true", help="add LiteScope, on the converter's streams")


def soc_options(arguments: Namespace) -> dict[str, Any]:
    """Keywords of `build_board`, for the flags that were given."""
    options: dict[str, Any] = {"analyzer": True} if arguments.with_analyzer else {}
    if ports := chosen_ports(arguments):
        options["ports"] = ports
    if arguments.eth_ip is not None:
        try:
            address = options["ip_address"] = IPv4Address(arguments.eth_ip)
        except ValueError:
            address = None
        if not address or not 0 < address.packed[0] < 224 or address.is_loopback:
            raise InputError(
                f"--eth-ip {arguments.eth_ip!r} is not an address for a board, such as 192.168.1.50"
            )
    return options


def main(board: Board) -> None:
    parser = ArgumentParser(description=f"LiteSRC on the {board.name}.", allow_abbrev=False)
    add = parser.add_argument
    add("plan", nargs="?", type=Path, help="a spec or a plan; else stereo 48 to 32 kS/s")
    add("--build", action="store_true", help="make the bitstream")
    add("--load", action="store_true", help="load it onto the board (an iCEBreaker's flash)")
    add("--output-dir", type=Path, default=Path("build", board.name), help=f"(build/{board.name})")
    add("--device", help=", ".join(board.devices))
    add("--seed", type=int, default=1, help="of placement (1)")
    add("--cpu-type", choices=("vexriscv",), help="add a soft CPU, and its firmware")
    add_soc_flags(parser)
    try:
        _run(board, parser.parse_args())
    except (LiteSRCError, OSError) as error:
        print(f"{board.name}: error: {error}", file=sys.stderr)
        sys.exit(1 if isinstance(error, CheckError) else 2)


def _run(board: Board, arguments: Namespace) -> None:
    if not (arguments.build or arguments.load):
        raise InputError("give --build, --load, or both")
    check_seed(arguments.seed)
    options = {name: getattr(arguments, name) for name in ("device", "seed", "cpu_type")}
    options |= soc_options(arguments)
    loader = find_loader(board) if arguments.load else None
    if arguments.build:
        path, family = arguments.plan, board.chip().family
        stored = is_plan_file(path)
        if stored:
            plan = Plan.load(path)
        else:
            plan = design_plan(for_family(load_spec(path) if path else Spec(**_DEMO), family))
        announce, folder = None if stored else print, arguments.output_dir
        build = build_or_replan(plan, board, folder, announce, progress=print, **options)
        print(*(f"{label}: {text}" for label, text in build.lines().items() if text), sep="\n")
        for warning in build.warnings():
            print(f"{board.name}: warning: {warning}", file=sys.stderr)
        build.check_timing()
    if loader:
        bitstream = arguments.output_dir / board.bitstream
        if not bitstream.is_file():
            raise InputError(f"there is no {bitstream} to load: add --build")
        load(loader, bitstream)
