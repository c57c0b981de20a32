"""One-bit recordings (PDM and DSD): packed, a byte a bit, as text, or in a DSF file.

A one is read as +1.0 and a zero as -1.0.
"""

import re
import struct
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import Literal

import numpy as np

from litesrc.software.base.documents import read_text, text_encoding
from litesrc.software.base.errors import InputError
from litesrc.software.base.files import atomic_path
from litesrc.software.recordings.recording import (
    Destination,
    Layout,
    Recording,
    Request,
    Write,
    in_memory,
)

BitOrder = Literal["big", "little"]

_BLOCK = 1 << 16
_COMMENT = re.compile(r"(?m)(#|//|%).*$")
_TITLES = re.compile(r"\A(?:[^\n]*[A-Za-z]{2}[^\n]*\n|[\s,;\"]*\n)+")
_DSF = struct.Struct("<4s24x4sQ4xI4xIIIQI4x4sQ")
_DSF_BLOCK = 4096  # bytes of one channel
_DSF_CHANNEL_TYPES = {1: 1, 2: 2, 3: 3, 4: 4, 5: 6, 6: 7}  # by the count of channels
_MOST_BETWEEN_LEVELS = 0.1  # the share of a logic signal's samples that lie on its edges


def read_packed(order: BitOrder, path: Path, request: Request) -> Recording:
    """Eight bits a byte, the channels taking turns bit by bit; unless it is plainly not packed."""
    layout, size = request.layout, path.stat().st_size
    if is_text(path):
        return read_characters(path, request)
    with path.open("rb") as file:
        # Packed, such bytes would be a signal stuck near negative full scale.
        unpacked = all(max(raw) <= 1 for raw in iter(lambda: file.read(_BLOCK), b""))
    per_byte = 1 if unpacked else 8

    def blocks(count: int) -> Iterator[np.ndarray]:
        with path.open("rb") as file:
            while raw := file.read(max(1, count // per_byte) * layout.lanes):
                bits = np.frombuffer(raw, np.uint8)
                bits = bits if unpacked else np.unpackbits(bits, bitorder=order)
                if whole := len(bits) // layout.lanes:
                    yield 2.0 * bits[: whole * layout.lanes].reshape(whole, -1) - 1

    recording = Recording(path, layout, size * per_byte // layout.lanes, blocks, one_bit=True)
    if unpacked:
        recording.notes.append(f"every byte of {path} is 0 or 1: each was read as one bit")
    elif layout.lanes > 1:
        recording.notes.append(f"the channels of {path} were taken to alternate bit by bit")
    return recording


def is_text(path: Path) -> bool:
    """Whether the file starts with the characters 0 and 1, after any title and comments."""
    with path.open(encoding=text_encoding(path), errors="replace") as file:
        text = file.read(_BLOCK)
    return bool(re.fullmatch(r"[\s,;\"]*[01][01\s,;\"_\x1a]*", _without_prose(text)))


def _without_prose(text: str) -> str:
    """Every line keeps its number."""
    text = _COMMENT.sub("", re.sub(r"\r\n?", "\n", text))
    return _TITLES.sub(lambda titles: "\n" * titles[0].count("\n"), text)


def read_characters(path: Path, request: Request) -> Recording:
    """The characters 0 and 1 in the order of time, with any spacing."""
    text = _without_prose(read_text(path, path.stat().st_size))
    if stray := re.search(r"[^01\s,;\"_]", text):
        line = text.count("\n", 0, stray.start()) + 1
        raise InputError(f"{path}, line {line}: {stray[0]!r} is not a bit")
    codes = np.frombuffer(text.encode(), np.uint8)
    bits, lanes = codes[(codes == ord("0")) | (codes == ord("1"))] == ord("1"), request.layout.lanes
    if len(bits) % lanes:
        raise InputError(f"{path} has {len(bits):,} bits, which do not fill {request.layout}")
    levels = np.where(bits, np.int8(1), np.int8(-1)).reshape(-1, lanes)
    return replace(in_memory(path, request.layout, levels), one_bit=True)


def read_dsf(path: Path, _: Request) -> Recording:
    """Sony's DSD Stream File: the channels take turns in blocks of bytes."""
    with path.open("rb") as file:
        head = file.read(_DSF.size).ljust(_DSF.size, b"\0")
    magic, fmt, fmt_size, codec, channels, rate, bits, stated, size, data, _size = _DSF.unpack(head)
    if (magic, fmt, fmt_size, data) != (b"DSD ", b"fmt ", 52, b"data"):
        raise InputError(f"{path} is not a DSF file: it does not start with DSD, fmt and data")
    if codec or bits not in (1, 8) or not (channels and rate and size):
        raise InputError(
            f"{path} is damaged: it states format {codec}, with {channels} channels of "
            f"{bits} bit(s) at {rate} S/s in blocks of {size} bytes"
        )
    length = min(stated, max(0, path.stat().st_size - _DSF.size) // (channels * size) * size * 8)
    order: BitOrder = "little" if bits == 1 else "big"

    def blocks(count: int) -> Iterator[np.ndarray]:
        groups = max(1, count // (8 * size))
        with path.open("rb") as file:
            file.seek(_DSF.size)
            for done in range(0, length, groups * 8 * size):
                wanted = min(groups, -((done - length) // (8 * size)))
                raw = np.frombuffer(file.read(wanted * channels * size), np.uint8)
                lanes = raw.reshape(wanted, channels, size).transpose(0, 2, 1).reshape(-1, channels)
                yield 2.0 * np.unpackbits(lanes, axis=0, bitorder=order)[: length - done] - 1

    recording = Recording(path, Layout(channels, False), length, blocks, Fraction(rate))
    recording.one_bit = True
    if length != stated:
        recording.notes.append(
            f"{path} states {stated:,} samples but holds {length:,}: those were used"
        )
    return recording


@contextmanager
def _writing(
    destination: Destination, group: int, encode: Callable[[np.ndarray], bytes], head: bytes = b""
) -> Iterator[Write]:
    """`encode` is given bits of shape (n, lanes): whole groups of samples, and lastly the rest."""
    if destination.width > 1:
        raise InputError(
            f"{destination.path}: a one-bit format cannot hold the {destination.width}-bit output; "
            "use wav, flac, sigmf or npy"
        )
    waiting = np.zeros((0, destination.layout.lanes), dtype=np.uint8)

    def write(block: np.ndarray) -> None:
        nonlocal waiting
        bits = np.concatenate([waiting, block > 0])
        whole, waiting = np.split(bits, [len(bits) // group * group])
        file.write(encode(whole))

    with atomic_path(destination.path) as scratch, scratch.open("wb") as file:
        file.write(head)
        yield write
        file.write(encode(waiting))


def write_packed(order: BitOrder, destination: Destination) -> AbstractContextManager[Write]:
    if spare := -destination.length * destination.layout.lanes % 8:
        destination.notes.append(f"{destination.path} ends in {spare} zero bit(s), to fill a byte")
    return _writing(destination, 8, lambda bits: np.packbits(bits, bitorder=order).tobytes())


def write_characters(destination: Destination) -> AbstractContextManager[Write]:
    """A line for each sample."""

    def encode(bits: np.ndarray) -> bytes:
        return np.pad(bits + ord("0"), ((0, 0), (0, 1)), constant_values=ord("\n")).tobytes()

    return _writing(destination, 1, encode)


def write_dsf(destination: Destination) -> AbstractContextManager[Write]:
    lanes, group = destination.layout.lanes, 8 * _DSF_BLOCK
    if lanes not in _DSF_CHANNEL_TYPES:
        raise InputError(f"{destination.path}: DSF holds 1 to 6 channels, not {lanes}; use pdm")
    size = -(-destination.length // group) * _DSF_BLOCK * lanes
    layout = (_DSF_CHANNEL_TYPES[lanes], lanes, destination.whole_rate("DSF"))
    head = struct.pack("<4sQQQ", b"DSD ", 28, _DSF.size + size, 0)
    head += struct.pack("<4sQ6IQI4x", b"fmt ", 52, 1, 0, *layout, 1, destination.length, _DSF_BLOCK)
    head += struct.pack("<4sQ", b"data", 12 + size)

    def encode(bits: np.ndarray) -> bytes:
        blocks = np.pad(bits, ((0, -len(bits) % group), (0, 0))).reshape(-1, group, lanes)
        return np.packbits(blocks.transpose(0, 2, 1), bitorder="little").tobytes()

    return _writing(destination, group, encode, head)


def find_threshold(recording: Recording) -> tuple[float, str | None]:
    """The level above which a sample is a one, and a note unless that is plain.

    It lies midway between two levels, clean or with a logic signal's noise. Otherwise it is zero.
    """
    if recording.one_bit:
        return 0, None
    low, high = np.inf, -np.inf
    for block in recording.blocks(_BLOCK):
        low, high = min(low, block.min()), max(high, block.max())
    if not np.isfinite([low, high]).all():
        return 0, None  # The conversion reports the sample.
    if low == high:
        return 0, f"the recording has one level: every bit is a {'one' if high > 0 else 'zero'}"
    middle, others, between = float(low + high) / 2, 0, 0
    for block in recording.blocks(_BLOCK):
        others += int(np.sum((block != low) & (block != high)))
        between += int(np.sum(np.abs(block - middle) < (high - low) / 6))
    if not others:
        return middle, None
    cause = "the recording has more than two levels, and the plan takes one bit"
    unipolar = abs(middle) > (high - low) / 4
    if unipolar and between < _MOST_BETWEEN_LEVELS * recording.length * recording.layout.lanes:
        return middle, f"{cause}: values above {middle:.3g} were taken as ones"
    return 0, f"{cause}: only the signs were used; for packed bits, give --format pdm"
