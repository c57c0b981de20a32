"""Which pin of a board each signal of a port takes."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from litex.build.generic_platform import Pins, Subsignal

from litesrc.soc.ports import Port, Ports
from litesrc.soc.ports.port import START
from litesrc.software.base.errors import InputError
from litesrc.software.spec.spec import Spec

Places = dict[Port, dict[str, dict[str, str]]]  # each signal's balls, lowest bit first, by label

_GROUP = 8  # pins of a Pmod socket
_RUN = re.compile(r"(.*?)(\d{1,3})-(\d{1,3})")
_BALL = re.compile(r"[A-Z]{1,2}\d{1,2}|\d{1,3}")


class Wiring:
    """Gives ports the pins that the user chose, and those of the board's `header` for the rest.

    A pin is known by its label in the header, by LiteX's name on a connector, or by its ball.
    """

    def __init__(
        self, board: str, platform: Any, header: Mapping[str, str], sockets: Sequence[Sequence[str]]
    ) -> None:
        self._board, self._connectors = board, connectors_of(platform)
        balls = {label: _resolved(platform, pin) for label, pin in header.items()}
        self._header = list(balls.values())
        self._sockets = [[balls[label] for label in socket] for socket in sockets] or [
            self._header[at : at + _GROUP] for at in range(0, len(header) - _GROUP + 1, _GROUP)
        ]
        named = {name: ball for pins in self._connectors.values() for name, ball in pins.items()}
        self._labels = {ball: label for label, ball in (*named.items(), *balls.items())}
        self._balls = {_plain(name): ball for name, ball in (*named.items(), *balls.items())}

    def places(self, ports: Ports, spec: Spec) -> Places:
        """By default a port starts at the first group of 8 that the other has left alone."""
        pinned = [port for port in ports.both if port.has_pins]
        found = {port: self._chosen(port, spec) for port in pinned}
        for port in sorted(pinned, key=lambda port: START not in port.places):
            # The two halves of one module share its socket.
            apart = [
                p for p in pinned if p != port and not (port.FIRST_PMOD_PIN and p.kind == port.kind)
            ]
            taken = {ball for each in pinned for balls in found[each].values() for ball in balls}
            theirs = {ball for each in apart for balls in found[each].values() for ball in balls}
            twins = [p.places for p in pinned if p not in apart]
            start = next((each[START] for each in (port.places, *twins) if START in each), None)
            found[port] = self._filled(
                port, spec, found[port], self._free(port, start, theirs), taken
            )
        used = Counter(
            ball for signals in found.values() for each in signals.values() for ball in each
        )
        if twice := [self._labels.get(ball, ball) for ball, count in used.items() if count > 1]:
            raise InputError(f"two signals are on {twice[0]}: give each a pin of its own")
        return {
            port: {
                name: {self._labels.get(ball, ball): ball for ball in balls}
                for name, balls in signals.items()
            }
            for port, signals in found.items()
        }

    def _chosen(self, port: Port, spec: Spec) -> dict[str, list[str]]:
        chosen = {}
        for name, width in port.signals(spec).items():
            if text := port.places.get(name):
                names = [each for part in text.split("+") for each in _spelt_out(part)]
                chosen[name] = [self._ball(port, each) for each in names]
                if len(names) != width:
                    raise InputError(
                        f"{port}: {name} takes {width} pin(s), and {text} is {len(names)}; "
                        "join pins with +, and give a run of them as in J1:0-7"
                    )
        return chosen

    def _ball(self, port: Port, name: str) -> str:
        ball = self._balls.get(_plain(name), name.strip().upper())
        if not is_ball(ball):
            raise InputError(f"{port}: the {self._board} has no I/O pin {name!r}; {self._advice}")
        return ball

    @property
    def _advice(self) -> str:
        connectors = ", ".join(self._connectors)
        example = f", or a label such as {self._labels[self._header[0]]}" if self._header else ""
        return f"give a ball{example}" + f"; its connectors are {connectors}" * bool(connectors)

    def _free(self, port: Port, start: str | None, theirs: set[str]) -> list[str]:
        """The pins that it may take, in order."""
        skip = port.FIRST_PMOD_PIN.get(port.side)
        if start is None and skip is None:
            groups = range(0, len(self._header), _GROUP)
            clear = [at for at in groups if not theirs & set(self._header[at:])]
            clear = clear or [at for at in groups if not theirs & set(self._header[at:][:_GROUP])]
            return self._header[clear[0] if clear else 0 :]
        if start is None:
            return next((pins[skip:] for pins in self._sockets if not theirs & set(pins)), [])
        for name, pins in self._connectors.items():
            if _plain(name) == _plain(start):
                return [ball for ball in pins.values() if is_ball(ball)][skip:]
        ball = self._balls.get(_plain(start), start.upper())
        if skip is not None:
            runs = [pins[skip:] for pins in self._sockets if ball in pins]
        else:
            lines = (self._header, *(list(pins.values()) for pins in self._connectors.values()))
            runs = [
                list(filter(is_ball, pins[pins.index(ball) :])) for pins in lines if ball in pins
            ]
        if not runs:
            names = [*self._connectors, *(self._labels[pins[0]] for pins in self._sockets)]
            raise InputError(
                f"{port}: {START}={start} is no connector of the {self._board}, nor a pin of one; "
                f"try {', '.join(names)}"
            )
        return runs[0]

    def _filled(
        self, port: Port, spec: Spec, chosen: dict[str, list[str]], pins: list[str], taken: set[str]
    ) -> dict[str, list[str]]:
        signals, free = port.signals(spec), [ball for ball in pins if ball not in taken]
        if port.FIRST_PMOD_PIN:  # Each signal has its own place.
            free = [ball for name, ball in zip(signals, pins, strict=False) if name not in chosen]
        if (needed := sum(signals[name] for name in signals.keys() - chosen)) > len(free):
            where = f" from {port.places[START]}" if START in port.places else ""
            fewer = "give it fewer bits, or " * (port.kind == "parallel")
            fewer += "real, or " * bool(fewer and spec.iq and "real" not in port.words)
            raise InputError(
                f"{port} needs {needed} pins, but the {self._board} has {len(free)} free{where}: "
                f"{fewer}choose pins, as in {list(signals)[-1]}=PIN"
            )
        left = iter(free)
        return {
            name: chosen.get(name) or [next(left) for _ in range(width)]
            for name, width in signals.items()
        }


def _plain(name: str) -> str:
    return "".join(name.lower().split())


def _spelt_out(text: str) -> list[str]:
    """A run such as J1:0-7, which may go down too."""
    if not (run := _RUN.fullmatch(text.strip())):
        return [text]
    first, last = int(run[2]), int(run[3])
    step = 1 if last >= first else -1
    return [f"{run[1]}{number}" for number in range(first, last + step, step)]


def check_unshared(platform: Any, ports: Ports) -> None:
    """Refuses a port on a pin that the SoC has requested for something else."""
    used = _requested(platform)
    for port in ports.both:
        for name, balls in used.items():
            if name != port.resource and (shared := balls & used.get(port.resource, set())):
                raise InputError(
                    f"{port} cannot have {min(shared)}: that is the board's "
                    f"{name.removeprefix('litesrc_')}"
                )


def is_free(platform: Any, resource: str) -> bool:
    return not any(balls_of(platform, resource) & each for each in _requested(platform).values())


def _requested(platform: Any) -> dict[str, set[str]]:
    return {
        name: {_resolved(platform, pin) for pin in _pins(parts)}
        for (name, _, *parts), _ in platform.constraint_manager.matched
    }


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
