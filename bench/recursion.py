"""Ways to make a frequency-sampling recursion safe, and a long run of the core that uses the best.

Fails if the core's error grows, or its output does not return to zero.
"""

import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy import signal

from litesrc.software import design_plan, load_spec
from litesrc.software.dsp.spectra import decibels
from litesrc.targets.verilator.stream_bench import StreamBench

EXAMPLE = Path(__file__).parents[1] / "examples" / "frequency_sampling.yml"
LONG_RUN = 100_000_000
PERIODS = 40  # taps of one polyphase component
SAMPLES = np.array([1, 1, 1, 1, 1, 1, 0.7388, 0.27, 0.0306, 0.0001])
ANGLES = 2 * np.pi * np.arange(len(SAMPLES)) / PERIODS
WEIGHTS = SAMPLES * np.where(ANGLES, 2, 1) / PERIODS
CENTRE = (PERIODS - 1) / 2


def coefficient(values: np.ndarray | float) -> np.ndarray:
    """In 18 bits, up to two."""
    return np.rint(np.multiply(values, 2**16)) / 2**16


def word(values: np.ndarray) -> np.ndarray:
    """With 24 bits up to full scale, and as many above as it grows to."""
    return np.rint(values * 2**23) / 2**23


def resonators(values: np.ndarray, radius: float = 1) -> np.ndarray:
    """The paper's comb and second-order sections, on the last axis."""
    late = np.zeros_like(values)
    late[..., PERIODS:] = values[..., :-PERIODS]
    combed = np.moveaxis(values - word(coefficient(radius**PERIODS) * late), -1, 0)
    # Bin zero is a first-order section.
    first = coefficient(np.where(ANGLES, 2 * radius * np.cos(ANGLES), radius))
    second = coefficient(np.where(ANGLES, radius**2, 0))
    now = coefficient(PERIODS * WEIGHTS * np.cos(ANGLES * CENTRE))
    before = coefficient(PERIODS * WEIGHTS * np.cos(ANGLES * (CENTRE + 1)) * radius * (ANGLES > 0))
    newer = older = np.zeros((*values.shape[:-1], len(ANGLES)))
    output = np.empty_like(combed)
    for index, value in enumerate(combed):
        newer, older = value[..., None] + word(first * newer - second * older), newer
        output[index] = newer @ now - older @ before
    return np.moveaxis(output, 0, -1) / PERIODS * radius**-CENTRE


def restarted(values: np.ndarray) -> np.ndarray:
    """Two banks take turns. Each starts from zero, and is heard once it has a whole window."""
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(values, (PERIODS, 0)), 2 * PERIODS)
    return resonators(windows[::PERIODS])[:, PERIODS:].ravel()


def cancelled(values: np.ndarray) -> np.ndarray:
    """The core's way: turn back, take an exact moving sum, turn forward."""
    times, output = np.arange(len(values)) % PERIODS, np.zeros(len(values))
    for angle, weight in zip(ANGLES, WEIGHTS, strict=True):
        for part in (np.cos, np.sin):
            totals = np.cumsum(word(values * coefficient(part(angle * times))))
            sums = totals - np.pad(totals, (PERIODS, 0))[: len(totals)]
            output += sums * coefficient(PERIODS * weight * part(angle * (times - CENTRE)))
    return output / PERIODS


def compare() -> None:
    rng, stretch = np.random.default_rng(0), 25 * PERIODS
    probe, count = word(rng.uniform(-1, 1, stretch)), LONG_RUN // 105 // stretch * stretch
    tones = np.cos(np.repeat(rng.choice(ANGLES, count // stretch), stretch) * np.arange(count))
    values = np.concatenate([probe, word(tones), probe, np.zeros(stretch)])
    taps = np.cos(np.outer(np.arange(PERIODS) - CENTRE, ANGLES)) @ WEIGHTS
    exact = signal.lfilter(taps, 1, values)
    print(
        "| Recursion | Error at first | After the long run | Left with no input |\n"
        + "|---" * 4
        + "|"
    )
    for name, way in {
        "The paper's, rounded": resonators,
        "Damped to 0.9999": lambda values: resonators(values, 0.9999),
        "Damped to 0.99": lambda values: resonators(values, 0.99),
        "Restarted, two banks": restarted,
        "Cancelled exactly": cancelled,
    }.items():
        error = way(values) - exact
        parts = (error[:stretch], error[-2 * stretch : -stretch], error[-stretch // 2 :])
        levels = [np.sqrt(np.mean(part**2)) for part in parts]
        shown = (f"{decibels(level):.0f} dB" if level else "zero" for level in levels)
        print(f"| {name} | {' | '.join(shown)} |", flush=True)


def blocks(size: int) -> Iterator[np.ndarray]:
    """Noise and full-scale tones in turn: on a pole, and anywhere."""
    rng = np.random.default_rng(1)
    for number in range(-(-LONG_RUN // size)):
        frequency = rng.integers(8) / 4200 if number % 3 == 1 else rng.uniform(0, 0.005)
        tone = np.rint(32767 * np.cos(2 * np.pi * frequency * np.arange(size))).astype(int)
        yield tone if number % 3 else rng.integers(-32768, 32768, size)


def long_run() -> bool:
    plan = design_plan(load_spec(EXAMPLE, clk_freq="10.5M"))
    (stage,), model, mismatches = plan.stages, plan.model(), 0
    probe = np.pad(np.random.default_rng(2).integers(-32768, 32768, 420_000), 4200)
    exact = signal.upfirdn(4 * stage.kernel, probe, 1, 105)[40 : len(probe) // 105]
    with StreamBench(plan) as bench:

        def convert(samples: np.ndarray) -> np.ndarray:
            nonlocal mismatches
            bench.feed(samples)
            bench.drain()
            output = bench.take()[:, 0]
            mismatches += np.count_nonzero(output != model.process(samples))
            return output

        before = np.std(convert(probe)[40:] - exact)
        for block in blocks(1_050_000):
            convert(block)
        after = np.std(convert(probe)[40:] - exact)
        left = np.abs(convert(0 * probe)).max()
    print(f"\n{LONG_RUN:,} samples in Verilator: {mismatches} differ from the model.")
    print(f"Error: {before:.3f} steps RMS before, {after:.3f} after. Left with no input: {left}.")
    return bool(mismatches or after > before or left)


if __name__ == "__main__":
    compare()
    sys.exit(long_run())
