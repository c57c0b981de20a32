"""The search for coefficients with few signed digits, each of which costs an adder."""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from itertools import islice

import numpy as np

from litesrc.software.dsp.bands import Survey
from litesrc.software.dsp.dc_gain import branch_sums
from litesrc.software.dsp.tap_search import Kernel, TapSearch
from litesrc.software.parameters.common.adder_graph import digit_count

_POINTS_A_TAP = 8
_MOST_EXCESS = 0.98  # The stages after it are designed against what is left.
_MOST_MISSES = 12  # moves in a row that pass on the grid, and fail the survey
_LARGEST_MOVE = 3  # times the tolerance: no second move makes up for more
_MOST_PAIRED = 24  # moves that are tried together with a second one


def with_few_digits(search: TapSearch, kernel: Kernel, *, keeps_centre: bool) -> Kernel:
    """A symmetric kernel that still meets the tolerance, with the same zeros and no more digits.

    A greedy descent: each move takes a digit from one pair of taps, and may change another pair to
    make up for it. Moves are ranked on a grid of frequencies, and accepted by a full survey.
    """
    words, bands, length = kernel.words, search.bands, len(kernel.words)
    unit = search.scale / 2.0**kernel.fraction_bits
    places = np.flatnonzero(words[: (length + (not keeps_centre)) // 2])
    pairs = np.zeros((len(places), length), dtype=np.int64)
    pairs[np.arange(len(places)), places] = pairs[np.arange(len(places)), -1 - places] = 1
    errors, targets = _error_grid(search, length)
    effects, sums = pairs @ errors * unit, branch_sums(words, bands.up)
    reach = np.abs(effects).max(axis=1)

    def excess(taps: np.ndarray) -> float:
        if search.keeps_sums and not np.array_equal(branch_sums(taps, bands.up), sums):
            return np.inf
        return Survey(taps * unit, bands).excess(search.tolerance)

    def moves(taps: np.ndarray) -> Iterator[np.ndarray]:
        found = [(n, *move) for n, tap in enumerate(taps[places]) for move in _nearby(int(tap))]
        index, step, saved = np.array(found, dtype=np.int64).reshape(-1, 3).T
        small = np.abs(step) * reach[index] <= _LARGEST_MOVE * limit
        index, step, saved = index[small], step[small], saved[small]
        changes, error = effects[index] * step[:, None], taps @ errors * unit - targets
        alone = np.abs(error + changes).max(axis=1)
        ranked = [n for n in np.argsort(alone, kind="stable") if saved[n]]
        yield from (taps + pairs[index[n]] * step[n] for n in ranked if alone[n] <= limit)
        for n in ranked[:_MOST_PAIRED]:
            both = np.abs(error + changes[n] + changes).max(axis=1)
            both[index == index[n]] = np.inf
            if both[other := int(both.argmin())] <= limit:
                yield taps + pairs[index[n]] * step[n] + pairs[index[other]] * step[other]

    limit = max(excess(words), _MOST_EXCESS)
    while True:
        tried = islice(moves(words), _MOST_MISSES)
        if (better := next((taps for taps in tried if excess(taps) <= limit), None)) is None:
            return replace(kernel, words=words)
        words = better


def _error_grid(search: TapSearch, length: int) -> tuple[np.ndarray, np.ndarray]:
    """Taps times the first, less the second, are the errors as shares of their limits."""
    bands, tolerance = search.bands, search.tolerance
    everywhere = np.linspace(0, bands.up / 2, _POINTS_A_TAP * length)
    stopped = np.append(everywhere, bands.stopped[:length].ravel())
    passed = np.linspace(bands.passed[0, 0], bands.passed[0, 1], 2 * length + 8)
    weights = [bands.gain(passed) / tolerance.deviation, bands.weight(stopped) / tolerance.spur]
    times = (np.arange(length) - (length - 1) / 2) / bands.up
    waves = np.cos(2 * np.pi * np.outer(times, np.append(passed, stopped))) / bands.up
    targets = np.append(np.full(len(passed), 1 / tolerance.deviation), np.zeros(len(stopped)))
    return waves * np.concatenate(weights), targets


@lru_cache(maxsize=4096)
def _nearby(word: int) -> list[tuple[int, int]]:
    """Steps to the multiples of each power of two beside it, and the digits that each saves."""
    powers = range(abs(word).bit_length() + 1)
    others = {((word >> n) + side) << n for n in powers for side in (-1, 0, 1)} - {word}
    steps = ((other - word, digit_count(word) - digit_count(other)) for other in sorted(others))
    return [(step, saved) for step, saved in steps if saved >= 0]
