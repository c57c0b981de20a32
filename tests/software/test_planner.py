import re
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from litesrc.software import InputError, Spec, design_plan
from litesrc.software.planner import planner
from litesrc.software.spec.keys import METHODS
from support import promise
from support.plans import example, planned, resampler


@pytest.mark.parametrize("name", ["fm", "paper", "audio", "rtlsdr"])
def test_the_examples_keep_their_promise(name):
    promise.assert_kept(example(name), promise.on_model(example(name)))


@st.composite
def specs(draw):
    ratio = Fraction(draw(st.integers(1, 40)), draw(st.integers(1, 40)))
    lower = 1000 * min(1, ratio)
    passband = lower * Fraction(draw(st.integers(2, 46)), 100)
    return Spec(
        input_rate=1000,
        output_rate=1000 * ratio,
        passband=passband,
        stopband=draw(st.sampled_from([None, None, lower / 2, lower * 0.9])),
        input_band=draw(st.sampled_from([None, passband, (passband + 500) / 2])),
        attenuation=draw(st.integers(20, 100)),
        ripple=draw(st.sampled_from([0.01, 0.1, 1])),
        iq=draw(st.booleans()),
        data_width=20,
        structure="resampler",
    )


@settings(max_examples=40)
@given(specs())
def test_any_resampler_keeps_its_promise(spec):
    plan = design_plan(spec)
    promise.assert_kept(plan, promise.on_model(plan), tones=5, outputs=4096)


@pytest.mark.parametrize("method", METHODS)
def test_every_method_keeps_the_promise_and_none_beats_minimax(method):
    keys = {"passband": "20M", "input_band": "20M", "attenuation": 40, "ripple": 0.5}
    plan = resampler("80M", "50M", method=method, **keys)
    promise.assert_kept(plan, promise.on_model(plan))
    assert plan.cost.multipliers >= resampler("80M", "50M", **keys).cost.multipliers


def test_aliases_are_filtered_unless_input_band_says_not_to():
    narrow = example("fm")
    wide = resampler("87M", "51.2M", passband="21.75M", attenuation=95)
    levels = [promise.response(p, promise.on_model(p), 33.3e6).amplitude for p in (narrow, wide)]
    assert levels[0] > 0.1
    assert levels[1] < 10 ** (-95 / 20)


def test_spare_clocks_share_multipliers():
    counts = [
        resampler("1M", "800k", clk_freq=clock, iq=True).cost.multipliers
        for clock in ("1M", "2M", "8M", "40M")
    ]
    taps = resampler("1M", "800k", clk_freq="1M", iq=True).stages[0].taps
    assert counts == [2 * taps, taps, -(-taps // 5), 1]


def test_wide_words_cost_more_multipliers_unless_there_are_clocks_to_spare():
    def multipliers(**keys):
        return resampler("48k", "32k", data_width=18, attenuation=50, **keys).cost.multipliers

    assert multipliers(clk_freq="800k") == 1
    assert multipliers(clk_freq="800k", family="ice40") == 2
    assert multipliers(family="ice40") == 1


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"data_width": 8}, "output_width of 8 bits"),
        ({"attenuation": 140}, "output_width of 16 bits"),
        (
            {"input_rate": 10_000_019, "output_rate": 7_368_421, "phase": "minimum"},
            "limit is 4,096",
        ),
        (
            {"input_rate": "2.048M", "output_rate": "44.1k", "phase": "minimum"},
            "131,072 coefficients",
        ),
        ({"input_rate": "9M", "output_rate": "30k"}, "limit is 4,096"),
        ({"output_rate": "24k", "passband": "11.999k"}, "a sharpness of 400"),
        ({"input_rate": "48M", "output_rate": "40M", "channels": 32, "iq": True}, "multipliers"),
    ],
)
def test_a_refusal_names_its_limit_and_a_spec_that_works(keys, cause):
    spec = Spec(**{"input_rate": "48k", "output_rate": "32k", "structure": "resampler", **keys})
    with pytest.raises(InputError, match=cause) as refusal:
        design_plan(spec)
    suggestions = re.findall(r"(\w+): ([\d./]+(?: [kMG]?Hz)?)", str(refusal.value))
    assert suggestions
    for key, value in suggestions:
        assert design_plan(spec.replace(**{key: value})).achieved.attenuation > 50


@pytest.mark.parametrize(
    "keys", [{"output_rate": "48000.0000001"}, {"passband": "15.9999k"}, {"output_rate": 1e-5}]
)
def test_what_is_far_beyond_a_limit_is_refused_before_any_design(keys, monkeypatch):
    monkeypatch.delattr(planner, "build")
    with pytest.raises(InputError, match="limit"):
        design_plan(Spec(**{"input_rate": "48k", "output_rate": "32k", **keys}))


@pytest.mark.parametrize("rates", [("44.1k", "48k"), ("48k", "44.1k")])
def test_a_fixed_table_is_halved_by_symmetry_where_that_saves_block_rams(rates):
    stage = resampler(*rates, attenuation=96, fixed=True).stages[0]
    assert stage.mirrored
    assert len(stage.tables()[0]) <= 0.51 * stage.table.size
    assert not resampler("87M", "51.2M", fixed=True, attenuation=60).stages[0].mirrored


def test_more_ripple_never_costs_more():
    keys = {"passband": "125k", "attenuation": 70, "fixed": True}
    flat, loose = (planned("1.25M", "125M", ripple=each, **keys) for each in (0.5, 1))
    assert loose.cost.area <= flat.cost.area and loose.spec.ripple == 1
