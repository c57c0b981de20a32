"""SDRangel's `.sdriq`: a 32-byte header, then one I/Q channel of 16 or 24 bits.

The header holds the rate, the center frequency, the start time, the sample size and a CRC.
A value of 24 bits is stored in 32.
"""

import struct
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from fractions import Fraction
from pathlib import Path
from typing import Any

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
from litesrc.software.recordings.scaling import Encoding, to_words

_FIELDS = struct.Struct("<IQQII")
_HEADER_BYTES = _FIELDS.size + 4
_LAYOUT = Layout(1, iq=True)
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_LAST_SECOND = 10**11  # Early versions count seconds. A larger count is of milliseconds.


def has_header(head: bytes) -> bool:
    return len(head) >= _HEADER_BYTES and head[:_HEADER_BYTES] == _with_crc(head[: _FIELDS.size])


def _with_crc(fields: bytes) -> bytes:
    return fields + zlib.crc32(fields).to_bytes(4, "little")


def read(path: Path, _: Request) -> Recording:
    with path.open("rb") as file:
        head = file.read(_HEADER_BYTES)
    if not has_header(head):
        raise InputError(f"{path} is not an SDRangel file, or is damaged: its header fails its CRC")
    rate, frequency, start, bits, _filler = _FIELDS.unpack_from(head)
    if bits not in (16, 24) or not rate:
        raise InputError(f"{path} is damaged: it states {bits}-bit samples at {rate} S/s")
    span = (_HEADER_BYTES, path.stat().st_size - _HEADER_BYTES)
    recording = packed_recording(path, _LAYOUT, Encoding("i", 2 if bits == 16 else 4), [span])
    if bits == 24:
        words = recording.blocks
        recording.blocks = lambda count: (block * 256 for block in words(count))
    capture: dict[str, Any] = {"core:sample_start": 0}
    if frequency:
        capture["core:frequency"] = frequency
    if 0 < start < 1000 * _LAST_SECOND:
        time = _EPOCH + timedelta(milliseconds=start * (1000 if start < _LAST_SECOND else 1))
        capture["core:datetime"] = time.strftime("%Y-%m-%dT%H:%M:%S.%fZ")
    recording.rate = Fraction(rate)
    recording.metadata = {"global": {}, "captures": [capture], "annotations": []}
    return recording


@contextmanager
def write(destination: Destination) -> Iterator[Write]:
    if destination.layout != _LAYOUT:
        raise InputError(
            f"{destination.path}: sdriq holds {_LAYOUT}, and the plan has {destination.layout}; "
            "use wav, sigmf or npy"
        )
    bits, dtype = (16, "<i2") if destination.width <= 16 else (24, "<i4")
    destination.note_rounding("sdriq", bits)
    header = _FIELDS.pack(destination.whole_rate("sdriq"), *_tuning(destination), bits, 0)
    with atomic_path(destination.path) as scratch, scratch.open("wb") as file:
        file.write(_with_crc(header))
        yield lambda block: file.writelines([to_words(block, bits)[0].astype(dtype).tobytes()])


def _tuning(destination: Destination) -> tuple[int, int]:
    """The center frequency and the start in milliseconds. Zero is for unknown."""
    capture: dict[str, Any] = ((destination.source.metadata or {}).get("captures") or [{}])[0]
    frequency = capture.get("core:frequency", 0)
    known = isinstance(frequency, int | float) and 0 < frequency < 2**62
    try:
        time = datetime.fromisoformat(capture["core:datetime"])
        start = (time - _EPOCH) // timedelta(milliseconds=1)
    except (KeyError, TypeError, ValueError):
        start = 0
    return max(0, round(frequency - destination.shift)) if known else 0, max(0, start)
