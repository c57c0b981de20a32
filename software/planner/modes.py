"""One gateware for several modes.

Each mode is first designed as if it were alone, on the same kinds of stage. The hardware is the
least that holds them all. Then each is fitted to it, just as a driver would do later.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

from litesrc.software.base.errors import InputError
from litesrc.software.base.limits import MAX_WIDTH
from litesrc.software.parameters.common.families import FAMILIES
from litesrc.software.plan.hardware import Slot
from litesrc.software.plan.plan import Plan
from litesrc.software.planner.assignments import assignments
from litesrc.software.planner.builder import Builder, more_orders
from litesrc.software.planner.candidates import sketches
from litesrc.software.planner.estimates import Estimates
from litesrc.software.planner.fit import fit, ranked_links
from litesrc.software.planner.frame import Frame
from litesrc.software.planner.lone import LONE_STRUCTURES, STRUCTURES
from litesrc.software.planner.named import named_links
from litesrc.software.planner.refusals import no_chain
from litesrc.software.spec.promise import Promise
from litesrc.software.spec.spec import Spec
from litesrc.software.spec.stage_spec import KINDS, StageSpec, StageSpecs
from litesrc.software.stages.rate_plan import Route, needs_flip
from litesrc.software.stages.resampler.stage import ResamplerStage
from litesrc.software.stages.tapped.schedules import NumberFormat, identity, slots_for

_SKETCHES_A_MODE = 4
_MOST_TRIED = 5
_MOST_DESIGNED = 2
_FALLBACKS: dict[str | None, list[tuple[str, ...]]] = {
    None: [("cic", "fir"), ("cic", "resampler"), ("resampler",)],
    "cic": [("cic", "resampler")],
}
_SPARE = 0.15  # more taps, where they cost no multiplier, for modes that are not listed


def plan_modes(spec: Spec) -> Plan:
    specs, errors = spec.all_modes(), []
    plans: list[Plan] = []
    ranked = [(0.0, named_links(specs[0]))] if spec.stages else _likeliest(specs)
    for rank, (estimate, first) in enumerate(ranked):
        hopeful = first[0].kind in LONE_STRUCTURES or (rank < _MOST_TRIED and _is_new(first, plans))
        # What serves every mode can cost far more than the dearest of them alone.
        if not hopeful or any(_filter_area(plan) < estimate for plan in plans):
            continue
        for more_order in more_orders(first):
            try:
                plans.append(_on_one_gateware(spec, specs, first, more_order))
                break
            except InputError as error:
                errors.append(error)
    if plans:
        return min(plans, key=lambda plan: plan.cost.area)
    if not errors:
        raise InputError(
            f"modes: no one {spec.structure or 'chain'} does them all. Modes that both raise and "
            "lower the rate need a resampler alone, with no center; or plan the modes apart"
        )
    raise InputError(f"modes: {errors[0]}")


def _is_new(links: StageSpecs, plans: Sequence[Plan]) -> bool:
    """A chain with more stages than one that is designed would meet the same surprises."""
    kinds = {link.kind for link in links}
    known = ({stage.kind for stage in plan.stages if stage.kind in KINDS} for plan in plans)
    return len(plans) < _MOST_DESIGNED and not any(each <= kinds for each in known)


def _filter_area(plan: Plan) -> float:
    family = FAMILIES[plan.spec.family]
    return sum(stage.cost(family).area for stage in plan.stages if stage.kind in KINDS)


def _likeliest(specs: Sequence[Spec]) -> list[tuple[float, StageSpecs]]:
    """Each chain that can do every mode: the estimate for them all, and mode 0's links."""
    estimates, chains = [Estimates(Promise(spec), retuned=True) for spec in specs], []
    for number, each in enumerate(estimates):
        if not (found := sketches(each)) and each.spec.ratio != 1:
            raise InputError(f"modes: mode {number}: {no_chain(each.spec)}")
        plain = [sketch.links for sketch in found if not sketch.links[-1].stretch]
        chains += [tuple(link.kind for link in links) for links in plain[:_SKETCHES_A_MODE]]
    if specs[0].structure == "ifir":
        return _one_stretch(estimates)
    chains += _FALLBACKS.get(specs[0].structure, []) if specs[0].method == "minimax" else []
    if len({spec.ratio > 1 for spec in specs}) > 1:
        bare = specs[0].center is None and not any(map(needs_flip, specs))
        alone = bare and specs[0].structure in (None, "resampler")
        wanted = any("polynomial" in kinds for kinds in chains)
        chains = [(kind,) for kind in ["resampler"] * alone + ["polynomial"] * (bare and wanted)]
    if specs[0].tracking:
        chains = [kinds for kinds in chains if kinds[-1] == "polynomial"] + [("polynomial",)]

    ranked: list[tuple[float, StageSpecs]] = []
    for kind, lone in LONE_STRUCTURES.items():
        allowed = specs[0].structure in (None, kind) and specs[0].method == "minimax"
        if (
            allowed
            and not specs[0].tracking
            and specs[0].phase == "linear"
            and (cost := lone.estimate([each.promise for each in estimates]))
        ):
            ranked.append((cost.area, (StageSpec(kind, specs[0].factor),)))
    for kinds in dict.fromkeys(each for each in chains if each[0] not in LONE_STRUCTURES):
        options = [assignments(each, kinds) for each in estimates]
        if all(options):
            by_stage = zip(*(found[0].costs for found in options), strict=True)
            areas = [max(cost.area for cost in costs) for costs in by_stage]
            ranked += [(sum(areas), options[0][0].links)] * all(areas)  # Every stage has work.
    return sorted(ranked, key=lambda each: each[0])


def _one_stretch(estimates: Sequence[Estimates]) -> list[tuple[float, StageSpecs]]:
    """An IFIR's stretch is built in, so it is the least that any mode would choose."""
    best = [found[0].links for each in estimates if (found := sketches(each))]
    if len(best) < len(estimates):
        return []
    stretch = min(links[-1].stretch or 1 for links in best)
    return [(0, (best[0][0], replace(best[0][1], stretch=stretch)))]


def _on_one_gateware(spec: Spec, specs: Sequence[Spec], first: StageSpecs, more_order: int) -> Plan:
    flip = any(map(needs_flip, specs))
    routes = [Route(specs[0], first, flip)]
    for number, mode in enumerate(specs[1:], start=1):
        ranked = ranked_links(mode, tuple(replace(link, taps=None) for link in first))
        if not ranked or ((mode.ratio > 1) != routes[0].interpolates and len(routes[0].links) > 1):
            raise InputError(f"mode {number}: these stages cannot make the ratio {mode.ratio}")
        routes.append(Route(mode, ranked[0], flip))
    frame = Frame.for_routes(
        [r for r in routes if r.interpolates == routes[0].interpolates], more_order
    )
    builders, alone, tasks, structure = [], [], [], STRUCTURES.get(first[-1].kind)
    for number, route in enumerate(routes):
        try:
            own = (
                frame
                if route.interpolates == routes[0].interpolates
                else Frame(frame.widths[::-1], {})
            )
            builders.append(Builder(route, own))
            if structure:
                tasks.append(builders[-1].task())
            else:
                alone.append(builders[-1].plan())
        except InputError as error:
            raise InputError(f"mode {number}: {error}") from None

    options: Iterable[dict[int, Slot]] = _shared_slots(builders, alone)
    if structure:
        with routes[0].blaming(index := routes[0].last_filter):
            last = {index: structure.design(first[-1], tasks)}
        options = [slots | last for slots in options]
    errors = []
    for slots in options:
        try:
            stages = Builder(routes[0], Frame(frame.widths, frame.slots | slots)).plan().stages
            hardware = replace(
                Plan(specs[0], stages).hardware, label_words=1 << 16, max_settling=1 << 32
            )
            modes = [Plan(mode, fit(mode, hardware).stages) for mode in specs]
            return Plan(spec, modes[0].stages, tuple(modes[1:]))
        except InputError as error:
            errors.append(error)
    raise errors[-1]


def _shared_slots(builders: Sequence[Builder], alone: Sequence[Plan]) -> Iterator[dict[int, Slot]]:
    """First with coefficients cut to fit one multiplier, if that would make a difference."""
    resamplers = [s for plan in alone for s in plan.stages if isinstance(s, ResamplerStage)]
    narrow, wide = (
        {index: _slot(builders, index, cut, resamplers) for index in builders[0].kernels}
        for cut in (True, False)
    )
    yield from [narrow] * (narrow != wide) + [wide]


def _slot(
    builders: Sequence[Builder], index: int, cut: bool, resamplers: Sequence[ResamplerStage]
) -> Slot:
    route, family = builders[0].route, FAMILIES[builders[0].route.spec.family]
    link, uses = route.links[index], [(b.places[index], b.kernels[index]) for b in builders]
    whole_bits = max(kernel.width - kernel.fraction_bits for _, kernel in uses)
    width = min(whole_bits + max(kernel.fraction_bits for _, kernel in uses), MAX_WIDTH)
    number_format = NumberFormat(width, width - whole_bits)
    if cut and width > family.multiplier_width:
        number_format = NumberFormat(family.multiplier_width, family.multiplier_width - whole_bits)
    elif not link.coefficient_width:
        number_format = number_format.widened(family, identity(link.kind, route.interpolates))
    options = list(slots_for(link, uses, number_format, spare=_SPARE))
    if not options:
        raise InputError(f"the {link.kind} needs more multipliers than the limit")
    for fields in (slot.fields for slot in options if link.kind == "resampler"):
        # A commit in a chain needs the tables repeated over its whole period.
        for stage in resamplers:
            fields["max_phases"] = max(fields["max_phases"], stage.phases)
            stride = stage.taps + 1 if fields["banks"] == 1 else fields["fold"]
            fields["max_rows"] = max(fields["max_rows"], stage.phases * min(stride, fields["fold"]))

    # What a slot costs does not depend on its load, so the simplest will do.
    words = [(1 << number_format.fraction_bits) * (link.kind == "halfband")]
    return min(options, key=lambda s: s.load(Fraction(1), coefficients=words).cost(family).area)
