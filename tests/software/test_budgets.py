"""Plans within a device, a count of resources or a delay."""

import re
from fractions import Fraction

import pytest
import yaml

from litesrc.software import InputError, Plan, Spec, design_plan
from litesrc.software.planner.fit import fit
from litesrc.targets.build import find_device

BY_100 = Spec(input_rate="10M", decimation=100)


def within(spec=BY_100, **keys):
    return design_plan(spec.replace(**keys))


def test_one_resource_is_traded_for_another():
    free, few_luts, few_rams = within(), within(max_luts=1650), within(max_block_rams=1)
    assert few_luts.cost.luts <= 0.8 * 1650 < free.cost.luts
    assert few_luts.cost.multipliers > free.cost.multipliers
    assert few_rams.cost.block_rams == 1 < free.cost.block_rams
    assert free.cost.area <= min(few_luts.cost.area, few_rams.cost.area)


def test_a_budget_that_is_met_anyway_changes_nothing():
    assert within(max_multipliers=100, device="LFE5U-85F").stages == within().stages


def test_a_budget_of_zero_is_a_budget():
    plan = within(passband="1k", attenuation=60, fixed=True, decimation=128, max_multipliers=0)
    assert plan.cost.multipliers == 0


def test_delay_is_bought_with_area():
    spec = Spec(input_rate="16M", decimation=16, clk_freq="16M")
    free = design_plan(spec)
    most = float(free.delay) - 0.5
    for limit in (most, f"{most}us"):
        plan = within(spec, max_delay=limit)
        assert plan.delay <= Fraction(str(most)) and plan.cost.area > free.cost.area


def test_a_retune_keeps_to_max_delay():
    plan = within(max_delay="150us", modes="input_rate=20M")
    with pytest.raises(InputError, match=r"its delay is \d+us, and max_delay is 150us"):
        fit(plan.spec.changed({"input_rate": "5M"}), plan.hardware)


@pytest.mark.parametrize(
    "keys",
    [
        {"max_multipliers": 0},
        {"max_block_rams": 0},
        {"max_luts": 900},
        {"max_delay": 4},
        {"device": "icebreaker", "channels": 8, "decimation": 4},
    ],
    ids=str,
)
def test_a_refusal_names_changes_that_work(keys):
    with pytest.raises(InputError, match=r"the nearest plan .*; try ") as refusal:
        within(**keys)
    for advice in str(refusal.value).partition("; try ")[2].split(", or "):
        within(**keys | yaml.safe_load(advice.replace(" and ", "\n")))


def test_attenuation_max_is_the_most_that_fits(tmp_path):
    spec = Spec(input_rate="48M", decimation=2, max_multipliers=3, attenuation="max")
    plan = design_plan(spec)
    assert plan.cost.multipliers <= 3 and plan.achieved.attenuation >= plan.spec.attenuation > 30
    with pytest.raises(InputError, match="max_multipliers is 3"):
        within(spec, attenuation=plan.spec.attenuation + 1)
    plan.save(tmp_path / "plan.json")
    assert Plan.load(tmp_path / "plan.json") == plan


def test_a_device_implies_its_family_and_holds_the_plan():
    plan = within(device="ice40up5k")
    assert (plan.spec.family, plan.fits) == ("ice40", ["iCE40UP5K"])
    assert find_device(plan.spec.device).holds(plan.cost)


@pytest.mark.parametrize(
    ("keys", "phrase"),
    [
        ({"device": "LFE5U-25"}, "did you mean LFE5U-25F"),
        ({"device": "ulx3s", "family": "ice40"}, "leave out family"),
        ({"max_luts": -1}, "max_luts: must be a whole number"),
        ({"max_delay": "1 Hz"}, "a time such as 1ms"),
    ],
)
def test_a_bad_budget_is_refused(keys, phrase):
    with pytest.raises(InputError, match=re.escape(phrase)):
        BY_100.replace(**keys)


def test_plan_says_what_it_fits_and_warns_of_what_cannot_be_built(litesrc):
    def plan(rate, *flags):
        return litesrc("plan", "--json", "--input-rate", rate, "--decimation", 4, *flags)

    small = plan("1M")
    assert (small.json["fits"][0], small.err) == ("LFE5U-12F", "")
    assert "does not run above about 175 MHz" in plan("1G").err
    large = plan("40M", "--family", "ice40", "--channels", 8)
    assert large.json["fits"] == [] and "fits no known ice40" in large.err
