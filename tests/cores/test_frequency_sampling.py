"""The recursive core: by 105, with 4,200 taps."""

import numpy as np
import pytest
from scipy import signal

from litesrc.software import Driver, design_plan
from litesrc.targets.verilator.bench_bus import BenchBus
from litesrc.targets.verilator.stream_bench import StreamBench
from support import promise
from support.gateware import from_clear, stream
from support.plans import example, noise


def interpolator():
    keys = {"input_rate": "100k", "output_rate": "10.5M", "data_width": 18}
    return design_plan(example("frequency_sampling").spec.replace(**keys))


@pytest.fixture(scope="module", params=["down", "up"])
def plan(request):
    return example("frequency_sampling") if request.param == "down" else interpolator()


def test_it_stops_100_db_from_half_of_the_lower_rate(plan):
    (stage,), spec = plan.stages, plan.spec
    assert (stage.factor, len(stage.kernel), spec.attenuation) == (105, 4200, 100)
    assert spec.stopband == min(spec.input_rate, spec.output_rate) / 2
    with StreamBench(plan) as bench:

        def convert(samples):
            output = from_clear(bench)(samples)
            assert np.array_equal(output, plan.model().process(samples))
            return output

        # Just beside a bin, the rounding of its sum is a steady tone.
        promise.assert_kept(plan, convert, tones=2, outputs=1024, extra=[9997.5, 7499.75])


def test_a_table_too_wide_for_one_clock_gives_the_models_samples():
    plan = example("narrowband")
    assert (48, 324) in plan.stages[0].memories()
    samples = noise(plan, 20_000)
    with StreamBench(plan) as bench:
        bench.set_traffic(valid=0.8, ready=0.01)
        assert np.array_equal(from_clear(bench)(samples), plan.model().process(samples))


def test_after_full_scale_abuse_it_has_no_more_error_and_returns_to_zero(plan):
    (stage,), count = plan.stages, 4200 // plan.stages[0].up
    top = (1 << plan.spec.data_width - 1) - 1
    probe = noise(plan, 3 * count, level=0.3)
    # Tones on the poles themselves, and a step, would make an uncancelled one grow.
    on_poles = np.cos(2 * np.pi * np.outer(np.arange(4), np.arange(10 * count)) / count).ravel()
    abuse = np.concatenate([np.rint(top * on_poles).astype(int)[:, None], noise(plan, 9 * count)])
    with StreamBench(plan) as bench:
        first = stream(bench, probe)
        stream(bench, abuse)
        fading = stream(bench, 0 * probe)
        assert fading[:5].any() and not fading[4200 // stage.down :].any()
        assert np.array_equal(stream(bench, probe), first)
    scale = 2 ** (stage.output_width - stage.input_width)
    exact = signal.upfirdn(stage.kernel * scale, probe[:, 0], stage.up, stage.down)[: len(first)]
    assert np.std(first[:, 0] - exact) < 2 ** (stage.output_width - 1) * 1e-5


def test_new_samples_are_right_from_their_first_output(plan):
    samples = noise(plan, 3 * 4200 // plan.stages[0].up, level=0.5)
    with StreamBench(plan) as bench:
        before = stream(bench, samples)
        mode = Driver(BenchBus(bench)).retune(passband="5k", stopband="20k", attenuation=90)
        after = stream(bench, samples)
    assert mode.stages[0].samples != plan.stages[0].samples
    assert np.array_equal(after, mode.model().process(np.tile(samples, (2, 1)))[len(before) :])
