"""The mode descriptor: a record in the gateware from which a driver can tell what is running."""

import json
import zlib
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

import numpy as np

from litesrc.software.spec.spec import Spec


def descriptor_of(spec: Spec, delay: Fraction, trimmed_from: Fraction | None = None) -> list[int]:
    trimmed = {"trimmed_from": str(trimmed_from)} if trimmed_from else {}
    return packed({"spec": spec.tunable_keys(), "delay": str(delay)} | trimmed)


def packed(document: dict[str, Any]) -> list[int]:
    """Compressed JSON in 32-bit words. It marks its own end, and has its own checksum."""
    data = zlib.compress(json.dumps(document, separators=(",", ":"), sort_keys=True).encode(), 9)
    return list(np.frombuffer(data + bytes(-len(data) % 4), "<u4").tolist())


def unpacked(words: Iterable[int]) -> Any:
    """Takes no more words than it needs. Raises ValueError if they are damaged."""
    reader, text = zlib.decompressobj(), b""
    for word in words:
        try:
            text += reader.decompress(word.to_bytes(4, "little"))
        except zlib.error as error:
            raise ValueError(str(error)) from None
        if reader.eof:
            return json.loads(text)
    raise ValueError("it has no end")
