"""The taps files of Xilinx, Analog Devices, MATLAB and GNU Radio."""

import csv
import re

import numpy as np

from litesrc.software.base.errors import InputError
from litesrc.software.taps.lists import choose_column, read_list, without_comments, words_of
from litesrc.software.taps.spellings import Word, is_number, read_numbers, read_words

_COE_DATA = re.compile(r"(?i)\b(?:coefdata|memory_initialization_vector)\s*=([^;]*)(;?)")
_FTR_SETTING = re.compile(r"(?im)^[ \t]*(?:TX|RX|RTX|RRX|BWTX|BWRX)\b.*$")
_FCF_SECTION = re.compile(r"(?m)^[ \t]*([A-Za-z][^:\n]*):[ \t]*$")


def read_coe(text: str, column: str | None, width: int | None) -> np.ndarray:
    """A semicolon ends a statement, and what follows it is a comment unless it is another."""
    text = re.sub(r"(?m)^[ \t]*;.*$", "", text)
    text = without_comments(re.sub(r"(?m);(?![ \t]*\w+[ \t]*=).*$", "\0", text)).replace("\0", ";")
    data = _COE_DATA.search(text)
    if data is None:
        raise InputError("it has no coefdata")
    if _COE_DATA.search(text, data.end()) or re.search(r"(?m)^\s*[-+\d]", text[data.end() :]):
        raise InputError("it has more values after the semicolon that ends coefdata")
    if not data[2] and data[1].rstrip().endswith(","):
        raise InputError("it is cut short: coefdata ends in a comma, and has no semicolon")
    radix = _setting(text, "(?:memory_initialization_)?radix") or 10
    words = words_of(data[1], text[: data.start(1)].count("\n") + 1)
    if radix not in (2, 8, 10, 16) or not words:
        raise InputError(
            f"its radix is {radix}, not 2, 8, 10 or 16" if words else "coefdata is empty"
        )
    if radix == 10:
        return read_numbers(words, width)
    return read_words(words, radix, width or _setting(text, "coefficient_width"))


def _setting(text: str, name: str) -> int | None:
    match = re.search(rf"(?i)\b{name}\s*=\s*(\d{{1,2}})\b", text)
    return int(match[1]) if match else None


def read_ftr(text: str, column: str | None, width: int | None) -> np.ndarray:
    """One column for both ways, or TX and RX."""
    lines = _FTR_SETTING.sub("", without_comments(text)).split("\n")
    rows = [row for number, line in enumerate(lines, start=1) if (row := words_of(line, number))]
    if not rows:
        raise InputError("it holds no taps")
    for row in rows:
        if len(row) != len(rows[0]) or len(row) > 2:
            raise InputError(
                f"line {row[0].line} has {len(row)} value(s); every line needs one, or TX and RX"
            )
    columns = [read_numbers(words, width) for words in zip(*rows, strict=True)]
    if column is None and np.array_equal(columns[0], columns[-1]):
        return columns[0]
    if column is None:
        raise InputError("its TX and RX taps differ: choose the column tx or rx")
    return choose_column([columns[0], columns[-1]], ["tx", "rx"], column)


def read_fcf(text: str, column: str | None, width: int | None) -> np.ndarray:
    """Its comments say how the numerator is written, and how long it is."""

    def stated(pattern: str) -> re.Match[str] | None:
        return re.search(rf"(?im)^\s*%\s*{pattern}", text)

    body = without_comments(text)
    sections = list(_FCF_SECTION.finditer(body))
    if stated(".*IIR Filter") or any(match[1].startswith(("Denom", "SOS")) for match in sections):
        raise InputError("it holds an IIR filter, and LiteSRC's filters are FIR")
    if [match[1] for match in sections] not in ([], ["Numerator"]):
        raise InputError("it must hold one Numerator: export a single direct-form filter")
    start = sections[0].end() if sections else 0
    numerator = "\n" * body[:start].count("\n") + body[start:]
    spelling = stated(r"Coefficient Format\s*:\s*(hex|bin)")
    if spelling is None:
        taps = read_list(numerator, column, width)
    elif fixed := stated(r"Numerator\s*:\s*([su])(\d\d?),(-?\d\d?)\b"):
        bits = int(fixed[2]) + (fixed[1] == "u")
        radix = 16 if spelling[1].lower() == "hex" else 2
        taps = read_words(words_of(numerator), radix, bits) / 2.0 ** int(fixed[3])
    else:
        taps = _floats(numerator, 4 if spelling[1].lower() == "hex" else 1)
    if (length := stated(r"Filter Length\s*:\s*(\d{1,9})")) and int(length[1]) != len(taps):
        raise InputError(f"it says that it has {length[1]} taps, but holds {len(taps)}")
    return taps


def read_gnuradio(text: str, _: str | None, width: int | None) -> np.ndarray:
    """What gr_filter_design saves: a row for each setting, and one that starts with `taps`."""

    def rows(name: str) -> list[re.Match[str]]:
        return list(re.finditer(rf"(?im)^[ \t,;]*\"?{name} *\"? *([,;\t|])(.*)$", text))

    if any("iir" in row[2].lower() for row in rows("restype")):
        raise InputError("it holds an IIR filter, and LiteSRC's filters are FIR")
    if len(found := rows("taps")) != 1:
        raise InputError(f"it needs one row that starts with taps, and has {len(found)}")
    row = re.sub(r"np\.\w+\(([^()]*)\)", r"\1", found[0][2])
    cells = next(csv.reader([row], delimiter=found[0][1], skipinitialspace=True), [])
    cells = [cell.strip().replace(",", ".") for cell in cells]
    counts = (re.search(r"\d{1,9}", row[2]) for row in rows("ntaps"))
    count = next((int(stated[0]) for stated in counts if stated), None)
    # A spreadsheet pads the row, and its user may remark on it.
    while cells and (not cells[-1] or (count and len(cells) > count and not is_number(cells[-1]))):
        del cells[-1]
    line = text.count("\n", 0, found[0].start()) + 1
    if not all(cells) or not cells:
        raise InputError(f"line {line} has an empty value")
    taps = read_numbers([Word(cell, line) for cell in cells], width)
    if count not in (None, len(taps)):
        raise InputError(f"it says that it has {count} taps, but holds {len(taps)}")
    return taps


def _floats(text: str, digit_bits: int) -> np.ndarray:
    """The bits of IEEE singles or doubles."""
    values = []
    for word in words_of(text):
        size, digits = len(word.text) * digit_bits // 8, "01" if digit_bits == 1 else "0-9a-fA-F"
        if len(word.text) * digit_bits not in (32, 64) or re.search(f"[^{digits}]", word.text):
            raise word.fault("is not the bits of a single or a double")
        raw = int(word.text, 1 << digit_bits).to_bytes(size, "little")
        values.append(float(np.frombuffer(raw, f"<f{size}")[0]))
    return np.array(values)
