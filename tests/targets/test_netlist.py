"""What Yosys makes of the cores. bench/netlist.py does this for every kind on every family."""

import json

import pytest

from litesrc.cores.dsp import memory
from litesrc.cores.vendor import ice40 as cells
from litesrc.soc.standalone import standalone
from litesrc.software import Spec
from litesrc.software.base.errors import CheckError, InputError, ToolError
from litesrc.software.parameters.common.cost import Prices
from litesrc.software.planner import builder
from litesrc.software.planner.named import named_stages
from litesrc.targets.build import build_core
from litesrc.targets.netlist import verify_netlist
from litesrc.targets.toolchain import ice40
from litesrc.targets.toolchain.flow import count_cells
from litesrc.targets.toolchain.flows import FLOWS
from litesrc.targets.verilator.gates import gates
from support.plans import cic, fir, polynomial, resampler

FIXED_ICE40 = {"family": "ice40", "fixed": True}
NO_MULTIPLIER = {"device": "iCE40HX8K", "fixed": True}


def small_fir():
    """Its coefficients have 18 bits, and so take two passes and part of a second block RAM.

    The budget keeps it from shifts and adds.
    """
    return fir("6k", "2k", passband=800, attenuation=50, max_luts=1000, **FIXED_ICE40)


def build(plan, folder):
    for name, text in standalone(plan, with_csr=not plan.spec.fixed).files.items():
        (folder / name).write_text(text)
    FLOWS[plan.spec.family].synthesize(folder, "top", lambda _: None)


@pytest.mark.parametrize(("family", "stood_in"), [("ecp5", "MULT18X18D"), ("gowin", "SDPX9B")])
def test_a_converter_and_its_registers_agree_with_the_model(tmp_path, family, stood_in):
    plan = resampler("5M", "4M", attenuation=40, modes="output_rate=3M", family=family)
    # As a board's build leaves it.
    (tmp_path / "netlist.json").write_text(json.dumps({"modules": {"top": {"ports": {}}}}))
    verified = verify_netlist(plan, tmp_path)
    assert verified.cells > 1000 and verified.samples > 500
    timing, soc, models = verified.not_simulated
    assert "timing" in timing and "SoC" in soc and stood_in in models


def test_the_netlist_of_a_build_is_the_one_that_is_run(tmp_path):
    build(small_fir(), tmp_path)
    assert verify_netlist(small_fir(), tmp_path).not_simulated == ("placement, routing and timing",)
    assert not (tmp_path / "verify").exists()


def test_no_clock_is_reported_that_an_ice40s_multiplier_is_not_rated_for(tmp_path):
    plan = resampler("6k", "2k", passband=200, attenuation=20, data_width=8, **FIXED_ICE40)
    routed = build_core(plan, tmp_path).routed
    (timed,) = json.loads((tmp_path / "gateware" / "report.json").read_text())["fmax"].values()
    assert timed["achieved"] * 1e6 > routed.fmax["sys"] == 50e6


def test_shifts_and_adds_are_routed_and_verified_on_an_ice40_with_no_multiplier(tmp_path):
    plan = fir("6M", "2M", passband="200k", attenuation=30, data_width=8, **NO_MULTIPLIER)
    built = build_core(plan, tmp_path, verify=True)
    used = built.routed.used
    assert (built.device, used["multipliers"], used["block_rams"]) == ("iCE40HX8K", 0, 0)
    assert built.routed.timing_met and built.verified.samples > 100
    assert plan.cost.luts == pytest.approx(used["luts"], rel=0.2)


def test_constants_keep_no_register_out_of_a_multiplier(tmp_path):
    """A CIC's gain has a constant enable, and its low slice a constant sign bit."""
    plan = cic("8M", "500k", "order=2", attenuation=20, data_width=24, family="ice40")
    build(plan, tmp_path)
    ice40.check_multipliers(tmp_path)
    assert count_cells(tmp_path, "SB_MAC16") == plan.cost.multipliers > 1


@pytest.mark.parametrize(
    ("family", "make"),
    [
        ("ice40", lambda **keys: polynomial("44.1k", "48k", attenuation=50, **keys)),
        ("ice40", lambda **keys: cic("32M", "8M", "order=3", attenuation=20, fixed=True, **keys)),
        ("gowin", lambda **keys: resampler("441k", "48k", attenuation=40, data_width=1, **keys)),
    ],
    ids=["a buffer of whole blocks", "a backlog of whole blocks", "one bit, and short memories"],
)
def test_yosys_keeps_the_very_blocks_that_the_plan_counts(tmp_path, family, make):
    plan = make(family=family)
    build(plan, tmp_path)
    counted = [count_cells(tmp_path, *kinds) for kinds in FLOWS[family].BLOCKS]
    assert counted == [plan.cost.multipliers, plan.cost.block_rams]


def with_the_cells_own_registers(monkeypatch):
    """The cell as its data sheet has it. `synth_ice40 -dsp` turns the registers off."""
    registers = ("A_REG", "B_REG", "TOP_8x8_MULT_REG", "BOT_8x8_MULT_REG")
    registers += ("PIPELINE_16x16_MULT_REG1", "PIPELINE_16x16_MULT_REG2")
    text = "SB_MAC16" + cells._MULTIPLIER.partition("SB_MAC16")[2]
    for old, new in {
        "#(": "#(" + "".join(f".{name}(1'd1), " for name in registers),
        "{product}_a1": "{a}",
        "{product}_b1": "{b}",
        "{product}_fresh": "{product}",
        ".CLK(1'd0), .CE(1'd0)": ".CLK({clock}), .CE({enable})",
    }.items():
        assert old in text
        text = text.replace(old, new)
    monkeypatch.setattr(cells, "_MULTIPLIER", text)


def with_inferred_memories(monkeypatch):
    """Yosys loses the coefficients' sign bit."""
    monkeypatch.delitem(memory._BLOCKS, "ice40")


@pytest.mark.parametrize("fault", [with_the_cells_own_registers, with_inferred_memories])
def test_sound_verilog_that_yosys_miscompiles_is_caught(tmp_path, monkeypatch, fault):
    fault(monkeypatch)
    build(small_fir(), tmp_path)
    with pytest.raises(CheckError, match=r"netlist is wrong: from power-up, \d+ of \d+ samples"):
        verify_netlist(small_fir(), tmp_path)
    if fault is with_the_cells_own_registers:
        with pytest.raises(CheckError, match="left a register outside a multiplier"):
            ice40.check_multipliers(tmp_path)


def test_what_cannot_be_simulated_is_refused(tmp_path):
    module = {"ports": {}, "cells": {"pll": {"type": "rPLL"}, "table": {"type": "LUT4"}}}
    with pytest.raises(ToolError, match="cannot be simulated: rPLL has no model"):
        gates(module, "gowin")
    with pytest.raises(InputError, match="no synthesis for the family generic"):
        verify_netlist(resampler("1M", "1M", family="generic"), tmp_path)


def test_a_table_mixer_and_shared_integrators_survive_synthesis(tmp_path):
    keys = {"iq": True, "real_input": True, "center": "1M, 3M"}
    spec = Spec(input_rate="8M", output_rate="500k", stages="cic 4, fir", **keys)
    plan = builder.build(spec, named_stages(spec), Prices(luts=100))
    assert plan.stages[0].fine_bits and plan.stages[1].shares_integrators
    assert verify_netlist(plan, tmp_path).samples
