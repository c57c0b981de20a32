"""SigMF: a `.sigmf-meta` and `.sigmf-data` pair, or both in a `.sigmf` archive.

The `sigmf` package reads samples as float32, which loses the low bits of wide ones. So the
samples are read here, and the package writes the metadata.
"""

import hashlib
import itertools
import re
import tarfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from litesrc.software.base.documents import parse_json, read_text
from litesrc.software.base.errors import InputError
from litesrc.software.base.files import atomic_path
from litesrc.software.base.limits import MAX_PLAN_BYTES
from litesrc.software.base.units import json_number, parse_frequency, shorten
from litesrc.software.recordings.recording import (
    Destination,
    Layout,
    Recording,
    Request,
    Write,
    packed_recording,
)
from litesrc.software.recordings.scaling import Encoding
from litesrc.software.recordings.sigmf_metadata import Metadata, checked, retimed, retuned

META, DATA, ARCHIVE = ".sigmf-meta", ".sigmf-data", ".sigmf"

_DATATYPE = re.compile(r"([rc])(f(?:32|64)|[iu](?:8|16|32))(?:_([lb])e)?")
_MAX_METADATA_BYTES = 4 * MAX_PLAN_BYTES


def pair(path: Path) -> tuple[Path, Path]:
    """The metadata and data files that this name stands for."""
    suffix = path.suffix if path.suffix.lower() in (META, DATA) else ""
    stem = str(path).removesuffix(suffix)
    change = str.upper if suffix.isupper() else str
    return Path(stem + change(META)), Path(stem + change(DATA))


def read(path: Path, _: Request) -> Recording:
    if path.suffix.lower() == ARCHIVE:
        meta_path = data_path = path
        metadata, start, size = _open_archive(path)
    else:
        meta_path, data_path = pair(path)
        if not meta_path.exists():
            raise InputError(f"{path} needs its metadata file, {meta_path}, which is missing")
        document = parse_json(read_text(meta_path, _MAX_METADATA_BYTES), meta_path)
        metadata = checked(document, meta_path)
        if name := metadata["global"].get("core:dataset"):
            data_path = meta_path.parent / Path(str(name)).name
        if not data_path.is_file():
            raise InputError(f"{meta_path} needs its data file, {data_path}, which is missing")
        start, size = 0, data_path.stat().st_size

    fields = metadata["global"]
    iq, encoding = _datatype(fields.get("core:datatype"), meta_path)
    layout = Layout(fields.get("core:num_channels", 1), iq)
    if size and "core:sha512" in fields:
        _check_digest(data_path, start, size, str(fields["core:sha512"]))
    spans = _spans(metadata, start, size, layout.lanes * encoding.size)
    recording = packed_recording(data_path, layout, encoding, spans)
    if fields.get("core:sample_rate") is not None:
        recording.rate = parse_frequency(fields["core:sample_rate"])
    recording.files, recording.metadata = [meta_path], metadata
    return recording


def _datatype(name: object, source: Path) -> tuple[bool, Encoding]:
    match = _DATATYPE.fullmatch(str(name))
    if match is None:
        raise InputError(
            f"{source}: core:datatype {shorten(name)} is not one such as cf32_le or ru8"
        )
    size = int(match[2][1:]) // 8
    if size > 1 and not match[3]:
        raise InputError(f"{source}: core:datatype {name} must end in _le or _be")
    return match[1] == "c", Encoding(match[2][0], size, ">" if match[3] == "b" else "<")


def _spans(metadata: Metadata, start: int, size: int, frame: int) -> list[tuple[int, int]]:
    """Where the samples are, between the headers that captures may have."""
    end = start + size - metadata["global"].get("core:trailing_bytes", 0)
    index = metadata["global"].get("core:offset", 0)
    spans = []
    for capture in metadata["captures"]:
        if header := capture.get("core:header_bytes"):
            count = max(0, capture.get("core:sample_start", 0) - index)
            spans.append((start, max(0, min(count * frame, end - start))))
            start, index = start + count * frame + header, index + count
    return [span for span in (*spans, (start, end - start)) if span[1] > 0]


def _check_digest(path: Path, start: int, size: int, expected: str) -> None:
    digest = hashlib.sha512()
    with path.open("rb") as file:
        file.seek(start)
        for done in range(0, size, 1 << 20):
            digest.update(file.read(min(1 << 20, size - done)))
    if digest.hexdigest() != expected.lower():
        raise InputError(
            f"{path} does not match the core:sha512 of its metadata: it is damaged or was edited; "
            "remove that field to use it as it is"
        )


def _open_archive(path: Path) -> tuple[Metadata, int, int]:
    try:
        with tarfile.open(path, "r:") as archive:
            members = [member for member in itertools.islice(archive, 1000) if member.isfile()]
            metas, datas = ([m for m in members if m.name.endswith(end)] for end in (META, DATA))
            if len(metas) != 1 or len(datas) != 1 or metas[0].size > _MAX_METADATA_BYTES:
                raise InputError(f"{path} must hold exactly one recording: unpack it, and name one")
            file = archive.extractfile(metas[0])
            text = file.read().decode("utf-8-sig", errors="replace") if file else ""
    except tarfile.TarError as error:
        raise InputError(f"{path} is not an uncompressed SigMF archive: {error}") from None
    return checked(parse_json(text, path), path), datas[0].offset_data, datas[0].size


@contextmanager
def write(destination: Destination) -> Iterator[Write]:
    if destination.path.suffix.lower() != ARCHIVE:
        meta_path, data_path = pair(destination.path)
        with (
            atomic_path(meta_path) as meta,
            atomic_path(data_path) as data,
            _write_pair(destination, meta, data) as write_block,
        ):
            yield write_block
        return
    with atomic_path(destination.path) as scratch:
        parts = pair(scratch)
        try:
            with _write_pair(destination, *parts) as write_block:
                yield write_block
            name = destination.path.stem
            with tarfile.open(scratch, "w", format=tarfile.PAX_FORMAT) as archive:
                for part in parts:
                    archive.add(part, f"{name}/{name}{part.suffix}")
        finally:
            for part in parts:
                part.unlink(missing_ok=True)


@contextmanager
def _write_pair(destination: Destination, meta: Path, data: Path) -> Iterator[Write]:
    from sigmf import SigMFFile  # slow to import

    encoding, digest = Encoding("i", 2 if destination.width <= 16 else 4), hashlib.sha512()
    with data.open("wb") as file:

        def write_block(block: np.ndarray) -> None:
            raw = encoding.encode(block)
            digest.update(raw)
            file.write(raw)

        yield write_block

    blank: Metadata = {"global": {}, "captures": [{}], "annotations": []}
    metadata = retimed(
        retuned(destination.source.metadata or blank, destination.shift),
        ratio=destination.ratio,
        delay=destination.delay,
        length=destination.length,
    )
    metadata["global"] |= {
        "core:datatype": f"{'c' if destination.layout.iq else 'r'}i{encoding.bits}_le",
        "core:sample_rate": json_number(destination.rate),
        "core:num_channels": destination.layout.channels,
        "core:sha512": digest.hexdigest(),
    }
    meta.write_text(SigMFFile(metadata).dumps() + "\n", encoding="utf-8")
