"""A converter in one of litex-boards' own SoCs: a 12-bit ADC at 50 MS/s, down to 20 MS/s."""

from litex.build.generic_platform import IOStandard, Pins, Subsignal
from litex_boards.targets.lattice_ecp5_evn import BaseSoC

from litesrc.soc import add_converter
from litesrc.software import Spec, design_plan


def header(*numbers):
    return Pins(*(f"RASP:{number}" for number in numbers))


PINS = (
    *("samples", 0, IOStandard("LVCMOS33")),
    Subsignal("adc", header(3, 5, 7, 8, 10, 11, 12, 13, 15, 16, 18, 19)),
    Subsignal("data", header(21, 22, 23, 24, 26, 27, 28, 29, 31, 32, 33, 35)),
    Subsignal("valid", header(36)),
)


def make_soc():
    soc = BaseSoC(sys_clk_freq=50e6, cpu_type=None, uart_name="crossover", with_uartbone=True)
    plan = design_plan(Spec(input_rate="50M", output_rate="20M", data_width=12, attenuation=50))
    converter = add_converter(soc, "src", plan)
    soc.platform.add_extension([PINS])
    pads = soc.platform.request("samples")
    soc.comb += converter.sink.valid.eq(1), converter.source.ready.eq(1)
    soc.sync += [
        converter.sink.data.eq(pads.adc),
        pads.data.eq(converter.source.data),
        pads.valid.eq(converter.source.valid),
    ]
    return soc, plan


if __name__ == "__main__":
    make_soc()[0].build(build_dir="build/own_soc", run=False)
