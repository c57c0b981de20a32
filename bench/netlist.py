"""Every kind of core, as Yosys synthesizes it for each family, against its model.

Its multipliers and block RAMs must also be those that the plan counts.

Arguments choose the cases whose title, with its family, holds them all.
"""

import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from litesrc.soc import add_bank
from litesrc.soc.converter import core_cost
from litesrc.soc.standalone import TOP, BenchTop, Design, standalone, to_verilog
from litesrc.software import Plan, Spec, design_plan, load_spec
from litesrc.software.base.errors import CheckError
from litesrc.software.filters import design_filter
from litesrc.software.parameters.common.families import FAMILIES
from litesrc.software.parameters.kinds import KINDS
from litesrc.software.stages.filter_bank.word_lengths import plan_bank
from litesrc.targets.netlist import verify_netlist
from litesrc.targets.toolchain.flow import count_cells, top_module
from litesrc.targets.toolchain.flows import FLOWS
from litesrc.targets.toolchain.ice40 import check_multipliers
from litesrc.targets.verilator.gates import gates
from litesrc.targets.verilator.stream_bench import StreamBench

EXAMPLES = Path(__file__).parents[1] / "examples"


def rates(input_rate: str, output_rate: str, **keys: Any) -> dict[str, Any]:
    return {"input_rate": input_rate, "output_rate": output_rate, "attenuation": 50, **keys}


RECEIVERS = {"iq": True, "real_input": True, "center": "3M, 14M"}
PARALLEL = {"clk_freq": "100M", "data_width": 12, "passband": "0.25fs"}
# An example, with keys that override it; or a whole spec.
CASES: dict[str, dict[str, Any]] = {
    "Resampler, a multiplier a tap": {"example": "fm"},
    "Resampler, two clocks": {"example": "fm", "dual_clock": True},
    "Resampler, one multiplier": {"example": "audio", "structure": "resampler"},
    "Polynomial": rates("9000017", "7M", stages="polynomial"),
    "Polynomial, looped": {"example": "audio", "stages": "polynomial"},
    "Polynomial, tracking": rates("300k", "200k", tracking=200),
    "Polynomial, finding its rate": rates("300k", "200k", tracking=200, input_range="150k:400k"),
    "FIR, one multiplier": {"example": "kumar", "structure": "fir"},
    "FIR, up, 24 bits": rates("1M", "3M", stages="fir", data_width=24),
    "Halfbands": rates("16M", "4M", stages="halfband, halfband"),
    "IFIR": {"example": "ifir"},
    "CIC, one bit in": {"example": "pdm", "structure": "cic"},
    "Mixer, CIC, FIR": rates("48M", "3M", stages="cic 8, fir", iq=True, center="11M"),
    "FIR, CIC, mixer: up": rates("3M", "48M", stages="fir, cic 8", iq=True, center="-7M"),
    "Receivers, two CICs": rates("48M", "500k", stages="cic 8, cic 4, fir", **RECEIVERS),
    "Four HF receivers": {"example": "hf_receivers"},
    "Only center tunable": {"example": "gsm", "tunable": "center", "max_luts": 2300},
    "Transmitters on a serial CORDIC": rates("20k", "80k", iq=True, center="9k, -21k"),
    "Farrow, flip": rates("12M", "3M", passband="1.9M:2.6M", structure="farrow", upright=True),
    "Farrow, up, 54 modes": {"example": "farrow_up"},
    "Frequency sampling": rates("7M", "1M", passband="100k", structure="frequency-sampling"),
    "Frequency sampling, up, fixed": rates(
        "1M", "6M", passband="100k", structure="frequency-sampling", fixed=True
    ),
    "Dither, shaped": rates("2M", "1M", output_width=12, dither="shaped"),
    "Sigma-delta modulator": rates("48k", "3.072M", output_width=1),
    "Channelizer": rates("6M", "750k", channelizer=16, iq=True, passband="150k"),
    "Parallel halfband and FIR": rates("400M", "400000000/6", stages="halfband, fir", **PARALLEL),
    "Parallel FIR, up, fixed": rates("70M", "210M", stages="fir", fixed=True, **PARALLEL),
    "Parallel mixer and CIC": rates(
        "240M", "10M", stages="cic 12, fir", iq=True, center="31M", **PARALLEL
    ),
    "Parallel CIC, up": rates("10M", "240M", stages="fir, cic 12", **PARALLEL),
    "Parallel resampler": rates("280M", "200M", stages="resampler", **PARALLEL),
    "Parallel polynomial": rates("200M", "150000007", stages="polynomial", **PARALLEL),
    "Filter bank, analysis": {"side": "analysis"},
    "Filter bank, synthesis": {"side": "synthesis"},
}


def planned(family: str, example: str | None = None, **keys: Any) -> Plan:
    keys["family"] = family
    return design_plan(load_spec(EXAMPLES / f"{example}.yml", **keys) if example else Spec(**keys))


def synthesize(files: dict[str, str], family: str, folder: Path) -> None:
    for name, text in files.items():
        (folder / name).write_text(text)
    FLOWS[family].synthesize(folder, TOP, lambda _: None)


def converter(folder: Path, family: str, dual_clock: bool = False, **keys: Any) -> set[str]:
    """The kinds of stage that were checked."""
    plan = planned(family, **keys)
    synthesize(
        standalone(plan, dual_clock=dual_clock, with_csr=not plan.spec.fixed).files, family, folder
    )
    verify_netlist(plan, folder)
    if family == "ice40":
        check_multipliers(folder)
    cost, counted = (
        core_cost(plan, dual_clock),
        [count_cells(folder, *n) for n in FLOWS[family].BLOCKS],
    )
    if counted != [cost.multipliers, cost.block_rams]:
        raise CheckError(f"{counted} blocks, not [{cost.multipliers}, {cost.block_rams}]")
    return {stage.kind for stage in plan.stages}


class BankBench(StreamBench):
    def __init__(self, files: dict[str, str]) -> None:
        self._open(Design(files, {}, {}), (2, 2), False, None, 0)
        self.patience = self._start_up = 2000


def bank(folder: Path, family: str, side: str) -> set[str]:
    soc, design = BenchTop({"sys"}), design_filter(method="bank", order=19, passband=0.45)
    soc.sys_clk_freq = 8e6
    soc.platform = type("Platform", (), {"device": FLOWS[family].DEVICES[0].name})
    core = add_bank(soc, "bank", design, side, rate="1M", family=family)
    soc.add_streams(core.sink, core.input_format, core.source, core.output_format)
    synthesize(to_verilog(soc, soc.ports), family, folder)

    plan = plan_bank(design, 16, FAMILIES[family])
    samples = np.random.default_rng(0).integers(-(1 << 15), 1 << 15, (1000, 1))
    bands = plan.analyze(samples)
    given, due = (samples, bands) if side == "analysis" else (bands, plan.synthesize(bands))
    with BankBench(gates(top_module(folder), family).files) as bench:
        bench.set_traffic(valid=0.7, ready=0.7)
        bench.feed(np.pad(given, ((0, 0), (0, 2 - given.shape[1]))))
        bench.drain()
        if not np.array_equal(bench.take()[:, : due.shape[1]], due):
            raise CheckError("the samples differ from the model's")
    return set()


def run(job: tuple[str, str]) -> tuple[str, set[str] | None]:
    """What to show, and the kinds of stage that passed; None for a failure."""
    keys, family = CASES[job[0]], job[1]
    with tempfile.TemporaryDirectory() as name:
        try:
            kinds = (bank if "side" in keys else converter)(Path(name), family, **keys)
        except CheckError as error:
            return f"FAILED: {error}", None
        return f"{len(top_module(Path(name))['cells']):,} cells agree", kinds


def main(wanted: list[str]) -> int:
    failed, kinds = False, {family: set() for family in FLOWS}
    jobs = [job for job in product(CASES, FLOWS) if all(w in " ".join(job) for w in wanted)]
    with ProcessPoolExecutor(2) as pool:
        for (title, family), (text, passed) in zip(jobs, pool.map(run, jobs), strict=True):
            print(f"{title}, {family}: {text}", flush=True)
            failed |= passed is None
            kinds[family] |= passed or set()
    for family, seen in kinds.items():
        if not wanted and (unseen := set(KINDS) - seen):
            failed = True
            print(f"No case passed with {', '.join(sorted(unseen))} on {family}")
    return failed


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
