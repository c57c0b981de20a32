"""The C driver and its demo, on VexRiscv in Verilator."""

import re
import shutil
from pathlib import Path

import numpy as np
import pytest

import litesrc.software.firmware
from litesrc.soc.standalone import standalone
from litesrc.software import Driver, design_plan
from litesrc.targets.toolchain import tools
from litesrc.targets.toolchain.firmware import find_compiler
from litesrc.targets.verilator.board import SimulatedBoard
from support.board import DirectBus, answer, ask, served
from support.plans import EXAMPLES, example, noise, planned


@pytest.fixture
def without_zig(monkeypatch):
    found = tools.package_folder
    monkeypatch.setattr(
        tools, "package_folder", lambda name: None if name == "ziglang" else found(name)
    )


def assert_boots_and_switches_modes(plan, tmp_path):
    samples = noise(plan, 800, level=0.5)
    with SimulatedBoard(plan, "vexriscv") as board:
        bus = DirectBus(board, tmp_path)
        assert answer(bus) == "LiteSRC"
        bus.write(bus.mems.playback.base, (samples.ravel() & 0xFFFFFFFF).tolist())
        for number in (1, 0, 1):
            mode = plan.modes[number]
            assert ask(bus, f"m {number}").startswith(f"ok: {number}: ")
            assert ask(bus, "r 800") == "ok: playing"
            board.run(50_000)
            expected = mode.model().process(samples)
            assert bus.regs.capture_count.read() == len(expected)
            captured = np.array(bus.read(bus.mems.capture.base, expected.size), dtype=np.uint32)
            assert np.array_equal(captured.view(np.int32), expected.ravel())
            assert Driver(bus).status()["output_rate"] == mode.spec.output_rate
        for command in ("m 2", "r 99999999999", "mode", "7"):
            assert ask(bus, command).startswith("error: ")


@pytest.mark.parametrize(
    "make",
    [
        lambda: example("rtlsdr"),
        lambda: planned("8M", "500k", iq=True, center="1M", modes="output_rate=2M center=-3M"),
    ],
    ids=["resampler", "chain"],
)
def test_the_firmware_boots_and_switches_modes(make, tmp_path):
    assert_boots_and_switches_modes(make(), tmp_path)


def test_the_firmware_tunes_one_receiver(tmp_path):
    plan = planned("8M", "500k", iq=True, real_input=True, center="1M, 2M", attenuation=50)
    tuned = design_plan(plan.spec.replace(center="1M, 3M"))
    samples = noise(plan, 800, level=0.4)
    with SimulatedBoard(plan, "vexriscv") as board:
        bus = DirectBus(board, tmp_path)
        assert answer(bus) == "LiteSRC"
        bus.write(bus.mems.playback.base, (samples.ravel() & 0xFFFFFFFF).tolist())
        assert [ask(bus, each) for each in ("n 1", f"t {tuned.stages[0].steps[1]}", "r 800")] == [
            *("ok", "ok: tuned", "ok: playing")
        ]
        board.run(50_000)
        expected = tuned.model().process(samples)
        captured = np.array(bus.read(bus.mems.capture.base, expected.size), dtype=np.uint32)
        assert np.array_equal(captured.view(np.int32), expected.ravel())
        assert ask(bus, "n 2") == "ok" and ask(bus, "t 0").startswith("error: ")


@pytest.mark.skipif(
    not shutil.which("riscv64-unknown-elf-gcc"),
    reason="needs Debian's gcc-riscv64-unknown-elf; the set-up installs Zig in its place",
)
def test_gcc_builds_it_too(without_zig, tmp_path):
    assert find_compiler()[0].endswith("gcc")
    assert_boots_and_switches_modes(example("rtlsdr"), tmp_path)


def test_serve_runs_it_too(litesrc):
    with served(EXAMPLES / "rtlsdr.yml", "--cpu-type", "vexriscv", "--output-dir", ".") as board:
        result = litesrc("ctl", "--port", board["port"], "retune", "--output-rate", "2M", "--json")
    assert result.json["output_rate"] == 2_000_000


@pytest.mark.parametrize("dual_clock", [False, True])
def test_the_c_driver_knows_where_the_registers_are(dual_clock):
    header = Path(litesrc.software.firmware.__file__).with_name("litesrc.h").read_text()
    stated = {name.lower(): int(at) for name, at in re.findall(r"LITESRC_(\w+) = (\d+)", header)}
    assert len(stated) > 10
    assert stated.items() <= standalone(example("fm"), dual_clock=dual_clock).registers.items()


def test_the_header_is_written_for_other_socs(litesrc):
    assert litesrc("plan", EXAMPLES / "rtlsdr.yml", "--header", "modes.h").status == 0
    assert "#define LITESRC_MODE_COUNT 2u" in Path("modes.h").read_text()
    litesrc("plan", EXAMPLES / "fm.yml", "--fixed", "--header", "x.h").assert_refused("fixed")


def test_a_missing_compiler_says_how_to_get_one(litesrc, without_zig, monkeypatch):
    monkeypatch.setenv("PATH", "")
    result = litesrc("serve", EXAMPLES / "rtlsdr.yml", "--cpu-type", "vexriscv", "--port", 0)
    result.assert_refused("RISC-V compiler", "'.[cpu]'")
