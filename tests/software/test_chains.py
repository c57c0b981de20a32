"""The planner's chains."""

import json
import re
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import Phase, event, given, settings
from hypothesis import strategies as st
from scipy import signal

from litesrc.software import InputError, Spec, design_plan, load_spec
from litesrc.software.dsp.spectra import decibels
from litesrc.software.plan.plan import parse_plan
from support import paths, promise
from support.damage import assert_refused_or_harmless
from support.plans import EXAMPLES, example, planned

FACTORS = st.one_of(
    st.sampled_from([2, 3, 5, 7, 13, 97, 251, 1009, 10_007]),
    st.integers(0, 60).map(lambda n: 2 * n + 1),
    st.sampled_from([4, 6, 16, 48, 100, 256, 1000, 6000, 20_000]),
    st.integers(5, 120).map(lambda n: Fraction(n + 1, n)),
    st.fractions(1, 200, max_denominator=12),
)


@st.composite
def specs(draw):
    factor = draw(FACTORS)
    rates = [Fraction(10**7), Fraction(10**7) / factor][:: draw(st.sampled_from([1, -1]))]
    lower = min(rates)
    passband = lower * Fraction(draw(st.sampled_from([1, 10, 25, 40, 45])), 100)
    mask = [[passband * 3 / 2, 20], [passband * 3, 45], [passband * 6, 85]]
    shape = [{}, {}, {"stopband": lower / 2}, {"stopband": lower * 3}, {"mask": mask}]
    keys = draw(st.sampled_from([*shape, {"input_band": passband}]))
    if draw(st.booleans()):
        tuned = draw(st.booleans()) and "input_band" not in keys
        keys |= {"iq": True, "center": -1_234_567 if tuned else None}
    return Spec(
        input_rate=rates[0],
        output_rate=rates[1],
        passband=passband,
        # The short record of a huge ratio cannot resolve the crowded spurs of a very weak filter.
        attenuation=draw(st.sampled_from([3, 15, 40, 70, 90, 110][2 * (factor > 300) :])),
        ripple=draw(st.sampled_from([0.005, 0.1, 3])),
        data_width=20,
        fixed=draw(st.booleans()),
        structure=draw(st.sampled_from([None, None, None, None, "cic", "fir", "halfband"])),
        **keys,
    )


@settings(max_examples=40, phases=[Phase.generate])  # Shrinking a failure takes minutes.
@given(specs())
def test_any_spec_is_kept_or_refused_with_a_reason(spec):
    try:
        plan = design_plan(spec)
    except InputError as error:
        event("refused")
        assert re.search(r"(limit|cannot do this).*; (try|leave)", str(error))
        assert spec.structure or max(spec.ratio.as_integer_ratio()) > 4096
        return
    factor = max(spec.ratio, 1 / spec.ratio)
    hertz, spur_margin, ripple_margin = paths.worst_tone(plan, 10 if factor > 300 else 60)
    assert min(spur_margin, ripple_margin) >= 0, hertz
    worst = promise.nudged(spec, hertz)
    if factor > 300:
        promise.assert_tone(plan, promise.on_model(plan), worst, 256 * max(1, int(spec.ratio)))
    else:
        promise.assert_kept(plan, promise.on_model(plan), tones=2, outputs=1024, extra=[worst])


@pytest.mark.parametrize("name", ["gsm", "gsm_paper", "halfband", "pdm", "upconverter"])
def test_the_figure_achieved_is_the_worst_of_all_paths(name):
    plan = example(name)
    claimed = plan.achieved.attenuation - plan.spec.attenuation
    found = paths.worst_tone(plan, 1500)[1]
    assert claimed <= found <= claimed + 6  # The claim also counts the spurs of rounding.


@pytest.mark.parametrize("factor", [*range(2, 66), 99, 125, 127, 255, 625])
@pytest.mark.parametrize("way", [1, -1], ids=["down", "up"])
def test_no_ratio_droops_drifts_in_gain_adds_dc_or_lets_aliases_in(factor, way):
    rates = (factor * 100_000, 100_000)[::way]
    plan = planned(*rates, clk_freq=factor * 100_000, attenuation=70)
    model, outputs = promise.on_model(plan), 512 * max(1, int(plan.spec.ratio))
    # The middle of the passband, its edge, and the first tone that a cutoff at Nyquist lets in.
    for hertz in (3123.4, 39_991.7, 60_004.3)[: 2 + (way == 1)]:
        promise.assert_tone(plan, model, hertz, outputs)

    count, settled = int((outputs * 4 + 2 * plan.delay) / plan.spec.ratio), int(2 * plan.delay) + 1
    steady = model(np.full(count, 20_000))[settled:]
    assert abs(decibels(steady.mean() / 20_000)) <= 0.05
    small = np.random.default_rng(factor).integers(-40, 41, count)
    # Whatever is not odd in the input is a bias.
    assert abs((model(small) + model(-small))[settled:].mean() / 2) < 0.05


def test_matlabs_by_48_case_takes_under_one_multiply_an_input():
    plan = planned("48M", "1M", passband=Fraction(10**7) / Fraction("30.72"), attenuation=90)
    assert plan.cost.multiplies_per_input <= 1.0
    promise.assert_kept(plan, promise.on_model(plan), tones=4, outputs=2048)


def test_kumars_filter_is_as_short_as_an_equiripple_one():
    assert len(example("kumar").stages[0].coefficients) < 101
    # The paper's 0.02 dB is a deviation, which is half of our peak-to-peak ripple.
    plan = design_plan(load_spec(EXAMPLES / "kumar.yml", ripple=0.04))
    assert len(plan.stages[0].coefficients) <= 83


def test_the_cascade_has_five_halfbands_as_good_as_remezs():
    stages = example("halfband").stages
    assert [stage.kind for stage in stages] == ["halfband"] * 5
    last = "halfband taps=71 coefficient_width=24"
    taps = planned("96k", "48k", passband="20k", attenuation=90, stages=last).stages[0].kernel
    theirs = signal.remez(len(taps), [0, 20, 28, 48], [1, 0], fs=96, grid_density=64)
    levels = [
        np.abs(signal.freqz(kernel, worN=np.linspace(28, 48, 2000), fs=96)[1]).max()
        for kernel in (taps, theirs)
    ]
    assert decibels(levels[0]) < decibels(levels[1]) + 0.5


def test_a_multiband_filter_is_shorter_and_its_free_bands_stay_bounded():
    keys = {"passband": "50k", "attenuation": 60, "stages": "fir"}
    lowpass, multiband = planned("16M", "1M", **keys), planned("16M", "1M", stopband="8M", **keys)
    kernel = multiband.stages[0].kernel
    assert len(kernel) < len(lowpass.stages[0].kernel)
    assert np.abs(signal.freqz(kernel, worN=8192)[1]).max() < 1.03
    for hertz in (950_100, 1_049_000, 4_001_234, 7_951_000):
        promise.assert_tone(multiband, promise.on_model(multiband), hertz, 2048)


def test_a_tone_and_its_image_do_not_clip_together():
    plan = planned("10M", "30M", attenuation=60, ripple=0.001, data_width=18)
    for hertz in np.linspace(4.05e6, 4.99e6, 12):
        model = plan.model()
        model.process(
            promise.tone(plan.spec, hertz, 300) * np.minimum(np.arange(300), 99)[:, None] // 99
        )
        assert model.clipped == 0


def test_much_ripple_does_not_clip_a_tone_near_full_scale():
    plan = planned("5M", "1M", ripple=6, attenuation=90)
    promise.assert_kept(plan, promise.on_model(plan), tones=12, outputs=2048)


def test_a_tone_stopped_to_one_step_is_not_rounded_up_past_its_limit():
    plan = planned("96k", "16k", passband="6.4k", attenuation=90, ripple=0.01)
    worst = promise.nudged(plan.spec, paths.worst_tone(plan, 1000)[0])
    promise.assert_kept(plan, promise.on_model(plan), tones=20, outputs=1024, extra=[worst])


def test_the_winner_is_cheapest_and_a_runner_up_can_be_asked_for():
    plan = planned("25M", "1M")
    assert len(plan.runners_up) == 3
    for other in plan.runners_up:
        rival = planned("25M", "1M", stages=other.stages)
        assert rival.cost.multipliers >= plan.cost.multipliers
        assert rival.cost == other.cost or not other.designed
        assert rival.cost.area >= 0.9 * plan.cost.area
    assert plan.cost.area <= planned("25M", "1M", stages="fir").cost.area


def test_a_slower_clock_gives_every_stage_its_budget():
    plans = [planned("8M", "1M", stages="halfband, fir", clk_freq=clock) for clock in ("8M", "64M")]
    assert plans[0].cost.multipliers > plans[1].cost.multipliers == 2
    assert plans[0].least_clk_freq <= 8e6 < plans[1].least_clk_freq <= 64e6


@pytest.mark.parametrize("structure", ["fir", "cic", "halfband"])
@pytest.mark.parametrize("rates", [("16M", "1M"), ("1M", "16M")])
def test_a_structure_can_be_forced(structure, rates):
    kinds = {stage.kind for stage in planned(*rates, structure=structure).stages}
    assert kinds == {structure} or (structure == "cic" and "cic" in kinds)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"structure": "halfband"}, "12, which is not a power of two"),
        ({"structure": "fir", "output_rate": "5M"}, "12/5, which is not a whole number"),
        ({"structure": "cic", "output_rate": "11M"}, "too wide for a CIC"),
        ({"stages": "cic 4, fir 2"}, "multiply to 8, but the rates differ by 12"),
        ({"stages": "cic, fir"}, "only one stage may leave out its ratio"),
        ({"stages": "cic 5, fir"}, "stage 1, a fir, would have the ratio 12/5"),
        ({"stages": "halfband 3, fir"}, "always 2"),
        ({"stages": "fir 24, resampler"}, "below the lower rate"),
        ({"stages": "fir taps=31"}, r"'fir 12 taps=31': it misses the promise by \d+"),
        ({"stages": "fir coefficient_width=6"}, "wider coefficients"),
        ({"stages": "fir 6, halfband taps=20"}, "try taps=23"),
        ({"stages": "cic 4 order=1, fir"}, "already let aliases into the passband"),
        ({"stages": "cic 6, halfband"}, "halfband cannot make up"),
        ({"stages": "cic"}, "the spec asks for 80 dB"),
        ({"stages": "cic 4 max_ratio=3, fir"}, "from min_ratio to max_ratio"),
        ({"stages": "fir taps=9000"}, "more taps than the limits allow"),
        ({"mask": [["1M", 130]]}, "130 dB is out of reach"),
    ],
)
def test_a_chain_that_cannot_work_is_refused_with_its_cause(keys, cause):
    with pytest.raises(InputError, match=cause):
        design_plan(Spec(**{"input_rate": "12M", "output_rate": "1M", **keys}))


@pytest.mark.parametrize("name", ["gsm_paper", "upconverter", "halfband", "pdm"])
def test_a_chain_survives_its_file(name):
    assert parse_plan(json.dumps(example(name).to_dict()), "p.json") == example(name)


def test_any_damage_to_a_chain_is_refused_or_harmless():
    def check(opened):
        hertz = float(opened.spec.passband) * 0.3141
        promise.assert_tone(opened, promise.on_model(opened), hertz, 256)

    plans = [example(name) for name in ("gsm_paper", "upconverter", "halfband")]
    assert_refused_or_harmless(plans, check, examples=250, least_share=0.1)


@pytest.mark.parametrize("rates", [("38.4M", "80M"), ("80M", "38.4M")])
def test_two_paths_that_land_on_one_frequency_are_added_up(rates):
    order = ["halfband", "resampler"][:: 1 if rates[0] == "38.4M" else -1]
    plan = planned(*rates, passband="17.28M", attenuation=70, stages=", ".join(order))
    tones = np.linspace(0, 17.28e6, 400) if plan.spec.ratio > 1 else np.linspace(21.12e6, 40e6, 400)
    worst = 0
    for hertz in tones[1:-1] * (1 + 1e-7):
        frequencies, gains = paths.components(plan, hertz)
        places = np.unique(np.rint(frequencies), return_inverse=True)[1]
        sums = np.bincount(places, gains)
        worst = max(worst, (np.delete(sums, places[0]) if plan.spec.ratio > 1 else sums).max())
    assert 70 <= plan.achieved.attenuation <= -20 * np.log10(worst)
