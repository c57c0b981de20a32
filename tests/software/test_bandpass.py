"""Bandpass specs, and the structures that the planner can choose for a converter's only filter."""

import json
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import Phase, event, given, settings
from hypothesis import strategies as st
from scipy import signal

from litesrc.software import InputError, Spec, design_plan
from litesrc.software.plan.plan import parse_plan
from litesrc.software.planner.fit import fit
from support import promise
from support.damage import assert_refused_or_harmless
from support.plans import example, noise, planned

RATES = {"input_rate": "48k", "output_rate": "8k"}


@pytest.mark.parametrize(
    "band",
    [
        *(["9k", "11k"], (9000, 11e3), np.array([9000, 11000])),
        *("[9k, 11k]", "9k:11k", "9k..11k", "9k,11k", "9 kHz, 11 kHz", "9000,11000"),
    ],
    ids=str,
)
def test_a_band_as_people_write_it(band):
    spec = Spec(**RATES, passband=band)
    assert (spec.passband_low, spec.passband, spec.zone) == (9000, 11000, 2)
    assert (spec.stopband_low, spec.stopband) == (7000, 13000)
    assert Spec(**json.loads(json.dumps(spec.to_dict()))) == spec


def test_a_band_from_zero_is_a_lowpass():
    assert Spec(**RATES, passband=[0, "3k"], stopband=[0, "4k"]) == Spec(
        **RATES, passband="3k", stopband="4k"
    )


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"passband": "1,5k"}, "a comma is ambiguous"),
        ({"passband": ["3k", "1k"]}, "must rise"),
        ({"passband": ["-1k", "1k"]}, "must rise, from zero"),
        ({"passband": ["7k", "11k"]}, r"meets 8 kHz.*try passband: \[8.4 kHz, 11 kHz\]"),
        ({"passband": ["8k", "11k"]}, "meets 8 kHz"),
        ({"passband": ["21k", "25k"]}, "does not fit in 48 kS/s"),
        ({"passband": ["9k", "11k"], "stopband": ["10k", "12k"]}, "outside passband"),
        ({"passband": ["9k", "11k"], "stopband": "8k"}, "outside passband"),
        ({"stopband": ["1k", "5k"]}, "has two edges"),
        ({"passband": ["9k", "11k"], "input_band": "10k"}, "below passband"),
        ({"passband": ["9k", "11k"], "mask": "12k:40"}, "mask is for a passband from zero"),
        ({"passband": ["9k", "11k"], "iq": True, "center": "1k"}, "center is for a passband"),
        ({"passband": ["9k", "11k"], "structure": "halfband"}, "a halfband is a lowpass"),
        ({"passband": ["9k", "11k"], "stages": "fir 3, halfband"}, "a halfband is a lowpass"),
        ({"passband": ["9k", "11k"], "stages": "fir 3, fir 2"}, "too near the lower rate"),
        ({"passband": ["8.001k", "11k"]}, "longer filter than the limits allow; try passband"),
        ({"stages": "fir 2, farrow 3"}, "must be the only one"),
        ({"stages": "farrow taps=7"}, "even number of taps"),
        ({"stages": "farrow taps=4 order=2"}, "give it more"),
        ({"stages": "frequency-sampling taps=100"}, "try taps=102"),
        ({"stages": "frequency-sampling alpha=2"}, "from 0 to under 1"),
        ({"output_rate": "32k", "structure": "farrow"}, "not a whole number"),
        (
            {"passband": ["8.5k", "9k"], "stopband": ["8.2k", "9.5k"], "structure": "farrow"},
            "mirror about the middle",
        ),
    ],
)
def test_what_cannot_work_is_refused_with_its_cause(keys, cause):
    with pytest.raises(InputError, match=cause):
        design_plan(Spec(**RATES | keys))


@st.composite
def specs(draw):
    factor = Fraction(draw(st.sampled_from([1, 2, 3, 5, 8, 16, 49, "3/2", "25/12"])))
    higher, zone = Fraction(2_400_000), draw(st.integers(0, int(factor) - 1))
    low, high = draw(st.sampled_from([(2, 8), (4, 6), (2, 3), (6, 8), (0, 7), (3, 10)]))
    if high == 10 and factor.denominator == 1:
        zone = int(factor) - 1

    def edges(spare):
        tenths = [10 * zone + low - spare, 10 * zone + high + spare]
        return [max(0, tenth) * higher / factor / 20 for tenth in tenths]

    rates = draw(st.permutations([higher, higher / factor]))
    return {
        "input_rate": rates[0],
        "output_rate": rates[1],
        "passband": edges(0),
        "stopband": draw(st.sampled_from([None, None, edges(2), edges(5)])),
        "attenuation": draw(st.sampled_from([30, 60, 85])),
        "ripple": draw(st.sampled_from([0.02, 0.5])),
        "structure": draw(st.sampled_from([None, "farrow", "frequency-sampling", "resampler"])),
    } | {name: draw(st.booleans()) for name in ("iq", "upright", "fixed")}


@settings(max_examples=70, phases=[Phase.generate])
@given(specs())
def test_any_band_is_kept_or_refused_with_a_reason(keys):
    try:
        plan = design_plan(spec := Spec(**keys))
    except InputError as error:
        event("refused")
        assert "fold onto itself" in str(error) or spec.structure in str(error)
        return
    promise.assert_kept(plan, promise.on_model(plan), tones=3, outputs=1024)


def test_a_plain_bandpass_filter_is_as_short_as_remezs():
    plan = planned("48M", "12M", passband="13M:17M", stages="fir", output_width=24)
    count = len(plan.stages[0].coefficients) - 2
    edges, weight = [0, 11, 13, 17, 19, 24], 0.0057 / 1e-4
    taps = signal.remez(count, edges, [0, 1, 0], weight=[weight, 1, weight], fs=48)
    frequencies, gains = signal.freqz(taps, worN=8192, fs=48)
    assert np.abs(gains[np.abs(frequencies - 15) >= 4]).max() > 0.9e-4


@pytest.mark.parametrize("rates", [("48M", "8k"), ("8k", "48M")])
def test_a_band_far_below_the_higher_rate_gets_a_chain(rates):
    plan = planned(*rates, passband="9k:11k", attenuation=60)
    assert plan.cost.multipliers == 1 and len(plan.stages) > 1
    promise.assert_kept(plan, promise.on_model(plan), tones=2, outputs=512)


@pytest.mark.parametrize(
    ("plan", "winner"),
    [
        (lambda: planned("48M", "12M", passband="13M:17M"), "fir"),
        (lambda: example("bandpass"), "farrow"),
        (lambda: example("narrowband"), "frequency-sampling"),
    ],
)
def test_each_structure_wins_somewhere(plan, winner):
    plan = plan()
    assert plan.stages[0].kind == winner
    for other in {"fir", "farrow"} - {winner, "farrow" * (winner == "frequency-sampling")}:
        assert design_plan(plan.spec.replace(structure=other)).cost.area > plan.cost.area


def test_the_order_and_length_found_are_the_least():
    spec = Spec(**RATES, passband="8.8k:11.2k", stopband="8k:12k", structure="farrow")
    (stage,) = design_plan(spec).stages
    for order, taps in ((stage.order - 1, stage.taps), (stage.order, stage.taps - 2)):
        with pytest.raises(InputError, match="give it more"):
            design_plan(spec.replace(structure=None, stages=f"farrow order={order} taps={taps}"))


def test_a_stopband_at_the_zones_edge_needs_a_general_filter():
    for passband, stopband, modulated in (("9k:11k", "8k:12k", True), ("2.4k", "4k", False)):
        keys = {"passband": passband, "stopband": stopband, "structure": "farrow"}
        (stage,) = planned("48k", "8k", **keys).stages
        assert (stage.general, stage.modulated) == (True, modulated)


def test_the_papers_objective_can_design_the_gateware():
    keys = {"passband": "12.5k", "stopband": "50k", "attenuation": 90, "ripple": 0.5}
    plan = planned("10.5M", "100k", stages="frequency-sampling taps=4200 alpha=1e-5", **keys)
    assert plan.stages[0].samples[:6] == (1 << 30,) * 6
    promise.assert_kept(plan, promise.on_model(plan), tones=2, outputs=1024)


def test_a_farrow_mode_that_does_not_fit_names_the_limit():
    plan = example("farrow")
    base = plan.spec.changed({})
    assert (
        fit(base.replace(output_rate="2.1M", passband="3.4M:3.9M"), plan.hardware).stages[0].zone
        == 3
    )
    for keys, limit in (
        ({"output_rate": "1.26M", "passband": "400k"}, "limits are 2 to 16"),
        ({"attenuation": 60}, "misses the promise by .* at the gateware's limit"),
        ({"passband": "7.56M:11M", "upright": True}, "cannot turn a band upright"),
        ({"output_rate": "11M", "passband": "4M"}, "within the limits"),
    ):
        with pytest.raises(InputError, match=limit):
            fit(base.replace(**keys), plan.hardware)


ALONE = {
    "farrow": {"passband": "9k:11k", "structure": "farrow"},
    "general": {"passband": "5k:7k", "stopband": "4k:8k", "structure": "farrow"},
    "lowpass": {"passband": "2.4k", "stopband": "4k", "structure": "farrow"},
    "sampling": {"passband": "1k", "structure": "frequency-sampling"},
    "sampling a band": {"passband": "9.9k:10.1k", "structure": "frequency-sampling"},
}


@pytest.mark.parametrize("width", [16, 32])
@pytest.mark.parametrize("rates", [("48k", "8k"), ("8k", "48k")])
@pytest.mark.parametrize("shape", ALONE)
def test_the_model_is_upfirdn_in_blocks_of_any_size(shape, rates, width):
    attenuation = 70 if width == 16 else 135
    plan = planned(*rates, data_width=width, channels=2, attenuation=attenuation, **ALONE[shape])
    (stage,), model = plan.stages, plan.model()
    samples = noise(plan, 1500, level=0.3)
    found = np.concatenate([model.process(part) for part in np.split(samples, [0, 1, 2, 9, 700])])
    expected = signal.upfirdn(stage.kernel, samples, stage.up, stage.down, axis=0)[: len(found)]
    assert len(found) == 1500 * plan.spec.ratio
    assert np.abs(found - expected).max() < (4 if width == 16 else 2**width * 10 ** (-135 / 20))
    assert abs((found - expected).mean()) < 0.1 or width == 32


@pytest.mark.parametrize(("shape", "share"), [("general", 0.04), ("sampling", 0.1)])
def test_any_damage_to_their_plans_is_refused_or_harmless(shape, share):
    plan = planned("48k", "8k", upright=True, attenuation=50, **ALONE[shape])
    assert parse_plan(json.dumps(plan.to_dict()), "plan") == plan

    def check(opened):
        promise.assert_kept(opened, promise.on_model(opened), tones=2, outputs=512)

    assert_refused_or_harmless([plan], check, examples=300, least_share=share)


@pytest.mark.parametrize("band", ["10k", "30k:40k"])
def test_one_bit_is_interpolated_to_full_scale(band):
    plan = planned("48k", "192k", data_width=1, attenuation=40, passband=band, stages="fir")
    (stage,), middle = plan.stages, float(plan.spec.passband + plan.spec.passband_low) / 2
    gain = signal.freqz(stage.kernel / 4, worN=[middle], fs=192e3)[1]
    assert abs(gain[0]) == pytest.approx(2, rel=0.006)


def test_a_farrow_lowpass_can_be_retuned_to_a_band():
    plan = planned("48k", "8k", structure="farrow")
    assert (
        fit(plan.spec.replace(passband="13k:15k", attenuation=75), plan.hardware).stages[0].zone
        == 3
    )
