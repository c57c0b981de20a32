"""The boards that `--board` takes: those with a file here, and the platforms of litex-boards."""

import importlib
from collections.abc import Iterator

from litesrc.software.base.errors import InputError
from litesrc.software.base.values import suggest
from litesrc.software.parameters.common.devices import BOARD_PARTS
from litesrc.targets.board import Board
from litesrc.targets.stock import NoOpenFlow, platform_names, stock_board
from litesrc.targets.toolchain import tools

BOARDS = tuple(BOARD_PARTS)  # that have a file of their own

_OWN_NAMES = {"radiona_ulx3s": "ulx3s", "sipeed_tang_nano_20k": "tang_nano_20k"}


def find_board(text: str) -> Board:
    """From NAME, or NAME,KEY=VALUE,... with keywords of its platform. The maker may be left out."""
    if tools.package_folder("litex_boards") is None:
        raise tools.missing("litex-boards", "all")
    name, *options = (word.strip() for word in text.split(","))
    if bare := [option for option in options if "=" not in option]:
        raise InputError(f"--board {name}: give an option as KEY=VALUE, not {bare[0]!r}")
    platform = _platform_name(name.lower().replace("-", "_"))
    own = _OWN_NAMES.get(platform, platform)
    if options or own not in BOARDS:
        return stock_board(platform, {k: v for k, _, v in (o.partition("=") for o in options)})
    if own == "colorlight_i5" and tools.package_folder("liteeth") is None:
        raise tools.missing("LiteEth", "ecp5")
    board: Board = importlib.import_module(f"litesrc.targets.{own}").BOARD
    return board


def all_boards() -> Iterator[tuple[str, Board | InputError]]:
    """Each platform of a family with an open flow, as a board or as the cause of its refusal."""
    if tools.package_folder("litex_boards") is None:
        raise tools.missing("litex-boards", "all")
    others = [name for name in platform_names() if _OWN_NAMES.get(name, name) not in BOARDS]
    for name in (*BOARDS, *others):
        try:
            yield name, find_board(name)
        except NoOpenFlow:
            continue
        except InputError as error:
            yield name, error


def _platform_name(name: str) -> str:
    names = platform_names()
    if name in names or name in BOARDS:
        return next((long for long, own in _OWN_NAMES.items() if own == name), name)
    if len(ending := [each for each in names if each.partition("_")[2] == name]) == 1:
        return ending[0]
    advice = suggest(name, [*BOARDS, *(each for each in names if each not in _OWN_NAMES)])
    advice = advice if advice.endswith("?") else "litesrc boards lists them"
    raise InputError(f"unknown board {name!r}; {advice}")
