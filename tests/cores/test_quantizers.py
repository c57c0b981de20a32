"""Dither, and the 1-bit modulator. test_contract.py holds both cores to their models."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal

from litesrc.cores.config.shadow import Settings
from litesrc.cores.sigma_delta import SigmaDeltaCore
from litesrc.cores.stage.core import Context, restart_on_reset
from litesrc.cores.stream.formats import Format
from litesrc.cores.vendor.technology import technology_for
from litesrc.software import Driver, InputError, Plan, Spec, design_plan
from litesrc.software.dsp.spectra import decibels, measure_tone
from litesrc.software.parameters.quantizers import RequantizerParameters
from litesrc.software.recordings import formats
from litesrc.software.recordings.recording import Layout, Request
from litesrc.software.simulation.clocks import Clocks, Flaws
from litesrc.software.simulation.tracking import TrackedModel
from litesrc.software.stages.requantizer.model import RequantizerModel
from litesrc.targets.verilator.bench_bus import BenchBus
from litesrc.targets.verilator.engine import TimedBench
from litesrc.targets.verilator.stream_bench import StreamBench
from support.gateware import ModuleBench, from_clear
from support.plans import example, noise, planned
from support.tones import band_noise, sine

AUDIO = {"data_width": 24, "output_width": 16, "passband": "20k", "attenuation": 100}


def requantizer(shaping, lanes=1, dropped=8):
    widths = {"input_width": 16 + dropped, "output_width": 16}
    return RequantizerParameters(lanes=lanes, iq=False, fixed=False, shaping=shaping, **widths)


def test_a_tone_under_one_step_keeps_its_level_and_has_no_harmonics():
    faint = sine(997, 96_000, 1 << 17, 10 ** (-100 / 20))
    assert not planned("96k", "48k", **AUDIO).model().process(faint).any()
    plan = planned("96k", "48k", **AUDIO, dither="tpdf")
    with StreamBench(plan) as bench:
        output = from_clear(bench)(faint)
    assert np.array_equal(output, plan.model().process(faint))
    values, frequency = output[200:, 0] / 2**15, 997 / 48_000
    tone = measure_tone(values, frequency)
    assert decibels(tone.amplitude) == pytest.approx(-100, abs=0.2)
    harmonics = [measure_tone(values, k * frequency).amplitude for k in range(2, 20)]
    assert max(harmonics) < 3 * np.sqrt(np.mean(tone.rest**2)) < 0.1 * tone.amplitude
    assert decibels(band_noise(values, frequency, 20 / 48)) == pytest.approx(plan.noise, abs=0.2)


@pytest.mark.parametrize("level", [0, 37, 128, -64])
def test_tpdf_error_is_unbiased_and_white_with_one_power_at_any_level(level):
    errors = RequantizerModel(requantizer(0, lanes=2)).process(np.full((1 << 18, 2), level))
    errors = errors - level / 256
    assert np.abs(errors.mean(axis=0)).max() < 0.003
    assert errors.var(axis=0) == pytest.approx(0.25, rel=0.01)
    assert abs(np.corrcoef(errors.T)[0, 1]) < 0.01
    _, density = signal.welch(errors[:, 0], nperseg=64, detrend=False)
    assert np.ptp(10 * np.log10(density[1:-1])) < 0.6


@settings(max_examples=20)
@given(st.integers(1, 8), st.integers(0, 99), st.integers(0, 300))
def test_shaping_is_a_textbook_error_feedback_loop_in_blocks_of_any_size(dropped, seed, cut):
    p, step = requantizer(2, dropped=dropped), 1 << dropped
    samples = np.random.default_rng(seed).integers(-step << 14, step << 14, (300, 1))
    bits = [p.seed(0) >> n & 1 for n in range(31)]
    while len(bits) < 300 * p.random_bits:
        bits.append(bits[-31] ^ bits[-28])
    errors, expected = [0, 0], []
    for value, word in zip(samples[:, 0], np.reshape(bits, (300, -1)), strict=True):
        uniform = word[:-1].reshape(2, -1) @ (1 << np.arange(dropped))
        wanted = value - 2 * errors[-1] + errors[-2]
        expected.append((wanted + uniform.sum() + word[-1] - step // 2) // step)
        errors.append(expected[-1] * step - wanted)
    model = RequantizerModel(p)
    output = np.concatenate([model.process(samples[:cut]), model.process(samples[cut:])])
    assert output[:, 0].tolist() == expected


def test_shaping_moves_the_noise_out_of_an_oversampled_passband():
    plain, shaped = (planned("48k", "384k", **AUDIO, dither=name) for name in ("tpdf", "shaped"))
    output = shaped.model().process(sine(997, 48_000, 1 << 14, 0.001))[2000:, 0] / 2**15
    measured = decibels(band_noise(output, 997 / 384_000, 20 / 384))
    assert measured == pytest.approx(shaped.noise, abs=0.5)
    assert measured < plain.noise - 25


def test_dither_lifts_the_limit_that_rounding_puts_on_attenuation():
    keys = AUDIO | {"output_width": 8, "attenuation": 80}
    with pytest.raises(InputError, match="out of reach at an output_width of 8"):
        planned("96k", "48k", **keys)
    output = planned("96k", "48k", **keys, dither="tpdf").model().process
    tone = measure_tone(output(sine(12_000, 96_000, 1 << 20, 0.89))[200:, 0] / 128, 0.25)
    assert tone.sfdr > 80


def test_a_dithered_plan_is_stored_and_retuned_either_way(tmp_path):
    keys = {"attenuation": 60, "output_width": 12, "dither": "shaped", "clk_freq": "8M"}
    planned("400k", "500k", modes="input_rate=600k", **keys).save(tmp_path / "plan.json")
    plan = Plan.load(tmp_path / "plan.json")
    with StreamBench(plan) as bench:
        for rate in ("600k", "625k"):
            mode = Driver(BenchBus(bench)).retune(input_rate=rate, attenuation=50)
            assert mode.stages[-1].kind == "requantizer"
            samples = noise(mode, 500, level=0.5)
            assert np.array_equal(from_clear(bench)(samples), mode.model().process(samples))
        with pytest.raises(InputError, match="built with dither shaped"):
            Driver(BenchBus(bench)).retune(plan.modes[0].spec.replace(dither="tpdf", modes=None))


def test_one_bit_has_100_db_of_sinad_at_full_scale_and_recovers_from_a_square_wave():
    plan = example("one_bit_dac")
    square = np.sign(sine(500.3, 48_000, 500, 1, lanes=2)) * (2**23 - 1)
    with StreamBench(plan) as bench:
        for hertz in (1001, 19_000):
            samples = np.concatenate([square, sine(hertz, 48_000, 2200, 1, lanes=2)])
            bits = from_clear(bench)(samples)
            values, frequency = 2.0 * bits[-1 << 17 :, 1] - 1, hertz / 3_072_000
            level = measure_tone(values, frequency).amplitude
            assert decibels(level) == pytest.approx(plan.gain, abs=0.05)
            assert decibels(level / band_noise(values, frequency, 20 / 3072)) >= 100
    assert plan.to_dict()["gain"] == pytest.approx(-6.02, abs=0.01)


@pytest.mark.parametrize(("bits", "order"), [(10, 2), (14, 3), (17, 4), (24, 5)])
def test_the_order_follows_the_input_and_its_noise_is_as_foretold(bits, order):
    keys = {"passband": "20k", "attenuation": 50, "ripple": 0.2, "data_width": bits}
    plan = planned("48k", "3.072M", output_width=1, **keys)
    stage, frequency = plan.stages[-1], 3001 / 3_072_000
    tone = sine(3001, 3_072_000, 1 << 16, 15 / 16 * 2.0 ** (stage.input_width - 24))
    values = 2.0 * stage.model().process(tone)[:, 0] - 1
    assert stage.order == order
    assert -3 < decibels(band_noise(values, frequency, 20 / 3072) / 0.5) - plan.noise < 0.5


@settings(max_examples=12)
@given(st.integers(2, 600), st.floats(0, 1), st.integers(0, 99))
def test_no_input_leaves_the_modulator_unstable(period, randomness, seed):
    """Its own input is driven from limit to limit, which no filter before it would do."""
    stage, rng = example("one_bit_dac").stages[-1], np.random.default_rng(seed)
    limit, model = 1 << stage.input_width - 1, stage.model()
    high = (np.arange(3000) // (period / 2) % 2 == 0) ^ (rng.random(3000) < randomness**4)
    model.process(np.tile(np.where(high, limit - 1, -limit)[:, None], 2))
    model.process(np.full((300, 2), limit // 2))
    overloads, bits = model.clipped, model.process(np.full((3000, 2), limit // 2))
    assert model.clipped == overloads
    assert np.average(2 * bits[:, 0] - 1, weights=np.hanning(3000)) == pytest.approx(4 / 15, 1e-4)


@pytest.mark.parametrize("cycles", [1, 2])
def test_an_overload_restarts_the_integrators_as_in_the_model(cycles):
    """With too little feedback, a full-scale input is more than the output can follow."""
    stage = example("one_bit_dac").stages[-1]
    stage = replace(stage, feedback=(stage.feedback[0] // 2, *stage.feedback[1:]), cycles=cycles)

    def build(top):
        fixed = Settings(None, technology_for("generic", primitives=False), "sys")
        top.core = core = SigmaDeltaCore(stage, stage.preset, Context(Format(2, 2), fixed))
        restart_on_reset(core, core.restart)
        return core

    swell = np.linspace(0, 2 ** (stage.input_width - 1) - 1, 3000).astype(int)
    samples, model = np.column_stack([swell, -swell[::-1]]), stage.model()
    with ModuleBench(build) as bench:
        bench.set_traffic(valid=0.8, ready=0.8)
        assert np.array_equal(bench.convert(samples), model.process(samples))
    assert model.clipped > 10


def test_one_bit_between_two_clocks_is_silent_until_it_locks():
    plan = planned("44.1k", "1411.2k", output_width=1, tracking=500, attenuation=50, clk_freq="6M")
    given = noise(plan, 1600, level=0.5), *Clocks(plan.spec, Flaws(drift=300)).edges(1600)
    model = TrackedModel(plan)
    with StreamBench(plan) as bench:
        output = TimedBench(bench).process(*given)
    assert np.array_equal(output, model.process(*given))
    turns = np.arange(len(output)) % 2
    assert 0 < model.muted <= np.argmax(output[:, 0] != turns) < model.muted + 20


@pytest.mark.parametrize("name", ["pdm", "pdm-lsb", "bits", "dsf", "npy", "wav"])
def test_sim_writes_bits_that_read_back(litesrc, tmp_path, name):
    plan = example("one_bit_dac")
    plan.save(tmp_path / "plan.json")
    samples = noise(plan, 530, level=0.5)
    np.save("in.npy", samples / 2**23)
    assert litesrc("sim", "plan.json", "in.npy", f"out.{name}", "--engine", "model").status == 0
    recording = formats.read_recording(
        tmp_path / f"out.{name}", name, Request(Layout(2, iq=False), width=1)
    )
    values = np.concatenate(list(recording.blocks(1 << 20)))
    assert values == pytest.approx(2 * plan.model().process(samples) - 1, abs=1e-4)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"output_rate": "192k"}, "too little oversampling"),
        ({"attenuation": 135}, r"or try attenuation: 12\d$"),
        ({"dither": "tpdf"}, "shapes its own noise"),
        ({"structure": "halfband"}, "headroom"),
        ({"iq": True, "center": "1M"}, "quiet only near zero"),
        ({"output_width": 32, "dither": "tpdf"}, "try output_width: 24"),
        ({"output_width": 16, "dither": "tpdf", "exact_dc": True}, "adds noise to a constant"),
        ({"output_width": 16, "dither": "triangular"}, "dither: 'triangular'"),
    ],
    ids=str,
)
def test_what_cannot_be_had_is_refused_with_its_cause(keys, cause):
    spec = {"input_rate": "48k", "output_rate": "3.072M", "output_width": 1}
    with pytest.raises(InputError, match=cause):
        design_plan(Spec(**spec | keys))
