"""The resampler for any ratio: its model, its proof and its place in the planner."""

import json
import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from numpy.polynomial.polynomial import polyval

from litesrc.software import InputError, Spec, design_plan
from litesrc.software.plan.plan import parse_plan
from litesrc.software.planner.fit import fit
from litesrc.software.stages.polynomial.phase import ExactPhase, ratio_of_step, step_registers
from support import paths, promise
from support.damage import assert_refused_or_harmless
from support.plans import example, noise, planned, polynomial

RATIOS = st.fractions(Fraction(1, 500), 500, max_denominator=8_000_000)


def kinds(plan):
    return [stage.kind for stage in plan.stages]


@given(RATIOS, st.lists(st.integers(0, 300), max_size=8))
def test_every_output_falls_where_the_exact_ratio_puts_it(ratio, blocks):
    pace, places = ExactPhase(ratio), []
    for end in np.cumsum(blocks).tolist():
        places += pace.places_before(end << 32).tolist()
        assert len(places) == math.ceil(end * ratio)
    for number in range(0, len(places), 97):
        assert abs(places[number] - number * 2**32 / ratio) < 1
    assert ratio_of_step(**step_registers(ratio)) == ratio


def test_the_count_is_exact_after_a_hundred_million_inputs():
    ratio = example("any_ratio").spec.ratio
    pace, count = ExactPhase(ratio), 0
    for _ in range(1000):
        count += len(pace.places_before(100_000 << 32))
        pace.place -= 100_000 << 32
    assert count == math.ceil(10**8 * ratio) == 73_684_071


@pytest.mark.parametrize("name", ["any_ratio", "studio"])
def test_the_model_is_the_convolution_with_its_kernel(name):
    plan = example(name)
    stage, samples = plan.stages[0], noise(plan, 400, level=0.3)
    model = plan.model()
    given = np.concatenate([model.process(part) for part in np.split(samples, [0, 1, 7, 7, 250])])

    times = np.array([float(number / stage.ratio) for number in range(len(given))])
    ages = (times[:, None] - np.arange(len(samples))) * stage.segments
    half = stage.taps * stage.segments // 2
    mirrored = np.where(ages >= half, 2 * half - ages - 1e-9, ages)
    pieces = np.clip(np.floor(mirrored), 0, half - 1).astype(int)
    words = np.reshape(stage.coefficients, (stage.order + 1, half))[:, pieces]
    kernel = polyval(2 * (mirrored - pieces) - 1, words, tensor=False) * (mirrored >= 0)
    error = given - kernel @ samples / 2.0**stage.fraction_bits
    assert np.abs(error).max() < 1.5
    assert abs(error.mean()) < 0.05


def test_samples_of_32_bits_do_not_overflow_the_model():
    plan = polynomial("44.1k", "48k", data_width=32, attenuation=150)
    assert plan.stages[0].sum_width > 64
    promise.assert_kept(plan, promise.on_model(plan), tones=2, outputs=2048)


@pytest.mark.parametrize("name", ["any_ratio", "studio"])
def test_the_figure_achieved_holds_for_the_continuous_kernel(name):
    plan = example(name)
    _, spur_margin, ripple_margin = paths.worst_tone(plan, 200)
    # It allows for two images that land on each other.
    assert spur_margin >= plan.achieved.attenuation - plan.spec.attenuation + 5.9
    assert ripple_margin >= 0


@st.composite
def specs(draw):
    lower = draw(st.sampled_from([44_100, 1_000_003, 7_368_421]))
    higher = round(lower * draw(st.sampled_from([1.00002, 1.37, 2.5, 6.1]))) | 1
    rates = [lower, higher][:: draw(st.sampled_from([1, -1]))]
    passband = lower * Fraction(draw(st.sampled_from([5, 25, 40, 45])), 100)
    shape = [{}, {}, {"stopband": Fraction(lower, 2)}, {"input_band": passband}]
    shape += [{"mask": [[passband * 3 / 2, 20], [passband * 3, 85]]}, {"iq": True, "center": 999}]
    return Spec(
        input_rate=rates[0],
        output_rate=rates[1],
        passband=passband,
        attenuation=draw(st.sampled_from([20, 60, 90, 120])),
        ripple=draw(st.sampled_from([0.005, 0.1, 1])),
        data_width=24,
        fixed=draw(st.booleans()),
        family=draw(st.sampled_from(["ecp5", "ice40"])),
        **draw(st.sampled_from(shape)),
    )


@settings(max_examples=12, phases=[Phase.generate])
@given(specs())
def test_any_ratio_keeps_its_promise(spec):
    plan = design_plan(spec)
    hertz, spur_margin, ripple_margin = paths.worst_tone(plan, 30)
    assert min(spur_margin, ripple_margin) >= 0, hertz
    worst = promise.nudged(spec, hertz)
    promise.assert_kept(plan, promise.on_model(plan), tones=2, outputs=2048, extra=[worst])


def test_a_band_in_a_higher_zone_goes_to_any_rate():
    plan = planned("10M", 2_000_003, passband="2.2M:2.8M", attenuation=70)
    assert kinds(plan) == ["polynomial"]
    promise.assert_kept(plan, promise.on_model(plan), tones=3, outputs=2048)


def test_the_planner_chooses_by_cost():
    audio = {"passband": "20k", "ripple": 0.01, "attenuation": 130, "data_width": 24}
    table, chosen = (planned("44.1k", "48k", structure=s, **audio) for s in ("resampler", None))
    assert (kinds(table), kinds(chosen)) == (["resampler"], ["polynomial"])
    assert chosen.cost.area < 0.9 * table.cost.area
    assert kinds(example("fm")) == ["resampler"]


@pytest.mark.parametrize("keys", [{"structure": "resampler"}, {"stages": "resampler"}])
def test_a_resampler_with_too_many_phases_gets_polynomials(keys):
    assert kinds(planned("48k", 48_001, **keys)) == ["polynomial"]


@pytest.mark.parametrize("rates", [("40M", 48_007), (48_007, "40M")])
def test_a_large_ratio_is_left_to_a_chain(rates):
    plan = planned(*rates)
    assert kinds(plan)[0 if plan.spec.ratio > 1 else -1] == "polynomial"
    assert len(plan.stages) > 1
    assert min(paths.worst_tone(plan, 20)[1:]) >= 0


def test_one_gateware_runs_ratios_that_were_never_listed():
    built = example("studio")
    plan = fit(built.chain.spec.replace(output_rate=47_011, modes=None), built.hardware)
    assert plan.hardware.stages == built.hardware.stages
    promise.assert_kept(plan, promise.on_model(plan), tones=2, outputs=2048)
    with pytest.raises(InputError, match="the gateware's limit"):
        fit(built.chain.spec.replace(passband="21.5k", modes=None), built.hardware)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"output_rate": "48000.0000001"}, r"limit is 4,294,967,295; try output_rate"),
        ({"phase": "minimum"}, "limit is 4,096 with this method or phase"),
        ({"method": "hann"}, "limit is 4,096 with this method or phase"),
        ({"output_rate": 11_001, "stages": "polynomial, fir 2"}, "stage at the lower rate"),
        ({"stages": "polynomial taps=8"}, "the gateware's limit"),
        ({"stages": "polynomial order=7"}, "its order is at most 6"),
        ({"tracking": 0}, "between 0.01 and 10000 ppm"),
        ({"tracking": True}, "not a number of ppm; write it like 100"),
        ({"tracking": 100, "phase": "minimum"}, "tracking cannot be had with phase minimum"),
        ({"tracking": 100, "structure": "fir"}, "tracking cannot be had with structure fir"),
        ({"tracking": 100, "passband": "2k:8k"}, r"with a \[low, high\] passband"),
        ({"tracking": 100, "output_rate": "24k", "stages": "fir"}, "must be a polynomial"),
        ({"tracking": 100, "clk_freq": 48_001}, "try clk_freq"),
        ({"tracking": 10_000, "passband": "23.5k"}, "too near half of output_rate"),
        ({"modes": "tracking=100"}, "built into the gateware"),
    ],
)
def test_what_cannot_work_is_refused_with_its_cause(keys, cause):
    with pytest.raises(InputError, match=cause):
        design_plan(Spec(**{"input_rate": "48k", "output_rate": 48_001, **keys}))


@pytest.mark.parametrize("text", [100, 100.0, "100", "1e2", "100 ppm", "100PPM", "±100", "+/-100"])
def test_a_tolerance_is_read_as_people_write_it(text):
    assert Spec(input_rate=1, output_rate=1, tracking=text).tracking == 100


def test_any_damage_to_the_stage_is_refused_or_harmless():
    plan = planned("48k", "48k", tracking=100)
    assert parse_plan(json.dumps(plan.to_dict()), "p.json") == plan

    def check(opened):
        promise.assert_tone(opened, promise.on_model(opened), 7001.3, 256)

    assert_refused_or_harmless([plan], check, examples=150, least_share=0.15)
