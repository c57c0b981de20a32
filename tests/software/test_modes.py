import json
from fractions import Fraction

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from litesrc.software import InputError, Spec, design_plan
from litesrc.software.plan.plan import parse_plan
from litesrc.software.planner.fit import fit
from support import promise
from support.plans import example, planned

FACTORS = st.sampled_from([2, 3, 4, 8, 10, 12, 25, 64, 100, Fraction(5, 4), Fraction(25, 3)])


@settings(max_examples=25, phases=[Phase.generate])
@given(
    st.lists(FACTORS, min_size=2, max_size=4, unique=True),
    st.sampled_from(["input_rate", "output_rate"]),
    st.lists(st.sampled_from([40, 60, 85]), min_size=4, max_size=4),
    st.sampled_from([None, 100_000]),
    st.sampled_from(["1M", "24M"]),
)
def test_any_modes_keep_their_promises_and_a_driver_finds_them_again(
    factors, lower, attenuations, center, high
):
    base = Spec(input_rate=high, output_rate=high, iq=True, center=center)
    modes = [
        {lower: base.input_rate / factor, "attenuation": attenuation}
        for factor, attenuation in zip(factors, attenuations, strict=False)
    ]
    plan = design_plan(base.replace(**modes[0], modes=modes[1:]))
    for mode in plan.modes:
        assert fit(mode.chain.spec, plan.hardware).stages == mode.stages
        promise.assert_kept(mode, promise.on_model(mode), tones=2, outputs=512)


@pytest.mark.parametrize("name", ["fm", "gsm", "gsm_paper", "halfband", "upconverter", "pdm"])
def test_a_plan_fits_its_own_gateware_as_it_is(name):
    assert fit(example(name).spec, example(name).hardware).stages == example(name).stages


def test_stages_are_bypassed_where_a_mode_needs_fewer():
    plan = planned("8M", "1M", structure="halfband", modes="output_rate=2M, output_rate=4M")
    assert [sum(stage.is_scalar for stage in mode.stages) for mode in plan.modes] == [0, 1, 2]


def test_modes_may_go_both_ways_on_a_resampler_and_share_its_memory():
    plan = planned("48k", "44.1k", modes="output_rate=96k, output_rate=8k")
    assert (plan.cost.multipliers, len(plan.stages)) == (1, 1)
    assert plan.cost.block_rams < 12


def test_the_clock_serves_the_fastest_mode_and_a_mask_gives_way_to_a_stopband():
    spec = Spec(
        input_rate="8M", output_rate="1M", mask="500k:40", modes="input_rate=80M stopband=1M"
    )
    assert [mode.clk_freq for mode in spec.all_modes()] == [80_000_000] * 2
    assert [mode.stopband for mode in spec.all_modes()] == [500_000, 1_000_000]


def test_modes_survive_their_file_and_cannot_be_edited_past_their_promise():
    stored = example("rtlsdr").to_dict()
    assert parse_plan(json.dumps(stored), "p.json") == example("rtlsdr")
    taps = stored["modes"][1]["stages"][0]["coefficients"]
    taps[37] = taps[-38] = taps[37] + 5000
    with pytest.raises(InputError, match="mode 1: the stages give"):
        parse_plan(json.dumps(stored), "p.json")
    del stored["modes"]
    with pytest.raises(InputError, match="mode 1 are missing"):
        parse_plan(json.dumps(stored), "p.json")


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"modes": [{"data_width": 8}]}, "mode 1: data_width is built into the gateware"),
        ({"modes": [{}, {"outputrate": 1}]}, "mode 2: unknown key .* output_rate"),
        ({"modes": [{"passband": "3M"}]}, "mode 1: passband 3 MHz does not fit"),
        ({"modes": ["2M"]}, "write it like"),
        ({"modes": [{}] * 64}, "limit is 64"),
        ({"modes": [{}], "fixed": True}, "fixed converter cannot change"),
        ({"modes": "output_rate=3M", "structure": "halfband"}, "mode 1: structure halfband"),
        ({"modes": "output_rate=16M", "structure": "fir"}, "both raise and lower"),
    ],
)
def test_bad_modes_are_refused(keys, cause):
    with pytest.raises(InputError, match=cause):
        design_plan(Spec(input_rate="8M", output_rate="1M", **keys))
