"""Bare little-endian samples, with no header. Channels are interleaved."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from litesrc.software.base.errors import InputError
from litesrc.software.base.files import atomic_path
from litesrc.software.recordings.recording import (
    Destination,
    Layout,
    Recording,
    Request,
    Write,
    packed_recording,
)
from litesrc.software.recordings.scaling import Encoding

ENCODINGS = {
    "cu8": Encoding("u", 1),
    "cs8": Encoding("i", 1),
    "cs16": Encoding("i", 2),
    "cu16": Encoding("u", 2),
    "cs32": Encoding("i", 4),
    "cf32": Encoding("f", 4),
    "cf64": Encoding("f", 8),
    "u8": Encoding("u", 1),
    "s8": Encoding("i", 1),
    "s16": Encoding("i", 2),
    "s32": Encoding("i", 4),
    "f32": Encoding("f", 4),
    "f64": Encoding("f", 8),
}


def read(name: str, path: Path, request: Request) -> Recording:
    layout = Layout(request.layout.channels, iq=name.startswith("c"))
    return packed_recording(path, layout, ENCODINGS[name], [(0, path.stat().st_size)])


def encoding_for(name: str, destination: Destination) -> Encoding:
    encoding, layout = ENCODINGS[name], destination.layout
    if name.startswith("c") != layout.iq:
        fitting = ", ".join(other for other in ENCODINGS if other.startswith("c") == layout.iq)
        raise InputError(
            f"{destination.path}: {name} cannot hold the plan's {layout}; "
            f"use {fitting}, wav, sigmf or npy"
        )
    destination.note_rounding(name, encoding.bits)
    return encoding


@contextmanager
def write(name: str, destination: Destination) -> Iterator[Write]:
    encoding = encoding_for(name, destination)
    with atomic_path(destination.path) as scratch, scratch.open("wb") as file:
        yield lambda block: file.writelines([encoding.encode(block)])
