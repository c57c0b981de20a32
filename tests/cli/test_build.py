import os
from pathlib import Path

import pytest

from litesrc.soc.converter import core_cost
from litesrc.targets.toolchain import tools
from support.plans import EXAMPLES, example

FM = EXAMPLES / "fm.yml"
SMALL = ("--input-rate", "48k", "--output-rate", "32k", "--attenuation", "40")


def test_the_fm_core_routes_at_170_mhz_with_what_was_planned(litesrc):
    report = litesrc("build", FM, "--core-only", "--json").json
    cost = example("fm").cost
    assert report["timing_met"] and "bitstream" not in report
    assert 170e6 <= report["fmax"]["sys"] == min(report["fabric_fmax"]["sys"], 175e6)
    assert (report["used"]["multipliers"], report["used"]["block_rams"]) == (8, cost.block_rams)
    assert report["used"]["luts"] == pytest.approx(cost.luts, rel=0.2)


def test_the_dual_clock_core_meets_each_clock(litesrc):
    report = litesrc("build", FM, "--core-only", "--dual-clock", "--json").json
    assert report["timing_met"]
    assert report["fmax"]["input"] == min(report["fabric_fmax"]["input"], 175e6)
    assert report["required"] == {"input": 87e6, "output": 51.2e6, "sys": 48e6}
    cost = core_cost(example("fm"), dual_clock=True)
    assert report["used"]["block_rams"] == cost.block_rams
    assert report["used"]["luts"] == pytest.approx(cost.luts, rel=0.2)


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
    flags = ("--clk-freq", "250M", "--board", "ulx3s", "--device", "LFE5U-25F", "--output-dir", ".")
    result = litesrc("build", *SMALL, *flags, "--json")
    assert (result.status, result.json["timing_met"], result.json["bitstream"]) == (1, False, None)
    assert "timing is not met" in result.err and "block RAM's published limit" in result.err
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
        (["--board", "icebreaker"], "87 MHz, but no converter runs above 80 MHz on the iCE40UP5K"),
        (["--board", "icebreaker", "--iq"], "but the iCE40UP5K has 8, 30 and 5,280"),
        (["--board", "tang_nano_20k", "--family", "ecp5"], "add --family gowin"),
        (["--board", "colorlight_i5", "--device", "LFE5U-85F"], "it has LFE5U-25F"),
        (["--core-only", "--input", "i2s"], "go with --board"),
    ],
)
def test_refusals_come_before_any_work(litesrc, arguments, message):
    litesrc("build", FM, *arguments).assert_refused(message)
    assert os.listdir() == []


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("icebreaker --clk-freq 100M", "clk_freq is 100 MHz, but the icebreaker runs at 50 MHz"),
        ("ulx3s --clk-freq 380M", "clk_freq is 380 MHz, but the ulx3s runs at 250 MHz at most"),
        ("ulx3s --input-rate 300M --output-rate 150M", "needs a clock of 300 MHz, but no"),
        ("icebreaker --input-rate 192k --input i2s", "--input i2s needs a clock of 73.728 MHz"),
        ("icebreaker --channels 16", "with its input, output and bridge, the plan needs"),
        ("ulx3s --input i2c", "did you mean i2s?"),
        ("ulx3s --output pdm", "output_width: 1"),
        ("ulx3s --input i2s,slav", "did you mean slave?"),
        ("ulx3s --input i2s,slave,master", "not both"),
        ("ulx3s --input tdm,slots=5", "one of 4, 8, 16"),
        ("ulx3s --output tdm,slots=4 --channels 5", "4 signals at most"),
        ("ulx3s --output tdm,slots=16,mclk-ratio=256", "no multiple of the frame's 512 bits"),
        ("ulx3s --output i2s,bits=16", "goes with right-justified"),
        ("ulx3s --input pmod-i2s2 --input-rate 32k --output-rate 48k", "43 to 54"),
        ("ulx3s --input spdif --output spdif", "add tracking"),
        ("icebreaker --output spdif --clk-freq 38M", "128 x 32 kS/s, to within 0.1%"),
        ("ulx3s --input parallel,bits=x", "bits=x is not a width"),
        ("ulx3s --input parallel,bits=18", "data_width is 16"),
        ("ulx3s --input parallel,ddr,falling", "give falling or ddr, not both"),
        ("ulx3s --input parallel,slave,ddr --tracking 100", "tracking must time each one"),
        ("ulx3s --input parallel,real", "this plan has none"),
        ("ulx3s --input pdm", "data_width: 1"),
        ("ulx3s --output i2s --channels 3", "two signals at most"),
        ("ulx3s --input i2s,slave --output i2s", "add tracking"),
        ("ulx3s --input parallel --input-rate 44.1k", "whole multiple of 44.1 kS/s"),
        ("ulx3s --input parallel,slave --iq", "needs 33 pins, but the ulx3s has 32 free"),
        ("icebreaker --output dram", "needs the SDRAM"),
        ("ulx3s --output dram --cpu-type vexriscv", "or both dram"),
        ("ulx3s --output udp", "needs Ethernet"),
        ("ulx3s --output i2s --cpu-type vexriscv", "from memory"),
        ("colorlight_i5 --eth-ip 192.168.1", "not an address"),
        ("colorlight_i5 --input udp --tracking 100", "no clock to track"),
    ],
)
def test_what_a_board_cannot_do_is_refused_before_synthesis(litesrc, arguments, message):
    litesrc("build", *SMALL, "--board", *arguments.split()).assert_refused(message)
    assert os.listdir() == []


def test_pins_do_not_follow_a_mode_to_another_rate(litesrc):
    flags = ("--board", "ulx3s", "--output", "i2s")
    litesrc("build", EXAMPLES / "rtlsdr.yml", *flags).assert_refused("another mode changes")


def test_a_stored_plan_is_not_planned_again_for_a_board(litesrc):
    litesrc("plan", *SMALL, "-o", "plan.json")
    litesrc("build", "plan.json", "--board", "icebreaker").assert_refused("add --family ice40")


def test_a_microphone_to_i2s_builds_for_the_icebreaker(litesrc):
    flags = ("--board", "icebreaker", "--input", "pdm", "--output", "i2s", "--verify", "--json")
    result = litesrc("build", EXAMPLES / "microphone.yml", *flags)
    report, pins = result.json, result.json["pins"]
    assert (result.status, result.err) == (0, "")
    assert report["fmax"]["sys"] >= report["required"]["sys"] == 30e6
    assert report["verified"]["samples"] > 0
    assert b"\x7e\xaa\x99\x7e" in Path(report["bitstream"]).read_bytes()[:64]
    assert "pins_output_lost" in Path(report["csr_csv"]).read_text()
    assert (pins["pdm_data"], pins["i2s_out_sd"]) == ("PMOD1A pin 2", "PMOD1B pin 3")
    constraints = Path("build/icebreaker/gateware/top.pcf").read_text().splitlines()
    assert {"set_io litesrc_pdm_data 2", "set_io litesrc_i2s_out_sd 34"} <= set(constraints)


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
