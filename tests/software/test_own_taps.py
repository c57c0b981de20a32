"""A user's taps as a stage of a chain."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

from litesrc.software import InputError, Plan, Spec, design_plan, load_spec
from litesrc.software.filters import design_filter, write_taps
from litesrc.software.plan.hardware import Hardware
from litesrc.software.planner.fit import fit
from support import promise
from support.filters import deviations
from support.plans import noise

HALFBAND = design_filter(method="halfband", order=46, passband=0.4, coefficient_width=16).taps
UNEVEN = design_filter(passband=0.4, stopband=0.6, attenuation=60, phase="minimum").taps


def with_taps(rates, taps, kind="fir", before=(), after=(), **keys):
    stage = {"kind": kind, "ratio": 2, "coefficients": taps}
    return design_plan(
        Spec(input_rate=rates[0], output_rate=rates[1], stages=[*before, stage, *after], **keys)
    )


@pytest.mark.parametrize(
    ("rates", "taps", "kind", "core"),
    [
        (("2M", "1M"), HALFBAND, "fir", "fir"),
        (("2M", "1M"), HALFBAND, "halfband", "halfband"),
        (("1M", "2M"), HALFBAND, "halfband", "halfband"),
        (("1M", "2M"), HALFBAND, "fir", "resampler"),
        (("2M", "1M"), UNEVEN, "fir", "resampler"),
        (("1M", "2M"), UNEVEN, "fir", "resampler"),
    ],
)
def test_they_run_as_given_and_their_response_is_reported(rates, taps, kind, core):
    plan = with_taps(rates, taps * 2**17, kind)
    (stage,), samples = plan.stages, noise(plan, 500, level=0.4)
    assert stage.kind == core
    exact = signal.upfirdn(taps * stage.up, samples[:, 0], stage.up, stage.down)
    output = plan.model().process(samples)[:, 0]
    assert np.abs(output - exact[: len(output)]).max() <= (0.5 if taps is HALFBAND else 1)
    real = -20 * np.log10(deviations(taps, 0.4, 0.6)[1])
    assert real - 0.6 < plan.achieved.attenuation < real < 80
    assert plan.spec.attenuation == pytest.approx(plan.achieved.attenuation, abs=0.1)
    promise.assert_kept(plan, promise.on_model(plan), tones=4, outputs=2048)


@pytest.mark.parametrize(("before", "after"), [(["cic"], ["fir 2"]), (["cic", "fir 2"], [])])
def test_the_other_stages_are_designed_around_them(before, after):
    plan = with_taps(("16M", "1M"), HALFBAND, before=before, after=after)
    assert np.allclose(plan.stages[len(before)].kernel, HALFBAND, rtol=0, atol=1e-4)
    promise.assert_kept(plan, promise.on_model(plan), tones=4, outputs=2048)


def test_a_folded_core_cannot_be_given_taps_without_symmetry():
    (stage,) = with_taps(("2M", "1M"), HALFBAND).stages
    with pytest.raises(InputError, match="must be symmetric"):
        replace(stage, coefficients=(1, *stage.coefficients[1:]))


def test_a_default_passband_gives_way_and_a_stated_figure_does_not():
    narrow = design_filter(passband=0.2, stopband=0.5).taps
    assert 200e3 < with_taps(("2M", "1M"), narrow).spec.passband < 260e3
    with pytest.raises(InputError, match=r"give 7\d\.\d dB .* try attenuation: 7\d"):
        with_taps(("2M", "1M"), HALFBAND, attenuation=90)
    with pytest.raises(InputError, match="check passband"):
        with_taps(("2M", "1M"), narrow, passband="400k")


def test_a_file_is_found_beside_its_spec_and_the_plan_needs_it_no_more(tmp_path):
    write_taps(tmp_path / "my taps.coe", HALFBAND, width=17)
    (tmp_path / "s.yml").write_text(
        "input_rate: 8M\noutput_rate: 1M\nstages: [fir, {kind: fir, ratio: 2, file: my taps.coe}]"
    )
    plan = design_plan(load_spec(tmp_path / "s.yml"))
    plan.save(tmp_path / "p.json")
    (tmp_path / "my taps.coe").unlink()
    assert Plan.load(tmp_path / "p.json") == plan

    # Nor does the driver, and it never designs them anew.
    hardware = Hardware.from_dict(plan.hardware.to_dict())
    retuned = fit(plan.spec.changed({"input_rate": "6M"}), hardware)
    assert retuned.stages[0].down == 3
    assert retuned.stages[1].coefficients == plan.stages[1].coefficients
    with pytest.raises(InputError, match="but the spec asks for"):
        fit(plan.spec.changed({"passband": "420k"}), hardware)


@pytest.mark.parametrize(
    ("stages", "cause"),
    [
        ([{"kind": "fir", "coefficients": ["1", "2+1j", "1"]}], "complex"),
        ([{"kind": "fir", "coefficients": [1, "x", 1]}], "'x' is not a number"),
        ([{"kind": "fir", "coefficients": [1, 2, 1], "taps": 3}], "only one of"),
        ([{"kind": "halfband", "coefficients": [1, 3, 3, 1]}, "fir"], "name this stage fir"),
        ("fir file=none.csv", "cannot read none.csv"),
        ("cic file=none.csv", "a cic has no 'file'"),
    ],
)
def test_refusals(stages, cause):
    with pytest.raises(InputError, match=cause):
        design_plan(Spec(input_rate="4M", output_rate="1M", stages=stages))
