"""`litesrc ctl stream`."""

import json
import signal
import sys
import threading
from argparse import Namespace
from collections.abc import Iterator
from contextlib import closing, contextmanager
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from litesrc.cli.arguments import check_outputs
from litesrc.cli.console import activity, note, show, warn
from litesrc.software.base.errors import InputError, LinkError
from litesrc.software.driver.driver import Driver
from litesrc.software.recordings import formats, raw
from litesrc.software.recordings.recording import Destination, Layout, Write, in_memory
from litesrc.software.recordings.scaling import from_words
from litesrc.software.spec.spec import Spec

STANDARD_OUTPUT = Path("-")

_LOSSES = {
    "pins_input_lost": "sample(s) were lost before the converter, at places that are not known",
    "udp_damaged": "packet(s) reached the board damaged, and were dropped",
}
_WAV_BYTES = 2**32 - 2**12


def stream(driver: Driver, arguments: Namespace) -> None:
    """What has come is kept, whether it is stopped or the link fails."""
    (target,), spec = arguments.files, driver.loaded().spec
    if spec.frame > 1:
        raise InputError("a live stream does not mark where a channelizer's frames start: use run")
    layout = Layout(*spec.output_side)
    kind = _format(target, arguments.format, layout, spec.output_width)
    if target != STANDARD_OUTPUT:
        check_outputs([*formats.files_written(target, kind)], [arguments.csr_csv])
    source = in_memory(target, layout, np.zeros(0))
    rate, width = spec.output_rate, spec.output_width
    destination = Destination(target, layout, 0, rate, width, source, Fraction(1), Fraction(0))
    limit = arguments.samples or 2**63
    if kind == "wav":
        limit = min(limit, _WAV_BYTES // (layout.lanes * max(2, -(-width // 8))))

    before, runs, failure = driver.status(), _Runs(), None
    with _stop_requests() as stopped, _writer(kind, destination) as write:
        try:
            _copy(driver, spec, write, runs, limit, stopped)
        except LinkError as error:
            failure = error
        if not runs.count:
            raise failure or InputError("no samples came, so nothing was written")
        destination.length, source.metadata = runs.count, runs.metadata()
    for message in destination.notes:
        note(message)
    if failure:
        raise LinkError(f"{failure}; the first {runs.count:,} samples are in {target}")
    if runs.count == limit != arguments.samples:
        note(f"{target} is as long as a WAV file can be: use SigMF for more")
    _report(arguments, target, runs, before, driver.status())


class _Runs:
    """Where each run with no gap starts: in the file, and among the converter's outputs."""

    def __init__(self) -> None:
        self.count, self.starts = 0, list[tuple[int, int]]()
        self.gaps: list[dict[str, int]] = []

    def add(self, first: int, count: int) -> None:
        place, number = self.starts[-1] if self.starts else (0, first)
        if missing := first - (number + self.count - place):
            warn(f"a gap: {missing:,} sample(s) are missing before sample {self.count:,}")
            self.gaps.append({"at": self.count, "missing": missing})
        if missing or not self.starts:
            self.starts.append((self.count, first))
        self.count += count

    def metadata(self) -> dict[str, Any]:
        """SigMF's."""
        captures = [{"core:sample_start": at, "core:global_index": n} for at, n in self.starts]
        return {"global": {}, "captures": captures, "annotations": []}


def _copy(
    driver: Driver, spec: Spec, write: Write, runs: _Runs, limit: int, stopped: threading.Event
) -> None:
    with activity("Streaming"), closing(driver.stream()) as blocks:
        for first, samples in blocks:
            if len(samples := samples[: limit - runs.count]):
                runs.add(first, len(samples))
                write(from_words(samples, spec.output_width))
            if stopped.is_set() or runs.count == limit:
                return


def _format(target: Path, given: str | None, layout: Layout, width: int) -> str:
    if target == STANDARD_OUTPUT:
        if sys.stdout.isatty():
            raise InputError("samples are not for a terminal: pipe them, or name a file")
        given = given or f"{'c' * layout.iq}s{16 if width <= 16 else 32}"
    kind = formats.output_format(target, given)
    fitting = [*raw.ENCODINGS, *["sigmf", "wav"] * (target != STANDARD_OUTPUT)]
    if kind not in fitting:
        raise InputError(f"{target}: a stream cannot be {kind}; use {', '.join(fitting[::-1])}")
    return kind


@contextmanager
def _writer(kind: str, destination: Destination) -> Iterator[Write]:
    if destination.path != STANDARD_OUTPUT:
        with formats.FORMATS[kind].write(destination) as write:
            yield write
        return
    encoding = raw.encoding_for(kind, destination)

    def write_out(block: np.ndarray) -> None:
        sys.stdout.buffer.write(encoding.encode(block))
        sys.stdout.buffer.flush()

    yield write_out


@contextmanager
def _stop_requests() -> Iterator[threading.Event]:
    """An interrupt ends the stream between two blocks, so that the file is whole."""
    stopped = threading.Event()
    numbers = (signal.SIGINT, signal.SIGTERM)
    previous = {number: signal.signal(number, lambda *_: stopped.set()) for number in numbers}
    try:
        yield stopped
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)


def _report(
    arguments: Namespace, target: Path, runs: _Runs, before: dict[str, Any], after: dict[str, Any]
) -> None:
    losses = {name: (after[name] - before[name]) % 2**32 for name in _LOSSES if name in after}
    for name, count in losses.items():
        if count:
            warn(f"{count:,} {_LOSSES[name]}")
    report = {"samples_out": runs.count, "first": runs.starts[0][1], "gaps": runs.gaps, **losses}
    gaps = f"{len(runs.gaps):,}, of {sum(gap['missing'] for gap in runs.gaps):,} sample(s) in all"
    if target != STANDARD_OUTPUT:
        show(arguments.json, report, {"Samples": f"{runs.count:,}", "Gaps": gaps, "Output": target})
    elif arguments.json:
        print(json.dumps(report), file=sys.stderr)
