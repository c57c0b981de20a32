"""The numbers of a CORDIC that turns a sample by up to an eighth of a turn either way."""

import math

PHASE_WIDTH = 32
MOST_TURNS = 28


def angle_width(turns: int) -> int:
    return min(turns + 7, PHASE_WIDTH)


def angles(turns: int) -> list[int]:
    """atan(2^-i) from i = 1, in 2^-`angle_width` of a circle."""
    scale = 2 ** angle_width(turns) / (2 * math.pi)
    return [round(math.atan(2.0**-shift) * scale) for shift in range(1, turns + 1)]


def angle_spur(turns: int) -> float:
    """No spur exceeds the largest error of the angle: the last turn, and the angles' rounding."""
    return 2.0**-turns + (turns + 2) * math.pi / 2 ** (angle_width(turns) + 1)


def cordic_gain(turns: int, shrink: tuple[int, ...]) -> float:
    stretch = math.prod(math.hypot(1, 2.0**-shift) for shift in range(1, turns + 1))
    return stretch * (1 - sum(2.0**-shift for shift in shrink))


def shrinking(turns: int, error: float) -> tuple[int, ...]:
    """Shifts whose copies, subtracted, bring the gain to within `error` of one."""
    shifts: tuple[int, ...] = ()
    while (excess := cordic_gain(turns, shifts) - 1) > error:
        shifts += (math.ceil(-math.log2((excess + error) / cordic_gain(turns, ()))),)
    return shifts
