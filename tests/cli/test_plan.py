import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from scipy import signal

from litesrc.software import Spec, design_plan
from litesrc.software.plots import plot_plan
from support.plans import EXAMPLES

FM = EXAMPLES / "fm.yml"


def test_the_report_the_file_and_the_plot(litesrc):
    result = litesrc("plan", FM, "-o", "p.json", "--plot", "p.png", "--json")
    report = result.json
    assert (result.status, result.err, report["output_rate"]) == (0, "", 51_200_000)
    assert report["delay"] == pytest.approx(4 * 256 / 435, abs=0.02)
    assert [stage["kind"] for stage in report["stages"]] == ["resampler"]
    assert report["achieved"]["attenuation"] >= 95 and report["achieved"]["ripple"] <= 0.1
    assert report["cost"]["multiplies_per_input"] == pytest.approx(8 * 256 / 435)
    assert {"multipliers", "luts", "block_rams", "memory_bits"} <= set(report["cost"])
    assert json.loads(Path("p.json").read_text())["format_version"] == 1
    assert Path("p.png").read_bytes().startswith(b"\x89PNG")
    assert litesrc("plan", "p.json", "--json").json["stages"] == report["stages"]
    assert "Multipliers  8" in litesrc("plan", "p.json").out


def test_flags_override_a_spec_or_a_plan(litesrc):
    litesrc("plan", FM, "-o", "p.json")
    for source in (FM, "p.json"):
        report = litesrc("plan", source, "--attenuation", "60", "--iq", "--json").json
        assert (report["spec"]["attenuation"], report["cost"]["multipliers"]) == (60, 12)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "a command is required"),
        (["plna"], "did you mean plan?"),
        (["plan"], "give a spec or plan file"),
        (["plan", "none.yml"], "cannot read none.yml"),
        (["plan", FM, "--pasband", "1M"], "did you mean --passband?"),
        (["plan", FM, "--input-rate", "-5M"], "above zero"),
        (["plan", FM, "--ripple"], "expected one argument"),
        (["plan", FM, "-o", FM], "would overwrite"),
        (["plan", FM, "-o", "."], "it is a folder"),
        (["plan", FM, "-o", "p.json", "--plot", "no/p.png"], "does not exist"),
        (["plan", FM, "-o", "p.json", "--attenuation", "150"], "try output_width"),
    ],
)
def test_bad_input_gets_one_message_and_no_file(litesrc, arguments, message):
    litesrc(*arguments).assert_refused(message)
    assert os.listdir() == []


def test_the_demo(tmp_path):
    output = subprocess.check_output([sys.executable, EXAMPLES / "demo.py", tmp_path], text=True)
    assert float(output.partition("Measured SFDR: ")[2].split()[0]) >= 95
    assert (tmp_path / "spectra.png").stat().st_size > 10_000


def test_a_chain_is_printed_with_its_work_and_its_runners_up(litesrc):
    text = litesrc("plan", EXAMPLES / "gsm.yml", "--plot", "p.png").out
    for phrase in ("Stage 1      cic 1/", "additions a second", "Runner-up 3", "14.44 MHz reached"):
        assert phrase in text
    report = litesrc("plan", EXAMPLES / "gsm.yml", "--json").json
    assert report["center"] == pytest.approx(14.44e6, abs=0.01)
    cost = report["cost"]
    assert cost["multiplies_per_second"] == cost["multiplies_per_input"] * 2 * 69_333_248
    assert len(report["runners_up"]) == 3


def test_a_band_is_planned_plotted_and_said_to_be_inverted(litesrc, tmp_path):
    flags = ("--input-rate", "48k", "--output-rate", "8k", "--passband", "5k:7k")
    result = litesrc("plan", *flags, "--plot", "p.png")
    assert "[5 kHz, 7 kHz]" in result.out and "inverted" in result.out
    assert (tmp_path / "p.png").read_bytes().startswith(b"\x89PNG")
    upright = litesrc("plan", *flags, "--upright", "--json").json
    assert [stage["kind"] for stage in upright["stages"]][1:] == ["flip"]


def test_a_passband_that_may_be_a_fraction_gets_a_note(litesrc):
    rates = ("--input-rate", "96k", "--output-rate", "48k", "--json")
    bare, hertz = (litesrc("plan", *rates, "--passband", edge) for edge in ("0.4", "0.4Hz"))
    assert "passband: 19.2 kHz" in bare.err
    assert (hertz.err, hertz.out) == ("", bare.out)


@pytest.mark.parametrize(
    ("rates", "printed", "factors"),
    [
        (("500k", "480k"), "resampler 24/25", "resampler 25/24"),
        (("500k", "120k"), "cic 1/4, resampler 24/25", "cic 4, resampler 25/24"),
        (("500k", "120k"), "cic, resampler 24/25", "cic 4, resampler"),
        (("64k", "8k"), "cic 1/2, halfband 1/2, fir", "cic 2, halfband, fir 2"),
    ],
)
def test_ratios_are_taken_as_they_are_printed(litesrc, rates, printed, factors):
    flags = ("plan", "--input-rate", rates[0], "--output-rate", rates[1], "--passband", "2k")
    first, second = (litesrc(*flags, "--stages", s, "--json").json for s in (printed, factors))
    assert first["stages"] == second["stages"]


def test_a_name_is_suggested_only_if_it_is_near(litesrc):
    litesrc("plan", FM, "--ratio", 8).assert_refused("the choices are")
    litesrc("plan", FM, "--rate", 8).assert_refused("did you mean --input-rate or --output-rate?")
    Path("a.yml").write_text("whitening: true")
    litesrc("plan", "a.yml").assert_refused("the choices are")


def test_a_note_on_a_file_of_taps_is_printed(litesrc):
    Path("h.txt").write_text("4\n0.125\n0.375\n0.375\n0.125")
    flags = ("--input-rate", "2M", "--output-rate", "1M", "--passband", "20k")
    for command in (("plan", *flags, "--stages", "fir file=h.txt"), ("filter", "--taps", "h.txt")):
        result = litesrc(*command)
        assert result.status == 0 and result.err.count("note: h.txt: its first number, 4") == 1


def test_the_plot_has_every_mode():
    spec = Spec(input_rate="48k", output_rate="24k", attenuation=40, modes="output_rate=12k")
    parts = plot_plan(design_plan(spec)).subfigs
    assert [part.get_suptitle()[:24] for part in parts] == [
        "Mode 0, 48 kS/s to 24 kS",
        "Mode 1, 48 kS/s to 12 kS",
    ]


@pytest.mark.parametrize("phase", ["linear", "minimum"])
def test_the_plot_has_the_group_delay_where_it_is_not_flat(phase):
    plan = design_plan(Spec(input_rate="48k", output_rate="32k", attenuation=60, phase=phase))
    curves = [a.lines[0].get_data() for a in plot_plan(plan).axes if "delay" in a.get_ylabel()]
    assert len(curves) == (phase == "minimum")
    for hertz, delay in curves:
        (stage,) = plan.stages
        expected = signal.group_delay((stage.kernel, 1), hertz, fs=48e3 * stage.up)[1] / stage.down
        assert delay == pytest.approx(expected, abs=1e-3)
