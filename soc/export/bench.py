"""A test bench for the exported module, and its vectors from the model."""

import math
import re
from pathlib import Path

import numpy as np

from litesrc.soc.export.module import AxisConverter, AxisTop, lane_bits
from litesrc.soc.export.register_map import RegisterMap
from litesrc.soc.stimulus import stimulus, timed_stimulus, with_outputs
from litesrc.software.plan.plan import Plan
from litesrc.software.simulation.tracking import TrackedModel

_ONE_CLOCK = "    wire s_axis_aclk = aclk, m_axis_aclk = aclk;"
_TWO_CLOCKS = """\
    // With handshakes, the samples do not depend on these rates.
    reg s_axis_aclk = 0, m_axis_aclk = 0;
    always #3.7 s_axis_aclk = ~s_axis_aclk;
    always #4.3 m_axis_aclk = ~m_axis_aclk;
    wire s_axis_aresetn = aresetn, m_axis_aresetn = aresetn;"""

_BUSES = {
    "axi-lite": """
    reg [11:0] s_axil_araddr = 0;
    reg s_axil_arvalid = 0;
    wire [11:0] s_axil_awaddr = 0;
    wire [31:0] s_axil_wdata = 0;
    wire [31:0] s_axil_rdata;
    wire [3:0] s_axil_wstrb = 0;
    wire [2:0] s_axil_awprot = 0, s_axil_arprot = 0;
    wire [1:0] s_axil_bresp, s_axil_rresp;
    wire s_axil_awvalid = 0, s_axil_wvalid = 0, s_axil_bready = 1, s_axil_rready = 1;
    wire s_axil_awready, s_axil_wready, s_axil_bvalid, s_axil_arready, s_axil_rvalid, irq;

    task check(input [11:0] address, input [31:0] value);
        begin
            s_axil_araddr = address;
            s_axil_arvalid = 1;
            while (!s_axil_arready) @(negedge aclk);
            @(negedge aclk) s_axil_arvalid = 0;
            while (!s_axil_rvalid) @(negedge aclk);
            if ({s_axil_rresp, s_axil_rdata} !== {2'b00, value})
                $fatal(1, "FAIL: register %h is %h, not %h", address, s_axil_rdata, value);
        end
    endtask
""",
    "wishbone": """
    reg [9:0] wb_adr = 0;
    reg wb_cyc = 0;
    wire [31:0] wb_dat_w = 0;
    wire [31:0] wb_dat_r;
    wire [3:0] wb_sel = 15;
    wire wb_stb = wb_cyc, wb_we = 0;
    wire wb_ack, wb_err, irq;

    task check(input [11:0] address, input [31:0] value);
        begin
            wb_adr = address[11:2];
            wb_cyc = 1;
            while (!wb_ack) @(negedge aclk);
            if (wb_dat_r !== value)
                $fatal(1, "FAIL: register %h is %h, not %h", address, wb_dat_r, value);
            @(negedge aclk) wb_cyc = 0;
        end
    endtask
""",
    None: "",
}


def bench_files(
    plan: Plan, top: AxisConverter, name: str, bus: str | None, registers: RegisterMap
) -> dict[str, str]:
    spec, vectors = plan.spec, {}
    known = {"signature": registers.constants.get("built_signature")}
    if spec.tracking:
        samples, *clocks = timed_stimulus(plan)
        expected = TrackedModel(plan).process(samples, *clocks)
        for side, times in zip(("input", "output"), clocks, strict=True):
            vectors[f"{name}_{side}_clocks.hex"] = _beats(times[:, None], 32)
    else:
        samples, expected, clipped = with_outputs(plan, stimulus(plan))
        known |= {"samples_out": len(expected)} | ({} if clipped is None else {"clipped": clipped})
    known["samples_in"] = len(samples)
    slowest = math.ceil(plan.least_clk_freq / min(spec.input_rate, spec.output_rate))
    # Before its first sample, a core wipes its history.
    patience = 100 * slowest + plan.cost.memory_bits
    checks = "\n".join(
        f"        check(12'h{registers.registers[key]['address']:03x}, 32'd{value});  // {key}"
        for key, value in known.items()
        if bus
    )
    more = {"timed": int(bool(spec.tracking)), "bus": _BUSES[bus], "checks": checks}
    widths, core = (spec.data_width, spec.output_width), top.converter
    samples = samples.reshape(-1, core.input_format.lanes)
    expected = expected.reshape(-1, core.output_format.lanes)
    return stream_bench(top, name, samples, expected, widths, patience, **more) | vectors


def stream_bench(
    top: AxisTop,
    name: str,
    samples: np.ndarray,
    expected: np.ndarray,
    widths: tuple[int, int],
    patience: int,
    **more: object,
) -> dict[str, str]:
    """A bench that plays `samples` and awaits `expected`. `more` fills other blanks of bench.v."""
    ports = sorted(port.name_override for port in top.ports)
    blanks = {
        "name": name,
        "inputs": len(samples),
        "outputs": len(expected),
        "timed": 0,
        "patience": 10_000 + patience,
        "clocks": _TWO_CLOCKS if "s_axis_aclk" in ports else _ONE_CLOCK,
        "input_top": samples.shape[1] * lane_bits(widths[0]) - 1,
        "output_top": expected.shape[1] * lane_bits(widths[1]) - 1,
        "bus": "",
        "connections": ",\n".join(f"        .{port}({port})" for port in ports),
        "checks": "",
    } | more
    template = Path(__file__).with_suffix(".v").read_text()
    return {
        f"{name}_tb.v": re.sub(r"\{\{(\w+)\}\}", lambda blank: str(blanks[blank[1]]), template),
        f"{name}_input.hex": _beats(samples, widths[0]),
        f"{name}_output.hex": _beats(expected, widths[1]),
    }


def _beats(samples: np.ndarray, width: int) -> str:
    """One `tdata` a line."""
    size = lane_bits(width) // 8
    octets = samples.astype("<i8", order="C").view(np.uint8).reshape(len(samples), -1, 8)
    return octets[:, ::-1, size - 1 :: -1].tobytes().hex("\n", size * samples.shape[1]) + "\n"
