"""NumPy arrays of shape (n,) or (n, channels). I/Q is complex. Bits are bool, or 0 and 1."""

import tokenize
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.lib import format as npy_format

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


def read(path: Path, request: Request) -> Recording:
    # A memory map would do, but its pages count as the process's memory as they are read.
    with path.open("rb") as file:
        try:
            old = npy_format.read_magic(file) == (1, 0)
            header = npy_format.read_array_header_1_0 if old else npy_format.read_array_header_2_0
            shape, by_column, dtype = header(file)
        except (ValueError, SyntaxError, TypeError, RecursionError, tokenize.TokenError) as error:
            raise InputError(f"{path} is not a .npy file: {error}") from None
        start = file.tell()
    if dtype.kind not in "biufc":
        raise InputError(f"{path} holds {dtype} values, not numbers")
    if len(shape) not in (1, 2) or min(shape) < 0:
        raise InputError(f"{path} has the shape {shape}; it must be (n,) or (n, channels)")
    if 0 in shape:
        raise InputError(f"{path} is empty: its shape is {shape}")

    length, channels = (*shape, 1)[:2]
    column = length * dtype.itemsize
    if path.stat().st_size < start + column * channels:
        raise InputError(f"{path} is cut short: it has less data than its shape, {shape}, needs")
    iq = dtype.kind == "c"
    kind = {"c": "f", "b": "u"}.get(dtype.kind, dtype.kind)
    encoding = Encoding(kind, dtype.itemsize >> iq, dtype.str[0])

    def stored(encoding: Encoding) -> Recording:
        layout = Layout(channels, iq)
        if not by_column:
            return packed_recording(path, layout, encoding, [(start, column * channels)])
        columns = [
            packed_recording(path, Layout(1, iq), encoding, [(start + index * column, column)])
            for index in range(channels)
        ]

        def blocks(count: int) -> Iterator[np.ndarray]:
            return map(np.hstack, zip(*(each.blocks(count) for each in columns), strict=True))

        return Recording(path, layout, length, blocks)

    recording = stored(encoding)
    if kind == "f":
        return recording
    # Without an unsigned type's offset, so that a 1 is the smallest step above zero.
    signed, step = stored(replace(encoding, kind="i")), 2.0 ** (1 - 8 * dtype.itemsize)
    levels = (0, step) if kind == "u" else (-step, 0, step)
    if all(np.isin(block, levels).all() for block in signed.blocks(1 << 16)):
        if dtype.kind == "b" or request.width == 1:
            return replace(
                signed,
                blocks=lambda count: (2.0 * (block > 0) - 1 for block in signed.blocks(count)),
                one_bit=True,
            )
        if kind == "u":
            recording.notes.append(
                f"{path} holds only 0 and 1, which as {dtype} are negative full scale: "
                "if they are bits, plan with data_width: 1"
            )
    if dtype.itemsize == 8:
        raise InputError(
            f"{path} holds {dtype} values, whose full scale is 2**63: "
            "save them as int16 or int32, or as floats with a full scale of 1.0"
        )
    return recording


@contextmanager
def write(destination: Destination) -> Iterator[Write]:
    layout, encoding = destination.layout, Encoding("f", 8)
    shape = (destination.length, layout.channels)[: 1 + (layout.channels > 1)]
    header = {"descr": "<c16" if layout.iq else "<f8", "fortran_order": False, "shape": shape}
    with atomic_path(destination.path) as scratch, scratch.open("wb") as file:
        npy_format.write_array_header_1_0(file, header)
        yield lambda block: file.writelines([encoding.encode(block)])
