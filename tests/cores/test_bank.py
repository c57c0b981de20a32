"""The analysis and synthesis cores, through `add_bank`."""

import functools

import numpy as np
import pytest
from scipy import signal

from litesrc.soc import add_bank
from litesrc.soc.standalone import BenchTop
from litesrc.software import InputError
from litesrc.software.filters import design_filter
from litesrc.software.parameters.common.families import FAMILIES
from litesrc.software.stages.filter_bank.word_lengths import plan_bank
from support.gateware import ModuleBench, longest_wait

# Order, clocks a sample, and the keywords of add_bank.
SHAPES = {
    "order 19, two clocks a sample": (19, 2, {}),
    "order 99, lanes in turn": (99, 50, {"iq": True}),
}


@functools.cache
def bank(order):
    return design_filter(method="bank", order=order, passband=0.45)


def at_clocks(soc, clocks):
    soc.sys_clk_freq = clocks * 1e6
    return soc


def bench_for(shape, side):
    order, clocks, keys = SHAPES[shape]
    return ModuleBench(
        lambda soc: add_bank(at_clocks(soc, clocks), "split", bank(order), side, rate="1M", **keys)
    )


def hard_signal(plan, lanes):
    """Noise, a step, and the signs that drive each band, and the error, to their highest."""
    top, taps = 1 << plan.data_width - 1, plan.words / 2.0**plan.fraction_bits
    error = np.correlate(taps, taps, "full")
    error[len(taps) - 1] -= 0.5
    patterns = [taps[::-1], taps * (-1) ** np.arange(len(taps)), error, np.ones(2 * len(taps))]
    signs = np.concatenate([part for p in patterns for part in (p, -p, [1], p, -p)])
    worst = np.tile(np.where(signs < 0, -top, top - 1)[:, None], lanes)
    whole = np.concatenate([np.random.default_rng(0).integers(-top, top, (3000, lanes)), worst])
    return whole[: len(whole) // 2 * 2]


@pytest.mark.parametrize("shape", SHAPES)
def test_analysis_then_synthesis_returns_the_input_within_two_steps(shape):
    order, clocks, _ = SHAPES[shape]
    plan = plan_bank(bank(order), 16, FAMILIES["ecp5"])
    with bench_for(shape, "analysis") as analysis, bench_for(shape, "synthesis") as synthesis:
        samples = hard_signal(plan, analysis.core.input_format.lanes)
        expected = plan.analyze(samples)
        for valid, ready in [(1, 1), (0.3, 1), (1, 0.02), (0.6, 0.6)]:
            for bench in (analysis, synthesis):
                bench.reset()
                bench.set_traffic(valid=valid, ready=ready)
            bands = analysis.convert(samples)
            output = synthesis.convert(bands)
            assert np.array_equal(bands, expected)
            assert np.array_equal(output, plan.synthesize(bands))
            assert np.abs(output[order:] - samples[:-order]).max() <= 2

        steady = ((analysis, samples, bands, 1), (synthesis, bands, output, 0.5))
        for bench, given, due, pace in steady:
            bench.reset()
            bench.run(500)
            refused = bench.counts.refused
            bench.set_traffic(pace=pace / clocks, waits=False)
            assert np.array_equal(bench.convert(given), due)
            assert bench.counts.refused == refused

            bench.reset()
            bench.set_traffic()
            alone = np.zeros((8, bands.shape[1]))
            assert 0.9 <= longest_wait(bench, alone) / bench.latency <= 1


@pytest.mark.parametrize("order", [1, 19, 99])
@pytest.mark.parametrize("width", [8, 16, 24])
def test_the_model_is_the_designed_bank(order, width):
    plan = plan_bank(bank(order), width, FAMILIES["ecp5"])
    samples = hard_signal(plan, 1)
    bands = plan.analyze(samples)
    scale = 2.0 ** (plan.band_width - plan.headroom - 1)
    for band, name in zip(bands.T, ("analysis-low", "analysis-high"), strict=True):
        exact = signal.upfirdn(bank(order).parts[name], samples[:, 0], down=2) / 2 ** (width - 1)
        assert np.abs(band / scale - exact[: len(band)]).max() < 40 / 2 ** min(width, 18)
    assert np.abs(plan.synthesize(bands)[order:] - samples[:-order]).max() <= 2


def test_a_short_bank_takes_one_multiplier_a_product():
    plan = plan_bank(bank(19), 16, FAMILIES["ecp5"])
    assert max(plan.coefficient_width, plan.band_width) <= 18


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"side": "both"}, "analysis, synthesis"),
        ({"rate": "1.5M"}, "3 MHz or more"),
        ({"rate": "fast"}, "^rate: "),
        ({"data_width": 1}, "^data_width: "),
        ({"name": "ports"}, "is taken"),
        ({"data_width": 32}, "narrower samples"),
        ({"bank": design_filter(passband=0.2, stopband=0.4)}, 'method="bank"'),
    ],
)
def test_refusals(keys, cause):
    given = {"name": "bank", "bank": bank(19), "side": "analysis", "rate": "1M"} | keys
    with pytest.raises(InputError, match=cause):
        add_bank(at_clocks(BenchTop({"sys"}), 2), **given)
