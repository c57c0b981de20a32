import json
import os
import re
import runpy
import sys
from pathlib import Path

import pytest

from litesrc.soc.board_soc import quiet_litex
from litesrc.soc.ports import Ports
from litesrc.soc.standalone import fresh_names
from litesrc.software import Spec, design_plan
from litesrc.software.base.errors import InputError
from litesrc.targets import launcher
from litesrc.targets.build import (
    Build,
    _generate,
    at_reachable_clock,
    build_or_replan,
)
from litesrc.targets.catalog import BOARDS, find_board
from litesrc.targets.toolchain import ecp5, flow
from litesrc.targets.toolchain.flows import find_device
from support.plans import EXAMPLES, ROOT, example, planned, resampler


def generated(name, folder, source="memory", sink="memory", **options):
    """A board's SoC and its Verilog, as `build` writes it before synthesis."""
    board = find_board(name)
    chip = find_device(board.devices[0])
    plan = resampler("1M", "500k", attenuation=40, family=chip.family)
    ports = Ports.parse(source, sink)
    with quiet_litex():
        soc, _ = board.make_soc(plan, chip, ports, **options)
        _generate(soc, folder)
    return board.wiring(ports, plan.spec), (folder / "top.v").read_text()


@pytest.mark.quick
@pytest.mark.parametrize("name", BOARDS)
def test_each_board_generates_an_adc_an_analyzer_and_its_register_map(name, tmp_path):
    sink = "udp" if find_board(name).phy else "memory"
    wiring, verilog = generated(name, tmp_path, "parallel,slave,bits=7", sink, analyzer=True)
    assert list(wiring) == ["adc_clk", *(f"adc_data[{bit}]" for bit in range(7))]
    # The ULX3S's platform in git has an `adc` of its own, with no `data`.
    assert re.search(r"(input|inout) +wire +\[6:0\] litesrc_adc_data", verilog)
    assert "csr_register,src_data15" in (tmp_path / "csr.csv").read_text()
    assert "src_sink_valid" in (tmp_path / "analyzer.csv").read_text()


@pytest.mark.quick
def test_the_ulx3s_keeps_its_esp32_from_replacing_the_bitstream(tmp_path):
    _, verilog = generated("ulx3s", tmp_path)
    for ball in ("L2", "F1"):
        (port,) = re.findall(rf'COMP "(\w+)" SITE "{ball}"', (tmp_path / "top.lpf").read_text())
        assert re.search(rf"assign {port} = 1'[dhb]1;", verilog)


@pytest.mark.parametrize("name", ["ulx3s", "colorlight_i5"])
def test_the_reset_register_reaches_an_ecp5s_pll(name, tmp_path):
    _, verilog = generated(name, tmp_path)
    (reset,) = re.findall(r"if \(\w*soc_rst\) begin\s+(\w+) <?= 1'd1;", verilog)
    assert re.search(rf"assign \w*reset\w* = .*\| {reset}\)", verilog)


def test_the_tang_nanos_pll_is_in_reset_until_its_oscillator_has_run_a_while(tmp_path):
    _, verilog = generated("tang_nano_20k", tmp_path)
    (reset,) = re.findall(r"\.RESET +\((\w+)\)", verilog.partition("rPLL #")[2].partition(");")[0])
    (age,) = re.findall(rf"assign {reset} = \(~(\w+)\[16\]\);", verilog)
    assert re.search(rf"posedge oscillator_clk\) begin\s+if \(\(~{age}\[16\]\)\)", verilog)


@pytest.mark.parametrize("name", BOARDS)
def test_each_board_generates_its_soc_with_the_pins_of_the_manual(name, tmp_path):
    board = find_board(name)
    chip = find_device(board.devices[0])
    plan = resampler("48k", "32k", attenuation=40, family=chip.family)
    ports = Ports.parse("i2s", "i2s")
    with quiet_litex():
        soc, clocks = board.make_soc(plan, chip, ports)
        names = soc.build(build_dir=str(tmp_path), run=False)
    assert 48e6 <= clocks["sys"] < 48.2e6
    # Synthesis must leave the names by which the clocks' timing is found.
    verilog = next(tmp_path.glob("*.v")).read_text()
    assert all(re.search(rf'keep = "true" \*\)\s*wire +{name}_clk;', verilog) for name in clocks)
    # Every pin of the header is there once, and the SoC has no other use for it.
    connectors = soc.platform.constraint_manager.connector_manager
    header = connectors.resolve_identifiers(list(board.header.values()))
    placed = {signal: pins for signal, pins, *_ in soc.platform.resolve_signals(names)[0]}
    ours = [placed.pop(f"litesrc_{signal}")[0] for signal in board.wiring(ports, plan.spec)]
    assert ours == [*header[:3], *header[8:11]] and len(set(header)) == len(header)
    assert not {pin for pins in placed.values() for pin in pins} & set(header)
    page = (ROOT / "docs/reference/pins.md").read_text()
    rows = [row.split("|") for row in page.splitlines() if row[:2] == "| " and row[2].isdigit()]
    column = 2 + BOARDS.index(name)
    assert [row[column].strip() for row in rows if row[column].strip()] == list(board.header)


def test_a_miss_at_the_default_clock_alone_is_planned_again():
    missed = Build("", flow.Routed({"sys": 41e6}, {"sys": 48e6}, {}), Path())
    assert at_reachable_clock(resampler("48k", "32k", attenuation=40), missed).spec.clk_freq == 34e6
    assert not at_reachable_clock(resampler("48k", "32k", attenuation=40, clk_freq="48M"), missed)
    assert not at_reachable_clock(resampler("40M", "20M", attenuation=40), missed)


def test_the_slower_plan_is_announced_and_built_unless_the_plan_was_stored(monkeypatch):
    def routes_at_41_mhz(plan, *_, **__):
        return Build("", flow.Routed({"sys": 41e6}, {"sys": plan.spec.clk_freq}, {}), Path())

    monkeypatch.setattr("litesrc.targets.build.build_board", routes_at_41_mhz)
    plan, board, notes = resampler("48k", "32k", attenuation=40), find_board("ulx3s"), []
    assert not build_or_replan(plan, board, Path(), None).routed.timing_met
    assert build_or_replan(plan, board, Path(), notes.append).routed.timing_met
    assert len(notes) == 1 and notes[0].endswith("clk_freq: 34 MHz")


def test_a_spec_that_overfills_the_fpga_is_planned_for_fewer_luts(monkeypatch):
    def holds_4000_luts(plan, *_, **__):
        if plan.cost.luts > 4000:
            raise flow.TooLarge("full")
        return Build("", flow.Routed({"sys": 1e8}, {"sys": plan.spec.clk_freq}, {}), Path())

    monkeypatch.setattr("litesrc.targets.build.build_board", holds_4000_luts)
    plan, notes = example("one_bit_dac", family="ice40", clk_freq="30M"), []
    assert build_or_replan(plan, find_board("icebreaker"), Path(), notes.append).routed.timing_met
    assert len(notes) == 1 and notes[0].endswith("max_luts: 3520")


def test_every_board_that_is_listed_elaborates_and_the_manual_has_it(litesrc):
    listed, plans = litesrc("boards", "--json").json, {}
    page = (ROOT / "docs/reference/board-list.md").read_text()
    assert len(listed["boards"]) >= 25 and all(each["cause"] for each in listed["refused"])
    for name in (each["name"] for each in listed["boards"]):
        board = find_board(name)
        chip = board.chip()
        keys = {"device": chip.name} if not chip.multipliers else {"family": chip.family}
        if (key := str(keys)) not in plans:
            plans[key] = planned(
                "48k", "24k", attenuation=30, data_width=8, fixed=True, clk_freq="24M", **keys
            )
        (folder := Path(name).resolve()).mkdir()
        with quiet_litex(), fresh_names():
            _generate(board.make_soc(plans[key], chip, Ports())[0], folder)
        assert "src_signature" in (folder / "csr.csv").read_text() and f"`{name}`" in page


def test_a_fixed_plan_leaves_block_rams_for_its_description():
    """Ten blocks: two for the description's ROM, and three each for playback and capture."""
    board, keys = find_board("sipeed_tang_nano_4k"), {"attenuation": 50, "data_width": 12}
    plan = planned("48k", "24k", family="gowin", fixed=True, clk_freq="24M", **keys)
    with quiet_litex(), fresh_names():
        soc = board.make_soc(plan, board.chip(), Ports())[0]
    assert (plan.cost.block_rams, soc.block_rams, board.chip().block_rams) == (0, 7, 9)


def test_a_board_with_no_file_of_ours_builds(litesrc):
    flags = ("--input-rate", "48k", "--output-rate", "24k", "--attenuation", 30, "--data-width", 8)
    report = litesrc(
        "build", *flags, "--fixed", "--clk-freq", "24M", "--board", "muselab_icesugar", "--json"
    ).json
    assert report["timing_met"] and Path(report["bitstream"]).stat().st_size > 100_000


@pytest.mark.parametrize(
    ("name", "cause"),
    [("digilent_arty", "no open flow"), ("kosagi_fomu_pvt", "cannot be reached from a host")],
)
def test_a_board_that_cannot_work_is_refused_with_the_cause(name, cause):
    with pytest.raises(InputError, match=cause):
        find_board(name)


@pytest.mark.filterwarnings("ignore:.*found in sys.modules")
def test_a_board_runs_the_litex_way(tmp_path, monkeypatch, capfd):
    def launch(*arguments):
        monkeypatch.setattr(sys, "argv", ["icebreaker", *arguments])
        runpy.run_module("litesrc.targets.icebreaker", run_name="__main__")

    monkeypatch.chdir(tmp_path)
    loader = tmp_path / "openFPGALoader"
    loader.write_text(f'#!/bin/sh\necho "$@" >> "{loader}.called"\n')
    loader.chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    with pytest.raises(SystemExit, match="2"):
        launch("--load")
    assert "add --build" in capfd.readouterr().err

    spec = "{input_rate: 48k, output_rate: 24k, attenuation: 40, clk_freq: 24M, fixed: true}"
    Path("small.yml").write_text(spec)
    launch("small.yml", "--build", "--load")
    launch("--load")
    bitstream = tmp_path / "build" / "icebreaker" / "icebreaker.bin"
    assert bitstream.stat().st_size > 100_000
    assert Path(f"{loader}.called").read_text() == f"--board ice40_generic {bitstream}\n" * 2


@pytest.mark.parametrize("name", ["converter.json", "converter.txt"])
@pytest.mark.parametrize(
    ("content", "family"), [("spec", "ice40"), ("named", "gowin"), ("plan", "ecp5")]
)
def test_the_launcher_and_the_command_read_a_file_alike(
    name, content, family, litesrc, tmp_path, monkeypatch
):
    def refuse(plan, *_, **__):
        built.append(plan)
        raise InputError("far enough")

    built, path = [], tmp_path / name
    keys = {"input_rate": "48k", "output_rate": "24k", "attenuation": 40}
    if content == "plan":
        design_plan(Spec(**keys)).save(path)
    else:
        path.write_text(json.dumps(keys | ({"family": family} if content == "named" else {})))
    monkeypatch.setattr("litesrc.targets.build.build_board", refuse)
    monkeypatch.setattr(sys, "argv", ["icebreaker", str(path), "--build"])
    with pytest.raises(SystemExit, match="2"):
        launcher.main(find_board("icebreaker"))
    litesrc("build", path, "--board", "icebreaker")
    assert [plan.spec.family for plan in built] == [family, family]
    assert built[0] == built[1]


def test_a_converter_goes_into_a_soc_of_litex_boards(tmp_path):
    example = EXAMPLES / "own_soc.py"
    with quiet_litex():
        soc, plan = runpy.run_path(str(example))["make_soc"]()
        soc.build(build_dir=str(tmp_path), build_name="top", run=False)
    assert {"src", "leds"} <= set(soc.csr_regions)
    # Only a converter that is joined to the pins at both ends keeps its multipliers.
    ecp5.synthesize(tmp_path, "top", lambda _: None)
    cells = json.loads((tmp_path / flow.NETLIST).read_text())["modules"]["top"]["cells"].values()
    assert sum(cell["type"] == "MULT18X18D" for cell in cells) == plan.cost.multipliers > 0
