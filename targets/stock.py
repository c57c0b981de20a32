"""A `Board` from any platform of litex-boards: its own device, clock, connectors and programmer."""

import importlib
import inspect
import pkgutil
import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from fractions import Fraction
from typing import Any

from litex.build.generic_platform import Subsignal

from litesrc.soc.board_soc import bridge_of, quiet_litex
from litesrc.software.base.errors import InputError
from litesrc.software.base.units import format_frequency
from litesrc.software.base.values import suggest
from litesrc.targets.board import Board
from litesrc.targets.clocks import CLOCKS
from litesrc.targets.programmer import command_for, program_of
from litesrc.targets.toolchain.flow import Device
from litesrc.targets.toolchain.flows import FLOWS
from litesrc.targets.wiring import balls_of, connectors_of, is_ball

_OPEN_TOOLCHAINS = {"ecp5": "trellis", "ice40": "icestorm", "gowin": "apicula"}
_FAMILY_PREFIXES = {"LFE5U": "ecp5", "ice40": "ice40", "GW": "gowin"}
_LED = re.compile(r"(user_)?led[a-z_]*")


class NoOpenFlow(InputError):
    """The platform's FPGA is of no family that LiteSRC routes."""


def platform_names() -> list[str]:
    package = importlib.import_module("litex_boards.platforms")
    return sorted(module.name for module in pkgutil.iter_modules(package.__path__))


def stock_board(name: str, keywords: Mapping[str, str]) -> Board:
    """`keywords` go to the platform, as `revision` does. Refuses a board that cannot work."""
    make = _platform_maker(name, keywords)
    platform = make()
    flow = FLOWS[_family(name, platform)]
    try:
        usual = flow.device_of(platform)
    except InputError as error:
        raise InputError(f"the {name} cannot be built for: {error}") from None
    if not (bridge := bridge_of(platform)):
        raise InputError(
            f"the {name} cannot be reached from a host: its platform has no serial port, and its "
            "FPGA no JTAG for user logic"
        )
    oscillator = _oscillator(name, platform)
    if not flow.pll_frequencies(oscillator):
        raise InputError(
            f"the {name}'s clock of {format_frequency(oscillator)} is too slow for LiteX's PLL"
        )
    spellings: dict[str, tuple[Device, dict[str, str]]] = {usual.name: (usual, {})}
    spellings |= {} if keywords.get("device") else _sizes(make, usual)
    taken = balls_of(platform, platform.default_clk_name) | balls_of(platform, "serial")
    header = _header(platform, taken)
    program = program_of(platform)
    return Board(
        name=name,
        flow=flow,
        devices=tuple(spellings),
        chips={part: chip for part, (chip, _) in spellings.items()},
        platform=lambda part: make(**spellings[part][1]),
        bridge=bridge,
        oscillator=oscillator,
        fastest_clock=min([usual.fastest, *(e.hertz for e in usual.limits if e.published)]),
        clocks=lambda platform, hertz: CLOCKS[usual.family](platform, float(oscillator), hertz),
        led=_led(platform, taken),
        header=header,
        loaders=((program,),) if program else (),
        programmer=command_for(name, keywords),
    )


def _platform_maker(name: str, keywords: Mapping[str, str]) -> Callable[..., Any]:
    def make(**more: str) -> Any:
        with quiet_litex():
            return kind(**{**keywords, **more})

    try:
        kind = importlib.import_module(f"litex_boards.platforms.{name}").Platform
        known = [key for key in inspect.signature(kind).parameters if key != "kwargs"]
        family = None if keywords.keys() - set(known) else _family(name, make())
    except NoOpenFlow:
        raise
    except Exception as error:  # Platforms assert, look up tables, and import vendors' tools.
        given = ", ".join(f"{key}={value}" for key, value in keywords.items())
        cause = f"takes no {given}" if given else f"cannot be made ({error!r})"
        raise (InputError if given else NoOpenFlow)(f"the platform {name} {cause}") from None
    if family is None or "toolchain" in keywords:
        choices = [key for key in known if key != "toolchain"]
        key = next(key for key in keywords if key not in choices)
        advice = suggest(key, choices) if choices else "it has none"
        raise InputError(f"the platform {name} has no option {key!r}; {advice}")
    return lambda **more: make(toolchain=_OPEN_TOOLCHAINS[family], **more)


def _family(name: str, platform: Any) -> str:
    for prefix, family in _FAMILY_PREFIXES.items():
        if platform.device.startswith(prefix):
            return family
    raise NoOpenFlow(
        f"the {name}'s FPGA, {platform.device}, has no open flow here: --board takes an ECP5, an "
        "iCE40 or a Gowin. Use add_converter in a SoC of your own"
    )


def _sizes(make: Callable[..., Any], usual: Device) -> dict[str, tuple[Device, dict[str, str]]]:
    """The other ECP5s that the platform accepts, each with the keyword that selects it."""
    found = {}
    series = usual.name.partition("-")[0]
    for size in ("12F", "25F", "45F", "85F") if usual.family == "ecp5" else ():
        for spelling in (size, f"{series}-{size}"):
            with suppress(Exception):  # A platform refuses a device in any way that it likes.
                chip = FLOWS[usual.family].device_of(make(device=spelling))
                if chip.name == f"{series}-{size}" != usual.name:
                    found[chip.name] = chip, {"device": spelling}
    return found


def _oscillator(name: str, platform: Any) -> Fraction:
    clock = getattr(platform, "default_clk_name", None)
    if not clock or len(balls_of(platform, clock)) != 1:
        raise InputError(f"the {name}'s platform names no clock on a single pin")
    hertz = Fraction(round(1e9 / platform.default_clk_period))
    # One platform has a slip in its period, and the right figure in its clock's name.
    named = re.fullmatch(r"clk(\d+)", clock)
    return Fraction(named[1]) * 10**6 if named and abs(hertz / 1e6 - int(named[1])) > 1 else hertz


def _header(platform: Any, taken: set[str]) -> dict[str, str]:
    """Whole Pmod sockets come first, since those have 3.3 V and a known layout."""

    def rank(name: str) -> tuple[bool, bool]:
        balls = connectors[name].values()
        whole = len(balls) == 8 and all(is_ball(ball) and ball not in taken for ball in balls)
        return not (whole and "pmod" in name.lower()), "pmod" not in name.lower()

    connectors = connectors_of(platform)
    labels: dict[str, str] = {}
    for name in sorted(connectors, key=rank):
        for label, ball in connectors[name].items():
            if is_ball(ball) and ball not in taken:
                labels.setdefault(ball, label)
    return {label: label for label in labels.values()}


def _led(platform: Any, taken: set[str]) -> str | None:
    """One on a pin of its own: some boards lend theirs to the serial port or a connector."""
    shared = taken | {ball for pins in connectors_of(platform).values() for ball in pins.values()}
    for name, _, *parts in platform.constraint_manager.available:
        if _LED.fullmatch(name) and not any(isinstance(part, Subsignal) for part in parts):
            balls = balls_of(platform, name)
            if len(balls) == 1 and not balls & shared:
                return str(name)
    return None
