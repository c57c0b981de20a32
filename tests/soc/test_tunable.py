"""A converter in which only some keys can change."""

from fractions import Fraction

import numpy as np
import pytest

from litesrc.software import Driver, InputError, Plan, Spec
from litesrc.software.dsp.spectra import measure_tone
from litesrc.targets.verilator.bench_bus import BenchBus
from litesrc.targets.verilator.stream_bench import StreamBench
from support.gateware import stream
from support.plans import planned

RECEIVER = {"iq": True, "center": "3M", "attenuation": 50}


def test_with_only_center_the_filters_are_constants_and_it_is_tuned(tmp_path):
    planned("12M", "1M", tunable="center", **RECEIVER).save(tmp_path / "plan.json")
    plan = Plan.load(tmp_path / "plan.json")
    assert [stage.fixed for stage in plan.stages] == [False] + [True] * (len(plan.stages) - 1)
    assert plan.cost.area < planned("12M", "1M", **RECEIVER).cost.area
    turns = 2 * np.pi * -2.1 / 12 * np.arange(12_000)
    tone = np.rint(16_000 * np.column_stack([np.cos(turns), np.sin(turns)]))
    with StreamBench(plan) as bench:
        driver = Driver(BenchBus(bench))
        assert driver.tune("-2.25M") == Fraction(-2_250_000)
        output = stream(bench, tone)[200:] @ [1, 1j]
        with pytest.raises(InputError, match="passband is constant"):
            driver.retune(passband="300k")
    assert measure_tone(output, 0.15).amplitude == pytest.approx(16_000, rel=0.01)


def test_a_key_that_is_named_is_retuned_and_no_other():
    plan = planned("12M", "1M", tunable="passband, stopband", **RECEIVER)
    assert plan.stages[0].fixed
    with StreamBench(plan) as bench:
        driver = Driver(BenchBus(bench))
        assert driver.retune(passband="300k").spec.passband == 300_000
        with pytest.raises(InputError, match="center is constant"):
            driver.tune("1M")


@pytest.mark.parametrize(
    ("keys", "phrase"),
    [
        ({"tunable": []}, "use fixed"),
        ({"tunable": "data_width"}, "tunable"),
        ({"tunable": "center"}, "the spec has none"),
        ({"tunable": "gain", "fixed": True}, "fixed"),
        ({"tunable": "gain", "modes": "output_rate=2M"}, "output_rate is constant"),
    ],
)
def test_a_bad_tunable_is_refused(keys, phrase):
    with pytest.raises(InputError, match=phrase):
        Spec(input_rate="8M", output_rate="1M", **keys)
