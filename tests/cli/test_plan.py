import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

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
    assert [stage["kind"] for stage in upright["stages"]] == ["fir", "flip"]
