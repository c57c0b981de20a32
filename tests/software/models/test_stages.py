"""Each model against a formula in floats."""

from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal

from litesrc.software import InputError
from litesrc.software.stages.fir.taps import from_preadder_form, to_preadder_form
from support.plans import cic, example, fir, halfband, noise, planned


def boxcars(stage):
    kernel = np.ones(1)
    for _ in range(stage.order):
        kernel = np.convolve(kernel, np.ones(stage.factor * stage.differential_delay))
    return kernel * stage.up / kernel.sum()


@pytest.mark.parametrize("rates", [("48M", "4M"), ("4M", "48M"), ("35M", "5M"), ("1M", "32M")])
@pytest.mark.parametrize("options", ["order=1", "order=4 delay=2", "order=9 max_ratio=4096"])
def test_a_cic_is_a_cascade_of_moving_averages(rates, options):
    plan = cic(*rates, options, attenuation=3)
    stage, samples = plan.stages[0], noise(plan, 3000, level=0.9)
    output = plan.model().process(samples)
    exact = signal.upfirdn(boxcars(stage), samples, stage.up, stage.down, axis=0)[: len(output)]
    assert np.abs(output - exact).max() < 2  # rounding, pruning, and the gain's last bit
    assert stage.kernel == pytest.approx(boxcars(stage), rel=1e-4)


@pytest.mark.parametrize("make", [fir, halfband])
@pytest.mark.parametrize("rates", [("2M", "1M"), ("1M", "2M")])
def test_a_folded_filter_is_its_kernel(make, rates):
    plan = make(*rates)
    stage, samples = plan.stages[0], noise(plan, 3000, level=0.4)
    output = plan.model().process(samples)
    exact = signal.upfirdn(stage.kernel, samples, stage.up, stage.down, axis=0)[: len(output)]
    assert np.abs(output - exact).max() <= 0.5


@given(st.integers(1, 9), st.integers(1, 12), st.randoms())
def test_folding_keeps_every_tap(phases, span, random):
    half = [4 * random.randint(-99, 99) for _ in range((phases * span + 1) // 2)]
    taps = np.array(half + half[::-1][phases * span % 2 :])
    assert np.array_equal(from_preadder_form(to_preadder_form(taps, phases) // 2, span), taps)


@pytest.mark.parametrize(("rates", "sign"), [(("8M", "2M"), -1), (("2M", "8M"), 1)])
@pytest.mark.parametrize("center", [0, 1234567, -4e6])
def test_the_mixer_multiplies_by_a_phasor(rates, sign, center):
    plan = planned(*rates, iq=True, center=center, attenuation=90)
    (mixer,) = (stage for stage in plan.stages if stage.kind == "mixer")
    assert abs(plan.center - center) <= 8e6 / 2**33
    limit = int(0.7 * 2 ** (mixer.input_width - 1))
    samples = np.random.default_rng(0).integers(-limit, limit, (20_000, 2))
    phasor = np.exp(2j * np.pi * sign * float(plan.center) / 8e6 * np.arange(len(samples)))
    exact = samples @ [1, 1j] * phasor * mixer.kernel[0] / 2 ** (mixer.input_width - 1)
    error = mixer.model().process(samples) @ [1, 1j] / 2 ** (mixer.output_width - 1) - exact
    assert np.abs(error).max() < 2 * 2.0 ** (1 - mixer.output_width) + 2.0**-mixer.iterations
    assert abs(error.mean()) < 0.05 * 2.0 ** (1 - mixer.output_width)


@settings(max_examples=20)
@given(st.sampled_from(["gsm_paper", "upconverter", "pdm"]), st.lists(st.integers(0, 700)))
def test_blocks_of_any_size_give_the_same_samples(name, cuts):
    plan = example(name)
    samples, model = noise(plan, 700), plan.model()
    blocks = [model.process(samples[a:b]) for a, b in pairwise([0, *sorted(cuts), 700])]
    assert np.array_equal(np.concatenate(blocks), plan.model().process(samples))


def test_one_bit_is_zero_or_one():
    with pytest.raises(InputError, match="0 or 1"):
        example("pdm").model().process(np.array([1, -1]))
