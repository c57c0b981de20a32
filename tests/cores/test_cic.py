"""The faults that users of other converters report, ruled out at every ratio."""

from dataclasses import replace

import numpy as np
import pytest

from litesrc.software.stages.cic.formulas import pruning
from litesrc.targets.verilator.stream_bench import StreamBench
from support.gateware import CLEAR, COMMIT, REJECTED, control, from_clear, stream
from support.plans import cic, noise

SHAPES = {
    "down": lambda: cic("48M", "12M", "order=6 delay=2 min_ratio=1 max_ratio=4096"),
    "up": lambda: cic("12M", "48M", "order=6 delay=2 max_ratio=4096", iq=True),
}


@pytest.fixture(scope="module", params=SHAPES)
def plan(request):
    return SHAPES[request.param]()


def at_ratio(stage, ratio):
    return replace(stage, **{"up" if stage.interpolates else "down": ratio})


def set_ratio(bench, stage, ratio, orders=COMMIT | CLEAR):
    """As docs/reference/registers.md says."""
    scale, gain = stage.scale_for(ratio), stage.gain_for(ratio)
    for name, value in {"ratio": ratio, "scale": scale, "gain": gain}.items():
        bench.write(f"stage0_{name}", value)
    control(bench, orders)


def test_the_gain_is_one_at_every_ratio_up_to_4096(plan):
    stage, level = plan.stages[0], 30_001
    settling = stage.order * stage.differential_delay + 1
    with StreamBench(plan) as bench:
        # Every ratio below 300, and beyond that each side of every step of the scale.
        scales = np.array([stage.scale_for(ratio) for ratio in range(300, 4097)])
        steps = 300 + np.flatnonzero(np.diff(scales))
        for ratio in {*range(stage.min_ratio, 300), *steps.tolist(), *(steps + 1).tolist(), 4096}:
            set_ratio(bench, stage, ratio)
            count = settling * (1 if stage.interpolates else ratio) + 1
            last = stream(bench, np.full((count, stage.lanes), level))[-1]
            assert np.abs(last - level).max() <= 1, ratio
    gains = [at_ratio(stage, ratio).gain for ratio in range(4, 4097)]
    assert np.abs(np.array(gains) - 1).max() < 2**-14


def test_every_ratio_runs_as_its_model_does(plan):
    stage = plan.stages[0]
    with StreamBench(plan) as bench:
        bench.set_traffic(valid=0.9, ready=0.8)
        for ratio in (4, 5, 7, 14, 63, 64, 65, 1009, 4095, 4096):
            samples = noise(plan, 30 * (1 if stage.interpolates else ratio), seed=ratio)
            set_ratio(bench, stage, ratio)
            expected = at_ratio(stage, ratio).model().process(samples)
            assert np.array_equal(stream(bench, samples), expected), ratio


def test_a_ratio_out_of_range_is_rejected(plan):
    samples = noise(plan, 200)
    with StreamBench(plan) as bench:
        for ratio in (0, 4097):
            bench.write("stage0_ratio", ratio)
            control(bench, COMMIT | CLEAR)
            assert bench.read("status") & REJECTED
            assert np.array_equal(from_clear(bench)(samples), plan.model().process(samples))


@pytest.mark.parametrize("ratio", [*range(4, 66), 127, 500, 1024])
def test_pruning_leaves_no_dc_line_and_little_noise(ratio):
    keys = {"passband": 500, "attenuation": 45, "fixed": True, "clk_freq": ratio * 10**5}
    (pruned,) = cic(ratio * 10**5, 10**5, "order=5", **keys).stages
    assert sum(pruned.pruned) > 0
    samples = np.random.default_rng(ratio).integers(-3000, 3001, (ratio * 2000, 1))
    exact = np.convolve(samples[:, 0], pruned.kernel)[: len(samples) : ratio]
    error = pruned.model().process(samples)[:, 0] - exact
    assert abs(error.mean()) < 0.04  # truncation would give half a step
    assert error.std() < 0.45  # rounding alone gives 0.29


def test_the_registers_are_hogenauers():
    """His example: order 4, by 25, 16 bits in and out, drops 1, 6, 9, 13, 14, 15, 16 and 17."""
    assert pruning(25, 4, 1, rounded_off=19) == (0, 6, 9, 13, 14, 15, 16, 17)
