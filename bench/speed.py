"""Speed of the simulator and the model, and memory on a long file. Fails on a missed target."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from scipy import signal

from litesrc.software import design_plan, load_spec
from litesrc.targets.verilator.stream_bench import StreamBench

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.plans import EXAMPLES
from support.targets import report

SAMPLES = 4_000_000

# A child of this process would start its count from this process's own size.
PEAK_MEMORY = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def best_time(work: Callable[[], object], repeats: int = 5) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def whole_command(example: Path, samples: np.ndarray, copies: int) -> tuple[float, float]:
    """Seconds and peak megabytes of `litesrc sim`."""
    with tempfile.TemporaryDirectory() as folder:
        source, target = Path(folder, "in.s16"), Path(folder, "out.wav")
        with source.open("wb") as file:
            file.writelines([samples.astype("<i2").tobytes()] * copies)
        command = [Path(sys.executable).with_name("litesrc"), "sim", example]
        start = time.perf_counter()
        peak = subprocess.check_output(
            [sys.executable, "-c", PEAK_MEMORY, *command, source, target]
        )
        return time.perf_counter() - start, int(peak) / 1024


def simulation(name: str) -> list[tuple[str, str, str, bool]]:
    example = EXAMPLES / name
    plan = design_plan(load_spec(example))
    samples = np.random.default_rng(0).integers(-20_000, 20_000, SAMPLES)
    words = samples >> (16 - plan.spec.data_width)
    with StreamBench(plan) as bench:
        verilator = SAMPLES / 1e6 / best_time(lambda: (bench.feed(words), bench.take()))
    (_, short), (seconds, long) = (whole_command(example, samples, n) for n in (1, 10))
    command, memory = 10 * SAMPLES / 1e6 / seconds, f"{short:.0f} and {long:.0f} MB"
    return [
        (f"`{name}`: Verilator", f"{verilator:.1f} MS/s", "3 or more", verilator >= 3),
        ("The whole `sim` command", f"{command:.1f} MS/s", "3 or more", command >= 3),
        ("Its peak memory, at 4 and 40 MS", memory, "flat", long < 1.1 * short),
    ]


def model_against_scipy() -> tuple[str, str, str, bool]:
    plan = design_plan(load_spec(EXAMPLES / "fm.yml"))
    samples, stage = np.random.default_rng(0).integers(-20_000, 20_000, SAMPLES), plan.stages[0]
    floats = samples.astype(float)
    model = best_time(lambda: plan.model().process(samples))
    scipy = best_time(lambda: signal.upfirdn(stage.kernel, floats, stage.up, stage.down))
    result = f"{model / scipy:.1f} x the time ({SAMPLES / 1e6 / model:.0f} MS/s)"
    return "`fm.yml`: the model, against `upfirdn`", result, "5 or less", model <= 5 * scipy


def main() -> int:
    return report([*simulation("fm.yml"), *simulation("fast_adc.yml"), model_against_scipy()])


if __name__ == "__main__":
    sys.exit(main())
