"""Constant taps as shifts and adds: the graph, the search for few digits, and the planner's use."""

import numpy as np
import pytest
from hypothesis import given, seed, settings
from hypothesis import strategies as st

from litesrc.software import InputError, Plan
from litesrc.software.parameters.common.adder_graph import AdderGraph, digit_count, signed_digits
from litesrc.software.stages.fir import designer
from support import promise
from support.plans import example, fir, planned

WORDS = st.integers(-5000, 5000) | st.sampled_from([0, 1, -1, 45, -45, 90])
MATRICES = st.integers(1, 12).flatmap(
    lambda n: st.lists(st.tuples(*[WORDS] * n), min_size=1, max_size=4).map(tuple)
)


@seed(0)
@settings(max_examples=100, deadline=None)
@given(WORDS)
def test_signed_digits_are_canonical(word):
    digits = signed_digits(word)
    assert sum((-1) ** negative << power for power, negative in digits) == word
    assert np.all(np.diff([power for power, _ in digits]) > 1)
    assert len(digits) == digit_count(word)


@seed(0)
@settings(max_examples=150, deadline=None)
@given(MATRICES, st.integers(1, 9), st.integers(0, 3), st.data())
def test_a_graph_gives_the_product_and_no_register_overflows(matrix, width, rounds, data):
    graph, highest = AdderGraph(matrix, width, rounds), (1 << width) - 1
    sample = st.sampled_from([0, highest]) | st.integers(0, highest)
    inputs = [data.draw(sample) for _ in matrix[0]]
    values = list(inputs)
    for node in graph.nodes[graph.inputs :]:
        total = 0
        for negative, shift, index in node.terms:
            assert graph.nodes[index].level == node.level - 1
            total += (values[index] ^ negative * ((1 << graph.nodes[index].width) - 1)) << shift
        assert total < 1 << node.width
        values.append(total)
    for row, (negative, shift, index) in zip(matrix, graph.outputs, strict=True):
        assert not negative and graph.nodes[index].level == graph.levels
        assert values[index] - graph.nodes[index].offset << shift == np.dot(row, inputs)


def test_a_subexpression_that_recurs_is_built_once():
    """17x + 34y is (x + 2y) x 17; and 5x + 10y, in another row, has the same x + 2y."""
    assert AdderGraph(((17, 34), (5, 10)), 8, 0).size.adders == 3
    matrix = ((0b1_0001_0001, 0b1_0001_0000_0001),)
    assert AdderGraph(matrix, 8, 1).size.adders < AdderGraph(matrix, 8, 0).size.adders


def test_the_search_takes_digits_from_the_rounded_taps(monkeypatch):
    def digits():
        keys = {"stages": "fir", "fixed": True, "max_multipliers": 0, "attenuation": 60}
        return sum(map(digit_count, planned.__wrapped__("8M", "4M", **keys).stages[0].coefficients))

    searched = digits()
    monkeypatch.setattr(designer, "with_few_digits", lambda search, kernel, **_: kernel)
    assert searched < 0.9 * digits()


@seed(0)
@settings(max_examples=8, deadline=None)
@given(
    factor=st.integers(2, 6),
    up=st.booleans(),
    attenuation=st.integers(30, 70),
    family=st.sampled_from(["ecp5", "ice40"]),
    exact_dc=st.booleans(),
)
def test_a_plan_with_no_multiplier_keeps_the_promise(factor, up, attenuation, family, exact_dc):
    keys = {"attenuation": attenuation, "family": family, "exact_dc": exact_dc}
    rates = [factor * 10**6, 10**6][:: -1 if up else 1]
    plan = planned(*rates, passband="300k", fixed=True, max_multipliers=0, max_block_rams=0, **keys)
    assert (plan.cost.multipliers, plan.cost.block_rams) == (0, 0)
    promise.assert_kept(plan, promise.on_model(plan), tones=4, outputs=2048)


def test_a_device_with_no_multiplier_holds_the_example(tmp_path):
    plan = example("hackrf")
    assert (plan.cost.multipliers, plan.cost.block_rams) == (0, 0) and "iCE40HX8K" in plan.fits
    promise.assert_kept(plan, promise.on_model(plan))
    plan.save(tmp_path / "plan.json")
    assert Plan.load(tmp_path / "plan.json") == plan


def test_adders_are_taken_only_where_they_are_cheaper_and_the_taps_are_constant():
    def multipliers(input_rate, **keys):
        return fir(input_rate, None, decimation=2, clk_freq="48M", **keys).cost.multipliers

    assert multipliers("48M", attenuation=40, fixed=True) == 0 < multipliers("48M", attenuation=40)
    assert multipliers("96k", attenuation=60, passband="22k", channels=8, fixed=True) == 1
    with pytest.raises(InputError, match=r"iCE40HX8K has room for 0.*fixed: true"):
        multipliers("48M", attenuation=40, device="iCE40HX8K")
