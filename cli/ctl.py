"""`litesrc ctl`."""

import math
import re
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
from litex.tools.litex_client import RemoteClient

from litesrc.cli.arguments import (
    RECORDING_FLAGS,
    Parser,
    add_recording_flags,
    check_outputs,
    chosen_mode,
    flag_for,
    get_plan,
    open_input,
    port_number,
    spec_flag_for,
    spec_flags,
)
from litesrc.cli.console import activity, note, show
from litesrc.cli.help import Topic
from litesrc.cli.stream import stream
from litesrc.software.base.documents import read_text
from litesrc.software.base.errors import InputError, LinkError
from litesrc.software.base.units import format_frequency, format_rate
from litesrc.software.driver.driver import Driver
from litesrc.software.recordings import formats
from litesrc.software.simulation.conversion import Conversion
from litesrc.software.spec.promise import Achieved
from litesrc.software.spec.spec import Spec
from litesrc.software.spec.tunable import TUNABLE_KEYS

_ACTIONS = {
    "status": Topic("", "show the rates, the state and the counters"),
    "retune": Topic(
        "[PLAN] [spec flags]",
        "change the rates or the filter while it runs: to a PLAN, or by flags",
        ("mode", "clear"),
        TUNABLE_KEYS,
    ),
    "tune": Topic(
        "--center HZ [--channel K]", "move a mixer's frequency alone", ("channel",), ("center",)
    ),
    "select": Topic("--keep LIST", "choose which of a channelizer's channels leave", ("keep",)),
    "run": Topic(
        "IN OUT",
        "play the recording IN through it, and write the result to OUT",
        (*RECORDING_FLAGS, "align", "gain"),
    ),
    "stream": Topic(
        "OUT [--samples N]",
        "write its live output to OUT, or with - to standard output",
        ("format", "samples"),
    ),
}


def add_arguments(parser: Parser) -> None:
    add = parser.add_argument
    parser.topics = _ACTIONS
    add("action", choices=_ACTIONS)
    add("files", nargs="*", type=Path, metavar="FILE")
    add(
        "--csr-csv", type=Path, default=Path("csr.csv"), metavar="FILE", help="of the SoC (csr.csv)"
    )
    add("--host", default="127.0.0.1", help="of litesrc serve, or of litex_server (127.0.0.1)")
    add("--port", type=port_number, default=1234, help="of that server (1234)")
    add("--name", default="src", help="of the converter in the SoC (src)")
    add("--mode", type=int, metavar="N", help="this mode of PLAN")
    add("--channel", type=int, metavar="K", help="this channel's center alone, from 0")
    add("--keep", metavar="LIST", help="a channelizer's channels, such as 0,5,8-11; or all")
    add("--clear", action="store_true", default=None, help="start the stream afresh")
    add("--align", action="store_true", default=None, help="remove the delay, flush the tail")
    add("--gain", type=float, metavar="DB", help="scale the recording first (0)")
    add("--samples", type=int, metavar="N", help="stop after so many (when interrupted)")
    add_recording_flags(parser)
    parser.add_spec_flags("What changes. The rest stays as it is.")


def run(arguments: Namespace) -> None:
    _check_usage(arguments)
    with _connected(arguments) as driver:
        if arguments.action == "run":
            _run(driver, arguments)
            return
        if arguments.action == "stream":
            stream(driver, arguments)
            return
        report = {}
        if arguments.action == "tune":
            driver.tune(arguments.center, arguments.channel)
        if arguments.action == "select":
            driver.select(_channels(arguments.keep))
        if arguments.action == "retune":
            with activity("Retuning"):
                report["achieved"] = asdict(_retune(driver, arguments))
        _show_status(arguments, driver.status() | report)


def _channels(text: str | None) -> list[int] | None:
    if text == "all":
        return None
    if not re.fullmatch(r"\d{1,4}(-\d{1,4})?(,\d{1,4}(-\d{1,4})?)*", text or ""):
        raise InputError("select needs --keep with channels such as 0,5,8-11, or all")
    spans = [list(map(int, part.split("-"))) for part in (text or "").split(",")]
    return [channel for span in spans for channel in range(min(span), max(span) + 1)]


def _check_usage(arguments: Namespace) -> None:
    action, flags = arguments.action, spec_flags(arguments)
    if len(arguments.files) not in {"retune": (0, 1), "run": (2,), "stream": (1,)}.get(
        action, (0,)
    ) or (action == "tune" and flags.pop("center", None) is None):
        raise InputError(f"the form is: litesrc ctl {action} {_ACTIONS[action].form}".rstrip())
    for owner, topic in _ACTIONS.items():
        others = (name for name in topic.flags if name not in _ACTIONS[action].flags)
        given = [flag_for(name) for name in others if getattr(arguments, name) is not None]
        given += map(spec_flag_for, flags if owner == "retune" else ())
        if owner != action and given:
            hint = f"; the converter's gain is {spec_flag_for('gain')}" * (given[0] == "--gain")
            raise InputError(f"{given[0]} goes with {owner}, not {action}{hint}")
    if arguments.samples is not None and arguments.samples < 1:
        raise InputError("--samples must be 1 or more")
    if action == "retune" and not arguments.files and (arguments.mode is not None or not flags):
        raise InputError(
            "say what to retune to: spec flags such as --output-rate, or PLAN --mode N"
        )


@contextmanager
def _connected(arguments: Namespace) -> Iterator[Driver]:
    read_text(arguments.csr_csv)
    try:
        bus = RemoteClient(arguments.host, arguments.port, csr_csv=str(arguments.csr_csv))
    except (ValueError, LookupError):
        raise InputError(f"{arguments.csr_csv} is not a LiteX csr.csv") from None
    try:
        bus.open()
    except OSError as error:
        raise LinkError(
            f"no board answers at {arguments.host}:{arguments.port} ({error.strerror or error}); "
            "start litesrc serve, or litex_server for a real one"
        ) from None
    try:
        yield Driver(bus, arguments.name)
    finally:
        bus.close()


def _retune(driver: Driver, arguments: Namespace) -> Achieved:
    flags, target = spec_flags(arguments), None
    if arguments.files:
        target = chosen_mode(get_plan(Namespace(plan=arguments.files[0])), arguments.mode)
    return driver.retune(target, clear=bool(arguments.clear), **flags).achieved


def _show_status(arguments: Namespace, status: dict[str, Any]) -> None:
    state = "pending: it applies when samples flow" if status["pending"] else "running"
    center = status["center"]
    lines = {
        "Rates": f"{format_rate(status['input_rate'])} -> {format_rate(status['output_rate'])}",
        "Center": None if center is None else ", ".join(map(format_frequency, np.ravel(center))),
        "Stages": ", ".join(stage["kind"] for stage in status["stages"]),
        "Achieved": "{attenuation:.1f} dB, {ripple:.3g} dB of ripple".format(**status["achieved"])
        if "achieved" in status
        else None,
        "Channels": f"{len(status['channels'])} kept" if "channels" in status else None,
        "Mode": state + (", settled" if status["settled"] else ""),
        "Tracking": _tracking(status) if "locked" in status else None,
        "Samples": "{samples_in:,} in, {samples_out:,} out".format(**status),
        "Faults": "{clipped:,} clipped, {overflow:,} overflow, {underflow:,} underflow".format(
            **status
        ),
        "Lost at pins": "{pins_input_lost:,} in, {pins_output_lost:,} out".format(**status)
        if "pins_input_lost" in status
        else None,
        "Overruns": status.get("overruns"),
        "Damaged packets": status.get("udp_damaged"),
    }
    show(arguments.json, status, lines)


def _tracking(status: dict[str, Any]) -> str:
    found = "{measured_input_rate:,.2f} S/s" if status["drift"] is None else "{drift:+.2f} ppm"
    state = f"locked, input {found}" + ", still settling" * (not status["in_spec"])
    state = state if status["locked"] else "not locked, muted"
    return f"{state}; lost {{losses:,}} time(s)".format(**status)


class _Board:
    """The board as an engine for recordings, from a cleared state."""

    def __init__(self, driver: Driver, spec: Spec, frame: int) -> None:
        self._frame = frame
        self._driver, self._spec, self._played, self._captured = driver, spec, 0, 0
        self._flush = driver.flush_length()
        driver.clear()

    def process(self, words: np.ndarray) -> np.ndarray:
        self._driver.play(words)
        self._played += len(words)
        due = math.ceil(max(self._played - self._flush, 0) * self._spec.ratio) * self._frame
        due -= self._captured
        self._captured += due
        return self._driver.capture(due)

    def finish(self) -> np.ndarray:
        if not self._flush:
            return self._driver.capture()
        return self.process(np.zeros((self._flush, self._spec.input_side.lanes), dtype=np.int64))


def _run(driver: Driver, arguments: Namespace) -> None:
    (source, target), loaded = arguments.files, driver.loaded()
    if loaded.spec.tracking:
        raise InputError(
            "a converter that tracks does not wait for a file: use litesrc sim --drift"
        )
    spec, kinds = loaded.spec, formats.choose_formats(source, target, arguments.format)
    recording = open_input(arguments, source, kinds[0], spec)
    inputs = [arguments.csr_csv, recording.path, *recording.files]
    check_outputs([*formats.files_written(target, kinds[1])], inputs)
    channels = driver.status().get("channels", [0])
    conversion = Conversion(
        loaded, recording, align=bool(arguments.align), gain=arguments.gain or 0, channels=channels
    )
    destination = conversion.destination(target)
    with activity("Converting") as doing, formats.FORMATS[kinds[1]].write(destination) as write:
        doing.start("Converting", total=recording.length)
        board = _Board(driver, spec, len(channels))
        outcome = conversion.run(write, board, None, lambda b: doing.advance(len(b)))
        outcome.clipped_output = driver.status()["clipped"]
    conversion.note_clipping(outcome)
    clipped = outcome.clipped_input + outcome.clipped_output
    for message in outcome.notes + recording.notes + destination.notes:
        note(message)
    report = {
        "samples_in": outcome.samples_in,
        "samples_out": outcome.samples_out,
        "clipped": clipped,
    }
    samples = "{samples_in:,} in, {samples_out:,} out".format(**report)
    show(arguments.json, report, {"Samples": samples, "Clipped": f"{clipped:,}", "Output": target})
