"""The keys that limit what a converter may take: its FPGA, its resources and its delay."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from litesrc.software.base.errors import InputError
from litesrc.software.base.units import format_exact, shorten
from litesrc.software.base.values import suggest
from litesrc.software.parameters.common.devices import BOARD_PARTS, PARTS, Part
from litesrc.software.spec.edges import read_attenuation

BUDGET_KEYS = ("device", "max_multipliers", "max_block_rams", "max_luts", "max_delay")
MOST = "max"  # as an attenuation
_SECONDS = {unit: Fraction(1, 1000**n) for n, unit in enumerate(("s", "ms", "us", "ns"))}
_DELAY = re.compile(r"(\d+\.?\d*(?:[eE][+-]?\d\d?)?|\.\d+|\d+/[1-9]\d*) ?([mun]?s|samples?)?")


@dataclass(frozen=True)
class Delay:
    """In output samples, unless it has a `unit` of time."""

    amount: Fraction
    unit: str = ""

    def in_unit(self, samples: Fraction, output_rate: Fraction) -> Fraction:
        """So many output samples, in this one's unit."""
        return samples / output_rate / _SECONDS[self.unit] if self.unit else samples

    def covering(self, amount: Fraction) -> "Delay":
        """That amount in this one's unit, rounded up to three digits."""
        step = Fraction(10) ** (math.floor(math.log10(amount)) - 2)
        return Delay(math.ceil(amount / step) * step, self.unit)

    def __str__(self) -> str:
        return f"{format_exact(self.amount)}{self.unit}"


def read_delay(value: object) -> Delay:
    text = str(value).strip().replace("\N{MICRO SIGN}", "u").replace("\u03bc", "u")
    if len(text) > 40 or not (match := _DELAY.fullmatch(text)):
        raise InputError(
            f"give output samples such as 12, or a time such as 1ms; not {shorten(value)}"
        )
    return Delay(Fraction(match[1]), match[2] if match[2] in _SECONDS else "")


def read_attenuation_or_most(value: object) -> float | str:
    return MOST if str(value).strip().lower() == MOST else float(read_attenuation(value))


def read_device(value: object) -> str:
    known = {name.lower().replace("-", "_"): name for name in (*PARTS, *BOARD_PARTS)}
    if (name := known.get(str(value).strip().lower().replace("-", "_"))) is None:
        raise InputError(f"{shorten(value)} is not known; {suggest(str(value), known.values())}")
    return name


def part_of(device: str) -> Part:
    """Of a board, the usual one."""
    return PARTS[BOARD_PARTS[device][0] if device in BOARD_PARTS else device]


def family_of(given: Mapping[str, Any]) -> str:
    if "device" not in given:
        return str(given.get("family", "ecp5"))
    family = part_of(given["device"]).family
    if given.get("family", family) != family:
        raise InputError(
            f"device {given['device']} is of the family {family}, not {given['family']}: "
            "leave out family"
        )
    return family
