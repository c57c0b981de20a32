"""The 7 series: plans for 25 by 18 multipliers, and plain Verilog that maps onto them."""

import json
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from migen import Signal

from litesrc.cores.dsp.multiplier import Multiplier
from litesrc.cores.vendor.technology import technology_for
from litesrc.soc import add_converter
from litesrc.soc.board_soc import quiet_litex
from litesrc.software.parameters.common.families import FAMILIES
from support.plans import example, resampler

XILINX7, ECP5 = FAMILIES["xilinx7"], FAMILIES["ecp5"]


@pytest.mark.parametrize(
    ("widths", "count"),
    [((25, 18), 1), ((18, 25), 1), ((19, 19), 2), ((26, 18), 2), ((35, 25), 2), ((36, 26), 4)],
)
def test_a_product_takes_multipliers_of_25_by_18(widths, count):
    assert XILINX7.multipliers(*widths) == count


@given(st.integers(2, 48), st.integers(2, 48))
def test_a_core_cuts_a_product_as_its_plan_counts_it(a, b):
    operands = Signal((a, True)), Signal((b, True))
    terms = Multiplier(Signal(), *operands, technology_for("xilinx7", True)).terms
    assert len(terms) == XILINX7.multipliers(a, b) <= ECP5.multipliers(a, b)
    counts = [XILINX7.shared_multipliers(n, a, b) for n in XILINX7.useful_cycles(a, b)]
    assert counts == sorted(set(counts), reverse=True) and (counts[0], counts[-1]) == (
        len(terms),
        1,
    )


def test_24_bits_take_one_registered_dsp48_a_product_and_nothing_is_routed(litesrc):
    keys = {"attenuation": 30, "passband": "3M", "data_width": 24, "fixed": True}
    plan = resampler("24M", "16M", family="xilinx7", clk_freq="24M", **keys)
    plan.save("plan.json")
    report = litesrc("build", "plan.json", "--core-only", "--verify", "--json").json
    assert (report["routed"], report["timing_met"], report["fmax"]) == (False, None, {})
    assert report["verified"]["samples"] > 100
    cells = json.loads(Path("build/core/gateware/netlist.json").read_text())["modules"]["top"]
    slices = [cell["parameters"] for cell in cells["cells"].values() if cell["type"] == "DSP48E1"]
    assert len(slices) == report["used"]["multipliers"] == plan.stages[0].products
    assert all(int(each[f"{name}REG"], 2) for each in slices for name in "ABMP")


@pytest.mark.quick
def test_a_converter_goes_into_a_stock_arty_soc(tmp_path):
    with quiet_litex():
        from litex_boards.targets.digilent_arty import BaseSoC

        soc = BaseSoC(sys_clk_freq=100e6, integrated_rom_size=0x8000)
        add_converter(soc, "src", example("fm", family="xilinx7"))
        soc.build(build_dir=str(tmp_path), build_name="top", run=False)
    assert {"src", "sdram"} <= set(soc.csr_regions) and "src" in soc.irq.locs
    verilog = (tmp_path / "top.v").read_text()
    assert " * " in verilog and "MULT18X18" not in verilog
