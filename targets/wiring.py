"""Which pin of a board each signal of a port takes."""

import re
from typing import Any

from litex.build.generic_platform import Pins, Subsignal

_BALL = re.compile(r"[A-Z]{1,2}\d{1,2}|\d{1,3}")


def is_ball(name: str | None) -> bool:
    """A ball such as B11, or a lead's number. Platforms mark power pins with dashes."""
    return bool(name and _BALL.fullmatch(name))


def connectors_of(platform: Any) -> dict[str, dict[str, str]]:
    """For each connector, its pins' balls by LiteX's name for them, such as `PMOD1:0`."""
    manager, found = platform.constraint_manager.connector_manager, {}
    for name, pins in manager.connector_table.items():
        items = pins.items() if isinstance(pins, dict) else enumerate(pins)
        found[name] = {
            f"{name}:{index}": _resolved(platform, ball) for index, ball in items if ball
        }
    return found


def balls_of(platform: Any, resource: str) -> set[str]:
    """Those of the first resource of that name which has not been requested."""
    for name, _, *parts in platform.constraint_manager.available:
        if name == resource:
            return {_resolved(platform, pin) for pin in _pins(parts)}
    return set()


def _pins(parts: list[Any]) -> list[str]:
    found = [pin for part in parts if isinstance(part, Pins) for pin in part.identifiers]
    inner = (part.constraints for part in parts if isinstance(part, Subsignal))
    return found + [pin for each in inner for pin in _pins(each)]


def _resolved(platform: Any, pin: str) -> str:
    try:
        return str(platform.constraint_manager.connector_manager.resolve_identifiers([pin])[0])
    except (AssertionError, TypeError):  # It lies on a connector of a dock that is not there.
        return pin
