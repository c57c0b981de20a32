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


def whole_command(samples: np.ndarray, copies: int) -> tuple[float, float]:
    """Seconds and peak megabytes of `litesrc sim`."""
    with tempfile.TemporaryDirectory() as folder:
        source, target = Path(folder, "in.s16"), Path(folder, "out.wav")
        with source.open("wb") as file:
            file.writelines([samples.astype("<i2").tobytes()] * copies)
        command = [Path(sys.executable).with_name("litesrc"), "sim", EXAMPLES / "fm.yml"]
        start = time.perf_counter()
        peak = subprocess.check_output(
            [sys.executable, "-c", PEAK_MEMORY, *command, source, target]
        )
        return time.perf_counter() - start, int(peak) / 1024


def main() -> int:
    plan = design_plan(load_spec(EXAMPLES / "fm.yml"))
    stage = plan.stages[0]
    samples = np.random.default_rng(0).integers(-20_000, 20_000, SAMPLES)
    floats = samples.astype(float)
    with StreamBench(plan) as bench:
        verilator = SAMPLES / 1e6 / best_time(lambda: (bench.feed(samples), bench.take()))
    model = best_time(lambda: plan.model().process(samples))
    scipy = best_time(lambda: signal.upfirdn(stage.kernel, floats, stage.up, stage.down))
    (_, short), (seconds, long) = whole_command(samples, 1), whole_command(samples, 10)
    command = 10 * SAMPLES / 1e6 / seconds

    rows = [
        ("Verilator", f"{verilator:.1f} MS/s", "3 or more", verilator >= 3),
        ("The whole `sim` command", f"{command:.1f} MS/s", "3 or more", command >= 3),
        (
            "Model, against `upfirdn`",
            f"{model / scipy:.1f} x the time ({SAMPLES / 1e6 / model:.0f} MS/s)",
            "5 or less",
            model <= 5 * scipy,
        ),
        ("Peak memory, 4 and 40 MS", f"{short:.0f} and {long:.0f} MB", "flat", long < 1.1 * short),
    ]
    return report(rows)


if __name__ == "__main__":
    sys.exit(main())
