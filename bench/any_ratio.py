"""Any ratio and independent clocks, on long runs in Verilator. Fails on a missed target."""

import math
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

from litesrc.software import Driver, Plan
from litesrc.software.dsp.spectra import decibels, measure_tone, thd_and_noise
from litesrc.software.simulation.clocks import Clocks, Flaws
from litesrc.software.simulation.tracking import TrackedModel
from litesrc.targets.verilator.bench_bus import BenchBus
from litesrc.targets.verilator.engine import TimedBench
from litesrc.targets.verilator.stream_bench import StreamBench

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support import promise
from support.gateware import from_clear, stream
from support.plans import example
from support.targets import report
from support.tracking import across_jumps, distortion, heard, worst_spur

Row = tuple[str, str, str, bool]

INPUTS, BLOCK = 10**8, 10**6
GATEWARE_SECONDS, MODEL_SECONDS = 20, 600
RATES, RECORD = (32_000, 37_800, 44_100, 48_000, 50_001, 88_200, 96_000, 137_000, 192_000), 8192
FLAWS = Flaws(drift=490, wander=10, wander_period=10, jitter=2e-8)


def audio() -> list[Row]:
    built, rows = example("studio"), []
    with StreamBench(built) as bench:
        for mode in built.modes:
            spec, figures = Driver(BenchBus(bench)).retune(mode, clear=True).spec, []
            for hertz in np.geomspace(200, 19_999, 12):
                output = from_clear(bench)(promise.tone(spec, hertz, 9000))[100:, 0]
                turns = hertz / float(spec.output_rate)
                figures.append((-measure_tone(output, turns).sfdr, thd_and_noise(output, turns)))
            spur, noise = np.max(figures, axis=0)
            title = (
                f"`studio.yml`, to {float(spec.output_rate) / 1000:g} kS/s: worst spur, and THD+N"
            )
            rows.append((title, f"{spur:.1f} and {noise:.1f} dB", "-130", max(spur, noise) <= -130))
    return rows


def exact_count() -> list[Row]:
    plan, count = example("any_ratio"), 0
    spec, model, hertz, wrong = plan.spec, plan.model(), 2_900_001, 0
    with StreamBench(plan) as bench:
        for start in range(0, INPUTS, BLOCK):
            turns = (start + np.arange(BLOCK)) * hertz % 10_000_019 / 10_000_019
            samples = np.rint(29_000 * np.cos(2 * np.pi * turns)).astype(int)
            output = stream(bench, samples)[:, 0]
            count, wrong = count + len(output), wrong + np.sum(output != model.process(samples))
    sfdr = measure_tone(output[-8192:], hertz / float(spec.output_rate)).sfdr
    due = math.ceil(INPUTS * spec.ratio)
    title = "`any_ratio.yml`: outputs for 100 million inputs"
    return [
        (title, f"{count:,}", f"{due:,}", count == due and not wrong),
        ("Its SFDR at the end, at 2.9 MHz", f"{sfdr:.1f} dB", "100", sfdr >= 100),
    ]


def tracked(process: Callable[..., np.ndarray], seconds: int, where: str) -> list[Row]:
    """A slipped sample would be a step of 7.5 degrees in the tone's phase."""
    spec, count = example("asrc").spec, 44_100
    clocks, worst, slips, before = Clocks(spec, FLAWS), -math.inf, 0, np.zeros(0)
    for second in range(seconds):
        output = process(heard(clocks, 1000, second * count, count), *clocks.edges(count))
        if not second:
            lock = np.argmax(output[:, 0] != 0) / 48
            first, output = distortion(spec, output[-8192:], 1000), output[-8192:]
        pieces = np.array_split(output, max(1, len(output) // 8192))
        worst = max(worst, *(distortion(spec, piece, 1000) for piece in pieces))
        joined = np.append(before, output[:, 0])
        bends = joined[2:] - 2 * math.cos(2 * math.pi / 48) * joined[1:-1] + joined[:-2]
        slips, before = slips + int(np.sum(np.abs(bends) > 100)), joined[-2:]
    start = [
        ("`asrc.yml`: until it unmutes", f"{lock:.1f} ms", "100", lock < 100),
        ("Its THD+N at 1 s", f"{first:.1f} dB", "-120", first <= -120),
    ]
    result = f"{worst:.1f} dB, and {slips}"
    title = f"Its worst THD+N from then to {seconds} s, and slips, {where}"
    last = (title, result, "-120, and 0", worst <= -120 and not slips)
    return [*start * (where == "in Verilator"), last]


def tracked_gateware() -> list[Row]:
    plan = example("asrc")
    with StreamBench(plan) as bench:
        gateware, model = TimedBench(bench), TrackedModel(plan)

        def process(*given: np.ndarray) -> np.ndarray:
            output = gateware.process(*given)
            assert np.array_equal(output, model.process(*given))
            return output

        return tracked(process, GATEWARE_SECONDS, "in Verilator")


def tracked_model() -> list[Row]:
    return tracked(TrackedModel(example("asrc")).process, MODEL_SECONDS, "on the model")


def at_one_rate(plan: Plan, bench: StreamBench, hertz: list[float]) -> tuple[np.ndarray, float]:
    """A record from the end of the fade, with a tone in each channel; and the delay in seconds."""
    clocks, model = Clocks(plan.spec, Flaws(drift=37, jitter=2e-9)), TrackedModel(plan)
    count = int((0.04 + RECORD / plan.spec.output_rate) * plan.spec.input_rate)
    samples = np.column_stack([heard(clocks, each, 0, count)[:, 0] for each in hertz])
    given = samples, *clocks.edges(count)
    Driver(BenchBus(bench)).clear()
    output = TimedBench(bench).process(*given)
    assert np.array_equal(output, model.process(*given))
    bench.feed(samples[:0])  # The last inputs come after the last output.
    late = model.delay(plan.spec.output_rate / clocks.input_rate) / plan.spec.output_rate
    return output[model.muted + model.fade :][:RECORD], late - clocks.input_times(np.zeros(1))[0]


def any_rate(output_rate: str) -> list[Row]:
    built, noises, spurs, delays = example("any_audio", output_rate=output_rate), [], [], {}
    with StreamBench(built) as bench:
        bench.wait_until_listening()
        for rate in RATES:
            plan = built.at_input_rate(rate)
            top = float(plan.spec.passband)
            output, delays[rate] = at_one_rate(plan, bench, [1000, top])
            noises.append(distortion(plan.spec, output, 1000))
            spurs.append(worst_spur(plan.spec, output[:, 1:], top))
            tones = [0.37 * top, 0.81 * top]
            output, _ = at_one_rate(plan, bench, tones)
            spurs += [worst_spur(plan.spec, output[:, n:], each) for n, each in enumerate(tones)]
    with StreamBench(built) as bench:
        parts = across_jumps(built, bench, 1000, (44_100, 0.1), (192_000, 0.1), (44_100, 0.1))
    loud = [np.append(0, np.flatnonzero(np.abs(part) > 0.99)) for part in parts[1:]]
    back = max(each[np.argmax(np.diff(each)) + 1] for each in loud) / float(built.spec.output_rate)
    peak, delay = decibels(np.abs(np.concatenate(parts)).max()), delays[44_100]
    title = f"`any_audio.yml`, to {output_rate[:-1]} kS/s: worst THD+N at 1 kHz"
    return [
        (title, f"{max(noises):.1f} dB", "-140", max(noises) <= -140),
        ("Its worst spur", f"{max(spurs):.1f} dB", "-130", max(spurs) <= -130),
        ("Its delay from 44.1 kS/s", f"{1e3 * delay:.2f} ms", "1.5", delay < 1.5e-3),
        (
            "From 44.1 to 192 kS/s and back: until full level, and the loudest sample",
            f"{1e3 * back:.0f} ms, and {peak:+.3f} dB",
            "100, and the ripple",
            back < 0.1 and peak <= built.spec.ripple / 2,
        ),
    ]


def main() -> int:
    with ProcessPoolExecutor(2) as pool:
        jobs = [pool.submit(job) for job in (audio, exact_count, tracked_gateware, tracked_model)]
        jobs += [pool.submit(any_rate, rate) for rate in ("48k", "96k")]
        rows = [row for job in jobs for row in job.result()]
    return report(rows)


if __name__ == "__main__":
    sys.exit(main())
