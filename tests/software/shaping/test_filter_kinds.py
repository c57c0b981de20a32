"""Lth-band stages, windows and minimum phase in a converter."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal

from litesrc.software import InputError, Spec, design_plan
from litesrc.software.filters import design_filter
from support import promise
from support.plans import noise, nyquist, planned


@settings(max_examples=8)
@given(st.integers(3, 9), st.booleans(), st.integers(40, 90), st.sampled_from(["1M", "48M"]))
def test_an_lth_band_stage_keeps_the_promise_and_its_inputs(factor, rises, attenuation, clock):
    rates = (100_000, 100_000 * factor)[:: 1 if rises else -1]
    plan = nyquist(*rates, attenuation=attenuation, clk_freq=clock)
    promise.assert_kept(plan, promise.on_model(plan), tones=2, outputs=2048)
    if rises:
        samples = noise(plan, 100)
        passed = plan.model().process(samples)[int(plan.delay) :: factor]
        assert np.array_equal(passed, samples[: len(passed)])


@pytest.mark.parametrize(
    ("kind", "up", "down", "order"),
    [("nyquist", 1, 4, 94), ("nyquist", 4, 1, 90), ("fir", 4, 1, 94)],
)
def test_your_own_lth_band_taps_cost_a_product_for_each_pair_that_is_not_zero(
    kind, up, down, order
):
    taps = design_filter(method="nyquist-kaiser", factor=4, order=order, rolloff=0.2).taps
    stages = [{"kind": kind, "coefficients": taps}]
    plan = design_plan(Spec(input_rate=down * 10**6, output_rate=up * 10**6, stages=stages))
    assert plan.cost.multiplies_per_input * down == 37
    samples = noise(plan, 400, level=0.4)
    exact = signal.upfirdn(np.pad(taps, (94 - order) // 2) * up, samples[:, 0], up, down)
    output = plan.model().process(samples)[:, 0]
    assert np.abs(output - exact[: len(output)]).max() < 1.5


@pytest.mark.parametrize(
    ("stages", "cause"),
    [
        ("nyquist taps=90", "try taps=95"),
        ("nyquist 1, fir", "its ratio is 2 or more"),
        ([{"kind": "nyquist", "coefficients": [1, 2, 3, 4, 5, 4, 3, 2, 1]}], "name this stage fir"),
    ],
)
def test_what_is_no_lth_band_filter_is_refused(stages, cause):
    with pytest.raises(InputError, match=cause):
        design_plan(Spec(input_rate="4M", output_rate="1M", stages=stages))


@pytest.mark.parametrize(("method", "most"), [("hamming", 101), ("blackman", 140), ("kaiser", 111)])
def test_kumars_filter_by_a_window(method, most):
    keys = {"passband": 800, "stopband": 1000, "ripple": 0.03, "attenuation": 50}
    plan = planned("6k", "2k", method=method, **keys)
    assert plan.stages[0].taps <= most
    promise.assert_kept(plan, promise.on_model(plan), tones=3, outputs=2048)


def test_minimum_phase_is_as_short_as_the_toolbox_makes_it():
    plan = planned("48k", "12k", phase="minimum")
    assert plan.stages[0].taps <= 60
    promise.assert_kept(plan, promise.on_model(plan), tones=3, outputs=2048)
