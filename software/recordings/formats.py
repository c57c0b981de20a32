"""Choosing a file's format, and holding a recording to what the plan expects."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import NoReturn

import numpy as np

from litesrc.software.base.errors import InputError
from litesrc.software.base.values import suggest
from litesrc.software.recordings import bits, captures, npy, raw, sdriq, sigmf, sndfile, wav
from litesrc.software.recordings.containers import identify
from litesrc.software.recordings.recording import Destination, Layout, Recording, Request, Write


@dataclass(frozen=True)
class FileFormat:
    read: Callable[[Path, Request], Recording]
    write: Callable[[Destination], AbstractContextManager[Write]]


FORMATS = {
    "wav": FileFormat(wav.read, wav.write),
    "sigmf": FileFormat(sigmf.read, sigmf.write),
    "npy": FileFormat(npy.read, npy.write),
    "csv": FileFormat(captures.read, captures.write),
    "sdriq": FileFormat(sdriq.read, sdriq.write),
    **{
        name: FileFormat(partial(raw.read, name), partial(raw.write, name))
        for name in raw.ENCODINGS
    },
    "pdm": FileFormat(partial(bits.read_packed, "big"), partial(bits.write_packed, "big")),
    "pdm-lsb": FileFormat(
        partial(bits.read_packed, "little"), partial(bits.write_packed, "little")
    ),
    "bits": FileFormat(bits.read_characters, bits.write_characters),
    "dsf": FileFormat(bits.read_dsf, bits.write_dsf),
    **{name: FileFormat(sndfile.read, partial(sndfile.write, name)) for name in sndfile.NAMES},
}
# For suffixes and for --format alike. Universal Radio Hacker counts the bits of I and Q together.
_OTHER_NAMES = {
    "wav": "wave rf64 bwf wavex",
    "sigmf": "sigmf-meta sigmf-data",
    "csv": "tsv txt",
    "cu8": "complex16u",
    "cs8": "complex16s sc8 ci8",
    "cu16": "complex32u",
    "cs16": "complex32s sc16 ci16",
    "cs32": "sc32 ci32",
    "cf32": "complex cfile fc32",
    "cf64": "fc64",
    "aiff": "aif aifc",
    "au": "snd",
    "ogg": "oga",
    "mp3": "mp2 mp1",
    "nist": "sph",
    "ircam": "sf",
    "mat5": "mat",
    "svx": "iff 8svx",
}
_NAMES = {name: name for name in FORMATS} | {
    other: name for name, others in _OTHER_NAMES.items() for other in others.split()
}
_HEADERLESS = (*raw.ENCODINGS, "pdm", "pdm-lsb")


def choose_formats(source: Path, target: Path, given: str | None) -> tuple[str, str]:
    """`given` is for the files whose suffix does not tell; if both tell, it is for the input.

    Where it is not for the input, a container that the input's first bytes name comes first.
    """
    given = _named(given)
    first, second = _by_suffix(source), _by_suffix(target)
    if given and (second or not first):
        return given, second or given
    container = None if first == "sigmf" else identify(source)
    if container and not container.format and first not in _HEADERLESS:
        raise InputError(
            f"{source} is a {container.name} file, which is not read: "
            "unpack it, or convert it to WAV, SigMF or CSV"
        )
    # libsndfile tells its own formats apart.
    if container and not (first in sndfile.NAMES and container.format in sndfile.NAMES):
        first = container.format or first
    return first or _unknown(source), second or given or _unknown(target)


def output_format(target: Path, given: str | None) -> str:
    return _named(given) or _by_suffix(target) or _unknown(target)


def _named(given: str | None) -> str | None:
    if given is not None and given.lower() not in _NAMES:
        raise InputError(f"unknown format {given!r}; {suggest(given, FORMATS)}")
    return given and _NAMES[given.lower()]


def _unknown(path: Path) -> NoReturn:
    cause = f"unknown suffix {path.suffix}" if path.suffix else "no suffix"
    raise InputError(f"{path}: {cause}; name its format with --format: {', '.join(FORMATS)}")


def _by_suffix(path: Path) -> str | None:
    return _NAMES.get(path.suffix[1:].lower())


def files_written(path: Path, name: str) -> list[Path]:
    paired = name == "sigmf" and path.suffix.lower() != sigmf.ARCHIVE
    return list(sigmf.pair(path)) if paired else [path]


def read_recording(path: Path, name: str, request: Request) -> Recording:
    """The recording in the format `name`, if it has samples."""
    if not path.is_file() and not (name == "sigmf" and sigmf.pair(path)[0].is_file()):
        cause = "it is not a regular file" if path.exists() else "no such file"
        raise InputError(f"cannot read {path}: {cause}")
    if path.is_file() and not path.stat().st_size:
        raise InputError(f"{path} is empty")
    if (request.columns or request.clock) and name != "csv":
        raise InputError(f"--column and --clock are for a CSV file, and {path} is read as {name}")
    recording = FORMATS[name].read(path, request)
    if not recording.length:
        raise InputError(f"{recording.path} is empty: it holds no samples")
    if container := identify(path):
        if name in _HEADERLESS:
            advice = f"; to decode it, give --format {container.format}" * bool(container.format)
            recording.notes.append(
                f"{path} starts like a {container.name} file, but all its bytes were read as "
                f"bare {name} samples{advice}"
            )
        elif name == container.format and _by_suffix(path) not in (None, name):
            recording.notes.append(f"{path} was read as the {container.name} file that it is")
    return recording


def checked(recording: Recording, layout: Layout, rate: Fraction) -> Recording:
    """The recording, if it agrees with a plan's layout and rate."""
    path = recording.path
    if recording.layout == Layout(layout.channels, iq=False) != layout:
        raise InputError(
            f"{path} has {recording.layout}, but the plan has {layout}: to move a band of it to "
            "zero, add real_input: true and a center; or else plan with iq: false"
            + (recording.advice and f", or {recording.advice}")
        )
    if recording.layout != layout:
        raise InputError(
            f"{path} has {recording.layout}, but the plan has {layout}: plan with "
            f"iq: {str(recording.layout.iq).lower()} and channels: {recording.layout.channels}"
            + (recording.advice and f", or {recording.advice}")
        )
    if recording.rate is not None and not _same_rate(recording.rate, rate, recording):
        raise InputError(
            f"{path} has a sample rate of {float(recording.rate):.12g} S/s, "
            f"but the plan's input_rate is {float(rate):.12g} S/s"
        )
    return recording


def _same_rate(stated: Fraction, planned: Fraction, recording: Recording) -> bool:
    """A file can only round a rate such as 1625000/6."""
    if recording.rate_tolerance:  # Once for the measurement, and once for its rounding.
        return abs(stated - planned) <= 2 * recording.rate_tolerance * planned
    if stated.denominator == 1:
        return abs(stated - planned) < 1
    return abs(stated - planned) <= planned / 10**7


def finite_blocks(recording: Recording, size: int) -> Iterator[np.ndarray]:
    done = 0
    for block in recording.blocks(size):
        if not np.isfinite(block).all():
            index, lane = np.argwhere(~np.isfinite(block))[0]
            cause = "NaN" if np.isnan(block[index, lane]) else "infinite"
            raise InputError(f"{recording.path}: sample {done + index} is {cause}")
        done += len(block)
        yield block
