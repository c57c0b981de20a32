"""Writing taps for other tools."""

import re
import textwrap
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from litesrc.software.base.errors import InputError
from litesrc.software.base.files import PathLike, atomic_path, check_writable, write_text
from litesrc.software.base.limits import MAX_WIDTH
from litesrc.software.base.values import whole_number
from litesrc.software.dsp.fixed_point import quantize, signed_width
from litesrc.software.taps.checks import real_taps

_SUFFIXES = (".csv", ".txt", ".coe", ".npy", ".h")


def check_taps_path(path: PathLike) -> None:
    if Path(path).suffix.lower() not in _SUFFIXES:
        raise InputError(
            f"cannot write taps to {path}: its suffix must be one of {', '.join(_SUFFIXES)}"
        )
    check_writable(path)


def write_taps(path: PathLike, taps: ArrayLike, *, width: int | None = None) -> None:
    """In the format of the suffix. Raises InputError.

    With a `width`, they are rounded to its best format: .coe and .h then hold the integer words.
    """
    check_taps_path(path)
    values, suffix, fraction_bits = real_taps(taps), Path(path).suffix.lower(), 0
    if width is not None:
        words, fraction_bits = quantize(values, whole_number(2, MAX_WIDTH)(width))
        values = words.astype(float) if suffix in (".coe", ".h") else words / 2.0**fraction_bits
    if suffix == ".npy":
        with atomic_path(path) as scratch, scratch.open("wb") as file:
            np.save(file, values)
        return
    whole = bool(np.all(values == np.rint(values)) and np.abs(values).max() <= 2**31)
    # Xilinx takes no exponents, and tells a real number by its point.
    texts = [str(int(v)) if whole else np.format_float_positional(v, trim="0") for v in values]
    if whole and values[0] == len(values) - 1 and suffix in (".csv", ".txt"):
        texts[0] += ".0"  # Or it would read as the count of the others.
    bits = width or (signed_width(int(values.min()), int(values.max())) if whole else None)
    if suffix == ".coe":
        note = f"; {len(texts)} taps" + (f", format [{bits}, {fraction_bits}]" if width else "")
        write_text(path, f"{note}\nradix=10;\ncoefdata=\n" + ",\n".join(texts) + ";\n")
    elif suffix == ".h":
        write_text(path, _header(Path(path).stem, texts, bits, fraction_bits if width else None))
    else:
        write_text(path, "\n".join(texts) + "\n")


def _header(stem: str, texts: list[str], bits: int | None, fraction_bits: int | None) -> str:
    # The suffix keeps the name from being a keyword.
    name = re.sub(r"^(?=[^a-zA-Z])", "fir_", re.sub(r"[^a-zA-Z0-9]", "_", stem))
    name += "" if name.endswith("taps") else "_taps"
    kind = "double" if bits is None else f"int{max(16, 1 << (bits - 1).bit_length())}_t"
    lines = ["#pragma once", "", "#include <stdint.h>", ""]
    lines.append(f"#define {name.upper()}_LENGTH {len(texts)}")
    if fraction_bits is not None:
        lines.append(f"#define {name.upper()}_FRACTION_BITS ({fraction_bits})")
    values = textwrap.wrap(", ".join(texts), 96, break_on_hyphens=False, break_long_words=False)
    lines += ["", f"static const {kind} {name}[{name.upper()}_LENGTH] = {{"]
    return "\n".join([*lines, *(f"    {line}" for line in values), "};", ""])
