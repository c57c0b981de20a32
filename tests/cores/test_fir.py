"""Reloading the folded filters over the CSR bus."""

from dataclasses import replace

import numpy as np
import pytest

from litesrc.software import Driver
from litesrc.software.planner.fit import fit
from litesrc.software.stages.fir.taps import from_preadder_form
from litesrc.targets.verilator.bench_bus import BenchBus
from litesrc.targets.verilator.stream_bench import StreamBench
from support import promise
from support.gateware import CLEAR, COMMIT, REJECTED, control, from_clear, load_table, stream
from support.plans import example, fir, halfband, noise, nyquist, planned

SHAPES = {
    "down": lambda: planned("5M", "1M", stages="fir max_ratio=16", clk_freq="10M"),
    "up": lambda: planned("1M", "4M", stages="fir max_ratio=9", iq=True),
}


def random_words(stage, rng, shape):
    limit = 1 << (stage.coefficient_width - 1)
    return rng.integers(-limit, limit, shape) >> int(rng.integers(5))


def random_filter(stage, rng, ratio, span):
    phases = ratio if stage.interpolates else 1
    words = random_words(stage, rng, (phases, (span + 1) // 2))
    words[1::2, -1] *= 1 - span % 2
    taps = tuple(from_preadder_form(words, span).tolist())
    return replace(stage, coefficients=taps, **{"up" if stage.interpolates else "down": ratio})


def load(bench, stage, rows=None):
    """As docs/reference/registers.md says."""
    if not stage.fixed_shape:
        for name, value in {
            "ratio": stage.factor,
            "span": stage.window.span,
            "steps": stage.steps,
        }.items():
            bench.write(f"stage0_{name}", value)
    load_table(bench, 2, stage.preset.tables["coefficients"][:rows].ravel())
    control(bench, COMMIT | CLEAR)


@pytest.mark.parametrize("shape", SHAPES)
def test_any_taps_at_any_ratio_run_as_the_model_does(shape):
    plan, rng = SHAPES[shape](), np.random.default_rng(0)
    built, samples = plan.stages[0], noise(plan, 1200)
    longest = built.window.span * (1 if built.interpolates else 3)
    with StreamBench(plan) as bench:
        bench.set_traffic(valid=0.8, ready=0.6)
        for ratio in range(1 + built.interpolates, built.max_ratio + 1):
            for span in (1, 2, int(rng.integers(3, longest)), longest):
                stage = random_filter(built, rng, ratio, span)
                load(bench, stage)
                assert not bench.read("status") & REJECTED
                assert np.array_equal(stream(bench, samples), stage.model().process(samples))


@pytest.mark.parametrize("shape", SHAPES)
def test_too_few_rows_are_rejected(shape):
    plan = SHAPES[shape]()
    built, samples = plan.stages[0], noise(plan, 500)
    with StreamBench(plan) as bench:
        load(bench, random_filter(built, np.random.default_rng(1), 3, built.window.span), rows=-1)
        assert bench.read("status") & REJECTED
        assert np.array_equal(stream(bench, samples), plan.model().process(samples))


def test_a_fully_parallel_filter_takes_new_taps():
    plan = fir("48M", "24M", iq=True)
    built, samples = plan.stages[0], noise(plan, 500)
    stage = random_filter(built, np.random.default_rng(2), 2, built.window.span)
    with StreamBench(plan) as bench:
        load(bench, stage)
        assert np.array_equal(stream(bench, samples), stage.model().process(samples))


@pytest.mark.parametrize("rates", [("48M", "24M"), ("1M", "2M")])
def test_a_halfband_spends_nothing_on_its_zeros_or_centre_and_takes_new_taps(rates):
    plan = halfband(*rates, channels=1 + (rates[0] == "1M"))
    built, samples = plan.stages[0], noise(plan, 500)
    taps = np.array(built.coefficients)
    products = plan.cost.multiplies_per_input / min(1, plan.spec.ratio)
    assert products == built.preset.tables["coefficients"].size == (len(taps) + 1) / 4

    half = random_words(built, np.random.default_rng(3), built.window.pairs)
    taps[::2] = [*half, *half[::-1]]
    stage = replace(built, coefficients=tuple(taps.tolist()))
    with StreamBench(plan) as bench:
        load(bench, stage)
        assert np.array_equal(stream(bench, samples), stage.model().process(samples))


@pytest.mark.parametrize("rates", [("4M", "1M"), ("1M", "3M")])
def test_an_lth_band_filter_takes_new_taps(rates):
    plan = nyquist(*rates, attenuation=60)
    other = fit(plan.spec.changed({"passband": "300k"}), plan.hardware)
    samples = noise(plan, 600)
    with StreamBench(plan) as bench:
        Driver(BenchBus(bench)).retune(other, clear=True)
        output = stream(bench, samples)
    assert np.array_equal(output, other.model().process(samples))
    assert not np.array_equal(output, plan.model().process(samples))


def test_shifts_and_adds_keep_the_promise_in_the_gateware():
    plan = example("hackrf")
    with StreamBench(plan) as bench:
        promise.assert_kept(plan, from_clear(bench))
