"""The planner's time on each example, and a sweep of ordinary specs. Fails on a missed target.

Each plan of the sweep is searched for its worst tone by plain Fourier sums, and that tone and a few
others are then measured on the model's samples.
"""

import random
import statistics
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from fractions import Fraction
from pathlib import Path

from threadpoolctl import threadpool_limits

from litesrc.software import InputError, Spec, design_plan, load_spec

ROOT = Path(__file__).parents[1]
sys.path.insert(0, str(ROOT / "tests"))
from support import paths, promise  # noqa: E402

MOST_SECONDS = 5
SPECS = 200
AUDIO = (8000, 11025, 16000, 22050, 32000, 44100, 48000, 88200, 96000, 192000)
RADIO = ("2.048M", "2.4M", "10M", "20M", "30.72M", "48M", "61.44M", "80M", "100M", "125M")
FACTORS = (
    2,
    3,
    4,
    5,
    6,
    7,
    8,
    10,
    12,
    13,
    16,
    20,
    25,
    32,
    48,
    50,
    64,
    100,
    125,
    128,
    256,
    500,
    1000,
)
FRACTIONS = ("5/4", "3/2", "25/12", "125/48", "75/64", "25/3", "625/12", "100/7")


def ordinary(seed: int) -> Spec:
    draw = random.Random(seed)
    if draw.random() < 0.25:
        rates, keys = draw.sample(AUDIO, 2), {"channels": draw.choice((1, 2))}
    else:
        high = Spec(input_rate=draw.choice(RADIO), output_rate=1).input_rate
        rates = [high, high / Fraction(draw.choice(FACTORS + FRACTIONS))]
        rates, keys = rates[:: draw.choice((1, 1, -1))], {"iq": draw.random() < 0.5}
        if keys["iq"] and draw.random() < 0.3:
            keys["center"] = round(high * draw.uniform(-0.4, 0.4))
    attenuation = draw.choice((50, 60, 70, 80, 90, 100, 120))
    return Spec(
        input_rate=rates[0],
        output_rate=rates[1],
        passband=min(rates) * Fraction(draw.choice((10, 25, 35, 40, 45)), 100),
        attenuation=attenuation,
        ripple=draw.choice((0.01, 0.05, 0.1, 0.5)),
        data_width=24 if attenuation > 100 else 16,
        fixed=draw.random() < 0.2,
        **keys,
    )


def trial(seed: int) -> tuple[float, str | None]:
    """Seconds of planning, and what went wrong."""
    spec, start = ordinary(seed), time.perf_counter()
    try:
        plan = design_plan(spec)
    except InputError as error:
        return 0, f"refused: {spec.to_dict()}: {error}"
    seconds = time.perf_counter() - start
    with threadpool_limits(1):
        hertz, spur_margin, ripple_margin = paths.worst_tone(plan, 60)
        try:
            assert min(spur_margin, ripple_margin) >= 0, hertz
            promise.assert_kept(
                plan,
                promise.on_model(plan),
                tones=2,
                outputs=1024,
                extra=[promise.nudged(spec, hertz)],
            )
        except AssertionError as error:
            return seconds, f"missed at {error} Hz: {spec.to_dict()}"
    return seconds, None


def main() -> int:
    times = {}
    for path in sorted((ROOT / "examples").glob("*.yml")):
        start, spec = time.perf_counter(), load_spec(path)
        if not (spec.ranges or spec.max_luts):  # Those take several searches.
            design_plan(spec)
            times[path.name] = time.perf_counter() - start
    slowest = max(times, key=times.get)
    print(f"Slowest example: {slowest}, {times[slowest]:.1f} s (target: under {MOST_SECONDS})")

    with ProcessPoolExecutor(2) as pool:
        seconds, faults = zip(*pool.map(trial, range(SPECS)), strict=True)
    faults = list(filter(None, faults))
    print(f"{SPECS} specs: {len(faults)} refused or missed", *faults, sep="\n")
    print(f"Planning: median {statistics.median(seconds):.1f} s, slowest {max(seconds):.1f} s")
    return bool(faults) or times[slowest] >= MOST_SECONDS


if __name__ == "__main__":
    sys.exit(main())
