"""`litesrc boards`."""

import json
from argparse import Namespace
from typing import Any

from litesrc.cli.arguments import Parser
from litesrc.targets.board import Board
from litesrc.targets.catalog import all_boards

_COLUMNS = {
    "name": "Board",
    "family": "Family",
    "device": "Device",
    "luts": "LUTs",
    "multipliers": "Multipliers",
    "block_rams": "Block RAMs",
    "bridge": "Bridge",
    "pins": "Pins",
}


def add_arguments(parser: Parser) -> None:
    """It has only --json."""


def run(arguments: Namespace) -> None:
    found = dict(all_boards())
    boards = [_facts(board) for board in found.values() if isinstance(board, Board)]
    refused = [{"name": n, "cause": str(e)} for n, e in found.items() if not isinstance(e, Board)]
    if arguments.json:
        print(json.dumps({"boards": boards, "refused": refused}, indent=2))
        return
    rows = [list(_COLUMNS.values()), *([str(board[key]) for key in _COLUMNS] for board in boards)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print("  ".join(map(str.ljust, row, widths)).rstrip())
    print("", "Refused:", *(f"  {board['cause']}" for board in refused), sep="\n")


def _facts(board: Board) -> dict[str, Any]:
    chip = board.chip()
    return {
        "name": board.name,
        "family": chip.family,
        "device": chip.name,
        "devices": list(board.devices),
        **{name: getattr(chip, name) for name in ("luts", "multipliers", "block_rams")},
        "oscillator": float(board.oscillator),
        "bridge": board.bridge,
        "pins": len(board.header),
    }
