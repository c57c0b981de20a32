import hashlib
import json
from pathlib import Path

import numpy as np
import pytest

from litesrc.software import InputError, Plan, design_plan
from litesrc.software.plan.plan import parse_plan
from support import paths, promise
from support.damage import assert_refused_or_harmless
from support.plans import example, resampler


def small_plan():
    return resampler("1625000/6", "325000/3", attenuation=50, iq=True)


def test_a_plan_survives_its_file(tmp_path):
    for plan in (small_plan(), example("fm")):
        plan.save(tmp_path / "p.json")
        assert Plan.load(tmp_path / "p.json") == plan


@pytest.mark.parametrize(
    ("name", "outputs", "signature"),
    [("plan", "3e0ef5e5ac3f128f", 0x690CB62E), ("chain", "c2ce5445826f7082", 0xD731947B)],
)
def test_a_plan_of_format_1_computes_the_same_and_fits_its_old_bitstream(name, outputs, signature):
    plan = Plan.load(Path(__file__).with_name(f"{name}_format_1.json"))
    samples = (np.arange(2000).reshape(-1, 2) ** 3) % 40_001 - 20_000
    digest = hashlib.sha256(plan.model().process(samples).astype("<i8").tobytes()).hexdigest()
    assert (digest[:16], plan.hardware.signature) == (outputs, signature)


def test_a_stored_plan_that_leaks_at_the_stopbands_edge_opens_and_says_so(litesrc):
    path = Path(__file__).with_name("short_format_1.json")
    with pytest.warns(UserWarning, match=r"43\.7 dB .* asks for 60 dB .* plan again"):
        stored = Plan.load(path)
    assert paths.worst_tone(stored, 10)[1] == pytest.approx(43.7 - 60, abs=0.2)
    assert min(paths.worst_tone(design_plan(stored.spec), 100)[1:]) >= 0
    result = litesrc("plan", path, "--json")
    assert (result.status, result.err.count("plan again")) == (0, 1)


def edited(change):
    stored = small_plan().to_dict()
    change(stored)
    return json.dumps(stored)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda p: p.update(format_version=2), "format_version 2.*upgrade"),
        (lambda p: p.pop("stages"), "stages is missing"),
        (lambda p: p["spec"].update(attenuation=70), "the spec asks for 70 dB"),
        (lambda p: p["spec"].update(output_rate="100k"), "ratio 2/5"),
        (lambda p: p["spec"].update(clk_freq="300k"), "need a clock of"),
        (lambda p: p["stages"][0].update(kind="magic"), "unknown kind of stage 'magic'"),
        (lambda p: p["stages"][0].update(fold=0), "fold must be a whole number"),
        (lambda p: p["stages"][0].update(coefficient_width=4), "exceeds 4 bits"),
        (lambda p: p["stages"][0].update(fraction_bits=3), "the stages give"),
        (lambda p: p["stages"][0]["coefficients"].insert(0, 100), "the stages give"),
        (lambda p: p["stages"][0].update(coefficients=[0] * 200_001), "limit of 131,072"),
    ],
)
def test_an_edited_plan_cannot_miss_its_spec_silently(change, message):
    with pytest.raises(InputError, match=f"p.json.*{message}"):
        parse_plan(edited(change), "p.json")


def test_any_damage_to_a_stage_is_refused_or_harmless():
    def check(opened):
        promise.assert_kept(opened, promise.on_model(opened), tones=2, outputs=512)

    assert_refused_or_harmless([small_plan()], check, examples=150, least_share=0.15)


@pytest.mark.parametrize("text", ["[" * 100_000, '{"a":' * 17 + "1" + "}" * 17], ids=len)
def test_deep_nesting_is_refused(text):
    with pytest.raises(InputError, match="limit of 16 levels"):
        parse_plan(text, "p.json")
