"""The least size at which a design is good enough, in few trials."""

import math
from collections.abc import Callable


def least_size(
    shortfall: Callable[[int], float], *, guess: int, gain: float, lowest: int, highest: int
) -> int | None:
    """The least size whose `shortfall`, in dB, is at most zero, or None if `highest` fails.

    `gain` is roughly the dB that one more unit of size gives. Sizes in the hundreds are found to
    half a percent.
    """
    failing, passing = lowest - 1, highest + 1
    size = min(max(guess, lowest), highest)
    trials = 0
    while True:
        missing = shortfall(size)
        if missing <= 0:
            passing = size
        else:
            failing = size
        if passing - failing <= (max(1, passing // 200) if passing <= highest else 1):
            return passing if passing <= highest else None
        trials += 1
        step = max(1, size // 200, math.ceil(abs(missing) / gain))
        if trials > 3:
            # `gain` has proved a poor guide: bisect, or take ever longer strides.
            bracketed = failing >= lowest and passing <= highest
            step = (passing - failing) // 2 if bracketed else step << (trials - 3)
        size += step if missing > 0 else -step
        size = min(max(size, failing + 1), passing - 1)
