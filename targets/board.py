"""What a board's file states."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from types import ModuleType
from typing import Any

from litex.gen import LiteXModule


@dataclass(frozen=True, kw_only=True)
class Board:
    name: str
    flow: ModuleType  # its family's: see flow.py
    devices: tuple[str, ...]  # that it is sold with, the usual one first
    platform: Callable[[str], Any]  # LiteX's, for one of those. It has a `serial` port
    oscillator: Fraction
    fastest_clock: float  # for the SoC
    clocks: Callable[[Any, float], LiteXModule]  # makes `sys`, from the platform and a frequency
    loaders: tuple[tuple[str, ...], ...]  # commands, less the bitstream's name
