"""Reading a file of taps, whatever wrote it."""

import re
import unicodedata
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np

from litesrc.software.base.documents import read_text
from litesrc.software.base.errors import InputError
from litesrc.software.base.files import PathLike
from litesrc.software.base.values import whole_number
from litesrc.software.dsp.response import is_symmetric
from litesrc.software.taps.checks import TapsNote, real_taps
from litesrc.software.taps.lists import choose_column, read_list, without_comments, words_of
from litesrc.software.taps.memories import read_intel_hex, read_memory, read_mif
from litesrc.software.taps.spellings import is_number, read_radix
from litesrc.software.taps.vendors import read_coe, read_fcf, read_ftr, read_gnuradio

_Reader = Callable[[str, str | None, int | None], np.ndarray]

# A file is known by its suffix, or else by a line that only its format has.
_FORMATS: dict[str, tuple[_Reader, str]] = {
    ".coe": (read_coe, r"(?im)^[^;#%\n]*(?:;\s*)?\bcoefdata\s*="),
    ".ftr": (read_ftr, r"(?m)^\s*[TR]X \d GAIN"),
    ".fcf": (read_fcf, r"(?m)^\s*Numerator:\s*$"),
}
# These have no suffix of their own: .mif and .hex are also used for bare words.
_MARKED: dict[str, _Reader] = {
    r"(?im)^[^-%#/\n]*\b(CONTENT\s+BEGIN\b|(DATA|ADDRESS)_RADIX\s*=)": read_mif,
    r'(?m)^[ \t"]*:[0-9A-Fa-f]{10}': read_intel_hex,
    r'(?im)^[ \t,;]*"?(.*\brestype\b|'
    r'taps"?([,;\t] *"?[-+(]*\.?\d[^,;\t\n]*){3})': read_gnuradio,
}
_LEAST_COUNT = 3
_PLAIN = {"\u2212": "-", "\u2013": "-", "\u201c": '"', "\u201d": '"', "\u2019": "'", "\u200b": ""}
_PLAIN |= {"\u00a0": " ", "\ufeff": ""}


def read_taps(
    path: PathLike,
    *,
    column: str | int | None = None,
    width: int | None = None,
    radix: int | str | None = None,
) -> np.ndarray:
    """The taps as the file has them, as floats. Raises InputError.

    `column` is a name, or a number from one. `width` is that of hexadecimal or binary words.
    `radix` is 2, 8, 10 or 16, for a list of words that does not show its own.
    A reading that the file does not make certain gives a UserWarning.
    """
    wanted = None if column is None else str(column)
    bits = None if width is None else whole_number(2, 64)(width)
    try:
        base = None if radix is None else read_radix(radix)
    except InputError as error:
        raise InputError(f"the radix {error}") from None
    notes: list[str] = []
    suffix = Path(path).suffix.lower()
    text = None if suffix == ".npy" else read_text(path)
    try:
        if text is None:
            return real_taps(_read_npy(path, wanted))
        text = re.sub(r"\r\n?", "\n", text).translate(str.maketrans(_PLAIN))
        text = re.sub(r"(?<=\d)[\u2009\u202f](?=\d)", "'", text)
        text = re.sub("[\uff01-\uff5e]", lambda wide: unicodedata.normalize("NFKC", wide[0]), text)
        marks = {mark: read for read, mark in _FORMATS.values()} | _MARKED
        known = (read for mark, read in marks.items() if re.search(mark, text))
        read = _FORMATS[suffix][0] if suffix in _FORMATS else next(known, None)
        if read and base:
            raise InputError("its format says how its taps are written: leave out the radix")

        def read_plain(text: str, notes: list[str]) -> np.ndarray:
            words = read_memory(text, suffix, bits, base, notes) if wanted is None else None
            if words is None and base not in (None, 10):
                raise InputError(f"it is not one list of whole numbers in radix {base}")
            return read_list(text, wanted, bits) if words is None else words

        taps = read(text, wanted, bits) if read else _without_count(read_plain, text, notes)
        taps = _not_in_turn(real_taps(taps))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    for note in notes:
        warnings.warn(f"{path}: {note}", TapsNote, stacklevel=2)
    return taps


def _without_count(
    read: Callable[[str, list[str]], np.ndarray], text: str, notes: list[str]
) -> np.ndarray:
    """Some tools write the number of taps before them. The taps' shape tells it from a tap."""
    lines = without_comments(text).split("\n")
    rows = (words_of(line, number) for number, line in enumerate(lines))
    # Not a title, but perhaps a hexadecimal word.
    first = next(
        (row[0] for row in rows if row and all(_is_value(word.text) for word in row)), None
    )
    whole = first and re.fullmatch(r"\+?([1-9]\d{0,5})(\.0*)?|(\d\.\d+[eE]\+0?\d)", first.text)
    if not first or not whole or (count := float(first.text)) < _LEAST_COUNT or count % 1:
        return read(text, notes)
    lines[first.line] = re.sub(
        rf'"?{re.escape(first.text)}"?\s*[,;]?', "", lines[first.line], count=1
    )
    remarks: list[str] = []
    try:
        rest = real_taps(read("\n".join(lines), remarks))
    except InputError:
        return read(text, notes)
    mirrored = is_symmetric(np.abs(rest), 1e-6) and len(set(rest)) > 1
    fractions = bool(np.any(rest % 1)) and np.abs(rest).max() < count / 2
    if len(rest) == count and (
        (mirrored and fractions) or (first.text.isdigit() and (mirrored or fractions))
    ):
        notes += [f"its first number, {count:g}, was taken as the count of the taps", *remarks]
        return rest
    if mirrored and fractions and len(rest) > _LEAST_COUNT:
        raise InputError(
            f"its first number looks like a count, of {count:g} taps, but {len(rest)} follow"
        )
    taps = read(text, notes)
    if len(taps) - 1 == count and not is_symmetric(np.abs(taps), 1e-6):
        notes.append(
            f"its first number, {count:g}, was taken as a tap: if it counts the others, remove it"
        )
    return taps


def _is_value(text: str) -> bool:
    return is_number(text) or bool(re.fullmatch("[0-9a-fA-F]{2,}", text))


def _not_in_turn(taps: np.ndarray) -> np.ndarray:
    """Xilinx writes complex taps as real and imaginary parts in turn, and nothing marks them."""
    real, imaginary = taps[::2], taps[1::2]
    if len(real) == len(imaginary) > 3 and imaginary.any() and not is_symmetric(taps, 1e-6):
        mirrored = min(np.abs(imaginary + sign * imaginary[::-1]).max() for sign in (-1, 1))
        if real.any() and is_symmetric(real, 1e-6) and mirrored <= 1e-6 * np.abs(taps).max():
            raise InputError(
                "every second value makes a symmetric filter, so these look like complex taps "
                "written in turn; LiteSRC's filters are real"
            )
    return taps


def _read_npy(path: PathLike, column: str | None) -> np.ndarray:
    try:
        values = np.load(path, mmap_mode="r", allow_pickle=False)
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror}") from None
    except (ValueError, EOFError):
        values = None
    if not isinstance(values, np.ndarray) or values.dtype.kind not in "iufc":
        raise InputError("it is not a whole NumPy file of numbers")
    values = np.squeeze(values)
    if values.ndim != 2 or not values.size:
        return values
    return choose_column(list(values.T if len(values) >= values.shape[1] else values), [], column)
