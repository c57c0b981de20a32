"""A plan in words, for the terminal and for its report."""

import math
from collections.abc import Iterator

from litesrc.software.base.units import format_band, format_frequency, format_rate
from litesrc.software.parameters.common.cost import RunnerUp
from litesrc.software.parameters.common.devices import FASTEST_CLOCK, PARTS
from litesrc.software.plan.plan import Plan


def doubts(plan: Plan) -> Iterator[str]:
    """Why it may not be built as it is."""
    spec, cost = plan.spec, plan.cost
    parts = [part for part in PARTS.values() if part.family == spec.family]
    if parts and not plan.fits:
        largest = max(parts, key=lambda part: part.capacity.multipliers or 0)
        held = largest.capacity
        yield (
            f"this fits no known {spec.family}: the largest, the {largest.name}, has "
            f"{held.multipliers} multipliers, {held.block_rams} block RAMs and {held.luts:,} LUTs; "
            f"with device: {largest.name}, the planner looks for a plan that fits"
        )
    chip = spec.device if spec.device in FASTEST_CLOCK else spec.family
    fastest = FASTEST_CLOCK.get(chip, (math.inf, math.inf))[not cost.multipliers]
    if plan.least_clk_freq > fastest:
        yield (
            f"this needs a clock of {format_frequency(plan.least_clk_freq)}, and such a converter "
            f"does not run above about {format_frequency(fastest)} on {chip}"
        )


def plan_lines(plan: Plan) -> dict[str, object]:
    """By label. None is a line that does not apply."""
    spec, cost = plan.spec, plan.cost
    values_a_second = float(spec.input_rate) * spec.lanes
    return {
        **signal_lines(plan),
        **{
            f"Stage {index}": f"{stage.kind} {stage.up}/{stage.down}, "
            f"{stage.input_width} -> {stage.output_width} bits: {stage.describe()}"
            + f"; {stage.input_beat} -> {stage.output_beat} samples a beat"
            * stage.is_parallel
            for index, stage in enumerate(plan.stages)
        },
        **figure_lines(plan),
        "Multipliers": f"{cost.multipliers} ({cost.multiplies_per_input:.3g} multiplies an input)",
        "Work": f"{cost.multiplies_per_input * values_a_second:,.0f} multiplies and "
        f"{cost.additions_per_input * values_a_second:,.0f} additions a second",
        "Storage": f"{cost.coefficients:,} coefficients; {cost.memory_bits:,} bits of memory; "
        f"{cost.block_rams} block RAM(s) on {spec.family}",
        "Logic": f"about {cost.luts:,} LUTs",
        "Fits": ", ".join(plan.fits) or None,
        **{f"Mode {n}": _mode(mode) for n, mode in enumerate(plan.other_modes, start=1)},
        **{f"Runner-up {n}": _runner_up(other) for n, other in enumerate(plan.runners_up, start=1)},
    }


def signal_lines(plan: Plan) -> dict[str, object]:
    """What goes in and what comes out."""
    spec, beats = plan.spec, plan.chain.beats
    return {
        "Rates": f"{format_rate(spec.input_rate)} -> {format_rate(spec.output_rate)}, "
        f"on a {format_frequency(spec.clk_freq)} clock",
        "Per clock": f"{beats.input} sample(s) in, {beats.output} out"
        if spec.is_parallel
        else None,
        "Range": " and ".join(map(str, spec.ranges)) or None,
        "Input": spec.tracked_range
        and "any rate from {} to {}, which it finds".format(*map(format_rate, spec.tracked_range)),
        "Center": _center(plan),
        "Output": plan.chain.final and plan.chain.final.remark(spec),
    }


def figure_lines(plan: Plan) -> dict[str, object]:
    """What one mode achieves."""
    spec, achieved = plan.spec, plan.achieved
    margin = achieved.attenuation - spec.attenuation
    return {
        "Attenuation": f"{margin:.1f} dB to spare, under the mask and {spec.attenuation:g} dB"
        if spec.mask
        else f"{achieved.attenuation:.1f} dB (asked: {spec.attenuation:g})",
        "Ripple": f"{achieved.ripple:.3g} dB {'in' if spec.passband_low else 'up to'} "
        f"{format_band(spec.passband_low, spec.passband)} "
        f"(asked: {spec.ripple:g})",
        "Pulse": _pulse(plan),
        "Gain": f"{plan.gain:+.4g} dB in the passband" if plan.gain else None,
        "Noise": plan.noise and f"{plan.noise:.1f} dB in the passband, against a full-scale tone",
        "DC": "a constant comes out unchanged" if all(m.exact_dc for m in plan.modes) else None,
        "Band": f"comes out inverted, from Nyquist zone {spec.zone}; upright: true undoes that"
        if spec.zone % 2 and not spec.upright
        else None,
        "Delay": f"{float(plan.delay):.3f} output samples",
    }


def _pulse(plan: Plan) -> str | None:
    spec, isi, peak = plan.spec, plan.isi, plan.peak
    if isi is None:
        return None
    return (
        f"{spec.pulse} of {format_rate(spec.symbol_rate)}, rolloff {spec.rolloff:g}: "
        f"intersymbol interference {isi:.1f} dB ({10 ** (isi / 20):.2%})"
        + ("" if peak is None else f"; peaks of up to {peak:+.1f} dB")
    )


def _center(plan: Plan) -> str | None:
    reached = plan.center if isinstance(plan.center, tuple) else [plan.center]
    pairs = list(zip(reached, plan.chain.spec.centers, strict=False))
    if not pairs:
        return None
    error = max((got - asked for got, asked in pairs), key=abs)
    listed = ", ".join(format_frequency(got) for got, _ in pairs)
    return f"{listed} reached, {float(error):+.3g} Hz from what was asked"


def ratios(mode: Plan) -> str:
    return ", ".join(
        f"{stage.kind} " + ("bypassed" if stage.is_scalar else f"{stage.up}/{stage.down}")
        for stage in mode.stages
        if stage.traits.is_filter
    )


def _mode(mode: Plan) -> str:
    spec = mode.spec
    return (
        f"{format_rate(spec.input_rate)} -> {format_rate(spec.output_rate)}, "
        + f"{format_band(spec.passband_low, spec.passband)}, " * bool(spec.passband_low)
        + f"{mode.achieved.attenuation:.1f} dB: {ratios(mode)}"
    )


def _runner_up(other: RunnerUp) -> str:
    cost = other.cost
    return (
        f"{other.stages}: {cost.multipliers} multiplier(s), {cost.block_rams} block RAM(s), "
        f"{cost.luts:,} LUTs, {cost.multiplies_per_input:.3g} multiplies an input"
        + ("" if other.designed else " (estimated)")
    )
