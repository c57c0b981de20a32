"""The gain and the angle error of a CORDIC that rotates by up to an eighth of a turn either way."""

import math

from litesrc.software.parameters.mixer import angle_width


def angle_spur(iterations: int) -> float:
    """No spur exceeds the angle's largest error: the last iteration, and the angles' rounding."""
    return float(2.0**-iterations + (iterations + 2) * math.pi / 2 ** (angle_width(iterations) + 1))


def cordic_gain(iterations: int, gain_shifts: tuple[int, ...]) -> float:
    stretch = math.prod(math.hypot(1, 2.0**-shift) for shift in range(1, iterations + 1))
    return stretch * (1 - sum(2.0**-shift for shift in gain_shifts))


def gain_shifts(iterations: int, error: float) -> tuple[int, ...]:
    """Shifts whose copies, subtracted, bring the gain to within `error` of one."""
    shifts: tuple[int, ...] = ()
    while (excess := cordic_gain(iterations, shifts) - 1) > error:
        shifts += (math.ceil(-math.log2((excess + error) / cordic_gain(iterations, ()))),)
    return shifts
