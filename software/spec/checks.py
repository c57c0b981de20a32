"""The keys of a spec that cannot go together. A refusal says what to change."""

import math
from fractions import Fraction

from litesrc.software.base.errors import InputError
from litesrc.software.base.limits import MAX_SAMPLES_PER_CLOCK, MAX_WIDTH
from litesrc.software.base.units import format_frequency, format_rate
from litesrc.software.parameters.common.traits import Position
from litesrc.software.parameters.kinds import FILTERS
from litesrc.software.spec.bands import check_bands
from litesrc.software.spec.fields import TRACKING_CLOCK, Fields
from litesrc.software.spec.pulse import check_pulse


def check_fields(spec: Fields) -> None:
    _check_channelizer(spec)
    _check_choices(spec)
    _check_phase(spec)
    check_pulse(spec)
    check_bands(spec)
    _check_center(spec)
    _check_real(spec)
    _check_gain(spec)
    _check_exact_dc(spec)
    _check_output(spec)
    _check_tracked_range(spec)
    _check_tracking(spec)
    _check_clock(spec)
    _check_modes(spec)
    _check_tunable(spec)


def _check_channelizer(spec: Fields) -> None:
    if not spec.channelizer:
        return
    if spec.ratio >= 1:
        each = format_rate(spec.input_rate / spec.channelizer)
        raise InputError(f"a channelizer lowers the rate: try output_rate: {each}")
    for broken, what in (
        (spec.channels > 1 or len(spec.centers) > 1, "several input signals"),
        (spec.passband_low, "a [low, high] passband"),
        (spec.input_band < spec.input_rate / 2, "input_band"),
        (spec.ranges, "a range"),
        (spec.output_width == 1, "output_width 1"),
        (spec.phase != "linear", f"phase {spec.phase}"),
        (spec.method != "minimax", f"method {spec.method}"),
        *((getattr(spec, n), n) for n in ("structure", "tracking", "dither", "pulse", "exact_dc")),
    ):
        if broken:
            raise InputError(f"channelizer cannot be had with {what}: leave out one of the two")


def _check_choices(spec: Fields) -> None:
    for name in ("mask", "center", "method") if spec.passband_low else ():
        if getattr(spec, name) not in (None, "minimax"):
            raise InputError(
                f"{name} is for a passband from zero: leave it out, or give one passband edge"
            )
    symmetric = spec.structure and not FILTERS[spec.structure].traits.asymmetric
    if spec.method != "minimax" and (spec.stages or symmetric):
        raise InputError(
            f"method {spec.method} designs a resampler that stands alone: "
            f"leave out method, or {'stages' if spec.stages else 'structure'}"
        )


def _leaves_the_last_open(spec: Fields) -> bool:
    """Whether `structure` names only the first stage."""
    return bool(spec.structure and FILTERS[spec.structure].traits.position is Position.FIRST)


def _check_phase(spec: Fields) -> None:
    named = spec.stages and spec.stages[0 if spec.interpolates else -1]
    kind = named.kind if named else spec.structure
    possible = not kind or FILTERS[kind].traits.minimum_phase or _leaves_the_last_open(spec)
    if spec.phase == "minimum" and not possible:
        raise InputError(
            f"a {kind} at the lower rate has linear phase: for phase minimum, "
            f"{'make that stage a fir' if named else 'leave structure out'}"
        )
    if spec.phase == "minimum" and named and named.coefficients:
        raise InputError("your own taps keep the phase that they have: leave out phase")


def _check_modes(spec: Fields) -> None:
    if spec.modes and spec.fixed:
        raise InputError("a fixed converter cannot change its mode: leave out fixed, or modes")
    if spec.ranges and spec.fixed:
        raise InputError(f"a fixed converter has one rate: leave out fixed, or {spec.ranges[0]}")


def _check_tunable(spec: Fields) -> None:
    if spec.tunable and spec.fixed:
        raise InputError("a fixed converter has no CSRs: leave out fixed, or tunable")
    if spec.tunable != ("center",):
        return
    if not spec.centers:
        raise InputError("tunable names center, and the spec has none: give the first one")
    if spec.modes:
        raise InputError("with only center tunable, there is one mode: leave out modes, and tune")
    if not spec.interpolates and spec.input_band < spec.input_rate / 2:
        raise InputError(
            "what the filters must stop moves with center: leave out input_band, or make it tunable"
        )


def _check_center(spec: Fields) -> None:
    if spec.centers and not spec.iq:
        real = "real_output" if spec.interpolates else "real_input"
        raise InputError(f"center moves complex samples: add iq: true, and {real} if that is real")
    if len(spec.centers) > 1 and spec.channels not in (1, len(spec.centers)):
        raise InputError(
            f"center has {len(spec.centers)} frequencies, and channels is {spec.channels}: give "
            "one for each channel, or leave out channels for them to share one signal"
        )
    higher = max(spec.input_rate, spec.output_rate)
    for center in spec.centers:
        if abs(center) > higher / 2:
            folded = center - higher * round(center / higher)
            raise InputError(
                f"center {format_frequency(center)} is beyond half of {format_rate(higher)}, "
                f"where it appears at {format_frequency(folded)}: give that as center"
            )
        reach = min(abs(center) + spec.passband, spec.input_rate / 2)
        if not spec.interpolates and spec.input_band < reach:
            raise InputError(
                f"input_band {format_frequency(spec.input_band)} cuts off the band around center, "
                f"which reaches {format_frequency(reach)}: raise input_band, or leave it out"
            )


def _check_real(spec: Fields) -> None:
    for name, possible in (
        ("real_input", not spec.interpolates),
        ("real_output", spec.interpolates),
    ):
        if getattr(spec, name) and not possible:
            raise InputError(f"{name} is for the side at the higher rate: leave it out")
        if getattr(spec, name) and not spec.centers:
            raise InputError(
                f"{name} needs iq and a center; for real samples on both sides, leave out all three"
            )


def _check_gain(spec: Fields) -> None:
    able = not spec.structure or FILTERS[spec.structure].traits.undoes_droop
    if spec.filter_gain != 1 and not (able or _leaves_the_last_open(spec)):
        key = "gain" if spec.gain else "real_input"
        raise InputError(f"structure {spec.structure} has a gain of one: leave it out, or {key}")


def _check_exact_dc(spec: Fields) -> None:
    if not spec.exact_dc:
        return
    unsteady = spec.structure and not FILTERS[spec.structure].traits.exact_dc
    for broken, what in (
        (spec.gain, "gain, which scales a constant"),
        (spec.center is not None, "center, which turns a constant into a tone"),
        (spec.passband_low, "a [low, high] passband, which stops a constant"),
        (spec.tracking, "tracking, whose coefficients are rounded anew for each output"),
        (spec.dither, "dither, which adds noise to a constant"),
        (unsteady, f"structure {spec.structure}, whose phases are rounded apart"),
    ):
        if broken:
            raise InputError(f"exact_dc cannot be had with {what}: leave out one of the two")


def _check_output(spec: Fields) -> None:
    if spec.dither and spec.output_width == MAX_WIDTH:
        raise InputError(
            f"dither needs bits below the output's last: try output_width: {MAX_WIDTH - 8}"
        )
    if spec.output_width > 1:
        return
    traits = FILTERS[spec.structure].traits if spec.structure else None
    unit_gain = traits and not (traits.undoes_droop or _leaves_the_last_open(spec))
    for broken, what in (
        (spec.dither, "dither, as the modulator shapes its own noise"),
        (spec.exact_dc, "exact_dc, as a constant comes out as a density of ones"),
        (spec.passband_low, "a [low, high] passband, as the modulator is quiet only near zero"),
        (spec.center is not None, "center, as the modulator is quiet only near zero"),
        (spec.mask, "a mask, as the modulator's noise fills the stopband"),
        (unit_gain, f"structure {spec.structure}, which cannot leave the modulator headroom"),
    ):
        if broken:
            raise InputError(f"output_width 1 cannot be had with {what}: leave out one of the two")


def _check_tracking(spec: Fields) -> None:
    if not spec.tracking:
        return
    whole = spec.structure and not FILTERS[spec.structure].traits.fractional
    for broken, what in (
        (spec.passband_low, "a [low, high] passband"),
        (spec.phase != "linear", f"phase {spec.phase}"),
        (spec.method != "minimax", f"method {spec.method}"),
        (whole and not _leaves_the_last_open(spec), f"structure {spec.structure}"),
    ):
        if broken:
            raise InputError(f"tracking cannot be had with {what}: leave out one of the two")
    widest = min(spec.input_rate, spec.output_rate * Fraction(1 - 4 * spec.drift)) / 2
    if spec.passband > widest:
        raise InputError(
            f"with clocks {spec.tracking:g} ppm apart, passband "
            f"{format_frequency(spec.passband)} is too near half of output_rate: "
            f"try passband: {format_frequency(spec.output_rate * 9 / 20)}"
        )


def _check_tracked_range(spec: Fields) -> None:
    """One stage must do all of the work, as no other can follow the rate."""
    if not spec.tracked_range:
        return
    structure = spec.structure and not FILTERS[spec.structure].traits.fractional
    for broken, what in (
        (spec.center is not None, "center"),
        (spec.mask, "a mask"),
        (spec.output_width == 1, "output_width 1"),
        (structure, f"structure {spec.structure}"),
        (len(spec.stages or ()) > 1, "several stages"),
    ):
        if broken:
            raise InputError(
                f"tracking with input_range cannot be had with {what}: leave that to a second "
                "converter, at a rate that is known"
            )


def _check_clock(spec: Fields) -> None:
    higher = max(spec.input_rate, spec.output_rate)
    if spec.working_clock < higher <= spec.clk_freq:
        raise InputError(
            f"with tracking, clk_freq must be a little above {format_rate(higher)}, which may "
            f"run fast: try clk_freq: {format_frequency(higher * TRACKING_CLOCK)}"
        )
    if spec.tracking and (spec.is_parallel or spec.clk_freq < higher):
        raise InputError(
            "with tracking, a converter moves at most one sample a clock: leave out "
            f"samples_per_clock, and try clk_freq: {format_frequency(higher * TRACKING_CLOCK)}"
        )
    if (least := higher / spec.samples_per_clock) > spec.clk_freq:
        needed = math.ceil(higher / spec.clk_freq)
        wider = f", or samples_per_clock: {needed}" * (needed <= MAX_SAMPLES_PER_CLOCK)
        raise InputError(
            f"clk_freq {format_frequency(spec.clk_freq)} is too slow for {format_rate(higher)} "
            f"at {spec.samples_per_clock} sample(s) a clock; "
            f"try clk_freq: {format_frequency(least)}{wider}"
        )
    for key in ("dither", "upright"):
        rate = spec.output_rate if key == "dither" else min(spec.input_rate, spec.output_rate)
        if getattr(spec, key) and rate > spec.clk_freq:
            raise InputError(
                f"{key} works on one sample a clock, and {format_rate(rate)} is above clk_freq: "
                "leave it out, or raise clk_freq"
            )
