import pytest
from litex.build.generic_platform import GenericPlatform
from litex.soc.integration.soc_core import SoCMini
from litex.soc.interconnect import stream
from migen import ClockDomain

from litesrc.soc import add_converter
from litesrc.soc.standalone import standalone, to_verilog
from litesrc.software import InputError
from support.plans import example, resampler


def make_soc(device="LFE5U-25F", clk_freq=90e6, **options):
    soc = SoCMini(GenericPlatform(device, [], name="test"), clk_freq=clk_freq, **options)
    soc.cd_sys = ClockDomain("sys")
    return soc


def verilog_of(soc):
    soc.finalize()
    return to_verilog(soc, {soc.cd_sys.clk})["top.v"]


def test_streams_are_signed_data_or_i_and_q():
    soc = make_soc()
    real = add_converter(soc, "real", example("fm"))
    radio = add_converter(soc, "radio", resampler("2M", "3M", iq=True, output_width=18))
    stereo = add_converter(soc, "stereo", example("audio"))
    assert soc.real is real
    assert isinstance(real.sink, stream.Endpoint)
    assert (len(real.sink.data), real.sink.data.signed) == (16, True)
    assert (len(radio.sink.i), len(radio.source.q), radio.source.q.signed) == (16, 18, True)
    assert len(stereo.source.data) == 32


def test_registers_have_names_and_descriptions():
    soc = make_soc()
    add_converter(soc, "src", example("fm"))
    soc.finalize()
    registers = soc.csr_regions["src"].obj
    assert [register.name for register in registers] == list(standalone(example("fm")).registers)
    assert all(getattr(r, "description", None) or r.fields.fields for r in registers)
    assert [name for name in soc.csr_regions if name.startswith("src")] == ["src"]
    assert soc.constants["SRC_BUILT_SIGNATURE"] == example("fm").hardware.signature


@pytest.mark.parametrize(("device", "cells"), [("LFE5U-25F", 8), ("xc7a35t", 0), ("SIM", 0)])
def test_ecp5_cells_go_only_on_an_ecp5(device, cells):
    soc = make_soc(device)
    add_converter(soc, "src", example("fm"))
    assert verilog_of(soc).count("MULT18X18D #") == cells


def test_two_dual_clock_converters_share_a_soc():
    soc = make_soc(clk_freq=25e6)
    soc.cd_adc, soc.cd_dac = ClockDomain("adc"), ClockDomain("dac")
    for name in ("first", "second"):
        add_converter(soc, name, example("fm"), input_domain="adc", output_domain="dac")
    verilog = verilog_of(soc)
    assert verilog.count(".CLK0    (adc_clk)") == 16


def test_refusals():
    soc = make_soc(clk_freq=2e6)
    with pytest.raises(InputError, match=r"87 MHz or more.*sys_clk_freq is 2 MHz"):
        add_converter(soc, "src", example("fm"))
    with pytest.raises(InputError, match="plan again with clk_freq: 2 MHz"):
        add_converter(soc, "src", example("audio"))
    with pytest.raises(InputError, match="takes a Plan, not a Spec"):
        add_converter(soc, "src", example("fm").spec)
    with pytest.raises(InputError, match="'bus' cannot name"):
        add_converter(soc, "bus", example("fm"))


@pytest.mark.quick
def test_a_soc_with_8_bit_csrs_takes_a_converter_only_without_registers():
    soc, plan = make_soc(csr_data_width=8), resampler("48k", "32k", attenuation=40)
    with pytest.raises(InputError, match=r"32-bit CSRs.*are 8-bit.*csr_data_width=32"):
        add_converter(soc, "src", plan)
    add_converter(soc, "src", plan, with_csr=False)
    assert verilog_of(soc).count("MULT18X18D #") == plan.cost.multipliers
    assert "src" not in soc.csr_regions


def test_the_same_plan_gives_the_same_verilog():
    first = standalone(example("fm")).files
    standalone(example("audio"))
    assert standalone(example("fm")).files == first
