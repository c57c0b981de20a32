import os
from pathlib import Path

import pytest

from litesrc.targets import tools
from support.plans import EXAMPLES, example

FM = EXAMPLES / "fm.yml"
SMALL = ("--input-rate", "48k", "--output-rate", "32k", "--attenuation", "40")


def test_the_fm_core_routes_at_135_mhz_with_what_was_planned(litesrc):
    report = litesrc("build", FM, "--core-only", "--json").json
    cost = example("fm").cost
    assert report["timing_met"] and "bitstream" not in report
    assert report["fmax"]["sys"] >= 135e6
    assert (report["used"]["multipliers"], report["used"]["block_rams"]) == (8, cost.block_rams)
    assert report["used"]["luts"] == pytest.approx(cost.luts, rel=0.2)


def test_the_dual_clock_core_meets_each_clock(litesrc):
    report = litesrc("build", FM, "--core-only", "--dual-clock", "--json").json
    assert report["timing_met"]
    assert report["required"] == {"input": 87e6, "output": 51.2e6, "sys": 48e6}


def test_the_fm_bitstream_builds_meets_timing_and_is_handed_to_the_loader(litesrc, monkeypatch):
    loader = Path("bin/openFPGALoader").resolve()
    loader.parent.mkdir()
    loader.write_text(f'#!/bin/sh\necho "$@" > "{loader}.called"\n')
    loader.chmod(0o755)
    monkeypatch.setenv("PATH", f"{loader.parent}{os.pathsep}{os.environ['PATH']}")

    result = litesrc("build", FM, "--board", "ulx3s", "--output-dir", "a b", "--load", "--json")
    report = result.json
    assert (result.status, result.err, report["timing_met"]) == (0, "", True)
    assert report["fmax"]["sys"] >= report["required"]["sys"] >= 87e6
    assert report["used"]["multipliers"] == 8
    assert b"LFE5U-45F" in Path(report["bitstream"]).read_bytes()[:100]
    assert "csr_register,src_data15" in Path("a b/csr.csv").read_text()
    assert Path(f"{loader}.called").read_text() == f"--board ulx3s {report['bitstream']}\n"


def test_a_build_that_misses_timing_fails_and_keeps_the_old_bitstream(litesrc):
    Path("ulx3s.bit").write_text("old")
    flags = ("--clk-freq", "380M", "--board", "ulx3s", "--device", "LFE5U-25F", "--output-dir", ".")
    result = litesrc("build", *SMALL, *flags, "--json")
    assert (result.status, result.json["timing_met"], result.json["bitstream"]) == (1, False, None)
    assert "timing is not met" in result.err
    assert Path("ulx3s.bit").read_text() == "old"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "either --board"),
        (["--board", "ulx3"], "did you mean ulx3s?"),
        (["--core-only", "--load"], "needs a bitstream"),
        (["--core-only", "--family", "generic"], "no tools for the family generic"),
        (["--core-only", "--device", "xc7"], "unknown device"),
        (["--board", "ulx3s", "--channels", "16"], "needs 128 multipliers"),
    ],
)
def test_refusals_come_before_any_work(litesrc, arguments, message):
    litesrc("build", FM, *arguments).assert_refused(message)
    assert os.listdir() == []


def test_a_folder_of_the_users_is_not_emptied(litesrc):
    Path("gateware").mkdir()
    Path("gateware/mine.v").touch()
    litesrc("build", FM, "--core-only", "--output-dir", ".").assert_refused("something else")
    assert os.listdir("gateware") == ["mine.v"]


def test_a_missing_tool_says_how_to_install_it(litesrc, monkeypatch):
    monkeypatch.setenv("PATH", "")
    litesrc("build", FM, "--board", "ulx3s", "--load").assert_refused("openFPGALoader", "install")
    monkeypatch.setattr(tools, "package_folder", lambda _: None)
    litesrc("build", FM, "--core-only").assert_refused("yosys is not", "pip install '.[ecp5]'")


@pytest.mark.parametrize("name", ["gsm", "gsm_paper"])
def test_the_gsm_converters_build_for_the_board(litesrc, name):
    report = litesrc("build", EXAMPLES / f"{name}.yml", "--board", "ulx3s", "--json").json
    assert report["timing_met"] and report["required"]["sys"] >= 69_333_248
    assert report["used"]["multipliers"] == example(name).cost.multipliers <= 2
