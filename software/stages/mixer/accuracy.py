"""The gain and the largest error of a CORDIC, and of a table of sines."""

import math

from litesrc.software.parameters.mixer import MixerParameters, angle_width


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


def table_gain(built: MixerParameters) -> float:
    """A tangent lies outside of the circle: this is halfway to its end."""
    outside = built.half_cell**2 / 4 * bool(built.fine_bits)
    return built.amplitude * (1 + outside) / (1 << built.sine_width - 1)


def table_spur(built: MixerParameters) -> float:
    """No spur exceeds the sine's largest error, at any frequency."""
    cell, rounding = built.half_cell, math.sqrt(0.5) / built.amplitude
    if not built.fine_bits:
        return cell + rounding
    # The table's rounding and the step's truncation, in bits below the sine's lowest.
    rounding *= 1 + 3 / (1 << built.entry_width - built.sine_width)
    along = 1.32 / 2**built.fine_bits + abs(built.pi_word / 2**built.pi_bits / math.pi - 1)
    along += cell**2 / 3 + 2**1.5 / 2**built.slope_width
    return float(rounding + math.hypot(cell**2 / 4, cell * along))
