"""The rows of the report's diagram and tables."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import groupby
from string import digits
from typing import Any, NamedTuple

from matplotlib.ticker import EngFormatter

from litesrc.soc.cascade import Cascade
from litesrc.soc.export.register_map import RegisterMap
from litesrc.software.parameters.common.cost import Cost
from litesrc.software.parameters.common.devices import PARTS, Capacity
from litesrc.software.plan.plan import Plan
from litesrc.software.spec.budgets import part_of
from litesrc.software.stages.stage import Stage

_RESOURCES = ("multipliers", "block_rams", "luts")


class Stream(NamedTuple):
    """What passes between two stages. Its `beats` are two where a gearbox changes them."""

    rate: Fraction
    width: int
    signals: str
    beats: tuple[int, ...]


class StageRow(NamedTuple):
    stage: Stage
    ratio: str
    delay: Fraction  # in seconds
    latency: int  # in clocks


class Target(NamedTuple):
    """An FPGA, or the spec's budgets. `meters` are (used, held); None is no limit."""

    name: str
    asked: bool
    fits: bool
    meters: list[tuple[int, int | None]]


def streams(plan: Plan) -> list[Stream]:
    """One before each stage, and one after the last."""
    spec, chain = plan.spec, plan.chain
    sides = [spec.input_side, *(stage.sides(spec.inner_side)[1] for stage in plan.stages)]
    widths = [spec.data_width, *(stage.output_width for stage in plan.stages)]
    signals = [
        f"{side.channels} \N{MULTIPLICATION SIGN} " * (side.channels > 1)
        + ("I/Q" if side.iq else "real")
        for side in sides
    ]
    if spec.frame > 1:
        signals[-1] = f"{spec.frame} \N{MULTIPLICATION SIGN} {signals[-1]} in turn"
    beats = [tuple(dict.fromkeys((each.coming, each.leaving))) for each in chain.beats.junctions]
    return list(map(Stream, chain.rates, widths, signals, beats))


def stages(plan: Plan, cascade: Cascade) -> list[StageRow]:
    return [
        StageRow(stage, _ratio(stage), stage.delay / rate, getattr(cascade, f"core{index}").latency)
        for index, (stage, rate) in enumerate(plan.chain.with_rates)
    ]


def _ratio(stage: Stage) -> str:
    if stage.is_scalar:
        return "bypassed" if stage.traits.is_filter else ""
    arrows = (("\N{UPWARDS ARROW}", stage.up), ("\N{DOWNWARDS ARROW}", stage.down))
    return " ".join(f"{arrow}{factor:,}" for arrow, factor in arrows if factor > 1) or "1:1"


def shares(plan: Plan) -> dict[str, Cost]:
    """The parts whose sum is the plan's cost."""
    chain = plan.chain
    pairs = enumerate(zip(plan.stages, chain.stage_costs, strict=True))
    found = {f"Stage {index}, {stage.kind}": cost for index, (stage, cost) in pairs}
    if chain.gearbox_costs:
        found["Gearboxes"] = Cost.total(chain.gearbox_costs)
    return found | ({} if plan.spec.fixed else {"Registers": plan.hardware.cost})


def targets(plan: Plan) -> list[Target]:
    """The spec's budgets, if it has any, and each FPGA of its family."""
    spec, cost = plan.spec, plan.cost

    def target(name: str, capacity: Capacity, asked: bool) -> Target:
        meters = [(getattr(cost, each), getattr(capacity, each)) for each in _RESOURCES]
        return Target(name, asked, not capacity.exceeded(cost), meters)

    budgets = Capacity(**{name: getattr(spec, f"max_{name}") for name in _RESOURCES})
    device = spec.device and part_of(spec.device)
    return [target("Budget", budgets, True)] * (budgets != Capacity()) + [
        target(part.name, part.capacity, part is device)
        for part in PARTS.values()
        if part.family == spec.family
    ]


def registers(csrs: Sequence[Any]) -> list[list[dict[str, Any]]]:
    """In runs: a row stands for neighbours that differ only in the number that ends their names."""
    named = [each | {"name": name} for name, each in RegisterMap("", csrs, {}).registers.items()]
    alike = groupby(named, lambda each: each | {"name": each["name"].rstrip(digits), "address": 0})
    return [list(run) for _, run in alike]


def format_time(seconds: Fraction) -> str:
    return str(EngFormatter("s")(float(f"{float(seconds):.4g}")))
