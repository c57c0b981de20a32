"""WAV, big-endian RIFX and RF64. With `iq`, each pair of channels is I and Q.

The chunks are walked here because libsndfile believes a length field that is too small, and a
recorder that was cut off leaves one. It decodes the compressed kinds, and does the writing.
"""

import re
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from pathlib import Path
from typing import BinaryIO

import numpy as np
import soundfile

from litesrc.software.base.errors import InputError
from litesrc.software.base.files import atomic_path
from litesrc.software.recordings import sndfile
from litesrc.software.recordings.recording import (
    Destination,
    Recording,
    Request,
    Write,
    packed_recording,
)
from litesrc.software.recordings.scaling import Encoding, to_words

_BYTE_ORDERS = {b"RIFF": "<", b"RF64": "<", b"BW64": "<", b"RIFX": ">"}
_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_UNSET = 0xFFFF_FFFF
_CHUNK_NAME = re.compile(rb"[A-Za-z_][A-Za-z0-9 _]{3}")
_CLOSING_CHUNK = re.compile(rb"LIST|id3 |ID3 |cue |iXML|bext|auxi")
_MAX_CHUNKS = 10_000
_TAIL = 1 << 16


def read(path: Path, request: Request) -> Recording:
    end = path.stat().st_size
    with path.open("rb") as file:
        order, chunks = _find_chunks(file, path, end)
        file.seek(chunks[b"fmt "][0])
        header = file.read(min(chunks[b"fmt "][1], 40))
        if len(header) < 16:
            raise InputError(f"{path} is damaged: its fmt chunk is cut short")
        start, declared = chunks[b"data"]
        size = _true_size(file, order, start, declared, end)

    codec, columns, rate, _, frame, bits = struct.unpack_from(f"{order}HHIIHH", header)
    if codec == _EXTENSIBLE and len(header) >= 28:
        # Big-endian writers swap either the GUID's first two bytes or its first four.
        codec = max(struct.unpack_from(f"{order}HH", header, 24))
    if not columns or not rate:
        raise InputError(f"{path} is damaged: it states {columns} channels at {rate} S/s")
    layout = request.layout_of(columns)
    if codec in (_PCM, _FLOAT):
        width = frame // columns
        if (
            frame % columns
            or bits > 8 * width
            or width not in ((4, 8), (1, 2, 3, 4))[codec == _PCM]
        ):
            raise InputError(f"{path}: {bits}-bit samples in frames of {frame} bytes are not read")
        kind = "f" if codec == _FLOAT else "u" if width == 1 else "i"
        recording = packed_recording(path, layout, Encoding(kind, width, order), [(start, size)])
    else:
        recording = sndfile.read(path, request)
    recording.rate = Fraction(rate)
    if size != declared:
        recording.notes.append(
            f"{path} states {declared:,} bytes of samples but holds {size:,}: those were used"
        )
    return recording


def _find_chunks(file: BinaryIO, path: Path, end: int) -> tuple[str, dict[bytes, tuple[int, int]]]:
    """The byte order, and the offset and stated size of each chunk up to `fmt ` and `data`."""
    magic = file.read(12)
    if magic[:4] not in _BYTE_ORDERS or magic[8:] != b"WAVE":
        raise InputError(f"{path} is not a WAV file: it does not start with a RIFF WAVE header")
    order, offset = _BYTE_ORDERS[magic[:4]], 12
    chunks: dict[bytes, tuple[int, int]] = {}
    for _ in range(_MAX_CHUNKS):
        if offset + 8 > end:
            break
        file.seek(offset)
        name, size = struct.unpack(f"{order}4sI", file.read(8))
        if name == b"data" and size == _UNSET and b"ds64" in chunks:
            file.seek(chunks[b"ds64"][0] + 8)
            size = int.from_bytes(file.read(8), "little")
        chunks.setdefault(name, (offset + 8, size))
        if b"fmt " in chunks and b"data" in chunks:
            return order, chunks
        offset += 8 + size
        # Some writers leave out the pad byte after an odd size.
        offset += size % 2 and not _chunk_at(file, order, offset, end)
    absent = "fmt" if b"fmt " not in chunks else "data"
    raise InputError(f"{path} is damaged: it has no {absent} chunk")


def _chunk_at(file: BinaryIO, order: str, offset: int, end: int) -> bool:
    if offset + 8 > end:
        return False
    file.seek(offset)
    name, size = struct.unpack(f"{order}4sI", file.read(8))
    known = name == b"data" or _CLOSING_CHUNK.fullmatch(name)
    return bool(known or (_CHUNK_NAME.fullmatch(name) and offset + 8 + size <= end))


def _true_size(file: BinaryIO, order: str, start: int, declared: int, end: int) -> int:
    """The stated size if another chunk, a tag or the end follows it; else all that is there."""
    after = start + declared
    if after <= end:
        file.seek(after + declared % 2)
        tag = file.read(3)
        tagged = tag == b"ID3" or (tag == b"TAG" and end - after < 130)
        chunk = any(_chunk_at(file, order, at, end) for at in {after, after + declared % 2})
        if end - after <= 1 or tagged or chunk:
            return declared
    # The samples run to the end, or to a chunk that ends the file exactly.
    tail_start = max(start, end - _TAIL)
    file.seek(tail_start)
    tail = file.read()
    for found in _CLOSING_CHUNK.finditer(tail[:-4]):
        (size,) = struct.unpack_from(f"{order}I", tail, found.end())
        if len(tail) - (found.end() + 4 + size) in (0, size % 2):
            return tail_start + found.start() - start
    return end - start


@contextmanager
def write(destination: Destination) -> Iterator[Write]:
    rate, lanes = destination.whole_rate("WAV"), destination.layout.lanes
    bits = max(16, -(-destination.width // 8) * 8)
    kind = "WAV" if destination.length * lanes * bits // 8 < _UNSET - 1024 else "RF64"
    with atomic_path(destination.path) as scratch:
        try:
            with soundfile.SoundFile(scratch, "w", rate, lanes, f"PCM_{bits}", format=kind) as file:
                yield lambda block: file.write(to_words(block, 32)[0].astype(np.int32))
        except soundfile.LibsndfileError as error:
            raise InputError(f"cannot write {destination.path}: {error.error_string}") from None
