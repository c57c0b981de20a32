"""Where a spec's bands may lie. A passband is on the side of the higher rate."""

from fractions import Fraction

from litesrc.software.base.errors import InputError
from litesrc.software.base.units import format_band, format_frequency, format_rate
from litesrc.software.spec.fields import Fields

_SLOW_RATE = 100  # S/s, under which a passband of less than 1 Hz is ordinary


def mirrored_edges(low: Fraction, high: Fraction, *rates: Fraction) -> tuple[Fraction, Fraction]:
    """The nearest frequencies below and above a passband that fold onto it. Zero is none."""
    lower, zone = min(rates), 2 * low // min(rates)
    return max(zone * lower - low, Fraction(0)), min((zone + 1) * lower, max(rates)) - high


def check_bands(spec: Fields) -> None:
    if spec.passband_low:
        _check_zone(spec)
    elif spec.passband >= (lower := min(spec.input_rate, spec.output_rate)) / 2:
        raise InputError(
            f"passband {format_frequency(spec.passband)} does not fit in {format_rate(lower)}: it "
            f"must be under half of that rate; try passband: {format_frequency(lower * 9 / 20)}"
        )
    _check_stopband(spec)
    _check_input_band(spec)


def fraction_reading(spec: Fields) -> str | None:
    """A note for a passband under 1 Hz that was more likely meant as a fraction of Nyquist."""
    lower, higher = sorted((spec.input_rate, spec.output_rate))
    if spec.passband >= 1 or spec.pulse or lower < _SLOW_RATE:
        return None
    rate = higher if spec.passband * higher < lower else lower
    return (
        f"passband is in hertz, so this one ends at {format_frequency(spec.passband)}; as a "
        f"fraction of the Nyquist frequency of {format_rate(rate)}, as litesrc filter can read "
        f"it, that would be passband: "
        f"{format_band(spec.passband_low * rate / 2, spec.passband * rate / 2)}"
    )


def _check_zone(spec: Fields) -> None:
    lower, higher = sorted((spec.input_rate, spec.output_rate))
    low, high, passband = spec.passband_low, spec.passband, _passband(spec)
    highpass = high == higher / 2 and higher % lower == 0
    if high >= higher / 2 and not highpass:
        raise InputError(
            f"passband {passband} does not fit in {format_rate(higher)}: "
            f"it must end under half of that rate, {format_frequency(higher / 2)}"
        )
    start, end = spec.zone * lower / 2, (spec.zone + 1) * lower / 2
    if low > start and (high < end or (highpass and high == end)):
        return
    zone = (low + high) // lower
    first, last = zone * lower / 2, min((zone + 1) * lower, higher) / 2
    margin = (last - first) / 10
    nearest = (max(low, first + margin), min(high, last - margin))
    advice = format_band(*(nearest if nearest[0] < nearest[1] else (first + margin, last - margin)))
    raise InputError(
        f"passband {passband} would fold onto itself at {format_rate(lower)}: it meets "
        f"{format_frequency(end if low > start else start)}, a multiple of half of that rate; "
        f"try passband: {advice}"
    )


def _check_stopband(spec: Fields) -> None:
    stopband = format_band(spec.stopband_low, spec.stopband)
    at_top = spec.passband == spec.stopband == max(spec.input_rate, spec.output_rate) / 2
    if spec.passband_low:
        if spec.stopband_low >= spec.passband_low or (
            spec.stopband <= spec.passband and not at_top
        ):
            raise InputError(
                f"stopband {stopband} must be a [low, high] outside passband {_passband(spec)}"
            )
    elif spec.stopband_low:
        raise InputError(
            f"stopband {stopband} has two edges, and the passband starts at zero: "
            "give passband as [low, high] too, or one stopband edge"
        )
    elif spec.stopband <= spec.passband:
        name = "the mask's first step" if spec.mask else "stopband"
        raise InputError(f"{name} {stopband} must be above passband {_passband(spec)}")


def _check_input_band(spec: Fields) -> None:
    input_band, edges = format_frequency(spec.input_band), (spec.passband_low, spec.passband)
    if spec.interpolates:
        folded = (abs(edge - spec.input_rate * round(edge / spec.input_rate)) for edge in edges)
        highest = max(spec.input_rate / 2 - edge if spec.flips else edge for edge in folded)
    else:
        highest = spec.passband
    if spec.input_band < highest:
        reach = f", which reaches {format_frequency(highest)} in the input" * bool(edges[0])
        raise InputError(
            f"input_band {input_band} is below passband {_passband(spec)}{reach}: "
            "raise input_band, or lower passband"
        )
    if spec.input_band > spec.input_rate / 2:
        raise InputError(
            f"input_band {input_band} is more than the input can hold: "
            f"at most half of input_rate, {format_frequency(spec.input_rate / 2)}"
        )


def _passband(spec: Fields) -> str:
    return format_band(spec.passband_low, spec.passband)
