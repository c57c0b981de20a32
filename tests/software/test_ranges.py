"""Factors, ranges of rates, and the modes that share one gateware."""

from fractions import Fraction
from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from litesrc.software import Driver, InputError, Plan, Spec, design_plan
from litesrc.software.dsp import tap_search
from litesrc.software.planner.fit import fit
from litesrc.targets.verilator.bench_bus import BenchBus
from litesrc.targets.verilator.stream_bench import StreamBench
from support import paths, promise
from support.board import served
from support.gateware import from_clear
from support.plans import example, noise, planned


def retuned(plan, **keys):
    return fit(plan.spec.changed(keys), plan.hardware)


@pytest.mark.parametrize(
    ("keys", "rates"),
    [
        ({"input_rate": "8M", "decimation": 4}, (8e6, 2e6)),
        ({"output_rate": "2M", "decimation": "4"}, (8e6, 2e6)),
        ({"input_rate": "2M", "interpolation": 4}, (2e6, 8e6)),
        ({"input_rate": "8M", "decimation": [1, 16]}, (8e6, 5e5)),
        ({"input_rate": "8M", "output_rate": "2M", "decimation": "1:16"}, (8e6, 2e6)),
        ({"output_rate": "8M", "interpolation": "[2, 8]"}, (1e6, 8e6)),
        ({"output_rate": "48k", "input_range": "32k..96k"}, (96e3, 48e3)),
    ],
)
def test_a_factor_or_a_range_gives_the_missing_rate(keys, rates):
    spec = Spec(**keys)
    assert (spec.input_rate, spec.output_rate) == rates
    assert Spec(**spec.to_dict()) == spec


def test_a_change_replaces_the_key_that_it_contradicts():
    by_rates, by_factor = Spec(input_rate=8e6, output_rate=2e6), Spec(input_rate=8e6, decimation=4)
    assert by_rates.changed({"decimation": 8}).output_rate == 1e6
    assert by_factor.changed({"input_rate": 4e6}).output_rate == 1e6
    assert by_factor.changed({"output_rate": 3e6}).ratio == Fraction(3, 8)
    upwards = Spec(input_rate=1e6, interpolation=[1, 8]).changed({"interpolation": 1})
    assert (upwards.input_rate, upwards.output_rate, upwards.interpolates) == (8e6, 8e6, True)


def test_an_edge_in_fs_follows_the_lower_rate():
    keys = {"passband": "0.3fs", "mask": "0.5fs:20,0.7 FS:60", "modes": "decimation=8"}
    for mode in Spec(input_rate="8M", decimation=4, **keys).all_modes():
        edges = [mode.passband, *(edge for edge, _ in mode.mask)]
        assert [edge / mode.output_rate for edge in edges] == [Fraction(n, 10) for n in (3, 5, 7)]


@pytest.mark.parametrize(
    ("keys", "phrase"),
    [
        ({"decimation": 0}, "decimation: must be a whole number"),
        ({"decimation": "1,512"}, "decimation: must be a whole number"),
        ({"decimation": [8, 2]}, "must rise"),
        ({"decimation": [1, 5000]}, "the limit is 4,096"),
        ({"decimation": 4, "output_rate": "1M"}, "leave out output_rate"),
        ({"decimation": 4, "interpolation": 2}, "give only one"),
        ({"decimation": [1, 8], "fixed": True}, "leave out fixed"),
        ({"decimation": [1, 8], "output_range": ["1M", "2M"]}, "both ranges"),
        ({"output_range": ["1M", "2M"], "passband": "600k"}, "at one end of output_range"),
        ({"output_range": ["1M", "2M"], "output_rate": "3M"}, "above output_range"),
        ({"decimation": 4, "modes": [{"decimation": [2, 4]}]}, "a mode has one factor"),
        ({"decimation": 4, "passband": ["0.4fs", "100k"]}, "must rise"),
    ],
)
def test_a_bad_range_is_refused(keys, phrase):
    with pytest.raises(InputError, match=phrase):
        Spec(input_rate="8M", **keys)


@pytest.fixture(scope="module", params=["any_decimation", "any_interpolation"])
def any_factor(request):
    return example(request.param)


def test_any_factor_fits_the_smallest_ecp5_and_its_file_opens(any_factor, tmp_path):
    assert any_factor.cost.multipliers <= 28 and "LFE5U-25F" in any_factor.fits
    any_factor.save(tmp_path / "plan.json")
    assert Plan.load(tmp_path / "plan.json").hardware == any_factor.hardware


def test_factors_of_the_range_load_and_keep_the_promise_in_verilator(any_factor):
    (key,) = (each.key for each in any_factor.spec.ranges)
    with StreamBench(any_factor) as bench:
        driver = Driver(BenchBus(bench))
        for factor in (1, 2, 13, 17, 59, 100, 509):
            mode = driver.retune(clear=True, **{key: factor})
            assert (mode.spec.factor, max(mode.chain.rates)) == (factor, 100e6)
            samples = noise(mode, 2000 if key == "decimation" else 40)
            assert np.array_equal(from_clear(bench)(samples), mode.model().process(samples))
            promise.assert_kept(mode, promise.on_model(mode), tones=2, outputs=512)


def test_a_rate_that_does_not_fit_is_refused_with_the_spec_that_holds_it():
    plan = planned("8M", "1M", decimation="4:8", attenuation=50)
    with pytest.raises(InputError, match=r"build with decimation: \[4, 4001\]$"):
        retuned(plan, decimation=4001)
    with pytest.raises(InputError, match=r"build with modes: ") as refusal:
        retuned(plan, decimation=5, attenuation=100)
    held = design_plan(plan.spec.replace(modes=str(refusal.value).partition("modes: ")[2]))
    assert retuned(held, decimation=5, attenuation=100).achieved.attenuation >= 100


@settings(max_examples=8)
@given(st.integers(12_000, 44_100))
def test_any_rate_of_a_range_keeps_the_promise(rate):
    plan = planned("48k", "44.1k", output_range="12k:44.1k", attenuation=60)
    mode = retuned(plan, output_rate=rate)
    promise.assert_kept(mode, promise.on_model(mode), tones=2, outputs=1024)


def test_six_rates_take_little_more_than_the_hardest():
    rates = ", ".join(f"output_rate={rate}M" for rate in (23.04, 15.36, 7.68, 3.84, 1.92))
    keys = {"iq": True, "channels": 2, "data_width": 12, "output_width": 16}
    plan = planned("61.44M", "30.72M", modes=rates, **keys)
    assert plan.cost.multipliers <= 72 and len(plan.runners_up) == 3


def test_four_slow_rates_take_one_multiplier():
    keys = {"iq": True, "center": "7.1M", "data_width": 12, "output_width": 24, "attenuation": 100}
    modes = "output_rate=96k, output_rate=192k, output_rate=384k"
    assert planned("76.8M", "48k", modes=modes, **keys).cost.multipliers == 1


def test_a_named_range_of_a_cic_loads_whatever_its_gain():
    modes = "decimation=16, decimation=128, decimation=512"
    plan = planned(
        "100M", "25M", iq=True, modes=modes, stages="cic min_ratio=1 max_ratio=256, fir 2"
    )
    shifts = {retuned(plan, decimation=n).stages[1].gain_shift for n in (4, 10, 20, 40, 50, 100)}
    assert len(shifts) > 1 and plan.stages[1].coefficient_width <= 18


def test_a_table_that_several_modes_share_is_designed_once(monkeypatch):
    calls, best = [], tap_search.TapSearch.best
    monkeypatch.setattr(
        tap_search.TapSearch, "best", lambda *a, **k: calls.append(a) or best(*a, **k)
    )
    modes = "input_rate=4M, input_rate=1M"
    plan = design_plan(Spec(input_rate="8M", decimation=3, stages="fir", modes=modes))
    assert len(calls) == len({mode.stages for mode in plan.modes}) == 1


@pytest.mark.parametrize("stages", ["resampler 4/3, resampler", "resampler 3/2, polynomial"])
@pytest.mark.parametrize("rates", [("48M", "9.1M"), ("9.1M", "48M")])
def test_two_fractional_stages_keep_the_promise(stages, rates):
    named = stages.split(", ")[:: 1 if rates[0] == "48M" else -1]
    plan = design_plan(
        Spec(input_rate=rates[0], output_rate=rates[1], attenuation=60, stages=named)
    )
    assert [stage.traits.fractional for stage in plan.stages] == [True, True]
    hertz, *margins = paths.worst_tone(plan, 40)
    assert min(margins) >= 0
    extra = [promise.nudged(plan.spec, hertz)]
    promise.assert_kept(plan, promise.on_model(plan), tones=3, outputs=2048, extra=extra)
    with StreamBench(plan) as bench:
        samples = noise(plan, 3000)
        assert np.array_equal(from_clear(bench)(samples), plan.model().process(samples))


def test_the_header_holds_a_chosen_list(litesrc, tmp_path):
    flags = ["--input-rate", "8M", "--decimation", "2:8", "--attenuation", 50, "--header", "m.h"]
    assert litesrc("plan", *flags, "--header-modes", "decimation=3, decimation=7").status == 0
    header = (tmp_path / "m.h").read_text()
    assert "MODE_COUNT 3u" in header and "1: 8 MS/s to 2.666666667 MS/s" in header
    refused = litesrc("plan", *flags, "--header-modes", "decimation=4001")
    refused.assert_refused("mode 1 of the header", "decimation: [2, 4001]")
    assert (tmp_path / "m.h").read_text() == header


def test_a_runner_up_for_many_modes_can_be_named():
    spec = Spec(input_rate="48M", decimation=2, modes="decimation=4, decimation=16", attenuation=50)
    designed = [each for each in design_plan(spec).runners_up if each.designed]
    for text in (*(each.stages for each in designed), "halfband 1, fir 1 taps=1, halfband 2"):
        plan = design_plan(spec.replace(stages=text))
        assert [stage.kind for stage in plan.stages] == [e.split()[0] for e in text.split(", ")]


def test_ctl_loads_any_factor_and_sim_agrees(litesrc, tmp_path):
    planned("8M", "1M", decimation="4:8", attenuation=50).save("plan.json")
    np.save("in.npy", 0.5 * np.sin(0.1 * np.arange(700)))
    with served("plan.json", "--output-dir", tmp_path) as board:
        ctl = partial(litesrc, "ctl", "--port", board["port"], "--json")
        assert ctl("retune", "--decimation", 7).json["spec"]["decimation"] == 7
        ctl("retune", "--decimation", 4001).assert_refused("decimation: [4, 4001]")
        assert ctl("run", "in.npy", "board.npy").json["samples_out"] == 100
    sim = partial(litesrc, "sim", "plan.json", "in.npy", "sim.npy", "--engine", "model", "--json")
    assert sim("--decimation", 7).json["replanned"] is False
    assert np.array_equal(np.load("sim.npy"), np.load("board.npy"))
    assert sim("--decimation", 350).json["replanned"] is True
