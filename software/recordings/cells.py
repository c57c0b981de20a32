"""Parsing a text table into its heading and its columns of numbers, in any common dialect."""

import csv
import itertools
import math
import re
import unicodedata
from array import array
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from litesrc.software.base.documents import text_encoding
from litesrc.software.base.errors import InputError
from litesrc.software.base.units import shorten

Row = tuple[int, list[str]]  # a line's number, and its cells

PREFIXES = {"": 1.0, "k": 1e3, "m": 1e-3, "u": 1e-6, "\u03bc": 1e-6, "n": 1e-9, "p": 1e-12}

_HEAD_LINES = 1000
_WITH_UNIT = re.compile(rf"(.*\d) ?({'|'.join(PREFIXES)})([sV])")
_COMMENT = re.compile(r'\s*"?(#(?!N/A|[A-Z/0]+[!?])|%|//|```|;\s*[A-Za-z].*(: |[a-z] [a-z]))')
_DAMAGED = re.compile(r"(?i)[+-]?\.?\d(?!.*[a-z]{3})[^\s:/]*|#.*|n/?a|null|\?+")
_SETTING = re.compile(r"^[^\d]+$")  # its name, with the value in the next cell
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,]\d{3})+")
_PLAIN = str.maketrans({"\u2212": "-", "\u2013": "-", "\u200b": "", "\ufeff": "", "\x1a": ""})


@dataclass
class Column:
    """`values` has NaN for an empty cell. `fault` is the first cell that is no number."""

    place: int
    values: np.ndarray
    fault: str | None = None
    unit: str = ""  # s or v, if the cells have one; their prefixes have been applied


@dataclass
class Table:
    heading: list[list[str]]  # the rows above the numbers; a comment is one cell
    columns: list[Column]
    lines: np.ndarray  # the line of each row
    notes: list[str] = field(default_factory=list)


def read_table(path: Path) -> Table:
    """Columns of text are left out. Raises InputError, whose message does not name the file."""
    with path.open(encoding=text_encoding(path), errors="replace") as file:
        lines = (
            line if line.isascii() else unicodedata.normalize("NFKC", line).translate(_PLAIN)
            for line in file
        )
        head = list(itertools.islice(lines, _HEAD_LINES))
        if any("\0" in line for line in head):
            raise InputError("it is not a text file")
        delimiter = _delimiter(head)
        rows = list(_rows(head, delimiter))
        places, start = _find_numbers(rows)
        heading = [cells for _, cells in rows[:start]]
        body = [row for row in rows[start:] if not _is_comment(row[1])]
        if len(body) == 1 and len(places) > 3:  # One row, with all the samples.
            body, places = [(body[0][0], [cell]) for cell in body[0][1][places[0] :]], (0,)
        commas = _has_decimal_commas([(n, c[p]) for n, c in body for p in places if p < len(c)])
        rest = _rows(lines, delimiter, first=len(head) + 1)
        return _parse(heading, itertools.chain(body, rest), places, commas)


def number(cell: str) -> float | None:
    """With a decimal point or a decimal comma; in seconds or volts if it has such a unit."""
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        parts = _WITH_UNIT.fullmatch(cell)
        value = number(parts[1]) if parts else None
        return value * PREFIXES[parts[2]] if parts and value is not None else None


def _is_comment(cells: list[str]) -> bool:
    return bool(cells and cells[0][:1] in "#%/;`" and _COMMENT.match(cells[0]))


def _delimiter(head: list[str]) -> str | None:
    """None is for spaces."""
    filled = [line for line in head if re.search(r"\d", line) and not _COMMENT.match(line)]
    last = [re.sub(r'"[^"]*"', "0", line).strip(" \n") for line in filled[len(filled) // 2 :]]
    for delimiter in "\t;|":
        if 2 * sum(delimiter in line.rstrip("\t") for line in last) > len(last):
            return delimiter
    if 2 * sum(bool(re.search(r"\d +[-+.\d]", line)) for line in last) > len(last) and all(
        number(word) is not None for word in last[len(last) // 2].split()
    ):
        return None
    if not any("," in line for line in last):
        return "," if any('"' in line for line in filled[-1:]) else ";"
    if all(re.fullmatch(r"[+-]?\d+(,\d+)?([eE][+-]?\d+)?\s*", line) for line in last):
        # One column with decimal commas, if no pair of integers is written so.
        titles = [line for line in head if re.search("[A-Za-z]{2}", line)]
        names = titles[-1].split(",") if titles and not _COMMENT.match(titles[-1]) else []
        if len(names) == 2 and all(name.strip() for name in names) and names[1][0] != " ":
            return ","
        fractions = all(re.match(r"-?0\b", line) for line in last)
        if any(re.search(r",0\d|^-0,", line) for line in filled) or (len(names) == 1 and fractions):
            return ";"
    return ","


def _rows(lines: Iterable[str], delimiter: str | None, first: int = 1) -> Iterator[Row]:
    """Lines with nothing in them are left out, but not a spreadsheet's one empty cell."""
    for line_number, line in enumerate(lines, start=first):
        if _COMMENT.match(line):
            cells = [line.strip().lstrip('"')]
        elif '"' in line:
            try:
                cells = next(csv.reader([line], delimiter=delimiter or " ", skipinitialspace=True))
            except csv.Error as error:
                raise InputError(f"line {line_number}: {error}") from None
        else:
            cells = line.split(delimiter)
        cells = [cell.strip().strip("'\x1a") for cell in cells]
        if any(cells) or line.strip() == '""':
            yield line_number, cells


def _numeric(cells: list[str]) -> tuple[int, ...]:
    return tuple(place for place, cell in enumerate(cells) if number(cell) is not None)


def _find_numbers(rows: list[Row]) -> tuple[tuple[int, ...], int]:
    """The columns that hold numbers, and the row in which they start."""
    patterns = [_numeric(cells) for _, cells in rows]
    found = [pattern for pattern in patterns if pattern]
    if not found:
        raise InputError("it holds no column of numbers")
    usual = Counter(reversed(found[len(found) // 2 :])).most_common(1)[0][0]
    start = next(index for index, pattern in enumerate(patterns) if set(usual) <= set(pattern))
    # A damaged first sample must not pass for a title.
    while start and (_is_damaged(rows[start - 1][1], usual) or _follows_names(rows[:start], usual)):
        start -= 1
    # Nor may a column with gaps pass for none.
    counts = Counter(place for pattern in patterns[start:] for place in pattern)
    often = {place for place, count in counts.items() if 4 * count > len(rows) - start}
    return tuple(sorted({*usual, *(place for place in often if place > usual[0])})), start


def _is_damaged(cells: list[str], places: tuple[int, ...]) -> bool:
    own = [cells[place] if place < len(cells) else "" for place in places]
    if _is_comment(cells) or not own[0] or re.match(r"\d+[-.]\d+[-.]\d", own[0]):
        return False
    return all(not cell or number(cell) is not None or _DAMAGED.fullmatch(cell) for cell in own)


def _follows_names(heading: list[Row], places: tuple[int, ...]) -> bool:
    """Whether the last row has a number in it, and stands right below the names of the columns."""
    if len(heading) < 2 or any(_is_comment(cells) for _, cells in heading[-2:]):
        return False
    names, own = ([cells[p] if p < len(cells) else "" for p in places] for _, cells in heading[-2:])
    if not all(name and number(name) is None for name in names):
        return False
    if _SETTING.search(own[0]) and len(places) > 1:
        return False
    return any(re.fullmatch(r"(\w+ (?=\S*\.))?[-+]?[\d.]+([eE][-+]?\d+)?", cell) for cell in own)


def _has_decimal_commas(cells: list[tuple[int, str]]) -> bool:
    marked = [(line, cell) for line, cell in cells if re.search(r"\d[.,]\d", cell)]
    whole = any(re.fullmatch(r"[+-]?\d{2,3}", cell) for _, cell in cells)
    if marked and whole and all(_GROUPED.fullmatch(cell) for _, cell in marked):
        raise InputError(
            f"line {marked[0][0]}: {shorten(marked[0][1])} is ambiguous: "
            "write no marks between thousands"
        )
    return not any("." in cell and number(cell) is not None for _, cell in marked)


def _parse(
    heading: list[list[str]], rows: Iterable[Row], places: tuple[int, ...], commas: bool
) -> Table:
    stores, lines = [array("d") for _ in places], array("q")
    faults: dict[int, str] = {}
    units: dict[int, str] = {}
    closing: Row | None = None  # text, which is harmless only after the last sample
    for line, cells in rows:
        if _is_comment(cells):
            continue
        if any(number(cell) is not None for cell in cells[places[-1] + 1 :]):
            raise InputError(f"line {line} has more values than the other lines")
        if number(cells[0]) is None and not _numeric(cells) and not _is_damaged(cells, places):
            closing = closing or (line, cells)
            continue
        if closing:
            text = next(filter(None, closing[1]), "")
            cause = f": {shorten(text)} is not a number" if text else " has an empty value"
            raise InputError(f"line {closing[0]}{cause}")
        lines.append(line)
        for place, store in zip(places, stores, strict=True):
            cell = cells[place] if place < len(cells) else ""
            try:
                value = float(cell.replace(",", ".") if commas else cell)
            except ValueError:
                found = number(cell) if _WITH_UNIT.fullmatch(cell) else None
                value = math.nan if found is None else found
                if found is not None:
                    units[place] = cell[-1].lower()
            if cell and not math.isfinite(value):
                faults.setdefault(place, f"line {line}: {shorten(cell)} is not a finite number")
            store.append(value)
    columns = [
        Column(place, np.frombuffer(store), faults.get(place), units.get(place, ""))
        for place, store in zip(places, stores, strict=True)
    ]
    notes = []
    if heading and not any(heading[-1]):
        notes.append("the empty cell before its first sample was left out")
    if closing and any(closing[1]):
        notes.append(f"the text from line {closing[0]} on was left out")
    return Table(heading, columns, np.frombuffer(lines, np.int64), notes)
