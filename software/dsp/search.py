"""Searches for the least filter length and the least word length that meet a spec."""

import math
from collections.abc import Callable
from functools import cache


def least_size(
    shortfall: Callable[[int], float], *, guess: int, gain: float, lowest: int, highest: int
) -> int | None:
    """The least size whose `shortfall`, in dB, is at most zero, or None if `highest` fails.

    `gain` is roughly the dB that one more unit of size gives. Sizes in the hundreds are found to
    half a percent.
    """
    failing, passing = lowest - 1, highest + 1
    size = min(max(guess, lowest), highest)
    probes = 0
    while True:
        missing = shortfall(size)
        if missing <= 0:
            passing = size
        else:
            failing = size
        if passing - failing <= (max(1, passing // 200) if passing <= highest else 1):
            return passing if passing <= highest else None
        probes += 1
        step = max(1, size // 200, math.ceil(abs(missing) / gain))
        if probes > 3:
            # `gain` has proved a poor guide: bisect, or take ever longer strides.
            bracketed = failing >= lowest and passing <= highest
            step = (passing - failing) // 2 if bracketed else step << (probes - 3)
        size += step if missing > 0 else -step
        size = min(max(size, failing + 1), passing - 1)


def least_width(
    meets: Callable[[int], bool], lowest: int, highest: int, *, guess: int | None = None
) -> int | None:
    """The least word length from `lowest` to `highest` that `meets` the spec, or None.

    Rounding errors are luck, so this cannot bisect: it tries each width upwards. With a `guess`,
    it starts where two widths in a row have failed on the way down from there.
    """
    meets, start = cache(meets), max(guess or lowest, lowest)
    while start > lowest and (meets(start + 1) or meets(start)):
        start -= 1
    return next(filter(meets, range(start, highest + 1)), None)
