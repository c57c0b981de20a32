"""The examples that are chains, measured on what their gateware streams."""

import numpy as np
import pytest

from litesrc.software.dsp.spectra import decibels, measure_tone
from litesrc.targets.verilator.stream_bench import StreamBench
from support import paths, promise
from support.gateware import from_clear, stream
from support.plans import example


@pytest.mark.parametrize("name", ["gsm", "gsm_paper"])
def test_gsm_meets_its_mask_on_two_multipliers(name):
    plan = example(name)
    assert plan.cost.multipliers <= 2
    assert (plan.spec.iq, plan.spec.output_width) == (True, 20)
    worst = promise.nudged(plan.spec, paths.worst_tone(plan, 300)[0])
    with StreamBench(plan) as bench:
        promise.assert_kept(plan, from_clear(bench), tones=7, outputs=1024, extra=[worst])


def test_the_papers_gsm_chain_is_built_as_it_was_named():
    _, cic, first, second = example("gsm_paper").stages
    assert (cic.kind, cic.down, cic.order) == ("cic", 64, 5)
    shapes = [(s.down, len(s.coefficients), s.coefficient_width) for s in (first, second)]
    assert shapes == [(2, 21, 16), (2, 63, 16)]
    droop = cic.response(np.array([80e3 / 69.333248e6]))[0]
    assert decibels(droop) == pytest.approx(-0.39, abs=0.005)


@pytest.mark.parametrize("name", ["halfband", "kumar", "upconverter"])
def test_the_other_examples_keep_their_promise(name):
    plan = example(name)
    with StreamBench(plan) as bench:
        promise.assert_kept(plan, from_clear(bench), tones=3, outputs=1024)


def test_a_pdm_microphones_tone_comes_out_at_its_level():
    plan, hertz = example("pdm"), 1234.5
    bits = promise.pulse_density(0.5 * np.sin(2 * np.pi * hertz / 3.072e6 * np.arange(64 * 4200)))
    with StreamBench(plan) as bench:
        output = stream(bench, bits[:, None])[:, 0]
    assert np.array_equal(output, plan.model().process(bits))
    result = measure_tone(output[100:] / 32768, hertz / 48e3)
    assert abs(decibels(result.amplitude / 0.5)) <= plan.spec.ripple / 2
    assert decibels(result.spur(up_to=20 / 48) / 0.5) < -85  # the modulator's own noise
    assert paths.worst_tone(plan, 300)[1] >= 0
