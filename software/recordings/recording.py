"""What every format is read to, and written from."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from litesrc.software.base.errors import InputError
from litesrc.software.base.units import format_rate
from litesrc.software.recordings.scaling import Encoding

Blocks = Callable[[int], Iterator[np.ndarray]]
Write = Callable[[np.ndarray], None]


@dataclass(frozen=True)
class Layout:
    channels: int
    iq: bool

    @property
    def lanes(self) -> int:
        return self.channels * (2 if self.iq else 1)

    def __str__(self) -> str:
        plural = "" if self.channels == 1 else "s"
        return f"{self.channels} {'I/Q' if self.iq else 'real'} channel{plural}"


@dataclass(frozen=True)
class Request:
    """What the plan and the user say of a file, for whatever the file leaves unsaid."""

    layout: Layout
    rate: Fraction | None = None
    width: int = 16  # of the plan's input
    columns: tuple[str, ...] = ()  # of a table, by name or number
    clock: str | None = None  # the column on whose edges a table is sampled

    def layout_of(self, lanes: int) -> Layout:
        """Real signals pair up as I and Q if that is wanted, and they can."""
        paired = self.layout.iq and lanes % 2 == 0
        return Layout(lanes // 2 if paired else lanes, paired)


@dataclass
class Recording:
    """`blocks(n)` yields floats of shape (about n, lanes): I then Q for each channel."""

    path: Path
    layout: Layout
    length: int
    blocks: Blocks
    rate: Fraction | None = None
    files: list[Path] = field(default_factory=list)  # others that it is read from
    metadata: dict[str, Any] | None = None  # SigMF's
    notes: list[str] = field(default_factory=list)
    one_bit: bool = False  # a sample above zero is a one
    rate_tolerance: float = 0  # relative, of a rate that was measured
    advice: str = ""  # how else it can be read, if its layout is not the plan's


@dataclass
class Destination:
    """What is about to be written. `delay` is where the input's first sample falls in it."""

    path: Path
    layout: Layout
    length: int
    rate: Fraction
    width: int
    source: Recording
    ratio: Fraction
    delay: Fraction
    shift: Fraction = Fraction(0)  # of every frequency in the signal, in hertz
    notes: list[str] = field(default_factory=list)

    def whole_rate(self, name: str) -> int:
        """For the header of the format `name`, with a note if it had to be rounded."""
        rate = round(self.rate)
        if not 1 <= rate < 2**31:
            raise InputError(
                f"{self.path}: {name} cannot state {format_rate(self.rate)}; use SigMF"
            )
        if rate != self.rate:
            self.notes.append(f"a {name} file's rate is whole: {self.path} states {rate} S/s")
        return rate

    def note_rounding(self, name: str, bits: int) -> None:
        if bits < self.width:
            self.notes.append(f"{name} holds {bits} bits: the {self.width}-bit output was rounded")


def in_memory(path: Path, layout: Layout, values: np.ndarray) -> Recording:
    """Samples that have been parsed already, of shape (n, lanes)."""

    def blocks(count: int) -> Iterator[np.ndarray]:
        return (values[at : at + count].astype(float) for at in range(0, len(values), count))

    return Recording(path, layout, len(values), blocks)


def packed_recording(
    path: Path, layout: Layout, encoding: Encoding, spans: Sequence[tuple[int, int]]
) -> Recording:
    """Samples stored one after another, in these (offset, size) stretches of a file."""
    frame = layout.lanes * encoding.size

    def blocks(count: int) -> Iterator[np.ndarray]:
        with path.open("rb") as file:
            for offset, size in spans:
                file.seek(offset)
                for done in range(0, size // frame, count):
                    wanted = min(count, size // frame - done) * frame
                    raw = file.read(wanted)
                    if len(raw) < wanted:
                        raise InputError(f"{path} became shorter while it was being read")
                    yield encoding.decode(raw).reshape(-1, layout.lanes)

    recording = Recording(path, layout, sum(size // frame for _, size in spans), blocks)
    if spare := sum(size % frame for _, size in spans):
        recording.notes.append(f"{path} ends in part of a sample: {spare} byte(s) were left out")
    return recording
