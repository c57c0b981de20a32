"""Simulating what Yosys synthesized, against the model."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from litesrc.soc.standalone import TOP, Design, standalone
from litesrc.soc.stimulus import stimulus, timed_stimulus, with_outputs
from litesrc.software.base.errors import CheckError, InputError, LinkError
from litesrc.software.driver.driver import Driver
from litesrc.software.plan.plan import Plan
from litesrc.software.simulation.tracking import TrackedModel
from litesrc.targets.toolchain.flow import NETLIST, Progress, top_module
from litesrc.targets.toolchain.flows import FLOWS
from litesrc.targets.verilator.bench_bus import BenchBus
from litesrc.targets.verilator.engine import TimedBench
from litesrc.targets.verilator.gates import gates
from litesrc.targets.verilator.stream_bench import StreamBench


@dataclass(frozen=True)
class Verified:
    cells: int
    samples: int  # outputs, all equal to the model's
    not_simulated: tuple[str, ...]  # each a phrase, for the user


def verify_netlist(plan: Plan, folder: Path, progress: Progress = lambda _: None) -> Verified:
    """Run the converter's netlist in Verilator, cell by cell. Raises CheckError if it is wrong.

    If `folder` is that of a build of the core, its very netlist is run. If it is a board's, or has
    no netlist, the converter alone is synthesized with the same script, in `folder / "verify"`.
    """
    family, gaps = plan.spec.family, ["placement, routing and timing"]
    if family not in FLOWS:
        raise InputError(f"there is no synthesis for the family {family}, and so no netlist")
    module = top_module(folder) if (folder / NETLIST).exists() else None
    if module and "sink_valid" not in module["ports"]:
        gaps.append("the SoC around the converter, which was synthesized again on its own")
        module = None
    elif module and plan.spec.tracking and "input_clk" in module["ports"]:
        # The model must know the very clock on which each sample reaches the loop.
        gaps.append("the FIFOs to the other clocks: the converter was synthesized again with one")
        module = None
    if module is None:
        module = _synthesized(plan, folder / "verify", progress)

    progress("Compiling the netlist")
    netlist, dual_clock = gates(module, family), "input_clk" in module["ports"]
    if netlist.our_models:
        gaps.append(f"the vendor's {', '.join(netlist.our_models)}: LiteSRC's models stood in")
    source = standalone(plan, dual_clock=dual_clock, with_csr="csr_write" in module["ports"])
    design = Design(netlist.files, source.registers, source.constants)
    with _Bench(plan, design, dual_clock) as bench:
        progress("Simulating the netlist")
        try:
            samples = _exercise(bench, plan)
        except (CheckError, LinkError, InputError) as error:
            raise CheckError(f"the synthesized netlist is wrong: {error} (see {folder})") from None
    return Verified(netlist.cells, samples, tuple(gaps))


class _Bench(StreamBench):
    def __init__(self, plan: Plan, design: Design, dual_clock: bool) -> None:
        self._open_plan(plan, design, dual_clock, None, 0)

    def wait_until_listening(self) -> None:
        if self.registers:
            return super().wait_until_listening()
        self.schedule(np.zeros(0), np.zeros(0))
        self.run(4 * self.patience)


def _synthesized(plan: Plan, folder: Path, progress: Progress) -> dict[str, Any]:
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in standalone(plan).files.items():
        (folder / name).write_text(text)
    FLOWS[plan.spec.family].synthesize(folder, TOP, progress)
    return top_module(folder)


def _exercise(bench: StreamBench, plan: Plan) -> int:
    """From power-up; after a reset in mid-stream; and from the other bank of every table."""
    compare = _compare_on_clocks if plan.spec.tracking else _compare
    count = compare(bench, plan, "from power-up", 1)
    if not plan.spec.tracking:  # whose every run takes a million clocks, to lock
        bench.feed(stimulus(plan)[:50])
        for domain in ("sys", "input", "output"):
            bench.reset(domain, clocks=4)
        bench.run(32, "output")
        bench.take()
        count += compare(bench, plan, "after a reset", 2)
    if bench.registers and not plan.spec.fixed:
        driver, mode = Driver(BenchBus(bench)), plan.modes[-1]
        if plan.spec.fixed_filters:
            driver.tune(plan.spec.center)
            driver.clear()
        else:
            mode = driver.retune(mode, clear=True)
        bench.set_planned_clocks(mode)
        count += compare(bench, mode, "after loading a mode", 3)
    return count


def _compare(bench: StreamBench, plan: Plan, when: str, run: int) -> int:
    """Each run has other samples, and more gaps and backpressure than the one before."""
    samples, expected, saturated = with_outputs(plan, stimulus(plan, seed=run))
    clipped = bench.read("clipped") if bench.registers else 0
    bench.set_traffic(valid=1.2 - run / 5, ready=1.2 - run / 5)
    bench.feed(samples)
    bench.drain()
    _check_equal(bench.take(), expected, when)
    counts = {"samples_in": len(samples), "samples_out": len(expected)}
    counts |= {} if saturated is None else {"clipped": clipped + saturated}
    for name, count in counts.items():
        if bench.registers and (read := bench.read(name)) != count:
            raise CheckError(f"{when}, {name} counts {read:,}, not {count:,}")
    return len(expected)


def _compare_on_clocks(bench: StreamBench, plan: Plan, when: str, run: int) -> int:
    timed = timed_stimulus(plan, seed=run)
    expected = TrackedModel(plan).process(*timed)
    _check_equal(TimedBench(bench).process(*timed), expected, when)
    bench.feed(timed[0][:0])
    return len(expected)


def _check_equal(given: np.ndarray, expected: np.ndarray, when: str) -> None:
    if len(given) != len(expected):
        raise CheckError(f"{when}, it gives {len(given):,} samples, not {len(expected):,}")
    if len(wrong := np.flatnonzero((given != expected).any(axis=1))):
        raise CheckError(
            f"{when}, {len(wrong):,} of {len(given):,} samples differ from the model's, "
            f"from number {wrong[0]:,} on"
        )
