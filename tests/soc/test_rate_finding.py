"""Converters that find their input's rate: `tracking` with `input_range`."""

from dataclasses import replace

import numpy as np
import pytest
import soundfile
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from litesrc.software import Driver, InputError, Plan, Spec, design_plan
from litesrc.software.base.errors import CheckError
from litesrc.software.dsp.spectra import decibels, measure_tone
from litesrc.software.simulation.clocks import Clocks, Flaws
from litesrc.software.simulation.tracking import TrackedModel
from litesrc.targets.verilator.bench_bus import BenchBus
from litesrc.targets.verilator.engine import TimedBench
from litesrc.targets.verilator.stream_bench import StreamBench
from support.plans import example, noise, planned
from support.promise import LEVEL
from support.tracking import across_jumps, distortion, heard, worst_spur

QUICK = {"tracking": 500, "attenuation": 50, "ripple": 0.5, "clk_freq": "4M"}


def small():
    return planned(None, "48k", input_range="24k:150k", modes="output_rate=96k", **QUICK)


def crowded():
    """It has several MACs, and an input on most clocks."""
    keys = {"attenuation": 30, "passband": "0.25fs", "fixed": True, "dither": "tpdf", "gain": -3}
    return planned(None, "1M", input_range="700k:3.8M", **QUICK | keys)


def tone_through_model(plan, hertz, count, **flaws):
    """From when the fade is over."""
    clocks, model = Clocks(plan.spec, Flaws(**flaws)), TrackedModel(plan)
    inputs = int((count + 4000) / plan.spec.ratio)
    output = model.process(heard(clocks, hertz, 0, inputs), *clocks.edges(inputs))
    return output[model.muted + model.fade :][:count]


@pytest.mark.parametrize(
    ("built", "rate"),
    [(small, 24_000), (small, 48_000), (small, 150_000), (crowded, 3_790_000), (crowded, 777_777)],
)
def test_the_gateware_follows_its_model_and_gives_the_rate_that_it_found(built, rate):
    plan = built().at_input_rate(rate)
    clocks, count = Clocks(plan.spec, Flaws(drift=200)), rate // 60
    with StreamBench(built()) as bench:
        gateware, model = TimedBench(bench), TrackedModel(plan)
        for seed in range(4):
            timed = noise(plan, count, seed), *clocks.edges(count)
            assert np.array_equal(gateware.process(*timed), expected := model.process(*timed))
        gateware.offer(noise(plan, count), *clocks.edges(count))
        found, status = bench.read("tracking_rate"), Driver(BenchBus(bench)).status()
    assert expected.any()
    assert found == pytest.approx(rate * 1.0002, rel=3e-4)
    assert status["measured_input_rate"] == pytest.approx(rate * 1.0002, rel=5e-5)
    assert (status["locked"], status["losses"], status["overflow"]) == (True, 0, 0)


def test_audio_is_140_db_clean_from_the_first_and_is_under_a_millisecond_and_a_half_late():
    built = example("any_audio")
    plan, count = built.at_input_rate("44.1k"), 9500
    clocks = Clocks(plan.spec, Flaws(drift=37, jitter=2e-9))
    samples, arrivals, requests = heard(clocks, 1000, 0, count), *clocks.edges(count)
    samples[:, 1] = (np.arange(count) == 9000) << 22
    with StreamBench(built) as bench:
        output = TimedBench(bench).process(samples, arrivals, requests)
    assert np.array_equal(output, TrackedModel(plan).process(samples, arrivals, requests))
    assert distortion(plan.spec, output[-8192:], 1000) <= -140
    assert 0.5e-3 < (requests[np.argmax(output[:, 1])] - arrivals[9000]) / 48e6 < 1.5e-3
    assert "LFE5U-25F" in built.fits


@settings(max_examples=8, phases=[Phase.generate])
@given(st.integers(32_000, 192_000), st.floats(0.02, 0.45))
def test_the_promise_holds_at_any_rate_as_soon_as_the_fade_is_over(rate, share):
    plan = example("any_audio").at_input_rate(rate)
    hertz = share * min(rate, 48_000)
    output = tone_through_model(plan, hertz, 8192, jitter=2e-9)
    assert worst_spur(plan.spec, output, hertz) <= -130
    level = np.sqrt(2 * np.average(output[:, 0] ** 2.0, weights=np.hanning(8192)))
    assert abs(decibels(level / LEVEL / 2**23)) <= plan.spec.ripple / 2


@pytest.mark.parametrize(("rate", "hertz"), [(192_000, 26_410), (88_200, 43_000), (57_000, 26_500)])
def test_it_filters_for_the_lower_of_the_two_rates(rate, hertz):
    output = tone_through_model(example("any_audio").at_input_rate(rate), hertz, 4096)
    alias = measure_tone(output[:, 0] / 2**23, 1 - hertz / 48_000).amplitude
    assert decibels(alias / LEVEL) <= -130


@pytest.mark.parametrize("other", [144_000, 45_000, 24_000, 0, 170_000, 10_000])
def test_it_fades_out_and_in_with_no_click_when_the_rate_jumps(other):
    with StreamBench(small()) as bench:
        parts = across_jumps(small(), bench, 300, (44_100, 0.0609), (other, 0.1), (44_100, 0.1))
    whole, slope = np.concatenate(parts), 2 * np.pi * 300 / 48_000
    gain = 10 ** (small().spec.ripple / 40)
    assert np.abs(whole).max() <= gain
    assert np.abs(np.diff(whole)).max() <= 2.1 * slope  # Half the rate is twice the pitch.
    for part, heard_again in zip(parts, (True, 24_000 <= other <= 150_000, True), strict=True):
        assert not part[600:900].any()
        assert np.abs(part[-300:]).max() == pytest.approx(float(heard_again), abs=gain - 1)


def test_in_spec_rises_once_the_fade_is_over_and_a_rate_that_creeps_away_is_found_again():
    (stage,) = small().stages
    quick = stage.with_pll(replace(stage.pll, final_step=7, skip_step=0))  # It follows the creep.
    plan = Plan(small().chain.spec, (quick,))
    rates = 100_000 * (1 + 3e-3 * np.clip(np.arange(250_000) / 200_000 - 0.1, 0, 1))
    arrivals = np.cumsum(4e6 / rates).astype(int)
    requests, states = np.arange(0, arrivals[-1], 4e6 / 48_000).astype(int), []
    with StreamBench(plan) as bench:
        TimedBench(bench).offer(np.full(len(rates), 10_000), arrivals, requests)
        while bench.counts.clocks < 0.4e6:
            bench.run_until(bench.counts.clocks + 2000)
            states.append((bench.read("tracking_status") & 5, *bench.take()[-1]))
        bench.run_until(int(arrivals[-1]) - 100_000)
        status = Driver(BenchBus(bench)).status()
    flags, levels = np.transpose(states)
    assert list(dict.fromkeys(flags)) == [0, 1, 5]
    assert np.ptp(levels[flags == 5]) < 100 and not levels[flags == 0].any()
    assert status["in_spec"] and 2 <= status["losses"] <= 3


def test_another_mode_is_loaded_and_a_plan_is_stored(tmp_path):
    small().save(tmp_path / "plan.json")
    built = Plan.load(tmp_path / "plan.json")
    with StreamBench(built) as bench:
        bench.wait_until_listening()
        driver = Driver(BenchBus(bench))
        with pytest.raises(InputError, match="above input_range"):
            driver.retune(input_rate="200k")
        plan = driver.retune(output_rate="96k", passband="0.3fs", clear=True).at_input_rate("128k")
        timed = noise(plan, 8000), *Clocks(plan.spec, Flaws()).edges(8000)
        output = TimedBench(bench).process(*timed)
    assert output.any() and np.array_equal(output, TrackedModel(plan).process(*timed))


def test_the_model_refuses_a_rate_that_is_out_of_range():
    timed = np.zeros((2000, 1), dtype=int), np.arange(2000) * 20, np.arange(480) * 83
    with pytest.raises(CheckError, match="out of its range"):
        TrackedModel(small()).process(*timed)


@pytest.mark.parametrize("rate", [32_000, 96_000])
def test_sim_clocks_the_input_at_the_recordings_own_rate(litesrc, tmp_path, rate):

    small().save(tmp_path / "plan.json")
    soundfile.write("in.wav", 0.5 * np.sin(2 * np.pi * 1000 / rate * np.arange(rate // 20)), rate)
    result = litesrc("sim", "plan.json", "in.wav", "out.wav", "--align", "--json")
    assert (result.status, result.json["mismatches"]) == (0, 0)
    output, stated = soundfile.read("out.wav")
    ideal = 0.5 * np.sin(2 * np.pi * np.arange(len(output)) / 48)
    assert (stated, len(output)) == (48_000, pytest.approx(2400, abs=1))
    assert output[100:-100] == pytest.approx(ideal[100:-100], abs=0.015)
    soundfile.write("in.wav", np.zeros(100), 8000)
    assert (
        "in.wav: input_rate 8 kS/s is below" in litesrc("sim", "plan.json", "in.wav", "o.wav").err
    )


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"passband": "20k"}, r"at one end of input_range: \[32 kS/s, 192 kS/s\], passband"),
        ({"iq": True, "center": "1k"}, "cannot be had with center"),
        ({"stages": "cic 2, polynomial"}, "several stages"),
        ({"structure": "cic"}, "structure cic"),
        ({"output_width": 1}, "output_width 1"),
        ({"decimation": 4}, "give output_rate instead"),
        ({"input_range": "32k:40M"}, "limit"),
    ],
    ids=str,
)
def test_what_cannot_be_had_is_refused_with_its_cause(keys, cause):
    spec = {"input_range": "32k:192k", "output_rate": "48k", "tracking": 100}
    with pytest.raises(InputError, match=cause):
        design_plan(Spec(**spec | keys))
