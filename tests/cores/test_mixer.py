"""The mixer's forms; real sides; and a center for each channel."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from litesrc.software import Driver, InputError, Plan, Spec
from litesrc.software.dsp.spectra import as_signal, decibels, measure_tone
from litesrc.software.parameters.mixer import FIRST_PHASE, MixerParameters
from litesrc.software.stages.mixer.accuracy import table_gain, table_spur
from litesrc.software.stages.mixer.model import oscillator
from litesrc.targets.verilator.bench_bus import BenchBus
from litesrc.targets.verilator.stream_bench import StreamBench
from support import promise
from support.board import served
from support.gateware import from_clear, stream
from support.plans import example, noise, planned

CENTERS = (1_200_000, 2_345_000, -3_100_000)


def receivers(**keys):
    keys = {"iq": True, "center": CENTERS, "attenuation": 60, "stages": "cic 8, fir"} | keys
    return planned("8M", "250k", **keys)


@settings(max_examples=60)
@given(st.integers(4, 11), st.integers(8, 24), st.integers(0, 13), st.integers(0, 99))
def test_a_tables_error_is_within_its_bound(bits, width, fine, seed):
    sizes = {"table_bits": bits, "sine_width": width, "fine_bits": fine, "tdm_factor": 1}
    common = {"lanes": 2, "input_width": 12, "output_width": 16, "fixed": False}
    try:
        built = MixerParameters(**common, **sizes, iterations=0, gain_shifts=(), guard=0)
    except InputError:
        built = MixerParameters(
            **common, **sizes | {"fine_bits": 0}, iterations=0, gain_shifts=(), guard=0
        )
    phases = np.random.default_rng(seed).integers(1 << 32, size=20_000)
    cos, sin = oscillator(built, phases)
    ideal = np.exp(2j * np.pi * (phases - FIRST_PHASE) / 2**32) * table_gain(built)
    error = np.abs((cos + 1j * sin) / 2 ** (width - 1) / ideal - 1).max()
    assert table_spur(built) / 8 < error <= table_spur(built)
    assert max(np.abs(cos).max(), np.abs(sin).max()) < 1 << width - 1


FORMS = {
    "in turn": lambda: planned("48k", "12k", iq=True, center="5.3k"),
    "quarter turns": lambda: planned("48M", "12M", iq=True, center="-12M", fixed=True),
    "a table": lambda: planned(
        "48M",
        "3M",
        iq=True,
        real_input=True,
        center="7.3M",
        attenuation=45,
        fixed=True,
        max_luts=1900,
    ),
    "interpolated": lambda: planned(
        "48M", "3M", iq=True, center="7.3M", max_luts=4400, stages="cic, fir 4"
    ),
    "a CORDIC": lambda: planned("1M", "48M", iq=True, real_output=True, center="10.7M"),
}


@pytest.mark.parametrize("form", FORMS)
def test_the_planner_chooses_each_form_and_it_keeps_the_promise(form):
    plan = FORMS[form]()
    assert form in plan.stages[-plan.spec.interpolates].describe()
    with StreamBench(plan) as bench:
        samples = noise(plan, 600)
        assert np.array_equal(from_clear(bench)(samples), plan.model().process(samples))
    if not plan.spec.real_output:
        promise.assert_kept(plan, promise.on_model(plan), tones=3, outputs=2048)


def test_a_real_tone_and_its_complex_tone_have_the_same_amplitude():
    down, up = receivers(real_input=True), FORMS["a CORDIC"]()
    time = np.arange(1 << 17)
    tones = sum(0.3 * np.cos(2 * np.pi * (abs(c) + 20e3) / 8e6 * time) for c in CENTERS)
    output = down.model().process(np.rint(32768 * tones).astype(int))[100:] / 32768
    for channel, center in enumerate(CENTERS):
        signal = as_signal(output[:, 2 * channel : 2 * channel + 2], iq=True)
        found = measure_tone(signal, math.copysign(20e3, center) / 250e3)
        assert abs(decibels(found.amplitude / 0.3)) <= 0.05 and found.sfdr >= 60

    output = up.model().process(promise.tone(up.spec, 123e3, 2000))[2000:, 0] / 32768
    found = measure_tone(output, (float(up.center) + 123e3) / 48e6)
    assert abs(decibels(found.amplitude / promise.LEVEL)) <= 0.05 and found.sfdr >= 80


def test_transmitters_are_summed_with_headroom():
    plan = planned("250k", "8M", iq=True, center=CENTERS, attenuation=60)
    tone = promise.tone(Spec(input_rate="250k", output_rate="8M", iq=True), 20e3, 1500)
    model = plan.model()
    output = as_signal(model.process(np.tile(tone, 3))[2000:] / 32768, iq=True)
    assert (model.clipped, plan.spec.gain) == (0, pytest.approx(-9.54, abs=0.01))
    for center in CENTERS:
        found = measure_tone(output, (center + 20e3) / 8e6)
        assert abs(decibels(3 * found.amplitude / promise.LEVEL)) <= 0.05
    with StreamBench(plan) as bench:
        samples = noise(plan, 100)
        assert np.array_equal(from_clear(bench)(samples), plan.model().process(samples))


@pytest.mark.parametrize("keys", [{"real_input": True}, {"channels": 3, "clk_freq": "8M"}], ids=str)
def test_one_receiver_is_tuned_and_the_others_do_not_notice(keys, tmp_path):
    receivers(**keys).save(tmp_path / "plan.json")
    plan = Plan.load(tmp_path / "plan.json")
    samples = noise(plan, 6400, level=0.4)
    untouched = plan.model().process(samples)
    with StreamBench(plan) as bench:
        driver, before = Driver(BenchBus(bench)), stream(bench, samples[:3200])
        assert driver.tune("500k", channel=1) == Fraction(500_000)
        output = np.concatenate([before, stream(bench, samples[3200:])])
        assert driver.status()["center"] == pytest.approx([CENTERS[0], 500e3, CENTERS[2]])
        switch = int(bench.read("switched") / plan.spec.ratio)
        with pytest.raises(InputError, match="0 to 2"):
            driver.tune("1M", channel=3)
    assert np.array_equal(output[:, [0, 1, 4, 5]], untouched[:, [0, 1, 4, 5]])
    moved = replace(plan.stages[0], more_steps=(15 << 28, plan.stages[0].steps[2]))
    spec = plan.spec.replace(center=(CENTERS[0], "500k", CENTERS[2]))
    model, after = plan.model(), Plan(spec, (moved, *plan.stages[1:])).model()
    expected = [model.process(samples[:switch])]
    after.follow(model)
    assert np.array_equal(output, np.concatenate([*expected, after.process(samples[switch:])]))


def test_a_mono_recording_goes_through_sim_and_a_board(litesrc, tmp_path):
    np.save("in.npy", 0.5 * np.cos(2 * np.pi * 1.21 / 8 * np.arange(6400)))
    receivers(center="1.2M").save("complex.json")
    litesrc("sim", "complex.json", "in.npy", "out.npy").assert_refused("real_input")
    receivers(real_input=True).save("plan.json")
    assert litesrc("sim", "plan.json", "in.npy", "sim.npy", "--align").status == 0
    output = np.load("sim.npy")
    wanted = 0.5 * np.exp(2j * np.pi * 10e3 / 250e3 * np.arange(200))
    assert output.shape == (200, 3) and np.abs(output[:, 0] - wanted)[20:-20].max() < 0.005
    with served("plan.json", "--output-dir", tmp_path) as board:
        ctl = ["ctl", "--port", board["port"], "--json"]
        assert litesrc(*ctl, "run", "in.npy", "board.npy", "--align").status == 0
        tuned = litesrc(*ctl, "tune", "--center", "1M", "--channel", 2)
        assert tuned.json["center"][2] == 1_000_000
        litesrc(*ctl, "tune").assert_refused("tune --center HZ")
    assert np.array_equal(np.load("board.npy"), output)


@pytest.mark.parametrize(
    ("keys", "phrase"),
    [
        ({"center": "1M"}, "add iq: true, and real_input"),
        ({"iq": True, "real_input": True}, "needs iq and a center"),
        ({"iq": True, "center": "1M", "real_output": True}, "side at the higher rate"),
        ({"iq": True, "center": "1M,2M,3M", "channels": 2}, "one for each channel"),
        ({"iq": True, "center": ["1M", "5M"]}, "beyond half"),
        ({"iq": True, "center": "1,5M"}, "a comma is ambiguous"),
        ({"iq": True, "center": "1M,2M", "modes": "center=1M"}, "as many frequencies"),
    ],
)
def test_a_bad_center_is_refused(keys, phrase):
    with pytest.raises(InputError, match=phrase):
        Spec(input_rate="8M", output_rate="1M", **keys)


def test_four_hf_receivers_keep_the_promise_within_a_small_ecp5():
    plan = example("hf_receivers")
    assert plan.cost.multipliers <= 24 and plan.cost.block_rams <= 24
    assert plan.stages[2].tdm_factor > 1
    fastest = plan.modes[-1]
    for hertz in (101_003, 240_011):
        promise.assert_tone(fastest, lambda x: fastest.model().process(x)[:, :2], hertz, 2048)


def test_two_cics_reach_a_lock_in_amplifiers_ratio():
    plan = example("lock_in")
    assert [stage.kind for stage in plan.stages].count("cic") >= 2
    slower = planned("100M", "2k", stages="cic 250, cic 50, fir", attenuation=70)
    assert slower.spec.factor > 4096 * 4
    for hertz in (701, 1_203, 8_501, 400_307):
        promise.assert_tone(slower, promise.on_model(slower), hertz, 96)
