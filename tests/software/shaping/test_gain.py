"""`gain` and `exact_dc`, on output samples."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from litesrc.software import InputError, Plan, Spec
from litesrc.software.dsp.dc_gain import branch_sums, quantize_branches, with_branch_sums
from litesrc.software.plan.hardware import Hardware
from litesrc.software.planner.fit import fit
from support import promise
from support.plans import limits, planned

RATES = [("1M", "10k"), ("10k", "1M"), ("48k", "44.1k"), ("32M", "1M"), ("1M", "3M"), ("5k", "5k")]


def settled(plan, value):
    count = int((plan.chain.settling + 400) / plan.spec.ratio) + 1
    return plan.model().process(np.full((count, plan.spec.lanes), value))[plan.chain.settling :]


def assert_exact(plan):
    spec, (lowest, highest) = plan.spec, limits(plan)
    for value in (lowest, highest, -1, *np.random.default_rng(1).integers(lowest, highest, 4)):
        assert np.all(settled(plan, value) == value << spec.output_width - spec.data_width), value


@settings(max_examples=60)
@given(st.integers(1, 9), st.integers(4, 12), st.integers(0, 1), st.booleans(), st.integers(9, 20))
def test_rounding_keeps_each_branch_sum_and_the_symmetry(phases, taps, less, symmetric, width):
    values = np.random.default_rng(taps).uniform(0.9, 1.1, phases * taps - less) / taps
    values = with_branch_sums((values + values[::-1]) / 2 if symmetric else values, phases, 1)
    words, fraction_bits = quantize_branches(values, width, phases)
    assert np.all(branch_sums(words, phases) == 1 << fraction_bits)
    assert np.abs(words - values * 2.0**fraction_bits).max() < 2
    assert np.abs(words).max() < 1 << width - 1
    assert not symmetric or np.array_equal(words, words[::-1])


@pytest.mark.parametrize(
    ("rates", "keys"),
    [
        *((rates, {}) for rates in RATES),
        (("1M", "10k"), {"stages": "cic 25, fir 4", "output_width": 24}),
        (("10k", "1M"), {"stages": "fir 4, cic 25", "data_width": 12, "output_width": 18}),
        (("8M", "1M"), {"structure": "halfband"}),
        (("48k", "32k"), {"phase": "minimum"}),
        (("1M", "500k"), {"structure": "ifir", "passband": "20k", "stopband": "40k"}),
    ],
)
def test_a_constant_comes_out_unchanged(rates, keys):
    plan = planned(*rates, exact_dc=True, **keys)
    assert_exact(plan)
    promise.assert_kept(plan, promise.on_model(plan), tones=2, outputs=2048)


def test_every_mode_and_a_retune_keep_it():
    plan = planned("1M", "10k", exact_dc=True, stages="cic, fir 2", modes="output_rate=25k")
    hardware = Hardware.from_dict(json.loads(json.dumps(plan.hardware.to_dict())))
    for mode in (*plan.modes, fit(Spec(input_rate="1M", decimation=74), hardware)):
        assert_exact(mode)


def test_a_plan_has_it_unasked_where_its_hardware_allows():
    plan = planned("48k", "12k")
    assert plan.to_dict()["exact_dc"] and "exact_dc" not in plan.hardware.keys
    assert_exact(plan)
    assert_exact(fit(plan.spec.changed({"output_rate": "16k"}), plan.hardware))
    pruned = planned("1M", "10k", stages="cic 16, resampler")
    assert settled(pruned, 30_000).mean() == pytest.approx(30_000, abs=0.5)


def test_a_stored_plan_that_claims_it_is_checked(tmp_path):
    stored = planned("48k", "12k", exact_dc=True).to_dict()
    words = stored["stages"][0]["coefficients"]
    words[len(words) // 2] += 8
    (tmp_path / "p.json").write_text(json.dumps(stored))
    with pytest.raises(InputError, match="do not have exact_dc: a constant can come out"):
        Plan.load(tmp_path / "p.json")


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"exact_dc": True, "gain": -1}, "cannot be had with gain"),
        ({"exact_dc": True, "tracking": 100}, "cannot be had with tracking"),
        ({"exact_dc": True, "iq": True, "center": "1k"}, "cannot be had with center"),
        ({"exact_dc": True, "structure": "farrow"}, "cannot be had with structure farrow"),
        ({"exact_dc": True, "stages": "polynomial"}, "a polynomial cannot have exact_dc"),
        (
            {"exact_dc": True, "output_rate": 736_843},
            "phases, and the limit is 4,096 with exact_dc",
        ),
        ({"gain": 3, "stages": "fir 2, halfband"}, "for gain, make it a fir"),
        ({"gain": 3, "structure": "farrow"}, "structure farrow has a gain of one"),
        ({"gain": -40}, "out of reach at an output_width of 16"),
        ({"gain": 100}, "gain"),
    ],
)
def test_refusals(keys, cause):
    with pytest.raises(InputError, match=cause):
        planned("4M", keys.pop("output_rate", "1M"), **keys)


@settings(max_examples=10)
@given(st.sampled_from([*RATES, (1_000_003, 736_843)]), st.floats(-18, 24))
def test_the_promise_is_relative_to_the_gain(rates, gain):
    plan = planned(*rates, gain=gain, attenuation=70)
    assert plan.to_dict()["gain"] == gain
    assert settled(plan, 1000).mean() == pytest.approx(1000 * 10 ** (gain / 20), rel=0.012)
    promise.assert_kept(plan, promise.on_model(plan), tones=2, outputs=2048)


@pytest.mark.parametrize(("rates", "gain"), [(("4M", "1M"), 40), (("1M", "4M"), -30)])
def test_a_large_gain_beside_a_mixer_takes_no_more_taps(rates, gain):
    keys = {"iq": True, "center": "700k", "data_width": 24, "stages": "fir"}
    plan = planned(*rates, gain=gain, **keys)
    assert plan.delay <= 1.1 * planned(*rates, **keys).delay
    promise.assert_kept(plan, promise.on_model(plan), tones=2, outputs=2048)


@pytest.mark.parametrize("rates", [("16M", "1M"), ("1M", "16M")])
def test_headroom_keeps_a_square_wave_from_clipping_anywhere(rates):
    for gain, clips in ((0, True), (-6, False)):
        plan = planned(*rates, gain=gain, stages="fir 2, fir 2, fir 4")
        model = plan.model()
        model.process(np.tile(np.repeat(limits(plan), 200), 4)[:, None])
        assert bool(model.clipped) == clips


def test_each_mode_has_its_own_gain():
    plan = planned("4M", "1M", modes="gain=-6, output_rate=2M gain=6")
    levels = [settled(mode, 8000).mean() for mode in plan.modes]
    assert levels == pytest.approx([8000, 4009.5, 15962], rel=0.006)


def test_on_sim_gain_still_scales_the_recording(litesrc):
    rates = ("--input-rate", "48k", "--output-rate", "12k")
    np.save("in.npy", np.full(800, 0.5))
    flags = ("--engine", "model", "--gain", -20, "--passband-gain", 6, "--plot", "p.png")
    assert litesrc("sim", *rates, "in.npy", "out.npy", *flags).status == 0
    assert np.load("out.npy")[-1] == pytest.approx(0.05 * 10 ** (6 / 20), rel=0.006)
    for flag in ("--gain", "--passband-gain"):
        assert litesrc("plan", *rates, flag, -3, "--json").json["gain"] == -3
    litesrc("ctl", "retune", "--gain", 3).assert_refused("--passband-gain")
