import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from litesrc.software import InputError
from litesrc.software.dsp.rounding import round_half_even
from litesrc.software.stages.tapped.model import PolyphaseModel
from support.plans import example, noise, resampler

PLANS = [
    lambda: example("fm"),
    lambda: example("rtlsdr"),
    lambda: example("audio", structure="resampler"),
    lambda: resampler(50, 3, attenuation=40, output_width=10),
    lambda: resampler(1, 7, data_width=8, output_width=30),
]


@pytest.mark.parametrize("make", PLANS)
def test_the_model_is_upfirdn_rounded(make):
    plan = make()
    spec, stage, samples = plan.spec, plan.stages[0], noise(plan, 3001)
    exact = signal.upfirdn(stage.kernel, samples.astype(float), stage.up, stage.down, axis=0)
    limit = 2 ** (spec.output_width - 1)
    rounded = np.rint(exact[: math.ceil(3001 * spec.ratio)] * limit / 2 ** (spec.data_width - 1))
    model = plan.model()
    assert np.array_equal(model.process(samples), np.clip(rounded, -limit, limit - 1))
    assert model.clipped == np.sum((rounded < -limit) | (rounded >= limit))


@given(st.sampled_from(PLANS), st.lists(st.integers(0, 900), max_size=8))
def test_blocks_of_any_size_give_the_same_stream(make, cuts):
    samples, model = noise(make(), 900), make().model()
    pieces = [model.process(block) for block in np.split(samples, sorted(cuts))]
    assert np.array_equal(np.concatenate(pieces), make().model().process(samples))


@given(st.integers(-(2**61), 2**61), st.integers(-1, 40))
def test_rounding_is_pythons(value, shift):
    assert round_half_even(np.array([value]), shift)[0] == round(value / Fraction(2) ** shift)


def test_sums_beyond_64_bits_are_exact():
    rng = np.random.default_rng(0)
    row, samples = rng.integers(-(2**31), 2**31, (2, 64))
    model = PolyphaseModel(
        row[None], np.ones(1, dtype=int), lanes=1, input_width=32, output_width=32, shift=37
    )
    total = sum(int(a) * int(b) for a, b in zip(row, samples[::-1], strict=True))
    assert model.process(samples[:, None])[-1, 0] == round(Fraction(total, 2**37))


@pytest.mark.parametrize(
    ("samples", "message"),
    [([0.5], "integers"), ([40_000], "16 signed bits"), ([[1, 2]], r"shape \(n, 1\)")],
)
def test_samples_that_the_gateware_could_not_take_are_refused(samples, message):
    with pytest.raises(InputError, match=message):
        example("fm").model().process(samples)
