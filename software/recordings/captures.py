"""CSV of samples, as oscilloscopes, logic analysers and spreadsheets export them.

The heading names the columns and their units. A column of times, or a setting in the heading,
gives the rate. A column that counts the rows is passed over. The others are the channels.
"""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

import numpy as np

from litesrc.software.base.documents import text_encoding
from litesrc.software.base.errors import InputError
from litesrc.software.base.files import atomic_path
from litesrc.software.base.units import parse_frequency, shorten
from litesrc.software.recordings import bits
from litesrc.software.recordings.cells import PREFIXES, Column, Table, number, read_table
from litesrc.software.recordings.recording import (
    Destination,
    Recording,
    Request,
    Write,
    in_memory,
)

_PREFIXES = PREFIXES | {"milli": 1e-3, "micro": 1e-6, "nano": 1e-9}
_UNIT = re.compile(rf"(?i)(?:^|[(\[/_ ])({'|'.join(_PREFIXES)})(s|sec(?:ond)?s?|v|volts?)[)\]]?$")
_TIME = re.compile(r"(?i)(time(stamp)?|t|x-axis|zeit|temps|tiempo)(?![a-z0-9])")
_COUNTER = re.compile(r"(?i)(sequence|index|idx|n|no\.?|#|sample (number|index|in \w+))$")
_PERIOD = re.compile(r"(?i)\W*(sampl\w* ?(interval|period)|x?increment|tinc|dt|delta[ _][tx])\b")
_RATE = re.compile(r"(?i)\W*(sampl\w*[ _]?(rate|frequency)|fs)\b")
_PRINTED = 1e-5  # the relative error of a setting as instruments print it
_JITTER = 0.45  # of a step: a missing row moves the times by half of one, or more
_CLOCK_TOLERANCE = 0.02


@dataclass
class _Signal:
    """A column with its name, and with its values in seconds or volts if it has a unit."""

    name: str
    unit: str  # s, v or nothing
    values: np.ndarray
    column: Column


def read(path: Path, request: Request) -> Recording:
    if _is_run_of_bits(path) and not (request.columns or request.clock):
        if request.width != 1:
            raise InputError(
                f"{path} holds runs of 0 and 1, which may be bits or binary words: "
                "for bits, plan with data_width: 1; write words in decimal"
            )
        return bits.read_characters(path, request)
    try:
        return _read(path, read_table(path), request)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _is_run_of_bits(path: Path) -> bool:
    with path.open(encoding=text_encoding(path), errors="replace") as file:
        return bool(re.search(r"\b(0[01]{3}|[01]{8})", file.read(4096))) and bits.is_text(path)


def _read(path: Path, table: Table, request: Request) -> Recording:
    signals = _signals(table)
    time, counters = _axes(signals)
    channels = [s for s in signals if s is not time and not any(s is c for c in counters)]
    name, _, edge = (request.clock or "").partition(":")
    clock = _find(name, channels) if name else None
    chosen = [_find(name, channels) for name in request.columns]
    chosen = chosen or [signal for signal in channels if signal is not clock]
    if not chosen:
        raise InputError("it has a column of times or of row numbers, and none of samples")
    rows = _filled_rows(table, [*filter(None, (time, clock)), *counters, *chosen])
    values, lines = np.column_stack([signal.values[rows] for signal in chosen]), table.lines[rows]
    notes = [f"{path}: {note}" for note in table.notes]
    for counter in counters[:1]:
        if (gaps := np.diff(counter.values[rows]) != 1).any():
            raise InputError(
                f"line {lines[gaps.argmax() + 1]}: {counter.name} does not count on by one: "
                "rows are missing, repeated or out of order"
            )

    times = time.values[rows] if time else None
    rate, tolerance = _stated_rate(table.heading), _PRINTED
    if clock:
        edges = _edges(clock, rows, edge)
        if times is None and rate:
            times = np.arange(len(values)) / rate
        span = 0 if times is None else times[edges[-1] + 1] - times[edges[0] + 1]
        values, tolerance = values[edges], _CLOCK_TOLERANCE
        rate = (len(edges) - 1) / span if span > 0 else None
    elif times is not None and len(times) > 1:
        if even := _even_rate(times):
            if not rate or abs(even[0] / rate - 1) > even[1] + _PRINTED:
                rate, tolerance = even
        else:
            values, rate = _held(values, times, lines, request.rate), None
            notes.append(f"{path} lists changes: each level was held, at the plan's input_rate")

    whole = not any(signal.unit for signal in chosen) and np.array_equal(values, np.rint(values))
    full_scale = 2.0 ** (request.width - 1)
    if (
        whole
        and np.abs(values).max() > 1
        and -full_scale <= values.min() <= values.max() < full_scale
    ):
        values = values / full_scale
        notes.append(f"{path} holds whole numbers: they were taken as {request.width}-bit words")
    recording = in_memory(path, request.layout_of(len(chosen)), values)
    recording.one_bit = request.width == 1 and whole and bool(np.isin(values, (0, 1)).all())
    recording.notes = notes
    if rate:
        # A clock is measured to far better than it is held to.
        recording.rate = _roundest(rate, min(tolerance, 1e-3) if clock else tolerance)
        recording.rate_tolerance = tolerance
    if len(channels) > 1:
        recording.advice = f"choose with --column from {', '.join(s.name for s in channels)}"
    if len(channels) == 2 and whole and not table.heading:
        recording.advice += "; if those are decimal commas, write points"
    return recording


def _signals(table: Table) -> list[_Signal]:
    """The names are in the last row of the heading, or above a row of units."""
    places = [column.place for column in table.columns]
    rows = [
        re.split(r"\s*[,;\t]\s*|\s\s+", cells[0].lstrip("#%/ ")) if len(cells) == 1 else cells
        for cells in table.heading
        if any(cells)
    ]
    labels: list[list[str]] = []
    for cells in reversed(rows[-2:]):
        own = [cells[place] if place < len(cells) else "" for place in places]
        if not all(own[1:] or own):
            if not labels and len(cells) > 1 and all(cells) and len(places) > len(cells) > 2:
                raise InputError(
                    f"it has {len(cells)} names and {len(places)} columns: "
                    "if it has decimal commas, put semicolons between the values"
                )
            break
        labels.insert(0, own)
        radix = own[0].startswith("Radix")
        if not radix and not any(_is_unit(cell) for cell in own):
            break
    if len(labels) == 2 and not all(map(_is_unit, labels[1][1:])) and "Radix" not in labels[1][0]:
        del labels[0]
    signals = []
    for index, column in enumerate(table.columns):
        texts = [row[index] for row in labels]
        units = () if column.unit else map(_UNIT.search, reversed(texts))
        unit = next(filter(None, units), None)
        name = texts[0] if texts and texts[0] else f"column {column.place + 1}"
        if len(texts) == 2 and texts[1] in ("HEX", "BINARY", "OCTAL"):
            column.fault = f"{name} is in the radix {texts[1]}: export it as signed decimal"
        values = column.values * _PREFIXES[unit[1].lower()] if unit else column.values
        signals.append(_Signal(name, unit[2][0].lower() if unit else column.unit, values, column))
    return signals


def _is_unit(cell: str) -> bool:
    unit = _UNIT.match(cell)
    return bool(unit or re.fullmatch(r"(?i)[(\[].{0,8}[)\]]|-|a|amp(ere)?s?", cell))


def _axes(signals: list[_Signal]) -> tuple[_Signal | None, list[_Signal]]:
    """The column of times, and those that count the rows."""
    time, counters = None, []
    for signal in signals:
        steps = np.diff(signal.values[np.isfinite(signal.values)])
        leads = signal is signals[0] and len(signals) > 1 and len(steps) > 1 and not signal.unit
        counts = len(steps) > 1 and 2 * np.count_nonzero(steps == 1) > 1.5 * len(steps)
        unnamed = signal.name.lower() in ("x", "column 1", f"column {signal.column.place + 1}")
        if time is None and (signal.unit == "s" or _TIME.match(signal.name)):
            time = signal
        elif counts and (leads or _COUNTER.match(signal.name) or signal.name.lower() == "sample"):
            counters.append(signal)
        elif leads and unnamed and steps.min() >= 0 and np.median(steps) > 0:
            time = signal
    return time, counters


def _find(wanted: str, channels: list[_Signal]) -> _Signal:
    """By its name, with or without the unit; or by its number among the channels."""
    names = [signal.name.lower() for signal in channels]
    bare = [re.sub(r"\s*[(\[].*", "", name) for name in names]
    for labels in (names, bare, [str(index + 1) for index in range(len(names))]):
        if labels.count(label := wanted.strip().lower()) > 1:
            raise InputError(f"several columns are called {shorten(wanted)}: give a number, from 1")
        if label in labels:
            return channels[labels.index(label)]
    choices = ", ".join(signal.name for signal in channels)
    raise InputError(f"it has no channel {shorten(wanted)}: choose from {choices}")


def _filled_rows(table: Table, used: list[_Signal]) -> slice:
    """Instruments leave cells empty at the ends, where a channel's record is shorter."""
    for signal in used:
        if signal.column.fault:
            raise InputError(signal.column.fault)
    empty = np.any([np.isnan(signal.values) for signal in used], axis=0)
    if empty.all():
        raise InputError("every row has an empty value")
    rows = slice(int(empty.argmin()), len(empty) - int(empty[::-1].argmin()))
    if empty[rows].any():
        raise InputError(f"line {table.lines[rows][empty[rows].argmax()]} has an empty value")
    if empty.any():
        table.notes.append(
            f"{empty.sum():,} row(s) with an empty value, at its ends, were left out"
        )
    return rows


def _stated_rate(heading: list[list[str]]) -> float | None:
    """A setting's value follows its name, in the same cell or the next; or stands below it."""
    for cells, below in zip(heading, [*heading[1:], []], strict=False):
        for place, cell in enumerate(cells):
            if not (setting := _PERIOD.match(cell) or _RATE.match(cell)):
                continue
            rest = re.sub(r"^\s*([(\[](s|Hz)[)\]])?[\s:=,]*", "", cell[setting.end() :])
            for text in (rest, *cells[place + 1 : place + 2], *below[place : place + 1]):
                text = re.sub(r"^\w+:", "", text).strip(' ,;\t"')
                if setting.re is _RATE:
                    with suppress(InputError):
                        return max(0.0, float(parse_frequency(text))) or None
                elif parts := re.fullmatch(r"(.*?)\s*(?:([mu\u03bcnp]?)s)?", text):
                    period = (number(parts[1]) or 0) * _PREFIXES[parts[2] or ""]
                    if 1e-15 < period < 1e9:
                        return 1 / period
    return None


def _even_rate(times: np.ndarray) -> tuple[float, float] | None:
    """The rate and its relative uncertainty, if the times are even but for their rounding."""
    span, steps = times[-1] - times[0], np.diff(times)
    if steps.min() < 0 or not 1e-15 < span < 1e15:
        return None
    step = span / len(steps)
    error = np.abs(times - times[0] - step * np.arange(len(times))).max()
    # Times printed with too few digits stand still for several rows.
    coarse = np.count_nonzero(steps == 0) > 1 and error <= steps.max() <= span / 4
    if not coarse and max(error, np.abs(steps - step).max() * 0.75) > _JITTER * step:
        return None
    return 1 / step, max(_PRINTED, 2 * error / span)


def _roundest(rate: float, tolerance: float) -> Fraction:
    """The number with the fewest digits, from three, that the measurement allows."""
    candidates = (Fraction(f"{rate:.{digits}e}") for digits in range(2, 17))
    return next(each for each in candidates if math.isclose(each, rate, rel_tol=tolerance))


def _held(
    values: np.ndarray, times: np.ndarray, lines: np.ndarray, rate: Fraction | None
) -> np.ndarray:
    """A logic analyser's list of changes, as a sample for each period of `rate`."""
    steps = np.diff(times)
    if steps.min() <= 0:
        raise InputError(f"line {lines[(steps <= 0).argmax() + 1]}: its time does not advance")
    line = lines[np.abs(steps - np.median(steps)).argmax() + 1]
    uneven = f"its times are not evenly spaced, as at line {line}"
    if not np.isin(values, (0, 1)).all():
        raise InputError(f"{uneven}: rows are missing, or the capture has no fixed rate")
    periods = steps * float(rate or 0)
    counts = np.rint(periods)
    # The first and last rows mark the ends of the capture, which fall anywhere.
    inner = slice(1, -1) if len(steps) > 2 else slice(None)
    if counts[inner].min() < 1 or np.abs(periods - counts)[inner].max() > 0.3:
        raise InputError(
            f"{uneven}, nor whole periods of input_rate: name the clock's column with --clock"
        )
    if counts.sum() > 2**28:
        raise InputError(f"its changes span {counts.sum():,.0f} samples: export a shorter stretch")
    return np.repeat(values.astype(np.int8), [*counts.astype(int), 1], axis=0)


def _edges(clock: _Signal, rows: slice, edge: str) -> np.ndarray:
    """The last row before each edge, in which the data has been set up."""
    if edge.lower() not in ("", "rising", "falling"):
        raise InputError(f"a clock's edge is rising or falling, not {shorten(edge)}")
    levels = clock.values[rows]
    # Hysteresis, so that noise on a slow edge makes no second one.
    share = (levels - levels.min()) / (np.ptp(levels) or 1)
    decided = np.flatnonzero(np.abs(share - 0.5) > 0.15)
    changes = np.diff((share[decided] > 0.5).astype(int))
    edges = decided[:-1][changes == (-1 if edge.lower() == "falling" else 1)]
    if not len(edges):
        raise InputError(f"the clock {clock.name} has no {edge or 'rising'} edge")
    return edges


@contextmanager
def write(destination: Destination) -> Iterator[Write]:
    """A row of names; then the time and every lane of each sample, exactly."""
    layout, rate, done = destination.layout, float(destination.rate), 0
    delimiter = "," if destination.path.suffix.lower() not in (".tsv", ".txt") else "\t"
    parts = ("I", "Q") if layout.iq else ("CH",)
    names = [f"{part}{channel + 1}" for channel in range(layout.channels) for part in parts]

    def write_block(block: np.ndarray) -> None:
        nonlocal done
        rows = np.column_stack([(done + np.arange(len(block))) / rate, block]).tolist()
        file.writelines(delimiter.join(map(repr, row)) + "\n" for row in rows)
        done += len(block)

    with atomic_path(destination.path) as scratch, scratch.open("w", encoding="utf-8") as file:
        file.write(delimiter.join(["Time (s)", *names]) + "\n")
        yield write_block
