"""Several samples a clock."""

import math

import numpy as np
import pytest

from litesrc.targets.verilator.stream_bench import StreamBench
from support.gateware import from_clear
from support.plans import noise, planned


def wide(first, second, stages=None, **keys):
    keys = {"clk_freq": "100M", "attenuation": 45, "data_width": 12} | keys
    return planned(first, second, stages=stages, **keys)


CIC = {"passband": "10k", "attenuation": 40}
ADDERS = {"fixed": True, "max_multipliers": 0}
SHAPES = {
    "halfbands": lambda: wide("800M", "100M", "halfband, halfband, halfband"),
    "halfbands, up": lambda: wide("100M", "400M", "halfband, halfband", iq=True),
    "halfband, folded": lambda: wide("120M", "60M", "halfband", clk_freq="119M"),
    "fir, gearbox": lambda: wide("700M", "700000000/3", "fir", channels=2),
    "fir, folded": lambda: wide("300M", "30M", "fir"),
    "fir, one rate": lambda: wide("300M", "300M", "fir", passband="50M", stopband="100M"),
    "fir, up, odd": lambda: wide("150M", "450M", "fir"),
    "fir, up, folded": lambda: wide("50M", "200M", "fir", iq=True),
    "adders": lambda: wide("600M", "100M", "halfband, fir", iq=True, **ADDERS),
    "adders, up": lambda: wide("100M", "600M", "fir, halfband", **ADDERS),
    "cic": lambda: wide("400M", "50M", "cic order=4", iq=True, fixed=True, **CIC),
    "cic, recursive rest, gain": lambda: wide("500M", "5M", "cic order=3 delay=2", **CIC),
    "cic, up": lambda: wide("100M", "600M", "cic order=3", passband="1k", attenuation=30, iq=True),
    "cic, up, recursive rest": lambda: wide("7M", "280M", "cic order=4 delay=2", **CIC),
    "mixer": lambda: wide("300M", "100M", "fir", iq=True, center="71M"),
    "receivers": lambda: wide("400M", "25M", iq=True, real_input=True, center="71M, 130M"),
    "transmitters": lambda: wide("100M", "200M", iq=True, real_output=True, center="31M, 60M"),
    "quarter turns": lambda: wide("300M", "100M", "fir", iq=True, center="75M", fixed=True),
    "resampler": lambda: wide("348M", "204.8M", "resampler", clk_freq="87M"),
    "resampler, up": lambda: wide("150M", "350M", "resampler", iq=True),
    "resampler, to one": lambda: wide("250M", "70M", "resampler"),
    "polynomial": lambda: wide("400M", 270_000_011, "polynomial"),
    "polynomial, up, fixed": lambda: wide(70_000_001, "200M", "polynomial", fixed=True),
    "polynomial, to one": lambda: wide("250M", 90_000_011, "polynomial", iq=True),
    "chain": lambda: wide("800M", "150M", "halfband, resampler"),
    "narrowed": lambda: wide("90M", "30M", "fir", samples_per_clock=4),
    "widened": lambda: wide("30M", "90M", "fir", samples_per_clock=4),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_quick(shape):
    plan = SHAPES[shape]()
    print([(s.kind, s.input_beat, s.output_beat, s.describe()) for s in plan.stages])
    samples = noise(
        plan,
        6000
        * plan.chain.beats.input
        // math.ceil(plan.spec.ratio)
        // plan.chain.beats.input
        * plan.chain.beats.input,
    )
    expected = plan.model().process(samples)[: plan.chain.outputs_after(len(samples))]
    with StreamBench(plan) as bench:
        for valid, ready in [(1, 1), (0.7, 0.7), (1, 0.3)]:
            bench.set_traffic(valid=valid, ready=ready)
            got = from_clear(bench)(samples)
            assert len(got) == len(expected)
            assert np.array_equal(got, expected), (valid, ready)
