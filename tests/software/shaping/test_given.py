"""What the user names, beside what is designed."""

import numpy as np
import pytest

from litesrc.software import InputError, Spec, design_plan
from litesrc.software.filters import design_filter
from support import promise, symbols
from support.plans import planned


def gains(plan, hertz):
    """Of the whole chain, in dB, from its impulse response in the bit-exact model."""
    impulse = np.eye(300, 1, dtype=int) << plan.spec.data_width - 2
    output = plan.model().process(impulse)[:, 0]
    turns = np.outer(hertz / float(plan.spec.output_rate), np.arange(len(output)))
    return 20 * np.log10(np.abs(np.exp(-2j * np.pi * turns) @ output) / output.sum())


@pytest.mark.parametrize(("factor", "rest"), [(4, ["cic"]), (2, ["cic"]), (4, ["fir 2", "cic"])])
def test_a_pulse_of_your_own_does_not_weaken_the_stages_after_it(factor, rest):
    taps = symbols.ideal_pulse((np.arange(10 * factor) - 5 * factor + 0.5) / factor, 0.35)
    own = {"kind": "fir", "ratio": factor, "coefficients": taps}
    plan = design_plan(Spec(input_rate="1M", output_rate="32M", stages=[own, *rest], data_width=24))
    images = factor * np.arange(1, 4)[:, None] + np.linspace(-0.675, 0.675, 61)
    assert gains(plan, 1e6 * images.ravel()).max() < -80
    assert plan.spec.attenuation == pytest.approx(plan.achieved.attenuation, abs=0.1)


def test_weak_taps_do_not_weaken_the_filter_at_the_lower_rate():
    weak = design_filter(passband=0.2, stopband=0.7, attenuation=35, ripple=0.1).taps
    stages = [{"kind": "fir", "ratio": 2, "coefficients": weak}, "fir 2"]
    plan = design_plan(Spec(input_rate="4M", output_rate="1M", stages=stages))
    assert 35 <= plan.spec.attenuation < 45 and plan.spec.ripple == 0.1
    for hertz in np.linspace(600.1e3, 1399e3, 9):
        result = promise.response(plan, promise.on_model(plan), hertz, 1024)
        assert result.amplitude < 1e-4
    promise.assert_kept(plan, promise.on_model(plan), tones=3, outputs=2048)


@pytest.mark.parametrize("rates", [("6.4M", "100k"), ("100k", "5M")])
def test_a_sinc3_is_built_as_named_and_its_response_reported(rates):
    plan = planned(*rates, stages="cic order=3")
    assert [(stage.kind, stage.order) for stage in plan.stages] == [("cic", 3)]
    assert np.sinc(float(plan.spec.passband) / 1e5) ** 3 == pytest.approx(0.97, abs=0.001)
    sidelobe = -60 * np.log10(-np.sinc(1.43))
    assert sidelobe - 7 < plan.achieved.attenuation <= sidelobe
    promise.assert_kept(plan, promise.on_model(plan), tones=3, outputs=2048)


def test_a_figure_that_is_stated_still_binds_a_sinc3(litesrc):
    flags = ("--input-rate", "20M", "--decimation", 256, "--stages", "cic order=3")
    assert "your stages do not reach the defaults" in litesrc("plan", *flags, "--data-width", 1).err
    litesrc("plan", *flags, "--attenuation", 60).assert_refused("try attenuation: 39")
    with pytest.raises(InputError, match="give the passband and stopband"):
        planned("6.4M", "100k", stages="cic order=3", passband="45k")
