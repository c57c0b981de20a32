"""Every factor of the two examples with a range, on the simulated board. Fails on a missed target.

The driver designs and loads each factor, and some noise through the board must equal the model's.
Three tones then go through the same converter in Verilator, without the board's slow bus: at the
passband's edge, at the stopband's, and at the worst frequency that plain Fourier sums find.
An argument N takes only every Nth factor.
"""

import math
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from litesrc.software import Driver, InputError
from litesrc.software.plan.registers import Image
from litesrc.targets.verilator.board import SimulatedBoard
from litesrc.targets.verilator.stream_bench import StreamBench

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support import paths, promise
from support.board import DirectBus
from support.gateware import CLEAR, COMMIT, control, from_clear, load_image
from support.plans import example, noise

MOST_SECONDS_TO_PLAN = 30
MOST_SECONDS_TO_RETUNE = 2
SAMPLES = 192  # of a tone, at the lower rate


def check(driver: Driver, bench: StreamBench, keys: dict) -> float:
    """Seconds for the retune. Raises if it is refused, or misses the promise."""
    start = time.process_time()
    mode = driver.retune(clear=True, **keys)
    seconds, spec = time.process_time() - start, mode.spec
    samples = noise(mode, math.ceil(4 / min(spec.ratio, 1)))
    expected = mode.model().process(samples)
    driver.clear()
    driver.play(samples)
    assert np.array_equal(driver.capture(len(expected)), expected)

    load_image(bench, Image.of(mode))
    control(bench, COMMIT | CLEAR)
    worst, *margins = paths.worst_tone(mode, 12)
    assert min(margins) >= 0, worst
    tones = [0.9999 * float(spec.passband), worst]
    tones += [float(spec.stopband)] * (spec.stopband < spec.input_band)
    for hertz in tones:
        outputs = math.ceil(SAMPLES * max(1, spec.ratio))
        promise.assert_tone(mode, from_clear(bench), promise.nudged(spec, hertz), outputs)
    return seconds


def sweep(name: str, step: int) -> bool:
    start = time.process_time()
    plan = example(name)
    planning, (factors,), times, faults = time.process_time() - start, plan.spec.ranges, [], []
    with (
        tempfile.TemporaryDirectory() as folder,
        SimulatedBoard(plan) as board,
        StreamBench(plan) as bench,
    ):
        driver = Driver(DirectBus(board, Path(folder)))
        for factor in range(factors.low, factors.high + 1, step):
            try:
                with threadpool_limits(1):
                    times.append(check(driver, bench, {factors.key: factor}))
            except (InputError, AssertionError) as error:
                faults.append(factor)
                print(f"{name}: factor {factor}: {error!r}", flush=True)
    print(
        f"{name}: {plan.cost.multipliers} multipliers, planned in {planning:.0f} s (target: under "
        f"{MOST_SECONDS_TO_PLAN}); {len(times)} factors keep the promise and {len(faults)} do not; "
        f"the slowest retune takes {max(times):.2f} s (target: under {MOST_SECONDS_TO_RETUNE})"
    )
    return bool(faults) or planning >= MOST_SECONDS_TO_PLAN or max(times) >= MOST_SECONDS_TO_RETUNE


def main(step: int) -> int:
    with ProcessPoolExecutor(2) as pool:
        return any(list(pool.map(sweep, ("any_decimation", "any_interpolation"), (step, step))))


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]) if sys.argv[1:] else 1))
