"""`litesrc sim`."""

import math
from argparse import Namespace
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from litesrc.cli.arguments import (
    Parser,
    add_recording_flags,
    at_own_rate,
    check_outputs,
    complete_spec,
    get_gateware_and_mode,
    open_input,
)
from litesrc.cli.bank import get_bank, simulate
from litesrc.cli.console import Activity, activity, note, show
from litesrc.software.base.errors import CheckError, InputError
from litesrc.software.base.files import atomic_path
from litesrc.software.base.limits import MAX_TRACKING
from litesrc.software.base.values import ppm
from litesrc.software.driver.driver import Driver
from litesrc.software.dsp.spectra import AverageSpectrum, ChannelLevels
from litesrc.software.plan.plan import Plan
from litesrc.software.recordings import formats
from litesrc.software.recordings.recording import Layout
from litesrc.software.simulation.conversion import Conversion, Model, Outcome
from litesrc.software.simulation.drifting import Drifting, OnClocks


def add_arguments(parser: Parser) -> None:
    add = parser.add_argument
    add("--gain", type=float, default=0, metavar="DB", help="scale the recording first (0)")
    parser.add_plan()
    parser.add_argument("input", type=Path, metavar="IN", help="the recording")
    parser.add_argument("output", type=Path, metavar="OUT", help="where the result goes")
    add(
        "--engine",
        choices=("verilator", "model"),
        default="verilator",
        help="what runs it; the model needs no compiler (verilator)",
    )
    add("--mode", type=int, metavar="N", help="retune the gateware to this mode first (0)")
    add("--align", action="store_true", help="remove the delay, and flush the tail")
    add("--dual-clock", action="store_true", help="simulate the dual-clock form")
    add("--drift", metavar="PPM", help="with tracking: run the input clock this much fast (0)")
    add("--plot", type=Path, metavar="FILE", help="draw the spectra of the input and the output")
    add("--trace", type=Path, metavar="FILE", help="write waveforms, as .fst or .vcd")
    add_recording_flags(parser)


def run(arguments: Namespace) -> None:
    _check_flags(arguments)
    with activity("Designing") as doing:
        bank = get_bank(arguments, "align", "dual_clock", "drift", "plot", "mode")
        result = bank and simulate(bank, arguments, doing)
    if result:
        _report(arguments, *result, muted=None)
    else:
        _run_converter(arguments)


def _run_converter(arguments: Namespace) -> None:
    source, target = formats.choose_formats(arguments.input, arguments.output, arguments.format)
    with activity("Designing") as doing, ExitStack() as stack:
        opened = complete_spec(arguments, arguments.input, source)
        built, plan, replanned = get_gateware_and_mode(arguments)
        loaded = plan
        if plan.spec.tracked_range:
            opened, plan = at_own_rate(arguments, opened, source, plan)
        spec = plan.spec
        if opened:
            recording = formats.checked(opened, Layout(*spec.input_side), spec.input_rate)
        else:
            recording = open_input(arguments, arguments.input, source, spec)
        check_outputs(
            [*formats.files_written(arguments.output, target), arguments.plot, arguments.trace],
            [arguments.plan, recording.path, *recording.files],
        )
        drifting = _drifting(plan, arguments)
        timing: dict[str, Any] = (
            {"ratio": drifting.ratio, "lead": drifting.lead} if drifting else {}
        )
        conversion = Conversion(
            drifting or plan, recording, align=arguments.align, gain=arguments.gain, **timing
        )
        destination = conversion.destination(arguments.output)
        write = stack.enter_context(formats.FORMATS[target].write(destination))
        with _engine(built, loaded, drifting, arguments, doing) as engine:
            model = (drifting or plan).model()
            unsettled = _unsettled(drifting, conversion.length) * (not arguments.align)
            outcome = _convert(conversion, write, engine, model, arguments.plot, unsettled, doing)
        if outcome.samples_out != destination.length:
            raise CheckError(
                f"the gateware gave {outcome.samples_out:,} samples, not {destination.length:,}"
            )
    outcome.notes += recording.notes + destination.notes
    muted = min(drifting.muted, outcome.samples_out) * (not arguments.align) if drifting else None
    _report(arguments, outcome, engine.cycles if engine else 0, muted, replanned)


def _drifting(plan: Plan, arguments: Namespace) -> Drifting | None:
    if arguments.drift is None and not plan.spec.tracking:
        return None
    if arguments.dual_clock and plan.spec.tracking:
        raise InputError("a plan that tracks has two sample clocks already: leave out --dual-clock")
    try:
        drift = ppm(-MAX_TRACKING, MAX_TRACKING)(arguments.drift or 0)
    except InputError as error:
        raise InputError(f"--drift: {error}") from None
    return Drifting(plan, drift)


def _unsettled(drifting: Drifting | None, length: int) -> int:
    """The outputs that a spectrum leaves out: the muted ones, and the step that ends them.

    A recording that is long enough gives up the rest of the loop's settling too.
    """
    if drifting is None or drifting.settled >= length:
        return 0
    return max(drifting.settled, min(math.ceil(drifting.lead * drifting.ratio), length // 2))


def _check_flags(arguments: Namespace) -> None:
    if arguments.engine == "model" and (arguments.trace or arguments.dual_clock):
        raise InputError("--trace and --dual-clock need the gateware: leave out --engine model")
    if arguments.trace and arguments.trace.suffix.lower() not in (".fst", ".vcd"):
        raise InputError(f"cannot trace to {arguments.trace}: its suffix must be .fst or .vcd")
    if arguments.plot:
        from litesrc.software.plots import check_plot_path  # slow to import

        check_plot_path(arguments.plot)


@contextmanager
def _engine(
    built: Plan, plan: Plan, drifting: Drifting | None, arguments: Namespace, doing: Activity
) -> Iterator[Any]:
    if arguments.engine == "model":
        yield None
        return
    # Imported here, so that the model runs without LiteX's start-up time.
    from litesrc.targets.verilator.bench_bus import BenchBus
    from litesrc.targets.verilator.engine import TimedBench, VerilatorEngine
    from litesrc.targets.verilator.stream_bench import StreamBench

    doing.start("Compiling the gateware")
    with ExitStack() as stack:
        trace = arguments.trace and stack.enter_context(atomic_path(arguments.trace))
        bench = stack.enter_context(
            StreamBench(built, dual_clock=arguments.dual_clock, trace=trace)
        )
        if drifting:
            bench.wait_until_listening()
        if plan is not built:
            Driver(BenchBus(bench)).retune(plan, clear=True)
            bench.set_planned_clocks(plan)
        if drifting:
            yield OnClocks(TimedBench(bench), drifting.clocks())
        else:
            yield VerilatorEngine(plan, bench, dual_clock=arguments.dual_clock)


def _convert(
    conversion: Conversion,
    write: Any,
    engine: Any,
    model: Model,
    plot: Path | None,
    unsettled: int,
    doing: Activity,
) -> Outcome:
    spec, recording = conversion.plan.spec, conversion.recording
    before = AverageSpectrum(length=recording.length, iq=spec.input_side.iq)
    after = AverageSpectrum(length=conversion.length, iq=spec.output_side.iq, skip=unsettled)
    channels = ChannelLevels(length=conversion.length, channels=spec.frame)

    def watch_input(block: np.ndarray) -> None:
        doing.advance(len(block))
        if plot:
            before.add(block)

    def write_output(block: np.ndarray) -> None:
        write(block)
        if plot:
            (channels if spec.frame > 1 else after).add(block)

    doing.start("Converting", total=recording.length)
    outcome = conversion.run(write_output, engine, model, watch_input)
    if plot and outcome.samples_out == conversion.length:
        from litesrc.software import plots

        remarks = [f", less its gain of {spec.gain:g} dB"] * bool(spec.gain)
        remarks += [f", from sample {unsettled:,} on"] * bool(unsettled)
        title = f"Input: {recording.path.name}"
        given = before.frequencies * float(spec.input_rate), before.levels
        if spec.frame > 1:
            seconds = float(conversion.length / spec.output_rate)
            figure = plots.plot_channels(title, given, channels.levels, spec, seconds)
        else:
            made = after.frequencies * float(spec.output_rate), after.levels / spec.amplitude
            figure = plots.plot_spectra({title: given, "Output" + "".join(remarks): made})
        plots.save(figure, plot)
    return outcome


def _report(
    arguments: Namespace, outcome: Outcome, cycles: int, muted: int | None, replanned: bool = False
) -> None:
    for message in outcome.notes:
        note(message)
    clipped = outcome.clipped_input + outcome.clipped_output
    gateware = arguments.engine == "verilator"
    show(
        arguments.json,
        asdict(outcome)
        | {"engine": arguments.engine, "cycles": cycles, "clipped": clipped, "replanned": replanned}
        | ({} if muted is None else {"muted": muted}),
        {
            "Samples": f"{outcome.samples_in:,} in, {outcome.samples_out:,} out",
            "Cycles": f"{cycles:,}" if gateware else None,
            "Mismatches": f"{outcome.mismatches:,} against the model" if gateware else None,
            "Clipped": f"{outcome.clipped_input:,} in, {outcome.clipped_output:,} out",
            "Muted": f"{muted:,}, until the loop locked" if muted else None,
            "Output": arguments.output,
            "Plot": arguments.plot,
            "Trace": arguments.trace,
        },
    )
    if outcome.mismatches:
        raise CheckError(f"the gateware and the model differ in {outcome.mismatches:,} samples")
