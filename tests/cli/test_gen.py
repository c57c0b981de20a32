"""`litesrc gen`, as a user outside LiteX meets it."""

import json
import re
import subprocess
from pathlib import Path

import pytest
from litex.tools.remote.csr_builder import CSRBuilder

from litesrc.soc.standalone import standalone
from litesrc.soc.stimulus import stimulus
from litesrc.software.plan.registers import Image
from litesrc.targets.toolchain import tools
from support.plans import EXAMPLES, example, resampler
from support.simulators import run_bench, run_cocotb

FM = EXAMPLES / "fm.yml"
CLIENT = Path(__file__).with_name("axi_client.py")


def as_bytes(samples, size):
    return b"".join(int(v).to_bytes(size, "little", signed=True) for v in samples.ravel()).hex()


def job(mode):
    samples, model, image = stimulus(mode), mode.model(), Image.of(mode)
    output = model.process(samples)
    return {
        "input": as_bytes(samples, 2),
        "output": as_bytes(output, 3),
        "outputs": len(output),
        "clipped": model.clipped,
        **{name: getattr(image, name) for name in ("numbers", "tables", "checksum")},
    }


@pytest.mark.parametrize("flags", [["--dual-clock"], ["--bus", "wishbone"]], ids=" ".join)
def test_an_outside_client_streams_and_retunes(litesrc, tmp_path, flags):
    keys = {"attenuation": 40, "iq": True, "data_width": 12, "output_width": 18}
    plan = resampler("50M", "30M", modes="output_rate=40M", **keys)
    plan.save("plan.json")
    assert litesrc("gen", "plan.json", "--output-dir", ".", "--name", "dut", *flags).status == 0
    Path("job.json").write_text(json.dumps({"modes": list(map(job, plan.modes))}))
    log = run_cocotb(tmp_path, "dut", CLIENT)
    assert "TESTS=5 PASS=5 FAIL=0 SKIP=0" in log, log


@pytest.mark.parametrize(
    "arguments",
    [
        [EXAMPLES / "pdm.yml", "--channels", "2", "--bus", "wishbone", "--primitives"],
        [FM, "--dual-clock", "--fixed", "--bus", "none"],
        ["--input-rate", "3M", "--output-rate", "2M", "--attenuation", "40", "--tracking", "200"],
        ["--input-rate", "3M", "--channelizer", "8", "--attenuation", "40"],
    ],
    ids=["primitives", "two clocks", "tracking", "channelizer"],
)
def test_the_bench_passes(litesrc, tmp_path, arguments):
    assert litesrc("gen", *arguments, "--output-dir", ".").status == 0
    result = run_bench(tmp_path, "litesrc_tb")
    assert (result.returncode, result.stdout[:4]) == (0, "PASS"), result.stdout


def test_the_bench_fails_on_a_wrong_a_short_or_a_lost_file_of_vectors(litesrc, tmp_path):
    assert litesrc("gen", FM, "--output-dir", ".").status == 0
    assert run_bench(tmp_path, "litesrc_tb").stdout.startswith("PASS")
    vectors = tmp_path / "litesrc_output.hex"
    *most, last = vectors.read_text().split()
    for lines, cause in (
        ([*most, f"{int(last, 16) ^ 1:x}"], f"output {len(most)} is {last}, not"),
        (most, "one more than"),
        ([], "folder of its .hex files"),
    ):
        vectors.write_text("\n".join(lines)) if lines else vectors.unlink()
        result = run_bench(tmp_path, "litesrc_tb")
        assert result.returncode and cause in result.stdout and "PASS" not in result.stdout


@pytest.mark.quick
def test_the_module_is_one_file_that_needs_nothing_else(litesrc):
    report = litesrc("gen", FM, "--output-dir", "a/b", "--json").json
    assert sorted(report["files"]) == sorted(str(path.resolve()) for path in Path("a/b").iterdir())
    assert (report["module"], report["least_clk_freq"]) == ("litesrc", 87_000_000)
    verilog = Path("a/b/litesrc.v").read_text()
    assert re.findall(r"(?m)^module (\w+)", verilog) == ["litesrc"]
    assert not re.search(r"\$readmem|`include|MULT18X18D|DP16KD", verilog)
    litesrc("gen", FM, "--output-dir", "again", "--primitives")
    assert Path("again/litesrc.v").read_text().count("MULT18X18D #") == 8
    litesrc("gen", FM, "--output-dir", "again", "--family", "ice40")
    assert "SB_RAM40_4K #" in Path("again/litesrc.v").read_text()
    assert "does not use: litesrc_tb_cells.v" in litesrc("gen", FM, "--output-dir", "again").err
    assert Path("again/litesrc.v").read_text() == verilog


@pytest.mark.quick
def test_the_three_maps_agree_with_the_gateware(litesrc, tmp_path):
    litesrc("gen", EXAMPLES / "pdm.yml", "--output-dir", ".", "--name", "mic")
    design = standalone(example("pdm"))
    addresses = {name: 4 * index for name, index in design.registers.items()}
    described = json.loads(Path("mic_registers.json").read_text())
    assert {name: each["address"] for name, each in described["registers"].items()} == addresses
    assert described["constants"] == design.constants

    litex = CSRBuilder(type("Link", (), {"read": None, "write": None}), "mic_registers.csv")
    assert {name: getattr(litex.regs, f"mic_{name}").addr for name in addresses} == addresses
    assert litex.constants.mic_built_signature == design.constants["built_signature"]
    assert (litex.regs.mic_status.mode, litex.regs.mic_ev_pending.mode) == ("ro", "rw")

    facts = [f"MIC_{name.upper()}_OFFSET == {address}" for name, address in addresses.items()]
    facts += ["MIC_STATUS_VERSION_MASK == 0xffff0000", "MIC_CONTROL_COMMIT_SHIFT == 1"]
    source = '#include "mic_registers.h"\n' + "".join(f'_Static_assert({f}, "");\n' for f in facts)
    command = [tools.find_compiler(), "-xc", "-Wall", "-Werror", "-fsyntax-only", "-I.", "-"]
    subprocess.run(command, input=source, text=True, check=True)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--name", "2fast"], "cannot name a module"),
        (["--name", "../up"], "cannot name a module"),
        (["--name", "module"], "a word of Verilog's own"),
        (["--name", "aclk"], "is taken"),
        (["--bus", "apb"], "axi-lite"),
        (["--primitives", "--family", "generic"], "no primitives"),
        (["--dual-clock", "--clk-freq", "400M"], "plan again with clk_freq"),
    ],
)
def test_bad_input_is_refused_and_nothing_is_written(litesrc, flags, cause):
    litesrc("gen", FM, "--output-dir", "out", *flags).assert_refused(cause)
    assert not Path("out").exists()


def test_one_file_that_cannot_be_written_keeps_all_the_old_ones(litesrc):
    Path("out/litesrc_tb.v").mkdir(parents=True)
    Path("out/litesrc.v").write_text("old")
    litesrc("gen", FM, "--output-dir", "out").assert_refused("litesrc_tb.v", "is a folder")
    assert Path("out/litesrc.v").read_text() == "old"
    assert len(list(Path("out").iterdir())) == 2
    litesrc("gen", FM, "--output-dir", "out/litesrc.v").assert_refused("not a folder")
