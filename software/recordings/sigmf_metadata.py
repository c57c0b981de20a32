"""Checking SigMF metadata, and moving it to another sample rate."""

import math
from fractions import Fraction
from pathlib import Path
from typing import Any

from litesrc.software.base.errors import InputError
from litesrc.software.base.units import shorten

Metadata = dict[str, Any]

_COUNTS = ("num_channels", "offset", "trailing_bytes", "header_bytes", "global_index")
_COUNTS_IN_SEGMENTS = ("sample_start", "sample_count")
_EDGES = ["freq_lower_edge", "freq_upper_edge"]
# These describe the old file's bytes.
_NOT_CARRIED = {
    f"core:{name}"
    for name in ("sha512", "dataset", "trailing_bytes", "header_bytes", "metadata_only", "version")
} | {"core:data_doi", "core:meta_doi", "core:collection"}


def checked(document: Any, source: Path) -> Metadata:
    """Only the fields that we compute with: real files bend the rest of the schema."""
    if not isinstance(document, dict) or not isinstance(document.get("global"), dict):
        raise InputError(f"{source} is not SigMF metadata: it has no global object")
    metadata = {"global": document["global"]}
    for name in ("captures", "annotations"):
        metadata[name] = segments = document.get(name) or []
        if not isinstance(segments, list) or not all(isinstance(s, dict) for s in segments):
            raise InputError(f"{source}: {name} must be a list of objects")
    for fields in (metadata["global"], *metadata["captures"], *metadata["annotations"]):
        for key in (f"core:{name}" for name in (*_COUNTS, *_COUNTS_IN_SEGMENTS)):
            if key not in fields:
                continue
            value, least = fields[key], int(key == "core:num_channels")
            if not _is_number(value) or value % 1 or value < least:
                raise InputError(
                    f"{source}: {key} must be a whole number from {least} up, not {shorten(value)}"
                )
            fields[key] = int(value)
    rate = metadata["global"].get("core:sample_rate")
    if rate is not None and not (_is_number(rate) and rate > 0):
        raise InputError(f"{source}: core:sample_rate must be a number, not {shorten(rate)}")
    return metadata


def _is_number(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) < 2**64 and math.isfinite(value)


def retimed(metadata: Metadata, *, ratio: Fraction, delay: Fraction, length: int) -> Metadata:
    """Every index moves to where its sample comes out. Frequencies and times stay."""
    offset = metadata["global"].get("core:offset", 0)
    new_offset = round(offset * ratio)

    def moved(index: int, last: int) -> int:
        return new_offset + min(max(round((index - offset) * ratio + delay), 0), last)

    captures = []
    for capture in map(_carried, metadata["captures"]):
        start = capture.get("core:sample_start", 0)
        # The first capture goes on describing the first samples, whatever the delay.
        capture["core:sample_start"] = moved(start, length - 1) if start > offset else new_offset
        if "core:global_index" in capture:
            capture["core:global_index"] = round(capture["core:global_index"] * ratio)
        captures.append(capture)

    annotations = []
    for annotation in map(_carried, metadata["annotations"]):
        start = annotation.get("core:sample_start", 0)
        annotation["core:sample_start"] = new_start = moved(start, length - 1)
        if count := annotation.get("core:sample_count"):
            annotation["core:sample_count"] = max(1, moved(start + count, length) - new_start)
        annotations.append(annotation)

    fields = _carried(metadata["global"]) | ({"core:offset": new_offset} if offset else {})
    return {"global": fields, "captures": captures, "annotations": annotations}


def retuned(metadata: Metadata, shift: Fraction) -> Metadata:
    """For a signal whose frequencies have all risen by `shift`.

    Annotations are at radio frequency if the captures have one, and otherwise at baseband.
    """
    tuned = any(_is_number(capture.get("core:frequency")) for capture in metadata["captures"])
    name, keys = ("captures", ["frequency"]) if tuned else ("annotations", _EDGES)

    def moved(fields: Metadata) -> Metadata:
        present = (key for key in (f"core:{key}" for key in keys) if _is_number(fields.get(key)))
        return fields | {key: fields[key] + float(-shift if tuned else shift) for key in present}

    return metadata | {name: list(map(moved, metadata[name]))} if shift else metadata


def _carried(fields: Metadata) -> Metadata:
    return {key: value for key, value in fields.items() if key not in _NOT_CARRIED}
