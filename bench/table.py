"""Rewrites the routed designs in docs/reference/performance.md. Fails on a missed target.

Arguments pick the rows whose titles hold one of them. The others are left as they are.
"""

import json
import re
import sys
import tempfile
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from hashlib import sha256
from pathlib import Path

import numpy as np
from clock_rate import megahertz

from litesrc.soc.converter import core_cost
from litesrc.soc.standalone import Standalone, fresh_names, standalone, to_verilog
from litesrc.software import Plan, Spec, design_plan, load_spec
from litesrc.software.base.files import write_text
from litesrc.software.dsp.spectra import measure_tone
from litesrc.software.parameters.common.devices import LUT_ERROR
from litesrc.targets.build import build_core, find_device
from litesrc.targets.toolchain.flows import FLOWS
from litesrc.targets.verilator.stream_bench import StreamBench

ROOT = Path(__file__).parents[1]
sys.path.insert(0, str(ROOT / "tests"))
from support import promise  # noqa: E402
from support.gateware import from_clear  # noqa: E402

PAGE, CACHE = ROOT / "docs/reference/performance.md", ROOT / "build" / "bench"
HEAD = (
    "| Design | LUTs (estimate) | Flip-flops | Multipliers | Block RAMs | MHz | SFDR, dB | Peer |"
)
SEEDS = (1, 2, 3)
FLOW_FILES = ("flow", "clock_limits", *FLOWS)

CIC = {"input_rate": "256M", "output_rate": "4M", "passband": "20k", "attenuation": 60, "iq": True}
AUDIO_IQ = {"input_rate": "48k", "output_rate": "12k", "iq": True}
FIR = {"input_rate": "4M", "output_rate": "2M", "clk_freq": "128M", "iq": True}
WAY_UP = {"input_rate": "125M", "output_rate": "1G"}
FM_BY_FOUR = {"input_rate": "348M", "output_rate": "204.8M", "passband": "87M", "input_band": "87M"}
FM_BY_FOUR |= {"clk_freq": "87M"}
FOUR_A_CLOCK = {"input_rate": "500M", "clk_freq": "125M", "iq": True}
CIC_BY_EIGHT = {"decimation": 8, "passband": "1M", "attenuation": 50}
CIC_BY_EIGHT |= {"stages": "cic order=4", "fixed": True}


@dataclass(frozen=True)
class Case:
    name: str  # of an example, or else a title
    note: str = ""
    keys: dict = field(default_factory=dict)
    least_mhz: float = 140
    most_luts: int = 10**6
    baseline: "Case | None" = None  # If given, `most_luts` limits the LUTs added to its.
    most_multipliers: int = 10**6
    peer: str = ""
    dual_clock: bool = False
    with_bus: bool = False  # An example has one too, unless it is fixed.

    @property
    def is_example(self) -> bool:
        return " " not in self.name

    @property
    def title(self) -> str:
        name = f"`{self.name}.yml`" if self.is_example else self.name
        return f"{name}, {self.note}" if self.note else name

    def plan(self) -> Plan:
        path = ROOT / "examples" / f"{self.name}.yml"
        return design_plan(load_spec(path, **self.keys) if self.is_example else Spec(**self.keys))


def on_ice40(name: str, **targets: int) -> Case:
    return Case(name, "iCE40UP5K", {"family": "ice40"}, least_mhz=48, **targets)


WITHOUT_CENTER = Case("I/Q, 48 to 12 kS/s", keys=AUDIO_IQ, with_bus=True)
CASES = [
    Case(
        "fm", least_mhz=170, most_luts=1100, peer="LiteDSP, I/Q: 14 multipliers, 24.5 MHz, 23.6 dB"
    ),
    Case("fm", "fixed", {"fixed": True}, least_mhz=170),
    Case("fm", "dual-clock", dual_clock=True),
    Case("paper", peer="Tietche et al.: 13 multipliers, 121 MHz on a Stratix II, 73.5 dB"),
    *map(Case, ("audio", "rtlsdr", "any_ratio", "studio")),
    Case("asrc", peer="Commercial cores: THD+N of -130 to -135 dB, locked in 20 ms"),
    Case("any_audio", least_mhz=100, peer="CS8421: THD+N of -140 dB; 2.4 ms of delay"),
    *map(Case, ("gsm", "gsm_paper", "halfband", "kumar", "pdm", "upconverter", "ifir", "bandpass")),
    *(Case(f"any_{way}", least_mhz=100) for way in ("decimation", "interpolation")),
    Case("gsm", "`max_luts: 3000`", {"max_luts": 3000}, least_mhz=70),
    Case(
        "gsm",
        "`max_luts: 2300`, `tunable: [center]`",
        {"max_luts": 2300, "tunable": "center"},
        least_mhz=70,
        most_luts=1800,
    ),
    WITHOUT_CENTER,
    Case(
        WITHOUT_CENTER.name,
        "`center`",
        AUDIO_IQ | {"center": "5k"},
        with_bus=True,
        baseline=WITHOUT_CENTER,
        most_luts=600,
    ),
    Case(
        "hf_receivers",
        least_mhz=77,
        most_luts=8000,
        peer="Hermes-Lite 2, two receivers: 6,072 LUTs, 21 multipliers",
    ),
    Case(
        "sixteen_channels",
        least_mhz=128,
        peer="LiteDSP: 2,477 LUTs, 14 multipliers, 96 MHz; 0.26 MS/s a multiplier",
    ),
    *(
        Case("fast_adc", note, keys, least_mhz=125, most_multipliers=most)
        for note, keys, most in (
            ("", {}, 23),
            ("fixed", {"fixed": True}, 9),
            ("the way up", WAY_UP, 23),
            ("the way up, fixed", WAY_UP | {"fixed": True}, 9),
        )
    ),
    Case("wideband_ddc", least_mhz=125),
    Case("fm", "four times the rates", FM_BY_FOUR, least_mhz=87, most_multipliers=24),
    Case(
        "Halfband, 47 taps, 4 inputs a clock",
        keys=FOUR_A_CLOCK | {"decimation": 2, "stages": "halfband taps=47"},
        least_mhz=125,
        most_multipliers=48,
        peer="UHD: 104 multipliers",
    ),
    Case(
        "CIC, order 4, by 8, fixed, 4 inputs a clock",
        keys=FOUR_A_CLOCK | CIC_BY_EIGHT,
        least_mhz=174,
        most_luts=1400,
        peer="LiteDSP: 2,770 LUTs, 174 MHz",
    ),
    Case("fm_band", least_mhz=102.4),
    Case("farrow_up", peer="Johansson: 44 dB"),
    *map(Case, ("farrow", "farrow_80db", "narrowband", "frequency_sampling")),
    Case(
        "CIC, order 5, by 64, fixed",
        keys=CIC | {"stages": "cic order=5", "fixed": True},
        least_mhz=221,
        most_luts=678,
        peer="HackRF Pro: 678 LUTs, 221 MHz, no backpressure",
    ),
    Case(
        "CIC, order 5, any ratio from 4 to 64",
        keys=CIC | {"stages": "cic order=5 min_ratio=4"},
        least_mhz=172,
        most_luts=1246,
        peer="HackRF Pro, powers of two only: 1,246 LUTs, 144 MHz (172 with no backpressure)",
    ),
    Case(
        "FIR, 63 taps, by 2, 32 clocks an input",
        keys=FIR | {"stages": "fir taps=63"},
        peer="Maia SDR, at 16 clocks: 601 LUTs, 4 multipliers, 135 MHz",
    ),
    on_ice40("pdm", most_luts=1900),
    *map(on_ice40, ("audio", "studio", "asrc")),
    Case(
        "hackrf",
        "iCE40HX8K",
        least_mhz=40,
        most_luts=1589,
        peer="HackRF Pro, five halfbands: 1,589 cells",
    ),
    Case(
        "Halfband in shifts and adds, I/Q, an input a clock",
        keys=FIR
        | {
            "input_rate": "128M",
            "output_rate": "64M",
            "stages": "halfband",
            "fixed": True,
            "max_multipliers": 0,
        },
    ),
    *(Case(name, "GW2AR-18", {"family": "gowin"}, 100) for name in ("fm", "kumar")),
]


def without_bus(plan: Plan) -> dict[str, str]:
    """What the bus would write comes from ports, so that none of it is optimized away."""
    with fresh_names():
        top = Standalone(plan, dual_clock=False, with_csr=False)
        if shadowing := top.converter.shadowing:
            commit, loader, settings = shadowing.commit, shadowing.loader, top.converter.stage0
            top.ports |= {commit.commit, commit.pending, loader.table, loader.word, loader.strobe}
            top.ports |= {settings.rewind, settings.complete}
            top.ports |= {signal for csr in settings.get_csrs() for signal in (csr.storage, csr.re)}
        return to_verilog(top, top.ports)


def routed(plan: Plan, case: Case) -> dict:
    """By the first seed, or if that misses the target, the median of three. Kept by content."""
    if case.is_example or case.with_bus:
        sources = standalone(plan, dual_clock=case.dual_clock, with_csr=not plan.spec.fixed).files
    else:
        sources = without_bus(plan)
    tools = (
        ROOT / "constraints.txt",
        *(ROOT / "targets" / "toolchain" / f"{n}.py" for n in FLOW_FILES),
    )
    content = repr((sources, plan.spec.clk_freq, [path.read_text() for path in tools]))
    kept = CACHE / f"{sha256(content.encode()).hexdigest()[:24]}.json"
    if not kept.exists():
        clock = "input" if case.dual_clock else "sys"
        with tempfile.TemporaryDirectory() as folder:
            options = {"dual_clock": case.dual_clock, "seed": SEEDS[0], "sources": sources}
            build = build_core(plan, Path(folder), **options)
            chip, first = find_device(build.device), build.routed
            route = FLOWS[chip.family].route_core
            more = SEEDS[1:] if first.fmax[clock] < case.least_mhz * 1e6 else ()
            routes = [first, *(route(build.folder, chip, first.required, s) for s in more)]
        median = sorted(routes, key=lambda each: each.fabric_fmax[clock])[len(routes) // 2]
        fmax, limit = median.fmax[clock], median.limited_by(clock)
        shown = megahertz(fmax, median.fabric_fmax[clock], bool(limit and not limit.published))
        CACHE.mkdir(parents=True, exist_ok=True)
        write_text(kept, json.dumps(first.used | {"mhz": fmax / 1e6, "shown": shown}))
    return json.loads(kept.read_text())


def sfdr(plan: Plan) -> float:
    """In Verilator, unless the plan tracks: bench/any_ratio.py measures that gateware."""
    if plan.spec.tracking:
        return worst_tone(plan, promise.on_model(plan))
    with StreamBench(plan) as bench:
        return worst_tone(plan, from_clear(bench))


def worst_tone(plan: Plan, convert: Callable[[np.ndarray], np.ndarray]) -> float:
    """The least SFDR of six tones across the passband."""
    spec = plan.spec
    tones = np.linspace(float(spec.passband_low), float(spec.passband), 8)[1:-1] * 1.000141
    if spec.data_width > 1:
        return min(
            promise.response(plan, lambda x: convert(x)[:: spec.frame, :2], f, 4096).sfdr
            for f in tones
        )
    turns = tones[0] / float(spec.input_rate) * np.arange(int(4200 / spec.ratio))
    output = convert(promise.pulse_density(0.5 * np.sin(2 * np.pi * turns))[:, None])
    return measure_tone(output[100:, 0], tones[0] / float(spec.output_rate)).sfdr


def row(case: Case) -> tuple[str, list[str]]:
    """And what it misses."""
    plan, baseline = case.plan(), case.baseline
    baseline_luts = routed(baseline.plan(), baseline)["luts"] if baseline else 0
    used, whole = routed(plan, case), case.is_example or case.with_bus
    cost = core_cost(plan, case.dual_clock) if whole else plan.chain.cost
    checks = {
        f"{case.least_mhz:g} MHz": used["mhz"] >= case.least_mhz,
        f"{case.most_luts:,} LUTs": used["luts"] - baseline_luts < case.most_luts,
        f"{case.most_multipliers} multipliers": used["multipliers"] <= case.most_multipliers,
        "the estimate of LUTs": abs(cost.luts / used["luts"] - 1) <= LUT_ERROR,
        "the budget of LUTs": used["luts"] <= (plan.spec.max_luts or used["luts"]),
        "the estimate of blocks": (cost.multipliers, cost.block_rams)
        == (used["multipliers"], used["block_rams"]),
    }
    counts = [f"{used[name]:,.0f}" for name in ("ffs", "multipliers", "block_rams")]
    cells = [
        case.title,
        f"{used['luts']:,} ({cost.luts:,})",
        *counts,
        used["shown"],
        f"{sfdr(plan):.1f}",
        case.peer,
    ]
    return f"| {' | '.join(cells)} |", [name for name, met in checks.items() if not met]


def main(wanted: list[str]) -> int:
    table, missed = rf"(?m)^{re.escape(HEAD)}\n(\|.*\n)*", False
    cases = [case for case in CASES if any(word in case.title for word in wanted or [""])]
    lines = {}
    with ProcessPoolExecutor(2) as pool:
        for case, (line, misses) in zip(cases, pool.map(row, cases), strict=True):
            print(line, *(f"MISSED: {each}." for each in misses), flush=True)
            lines[case.title] = line
            missed |= bool(misses)
    page = PAGE.read_text()
    written = re.search(table, page)[0].splitlines()
    known = {line[2:].split(" | ")[0]: line for line in written} | lines
    rows = [HEAD, "|---" * 8 + "|", *(known[case.title] for case in CASES if case.title in known)]
    write_text(PAGE, re.sub(table, lambda _: "\n".join([*rows, ""]), page))
    return missed


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
