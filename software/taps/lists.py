"""Taps as people type them and spreadsheets save them: lists, tables and arrays in code."""

import re
from collections.abc import Sequence

import numpy as np

from litesrc.software.base.errors import InputError
from litesrc.software.base.units import shorten
from litesrc.software.taps.spellings import Word, is_bare_hexadecimal, is_number, read_numbers

_COMMENT = re.compile(r"/\*.*?\*/|(?:#|%|//|^[ \t]*(?:;|-- |```))[^\n]*", re.DOTALL | re.MULTILINE)
_ARRAY = re.compile(r"\{[^{}]*\}|\[[^\[\]]*\]")
_COMMA_DECIMAL = re.compile(r"[+-]?(\d+),(\d+)([eE][+-]?\d+)?")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,' ]\d{3})+")
_IMAGINARY = re.compile(r"(?i)(.*[^a-z])?(im|imag|imaginary|q|quadrature)([^a-z].*)?")
_NO_VALUE = re.compile(r'(?im)(?:^|[,;\t])"?(#(?:N/A|[A-Z/0]+[!?])|n/?a|null)"?(?=$|[,;\t])')
_LONGEST_RAMP = 5

Row = list[Word]


def without_comments(text: str) -> str:
    """Every line keeps its number."""
    return _COMMENT.sub(lambda match: "\n" * match[0].count("\n"), text)


def read_list(text: str, column: str | None, width: int | None) -> np.ndarray:
    if missing := _NO_VALUE.search(text):
        raise Word(missing[1], text.count("\n", 0, missing.end()) + 1).fault("is not a number")
    text = without_comments(text)
    # The two parts of a complex tap, as MATLAB prints it.
    text = re.sub(r"(?<=[\d.]) ?([+-]) ?([\d.]+(?:[eE][+-]?\d+)?[ij])\b", r"\1\2", text)
    arrays = [match for match in _ARRAY.finditer(text) if _is_array(match[0])]
    if len(arrays) > 1:
        raise InputError(f"it holds {len(arrays)} arrays: put the taps in a file of their own")
    if arrays and not _has_rows(text[: arrays[0].start()] + text[arrays[0].end() :]):
        lines = "\n" * text[: arrays[0].start()].count("\n") + arrays[0][0][1:-1]
        return read_numbers(words_of(lines.replace(" ...", "")), width)
    return _read_table(text.split("\n"), column, width)


def words_of(text: str, first_line: int = 1) -> Row:
    return [
        Word(word, number)
        for number, line in enumerate(text.split("\n"), start=first_line)
        for word in re.findall(r"[^\s,;\"']+", line)
    ]


def _is_array(text: str) -> bool:
    words = words_of(text[1:-1])
    return len(words) > 1 and is_number(words[0].text)


def _has_rows(text: str) -> bool:
    rows = (words_of(line) for line in text.split("\n"))
    return any(row and all(is_number(word.text) for word in row) for row in rows)


def _read_table(lines: Sequence[str], column: str | None, width: int | None) -> np.ndarray:
    filled = [number for number, line in enumerate(lines) if words_of(line)]
    every = [word.text for word in words_of("\n".join(lines))]
    first = _first_row(lines, is_bare_hexadecimal(every[-4:]) and len(every[-1]))
    for number, line in enumerate(lines[first : filled[-1]], start=first + 1):
        if line.strip() == '""':  # A spreadsheet writes the empty cell of a single column so.
            raise InputError(f"line {number} has an empty value")
    body = [(number, line.strip()) for number, line in enumerate(lines, start=1)][first:]
    body = [(number, line) for number, line in body if words_of(line)]
    title = next((line for line in reversed(lines[:first]) if words_of(line)), "")
    names = _names(title)
    decimal_commas = _has_decimal_commas(
        body, chosen=column is not None or (len(names) > 1 and "," in title)
    )
    rows = [_cells(line, number, decimal_commas) for number, line in body]
    _check_grouping([word for row in rows for word in row])

    ragged = [row for row in rows if len(row) != len(rows[0])]
    if len(rows) == 1 or (len(names) != len(rows[0]) and _flows(body, rows)):
        return read_numbers([word for row in rows for word in row], width)
    if ragged:
        raise InputError(
            f"line {ragged[0][0].line} has {len(ragged[0])} value(s), "
            f"and line {rows[0][0].line} has {len(rows[0])}"
        )
    table = list(zip(*rows, strict=True))
    notes = [len(table) > 1 and not any(is_number(w.text) for w in words) for words in table]
    columns = [
        read_numbers(words, width) for words, note in zip(table, notes, strict=True) if not note
    ]
    names = [name for name, note in zip(names, notes, strict=False) if not note] * (
        len(names) == len(notes)
    )
    taps = choose_column(columns, names, column)
    if any(line.strip() for line in lines[:first]) and _lacks_its_first(taps):
        raise InputError(
            f"the taps start on line {rows[0][0].line}, and would be symmetric with one more: "
            "is the first one damaged, and taken for a title?"
        )
    return taps


def _flows(body: Sequence[tuple[int, str]], rows: Sequence[Row]) -> bool:
    """Whether the lines are one list that was wrapped, and no table."""
    commas = [line.endswith(",") for _, line in body]
    lengths = {len(row) for row in rows[:-1]}
    short_end = lengths == {len(rows[0])} and len(rows[-1]) < len(rows[0]) > 3
    return short_end or (all(commas[:-1]) and not commas[-1])


def _lacks_its_first(taps: np.ndarray) -> bool:
    rest = taps[:-1]
    return len(set(rest)) > 2 and np.array_equal(rest, rest[::-1])


def _counts(values: np.ndarray) -> bool:
    return len(values) > 2 and set(np.diff(values)) == {1}


def _first_row(lines: Sequence[str], hexadecimal_digits: int) -> int:
    """Titles and column names come before it. A line that only starts like a number is no title."""
    last = next(filter(None, map(words_of, reversed(lines))), [])
    pattern = [is_number(word.text) for word in last]
    for index, line in enumerate(lines):
        words = [word.text for word in words_of(line)]
        numbers = [is_number(word) for word in words]
        if hexadecimal_digits:
            numbers = [is_bare_hexadecimal([word, "f" * hexadecimal_digits]) for word in words]
        mistyped = len(words) == 1 and re.match(r"[+-]?\.?\d(?!.*[a-zA-Z]{3})", words[0])
        if any(numbers) and (numbers == pattern or sum(numbers) > 2 * len(words) / 3):
            return index
        if mistyped:
            return index
    raise InputError("it holds no numbers")


def _names(title: str) -> list[str]:
    names = re.split(r"[,;\t]" if re.search(r"[,;\t]", title) else r"\s+", title.strip(" ,;\t"))
    return [name.strip(" \"'") for name in names]


def _fields(line: str) -> list[str]:
    """Split at everything but a comma that has a digit on each side."""
    return re.findall(r"[^\s,;\"']+(?:(?<=\d),\d[^\s,;\"']*)*", line)


def _has_decimal_commas(body: Sequence[tuple[int, str]], *, chosen: bool) -> bool:
    """`chosen`: the user, or a line of names, says that there are columns."""
    fields = [Word(field, number) for number, line in body for field in _fields(line)]
    matches = [_COMMA_DECIMAL.fullmatch(field.text) for field in fields if "," in field.text]
    found = [match for match in matches if match]
    if not found or len(found) < len(matches) or any("." in field.text for field in fields):
        return False
    first = next(field for field in fields if "," in field.text)
    if all(_GROUPED.fullmatch(match[0]) for match in found) and not chosen:
        raise first.fault(
            "is ambiguous: write no marks between thousands, and a point for decimals"
        )
    quoted = any(f'"{first.text}"' in line for _, line in body)
    if len(fields) > len(body) or quoted:  # Something else keeps the values apart.
        return True
    wholes = [int(match[1]) for match in found]
    if any(len(match[2]) > 1 and match[2][0] == "0" for match in found) or not any(wholes):
        return True
    if chosen or (len(found) == len(fields) and _counts(np.array(wholes))):
        return False
    if max(wholes) == 1 or min(len(match[2]) for match in found) > 9:
        return True
    raise first.fault(
        "may have a decimal comma, or be two columns: write a point, or choose a column"
    )


def _cells(line: str, number: int, decimal_commas: bool) -> Row:
    if re.search(r"[^\s,;]\s*([,;])\s*(\"\")?\s*\1[\s,;]*[^\s,;]", line):
        raise InputError(f"line {number} has an empty value")
    if decimal_commas:
        return [Word(field.replace(",", "."), number) for field in _fields(line)]
    if marked := re.search(r"\d'\d{3}", line):
        raise Word(marked[0], number).fault("has a mark between thousands: leave it out")
    return words_of(line, number)


def _check_grouping(words: Row) -> None:
    """A point between the thousands would make a tap a thousand times too small."""
    marked = [word for word in words if "." in word.text]
    large = any(re.fullmatch(r"-?\d{2,3}", word.text) for word in words)
    if marked and large and all(_GROUPED.fullmatch(word.text) for word in marked):
        raise marked[0].fault("is ambiguous: write no marks between thousands")


def choose_column(
    columns: list[np.ndarray], names: Sequence[str], wanted: str | None
) -> np.ndarray:
    """By name, or by number from one. A column that only counts the rows needs no choosing."""
    known = [name.lower() for name in names] if len(names) == len(columns) else []
    choices = ", ".join(filter(None, known)) or f"1 to {len(columns)}"
    if wanted is not None:
        numbers = [str(number + 1) for number in range(len(columns))]
        for labels in (known, numbers):
            if wanted.lower() in labels:
                return columns[labels.index(wanted.lower())]
        raise InputError(f"it has no column {shorten(wanted)}: choose from {choices}")
    if counting := [index for index, values in enumerate(columns) if _counts(values)][:1]:
        if len(columns) == 1 and len(columns[0]) > _LONGEST_RAMP:
            raise InputError("its only column of numbers counts the rows")
        if len(columns) > 1:
            columns = [values for index, values in enumerate(columns) if index not in counting]
            known = [name for index, name in enumerate(known) if index not in counting]
    if len(columns) == 2 and known and _IMAGINARY.fullmatch(known[1]):
        return columns[0] + 1j * columns[1]
    if len(columns) > 1:
        raise InputError(
            f"it has {len(columns)} columns, which may be two filters or complex taps: "
            f"choose a column, from {choices}"
        )
    return columns[0]
