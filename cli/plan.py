"""`litesrc plan`."""

import math
from argparse import Namespace
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path

from litesrc.cli.arguments import Parser, check_outputs, get_plan
from litesrc.cli.bank import describe, get_bank
from litesrc.cli.console import activity, show, warn
from litesrc.software.base.errors import InputError
from litesrc.software.base.files import write_text
from litesrc.software.base.units import format_band, format_frequency, format_rate
from litesrc.software.firmware.header import modes_header
from litesrc.software.parameters.common.cost import RunnerUp
from litesrc.software.parameters.common.devices import FASTEST_CLOCK, PARTS
from litesrc.software.plan.plan import Plan, is_plan_file
from litesrc.software.spec.keys import read_key


def add_arguments(parser: Parser) -> None:
    parser.add_argument("-o", "--output", type=Path, metavar="FILE", help="write the plan here")
    parser.add_argument("--plot", type=Path, metavar="FILE", help="draw the response")
    parser.add_argument("--header", type=Path, metavar="FILE", help="write the modes as C tables")
    parser.add_argument(
        "--header-modes",
        metavar="LIST",
        help="more modes for the header, on the same gateware: 'decimation=8, decimation=10'",
    )
    parser.add_plan("SPEC")


def run(arguments: Namespace) -> None:
    if arguments.header_modes and not arguments.header:
        raise InputError("--header-modes goes with --header")
    more = read_key("modes", arguments.header_modes) if arguments.header_modes else ()
    replans = is_plan_file(arguments.plan)
    check_outputs(
        [arguments.output, arguments.plot, arguments.header], [None if replans else arguments.plan]
    )
    if arguments.plot:
        from litesrc.software import plots  # slow to import

        plots.check_plot_path(arguments.plot)
    with activity("Designing"):
        bank = get_bank(arguments, "plot", "header")
    if bank:
        if arguments.output:
            bank.save(arguments.output)
        show(arguments.json, bank.to_dict(), describe(bank) | {"Plan": arguments.output})
        return
    with activity("Designing"):
        plan = get_plan(arguments)
        if arguments.header:
            from litesrc.soc.standalone import standalone  # slow to import

            registers = standalone(plan).registers
            write_text(arguments.header, modes_header(plan, registers, more))
        if arguments.plot:
            plots.save(plots.plot_plan(plan), arguments.plot)
    if arguments.output:
        plan.save(arguments.output)

    report = plan.to_dict() | {"runners_up": [asdict(other) for other in plan.runners_up]}
    for stage in (stage for each in (report, *report["modes"]) for stage in each.get("stages", ())):
        stage.pop("coefficients", None)
    show(
        arguments.json,
        report,
        _lines(plan)
        | {"Plan": arguments.output, "Plot": arguments.plot, "Header": arguments.header},
    )
    for doubt in _doubts(plan):
        warn(doubt)


def _doubts(plan: Plan) -> Iterator[str]:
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


def _lines(plan: Plan) -> dict[str, object]:
    spec, cost, achieved = plan.spec, plan.cost, plan.achieved
    values_a_second = float(spec.input_rate) * spec.lanes
    beats = plan.chain.beats
    margin = achieved.attenuation - spec.attenuation
    return {
        "Rates": f"{format_rate(spec.input_rate)} -> {format_rate(spec.output_rate)}, "
        f"on a {format_frequency(spec.clk_freq)} clock",
        "Samples a clock": f"{beats.input} in, {beats.output} out" if spec.is_parallel else None,
        "Range": " and ".join(map(str, spec.ranges)) or None,
        "Input": spec.tracked_range
        and "any rate from {} to {}, which it finds".format(*map(format_rate, spec.tracked_range)),
        "Center": _center(plan),
        "Output": plan.chain.final and plan.chain.final.remark(spec),
        **{
            f"Stage {index}": f"{stage.kind} {stage.up}/{stage.down}, "
            f"{stage.input_width} -> {stage.output_width} bits: {stage.describe()}"
            + f"; {stage.input_beat} -> {stage.output_beat} samples a beat"
            * stage.is_parallel
            for index, stage in enumerate(plan.stages)
        },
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


def _mode(mode: Plan) -> str:
    stages = (
        f"{stage.kind} " + ("bypassed" if stage.is_scalar else f"{stage.up}/{stage.down}")
        for stage in mode.stages
        if stage.traits.is_filter
    )
    spec = mode.spec
    return (
        f"{format_rate(spec.input_rate)} -> {format_rate(spec.output_rate)}, "
        + f"{format_band(spec.passband_low, spec.passband)}, " * bool(spec.passband_low)
        + f"{mode.achieved.attenuation:.1f} dB: {', '.join(stages)}"
    )


def _runner_up(other: RunnerUp) -> str:
    cost = other.cost
    return (
        f"{other.stages}: {cost.multipliers} multiplier(s), {cost.block_rams} block RAM(s), "
        f"{cost.luts:,} LUTs, {cost.multiplies_per_input:.3g} multiplies an input"
        + ("" if other.designed else " (estimated)")
    )
