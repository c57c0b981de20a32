"""Why a spec cannot be met, and the nearest one that can. Quick: nothing is designed."""

import math
from collections.abc import Callable
from fractions import Fraction

from litesrc.software.base.errors import InputError
from litesrc.software.base.limits import (
    MAX_ATTENUATION,
    MAX_COEFFICIENTS,
    MAX_FRACTIONAL_RATIO,
    MAX_MULTIPLIERS,
    MAX_NUMERATOR,
    MAX_PHASES,
    MAX_RATIO,
    MAX_SHARPNESS,
    MAX_TAPS,
    MAX_WIDTH,
)
from litesrc.software.base.units import format_band, format_frequency, format_rate
from litesrc.software.parameters.common.traits import Position
from litesrc.software.parameters.kinds import FILTERS
from litesrc.software.planner.candidates import candidates
from litesrc.software.spec.bank import check_is_a_chain
from litesrc.software.spec.promise import Promise
from litesrc.software.spec.spec import Spec
from litesrc.software.spec.stage_spec import StageSpec
from litesrc.software.stages.designer import designer_of
from litesrc.software.stages.duties import serial_objection
from litesrc.software.stages.place import Places
from litesrc.software.stages.tapped.lengths import estimated_taps, most_taps

_KERNEL_SHARE = 0.1  # of the allowed spur: the least that the output's rounding must leave
_SAFE_SHARE = 0.8  # of a limit, for a suggestion that rests on an estimate


def check_limits(spec: Spec) -> None:
    check_is_a_chain(spec)
    if not _output_is_wide_enough(spec):
        raise _too_narrow(spec)
    alone = _is_fractional(spec) or spec.method != "minimax"
    down, up = (MAX_FRACTIONAL_RATIO, MAX_PHASES) if alone else (MAX_RATIO, MAX_RATIO)
    if not Fraction(1, down) <= spec.ratio <= up:
        nearest = spec.input_rate * min(max(spec.ratio, Fraction(1, down)), Fraction(up))
        raise InputError(
            f"{format_rate(spec.input_rate)} to {format_rate(spec.output_rate)} is beyond the "
            f"limit of {down:,} times down or {up:,} times up; "
            f"convert in two steps, through a rate no further off than {format_rate(nearest)}"
        )


def no_chain(spec: Spec) -> InputError:
    """For a spec that has no candidate."""
    if spec.structure and not _is_fractional(spec) and _fits(spec.replace(structure=None), 1):
        return InputError(
            f"structure {spec.structure} cannot do this: {_misfit(spec, spec.structure)}; "
            "leave structure out, and the planner chooses"
        )
    if spec.ratio.numerator > MAX_NUMERATOR:
        nearest = spec.input_rate / (1 / spec.ratio).limit_denominator(MAX_NUMERATOR)
        return InputError(
            f"the ratio {spec.ratio} is too fine: its numerator's limit is {MAX_NUMERATOR:,}; "
            f"try output_rate: {nearest}"
        )
    stored = spec.method != "minimax" or spec.phase != "linear" or spec.exact_dc
    if stored and spec.ratio.numerator > MAX_PHASES and not _wider_transition(spec):
        return InputError(
            f"the ratio {spec.ratio} needs {spec.ratio.numerator:,} phases, and the limit is "
            f"{MAX_PHASES:,} with {'exact_dc' if spec.exact_dc else 'this method or phase'}; "
            f"leave that out, or {_nearest_rate(spec)}"
        )
    promise = Promise(spec)
    if spec.passband_low:
        return InputError(
            f"{spec.attenuation:g} dB with a transition of {format_frequency(promise.transition)} "
            f"beside {format_band(spec.passband_low, spec.passband)} needs a longer filter than "
            f"the limits allow; {_wider_transition(spec) or 'move the band to zero with center'}"
        )
    return too_long(spec)


def _is_fractional(spec: Spec) -> bool:
    return spec.structure is not None and FILTERS[spec.structure].traits.fractional


def _misfit(spec: Spec, structure: str) -> str:
    traits, higher = FILTERS[structure].traits, max(spec.input_rate, spec.output_rate)
    if cause := serial_objection(spec, StageSpec(structure, spec.factor), higher):
        return cause
    if spec.passband_low and traits.lowpass_only:
        return f"a {structure} is a lowpass, and this passband lies too high for one"
    if spec.factor.denominator > 1 and not (
        traits.position is Position.FIRST or traits.only_ratio == 2
    ):
        return f"the rates differ by {spec.factor}, which is not a whole number"
    return designer_of(structure).misfit(spec)


def too_long(spec: Spec, *, exceeded: bool = False) -> InputError:
    """For one filter that would do it all. It has `exceeded` the limit, or is estimated to."""
    if spec.pulse:
        return InputError(
            f"{spec.attenuation:g} dB beside a pulse with rolloff {spec.rolloff:g} needs a longer "
            "filter than the limits allow; raise rolloff or stopband, or lower attenuation"
        )
    promise = Promise(spec)
    bands = promise.bands()
    most, edge = most_taps(bands), min(spec.stopband, promise.low_rate - spec.passband)
    likely = estimated_taps(bands, promise.tolerance)
    taps = f"more than {most:,}" if exceeded else f"about {likely:,}"
    reason = {
        MAX_TAPS: "",
        MAX_COEFFICIENTS // bands.up: f" ({MAX_COEFFICIENTS:,} coefficients in {bands.up} phases)",
    }.get(most, f" (a sharpness of {MAX_SHARPNESS})")
    if spec.method != "minimax" and _fits(spec, _SAFE_SHARE):
        advice = "try method: minimax"
    else:
        advice = _wider_transition(spec) or _nearest_rate(spec)
    chains = "" if spec.structure or spec.method != "minimax" else ", and no chain does better"
    return InputError(
        f"{spec.attenuation:g} dB with a transition from {format_frequency(spec.passband)} to "
        f"{format_frequency(edge)} needs {taps} taps by the "
        f"{spec.method} method, and the limit is {most:,}{reason}{chains}; {advice}"
    )


def too_many_multipliers(spec: Spec, count: int) -> InputError:
    faster = spec.clk_freq * (4 * count // MAX_MULTIPLIERS + 1)
    return InputError(
        f"this needs about {count:,} multipliers, and the limit is {MAX_MULTIPLIERS:,}; "
        f"try fewer channels, or clk_freq: {format_frequency(faster)}"
    )


def _output_is_wide_enough(spec: Spec) -> bool:
    promise = Promise(spec)
    return promise.quantization_spur < (1 - _KERNEL_SHARE) * promise.lowest_limit


def _too_narrow(spec: Spec) -> InputError:
    options = [
        _first_that_works(spec, key, values, _output_is_wide_enough)
        for key, values in (
            ("output_width", list(range(spec.output_width, MAX_WIDTH + 1))),
            ("attenuation", list(range(MAX_ATTENUATION, 0, -1))),
        )
    ]
    strictest = max([spec.attenuation, *(level for _, level in spec.mask or ())])
    return InputError(
        f"attenuation {strictest:g} dB is out of reach at an output_width of "
        f"{spec.output_width} bits, whose rounding alone makes spurs near that level; "
        f"try {', or '.join(filter(None, options)) or 'less'}"
    )


def _fits(spec: Spec, share: float) -> bool:
    return bool(candidates(Places(spec, share=share)))


def _safely_fits(spec: Spec) -> bool:
    return _fits(spec, _SAFE_SHARE)


def _wider_transition(spec: Spec) -> str | None:
    if spec.pulse:
        return None
    low, high = spec.passband_low, spec.passband
    scale = Fraction(10) ** (math.floor(math.log10(high - low)) - 2)
    percents = (*range(99, 90, -1), *range(90, 9, -5))
    cuts = [(high - low) * (100 - percent) / (200 if low else 100) for percent in percents]
    texts = [
        format_band(low and -scale * (-(low + cut) // scale), scale * ((high - cut) // scale))
        for cut in cuts
    ]
    found = _first_that_works(spec, "passband", texts, _safely_fits)
    return found and f"try {found}"


def _nearest_rate(spec: Spec) -> str:
    """The nearest output rate whose ratio has few enough phases."""
    limits = (MAX_PHASES * 3**step // 4**step for step in range(29))
    ratios = [1 / ((1 / spec.ratio).limit_denominator(phases) or 1) for phases in limits]
    # A large whole factor may be prime, while its neighbours have small factors.
    factor, way = spec.factor, 1 if spec.interpolates else -1
    ratios += [Fraction(max(1, round(factor / unit)) * unit) ** way for unit in (2, 8, 64, 512)]
    rates = [spec.input_rate * ratio for ratio in dict.fromkeys(ratios)]
    found = _first_that_works(spec, "output_rate", list(map(str, rates)), _safely_fits)
    if found is None:
        return "convert in two steps, or widen the transition band"
    return f"try {found} ({format_rate(Fraction(found.split()[1]))})"


def _first_that_works(
    spec: Spec, key: str, values: list[int] | list[str], works: Callable[[Spec], bool]
) -> str | None:
    for value in values:
        try:
            if works(spec.replace(**{key: value})):
                return f"{key}: {value}"
        except InputError:
            continue
    return None
