"""A platform's own programmer, run in a process of its own so that its output can be caught."""

import importlib
import json
import subprocess
import sys
from collections.abc import Mapping
from typing import Any

# The program that each of LiteX's programmers calls.
_PROGRAMS = {
    "DFUProg": "dfu-util",
    "EcpDapProgrammer": "ecpdap",
    "EcpprogProgrammer": "ecpprog",
    "IceStormProgrammer": "iceprog",
    "IceSugarProgrammer": "icesprog",
    "OpenFPGALoader": "openFPGALoader",
    "OpenOCDJTAGProgrammer": "openocd",
    "TinyProgProgrammer": "tinyprog",
    "UJProg": "ujprog",
}


def program_of(platform: Any) -> str | None:
    """None if the platform has no programmer, or one that needs to be told of a cable."""
    try:
        return _PROGRAMS.get(type(platform.create_programmer()).__name__)
    except (NotImplementedError, AttributeError, TypeError):
        return None


def command_for(name: str, keywords: Mapping[str, str]) -> tuple[str, ...]:
    """Less the bitstream's name."""
    return sys.executable, "-m", "litesrc.targets.programmer", name, json.dumps(dict(keywords))


def _load(name: str, keywords: str, bitstream: str) -> None:
    module = importlib.import_module(f"litex_boards.platforms.{name}")
    programmer = module.Platform(**json.loads(keywords)).create_programmer()
    # The DFU programmer never looks at an exit status.
    subprocess.call = lambda command, **more: subprocess.run(command, check=True, **more).returncode
    if type(programmer).__name__ == "TinyProgProgrammer":  # It can only write the flash.
        programmer.flash(None, bitstream)
    else:
        programmer.load_bitstream(bitstream)


if __name__ == "__main__":
    try:
        _load(*sys.argv[1:])
    except (OSError, subprocess.CalledProcessError) as error:
        sys.exit(f"error: {error}")
