"""Routed cost of the Farrow, frequency-sampling and IFIR cores beside the plain alternative.

Fails unless the planner, left to itself, picks the one that routes smallest.
"""

import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path

from clock_rate import megahertz

from litesrc.software import Plan, Spec, design_plan, load_spec
from litesrc.targets.build import build_core

EXAMPLES = Path(__file__).parents[1] / "examples"
BY_FOUR = {"output_rate": "12M", "passband": "13.2M:16.8M", "upright": None}
# Title, example, its keys that change, and the structures to build.
CASES = [
    ("One band, by 4", "bandpass", BY_FOUR, ("farrow", "fir")),
    ("`bandpass.yml`: by 48", "bandpass", {}, ("farrow", "fir")),
    ("`farrow.yml`: 54 modes, 43 dB", "farrow", {}, ("farrow", "fir")),
    ("`farrow_80db.yml`: 54 modes", "farrow_80db", {}, ("farrow", "fir")),
    ("`narrowband.yml`", "narrowband", {}, ("frequency-sampling", "fir")),
    ("`frequency_sampling.yml`", "frequency_sampling", {}, ("frequency-sampling", "fir", "cic")),
    ("`ifir.yml`", "ifir", {}, ("ifir", "fir")),
]


def chain(plan: Plan) -> str:
    return ", ".join(stage.kind for stage in plan.stages if stage.kind != "flip")


def route(spec: Spec) -> tuple[str, dict[str, int], float, str]:
    plan = design_plan(spec)
    with tempfile.TemporaryDirectory() as folder:
        routed = build_core(plan, Path(folder)).routed
    used = {name: routed.used[name] for name in ("luts", "multipliers", "block_rams")}
    limit = routed.limited_by("sys")
    mhz = megahertz(
        routed.fmax["sys"], routed.fabric_fmax["sys"], bool(limit and not limit.published)
    )
    return chain(plan), used, replace(plan.cost, **used).area, mhz


def main(wanted: str) -> int:
    missed = False
    print(
        "| Conversion | Stages | LUTs | Multipliers | Block RAMs | Area | MHz |\n"
        + "|---" * 7
        + "|"
    )
    with ProcessPoolExecutor(2) as pool:
        jobs = []
        for title, example, keys, structures in (case for case in CASES if wanted in case[0]):
            named = load_spec(EXAMPLES / f"{example}.yml", **keys)
            free = named.replace(structure=None, stages=None)
            specs = [free.replace(structure=structure) for structure in structures]
            specs[0] = named if named.stages else specs[0]
            jobs.append((title, pool.submit(design_plan, free), pool.map(route, specs)))
        for title, choice, builds in jobs:
            rows, chosen = list(builds), chain(choice.result())
            missed |= min(rows, key=lambda row: row[2])[0] != chosen
            for number, (stages, used, area, mhz) in enumerate(rows):
                name = f"**{stages}**" if stages == chosen else stages
                counts = " | ".join(f"{count:,.0f}" for count in (*used.values(), area))
                print(f"| {'' if number else title} | {name} | {counts} | {mhz} |", flush=True)
    return missed


if __name__ == "__main__":
    sys.exit(main("".join(sys.argv[1:])))
