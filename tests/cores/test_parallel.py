"""Several samples a clock. test_contract.py holds each parallel core to the stream's rules."""

import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from litesrc import cores
from litesrc.software import Driver, InputError, Plan, Spec, design_plan
from litesrc.software.plan.registers import Image
from litesrc.targets.verilator.bench_bus import BenchBus
from litesrc.targets.verilator.stream_bench import StreamBench
from support import promise
from support.board import served
from support.gateware import (
    COMMIT,
    REJECTED,
    ModuleBench,
    control,
    from_clear,
    load_image,
    stream,
    told_the_switches,
)
from support.plans import example, noise, planned, wide

FM = {"passband": "87M", "input_band": "87M", "attenuation": 95, "clk_freq": "87M"}
GIGASAMPLE = {"passband": "50M", "attenuation": 60, "clk_freq": "125M"}
CHAINS = [
    ("halfband, fir", 4),
    ("fir", 3),
    ("cic 2, fir", 6),
    ("cic 3, fir 2", 6),
    ("resampler", Fraction(7, 5)),
    ("halfband, resampler", Fraction(10, 3)),
]


@settings(max_examples=10, phases=[Phase.generate])  # Each draw is a build, too slow to shrink.
@given(
    beat=st.integers(2, 9),
    load=st.sampled_from([Fraction(1), Fraction(9, 10), Fraction(1, 2)]),
    chain=st.sampled_from(CHAINS),
    rises=st.booleans(),
    mixes=st.booleans(),
    seed=st.integers(0, 99),
)
def test_any_width_ratio_stalls_and_commits_give_the_models_stream(
    beat, load, chain, rises, mixes, seed
):
    (stages, factor), rng = chain, np.random.default_rng(seed)
    order, high = -1 if rises else 1, 100_000_000 * beat * load
    plan = wide(
        *[high, high / factor][::order],
        ", ".join(stages.split(", ")[::order]),
        samples_per_clock=beat,
        attenuation=30,
        passband="0.3fs",
        modes="passband=0.25fs" + " center=9M" * mixes,
        iq=mixes,
    )
    modes, switches, samples = [plan], [], noise(plan, 150_000, seed, level=0.5)
    samples = samples[: len(samples) - len(samples) % plan.chain.beats.input]
    with StreamBench(plan) as bench:
        bench.queue(samples)
        while bench.counts.waiting > 6000 and len(modes) < 12:
            bench.set_traffic(valid=rng.choice([0.2, 0.8, 1]), ready=rng.choice([0.2, 0.7, 1]))
            modes.append(plan.modes[len(modes) % 2])
            load_image(bench, Image.of(modes[-1]))
            bench.run(int(rng.integers(40)))
            control(bench, COMMIT)
            assert not bench.read("status") & REJECTED
            switches.append(bench.read("switched"))
        output = stream(bench, samples[:0])
        assert (bench.read("samples_in"), bench.read("samples_out")) == (len(samples), len(output))
    assert len(switches) > 1 and len(output) == plan.chain.outputs_after(len(samples))
    assert np.array_equal(output, told_the_switches(modes, switches, samples)[: len(output)])


def test_a_polynomial_stage_is_trimmed_between_two_beats_and_keeps_its_phase():
    plan = wide("400M", 270_000_011, "polynomial")
    samples, before = noise(plan, 8000, level=0.5), plan.stages[0].model()
    with StreamBench(plan) as bench:
        output = stream(bench, samples[:4000])
        Driver(BenchBus(bench)).trim(270_050_001)
        output = np.concatenate([output, stream(bench, samples[4000:])])
        switch = bench.read("switched")
    after = type(plan.stages[0]).loaded(plan.stages[0], Fraction(270_050_001, 400_000_000)).model()
    assert np.array_equal(output[:switch], before.process(samples)[:switch])
    after.phase.place = (
        (switch * 400_000_000 << 32) + 270_000_010 - (400_000_000 << 32) % 270_000_011
    ) // 270_000_011
    assert np.array_equal(output[switch:], after.process(samples)[: len(output) - switch])


@pytest.mark.parametrize("rates", [("1G", "125M"), ("125M", "1G")])
@pytest.mark.parametrize(("fixed", "most"), [(False, 23), (True, 9)])
def test_a_gigasample_keeps_the_promise_on_few_multipliers(rates, fixed, most):
    plan = planned(*rates, data_width=12, fixed=fixed, **GIGASAMPLE)
    assert plan.cost.multipliers <= most and not plan.chain.beats.gearboxes
    assert sorted(plan.to_dict()["samples_per_clock"].values()) == [1, 8]
    promise.assert_kept(plan, promise.on_model(plan), tones=3, outputs=2048)


def test_the_other_headline_figures(tmp_path):
    planned("348M", "204.8M", **FM).save(tmp_path / "plan.json")
    fm = Plan.load(tmp_path / "plan.json")
    assert fm.cost.multipliers <= 24 and fm.achieved.attenuation >= 95
    halfband = planned("500M", "250M", iq=True, clk_freq="125M", stages="halfband taps=47")
    assert halfband.cost.multipliers == 48
    assert "LFE5U-85F" in example("wideband_ddc").fits


@pytest.mark.parametrize("keys", [[], ["--dual-clock"]], ids=str)
def test_a_recording_of_any_length_gives_the_usual_count(litesrc, keys):
    wide("700M", "700000000/3", "fir").save("plan.json")
    for length in (1, 20, 1003):
        np.save("in.npy", np.random.default_rng(0).uniform(-0.5, 0.5, length))
        run = litesrc("sim", "plan.json", "in.npy", "out.npy", "--json", *keys)
        assert (run.status, run.json["mismatches"]) == (0, 0)
        assert len(np.load("out.npy")) == math.ceil(length / 3)


@pytest.mark.parametrize("rates", [("700M", "700000000/3"), ("150M", "450M")])
def test_a_board_plays_and_captures_it(litesrc, tmp_path, rates):
    wide(*rates, "fir").save("plan.json")
    np.save("in.npy", np.random.default_rng(0).uniform(-0.5, 0.5, 503))
    assert litesrc("sim", "plan.json", "in.npy", "sim.npy", "--engine", "model").status == 0
    with served("plan.json", "--output-dir", tmp_path) as board:
        ctl = ["ctl", "--port", board["port"], "--json"]
        assert litesrc(*ctl, "run", "in.npy", "board.npy").status == 0
        assert litesrc(*ctl, "status").json["overflow"] == 0
    assert np.array_equal(np.load("board.npy"), np.load("sim.npy"))


@pytest.mark.parametrize(
    ("name", "keys"),
    [
        ("CICDecimator", {"ratio": 12}),
        ("FIRDecimator", {"ratio": 3, "with_csr": True}),
        ("FIRInterpolator", {"ratio": 3}),
        ("HalfbandDecimator", {}),
        ("Resampler", {"up": 3, "down": 5}),
        ("ArbitraryResampler", {"ratio": 1.2345, "attenuation": 40}),
        ("Mixer", {"frequency": 0.123, "sfdr": 50}),
    ],
)
def test_a_public_core_takes_the_beat_that_it_is_given(name, keys):
    def build(top):
        top.core = getattr(cores, name)(samples_per_clock=4, **keys)
        return top.core

    with ModuleBench(build) as bench:
        core = bench.core
        assert max(core.input_format.beat, core.output_format.beat) == 4
        lanes = core.input_format.with_beat(1).lanes
        samples = np.random.default_rng(0).integers(-9000, 9000, (1200, lanes))
        bench.set_traffic(valid=0.8, ready=0.8)
        output = bench.convert(samples).ravel()
    expected = core.model().process(samples).ravel()
    assert len(expected) - len(output) < 16 and np.array_equal(output, expected[: len(output)])


def test_every_value_that_saturates_in_a_wide_beat_is_counted():
    """64 flags a clock, which the counter sums in several steps."""
    keys = {"samples_per_clock": 32, "iq": True, "data_width": 8, "attenuation": 30}
    plan = planned("1.6G", "3.2G", stages="halfband", **keys)
    samples = np.repeat(np.random.default_rng(0).choice([-128, 127], (400, 2)), 4, axis=0)
    model = plan.model()
    expected = model.process(samples)
    with StreamBench(plan) as bench:
        assert np.array_equal(from_clear(bench)(samples), expected)
        assert bench.read("clipped") == model.clipped > 1000


def test_either_of_the_clock_and_the_beat_gives_the_other():
    spec = Spec(input_rate="1G", decimation=8, samples_per_clock=8)
    assert spec.clk_freq == 125_000_000
    assert Spec(input_rate="1G", decimation=8, clk_freq="150M").samples_per_clock == 7


@pytest.mark.parametrize(
    ("keys", "phrase"),
    [
        ({"clk_freq": "30M"}, "at 32 sample.* try clk_freq: 31.25 MHz$"),
        ({"samples_per_clock": 4}, "try clk_freq: 250 MHz, or samples_per_clock: 8"),
        ({"tracking": 100}, "with tracking"),
        ({"output_rate": "250M", "dither": "tpdf"}, "dither works on one sample a clock"),
        ({"stages": "nyquist 8"}, "a nyquist moves one sample a clock"),
        ({"structure": "farrow"}, "a farrow moves one sample a clock"),
        ({"stages": "cic 4 max_ratio=8, fir"}, "it has one ratio"),
    ],
)
def test_what_cannot_be_parallel_is_refused(keys, phrase):
    with pytest.raises(InputError, match=phrase):
        design_plan(Spec(**{"input_rate": "1G", "output_rate": "125M", "clk_freq": "125M"} | keys))
