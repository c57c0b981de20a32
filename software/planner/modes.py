"""One gateware for several modes.

Each stage is sized for all the modes at once. Then each mode is fitted to that hardware, just as a
driver would do later.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from litesrc.software.base.errors import InputError
from litesrc.software.parameters.common.families import FAMILIES
from litesrc.software.parameters.common.traits import Position
from litesrc.software.parameters.kinds import FILTERS
from litesrc.software.plan.chain import Chain
from litesrc.software.plan.hardware import Hardware
from litesrc.software.plan.plan import Plan
from litesrc.software.planner.assignments import assignments
from litesrc.software.planner.builder import attempts, build_modes, wanted_by, with_added
from litesrc.software.planner.candidates import Candidate, allowed_kinds, candidates
from litesrc.software.planner.fit import as_built, fit, fitting_stages, ranked_filters
from litesrc.software.planner.named import named_stages
from litesrc.software.planner.refusals import no_chain
from litesrc.software.planner.word_lengths import WordLengthPlan
from litesrc.software.spec.spec import Spec
from litesrc.software.spec.stage_spec import StageSpecs
from litesrc.software.stages.designer import designer_of
from litesrc.software.stages.place import Places
from litesrc.software.stages.rate_plan import RatePlan

_CANDIDATES_A_MODE = 4
_MOST_TRIED = 5
_MOST_DESIGNED = 2


def plan_modes(spec: Spec) -> Plan:
    specs, errors = spec.all_modes(), []
    plans: list[Plan] = []
    ranked = [(0.0, named_stages(specs[0]))] if spec.stages else _likeliest(specs)
    for rank, (estimate, first) in enumerate(ranked):
        alone = first[0].traits.position is Position.ALONE
        hopeful = alone or (rank < _MOST_TRIED and _is_new(first, plans))
        # What serves every mode can cost far more than the dearest of them alone.
        if not hopeful or any(_filter_area(plan) < estimate for plan in plans):
            continue
        for attempt in attempts(first):
            try:
                plans.append(_on_one_gateware(spec, specs, first, attempt))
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


def _is_new(filters: StageSpecs, plans: Sequence[Plan]) -> bool:
    """A chain with more stages than one that is designed would meet the same surprises."""
    kinds = {stage.kind for stage in filters}
    known = ({stage.kind for stage in plan.stages if stage.traits.is_filter} for plan in plans)
    return len(plans) < _MOST_DESIGNED and not any(each <= kinds for each in known)


def _filter_area(plan: Plan) -> float:
    family = FAMILIES[plan.spec.family]
    return sum(stage.resources(family).area for stage in plan.stages if stage.traits.is_filter)


def _likeliest(specs: Sequence[Spec]) -> list[tuple[float, StageSpecs]]:
    """Each chain that can do every mode: the estimate for them all, and mode 0's filters."""
    spec, modes = specs[0], [Places(each, retuned=True) for each in specs]
    found = [candidates(places) for places in modes]
    for number, (own, each) in enumerate(zip(found, specs, strict=True)):
        if not own and each.ratio != 1:
            raise InputError(f"modes: mode {number}: {no_chain(each)}")
    if spec.structure and FILTERS[spec.structure].traits.paired:
        return [(0, _one_pair([own[0].stages for own in found]))] if all(found) else []

    ranked: list[tuple[float, StageSpecs]] = []
    exact = spec.phase == "linear" and not spec.tracking
    for kind in allowed_kinds(spec, Position.ALONE) if exact else ():
        places = [m.between(kind.name, m.promise.high_rate, m.promise.low_rate) for m in modes]
        if cost := designer_of(kind.name).estimate(places):
            ranked.append((cost.area, (places[0].stage_spec,)))
    for kinds in _likely_kinds(specs, found):
        options = [assignments(places, kinds) for places in modes]
        if all(options):
            by_stage = zip(*(each[0].costs for each in options), strict=True)
            areas = [max(cost.area for cost in costs) for costs in by_stage]
            ranked += [(sum(areas), options[0][0].stages)] * all(areas)  # Every stage has work.
    return sorted(ranked, key=lambda each: each[0])


def _likely_kinds(specs: Sequence[Spec], found: list[list[Candidate]]) -> list[tuple[str, ...]]:
    """Those of each mode's own best chains, and of the chains that can make almost any ratio."""
    spec, chains = specs[0], []
    for own in found:
        plain = [each.stages for each in own if not each.stages[-1].traits.paired]
        best = (
            each
            for each in plain[:_CANDIDATES_A_MODE]
            if each[0].traits.position is not Position.ALONE
        )
        chains += [tuple(stage.kind for stage in stages) for stages in best]
    last = [kind for kind in allowed_kinds(spec, Position.ANYWHERE) if kind.traits.undoes_droop]
    chains += [(a.name, b.name) for a in allowed_kinds(spec, Position.FIRST) for b in last]
    tables: list[tuple[str, ...]] = [(kind.name,) for kind in last if kind.traits.fractional]
    tables *= spec.structure is None or FILTERS[spec.structure].traits.fractional
    any_ratio: list[tuple[str, ...]] = [
        (name,) for name, kind in FILTERS.items() if kind.traits.any_ratio
    ]
    chains += tables
    if len({each.ratio > 1 for each in specs}) > 1:  # Only a fractional stage can go both ways.
        wanted = [each for each in any_ratio if any(kinds[-1:] == each for kinds in chains)]
        chains = [] if with_added((), wanted_by(specs)) else tables + wanted
    if spec.tracking:
        chains = [kinds for kinds in chains if kinds[-1:] in any_ratio] + any_ratio
    return list(dict.fromkeys(chains))


def _one_pair(pairs: Sequence[StageSpecs]) -> StageSpecs:
    """A pair's options are built in, so each is the least that any mode would choose."""
    *before, last = pairs[0]
    least = {name: min(pair[-1].option(name) for pair in pairs) for name in last.options}
    return (*before, last.with_options(**least))


def _on_one_gateware(spec: Spec, specs: Sequence[Spec], first: StageSpecs, attempt: int) -> Plan:
    rate_plans, free = [], tuple(replace(stage, taps=None) for stage in first)
    for number, mode in enumerate(specs):
        ranked = ranked_filters(mode, free) if number else [first]
        stages = with_added(ranked[0], wanted_by(specs)) if ranked else ()
        if not stages or ((mode.ratio > 1) != (specs[0].ratio > 1) and len(stages) > 1):
            raise InputError(f"mode {number}: these stages cannot make the ratio {mode.ratio}")
        rate_plans.append(RatePlan(mode, stages, number))
    chains = build_modes(rate_plans, WordLengthPlan.for_modes(rate_plans, attempt))
    hardware = replace(Hardware.of(chains), descriptor_words=1 << 16, max_settling=1 << 32)
    modes = [_fitted(*each, hardware) for each in zip(rate_plans, chains, strict=True)]
    return Plan(spec, modes[0].stages, tuple(modes[1:]))


def _fitted(rate_plan: RatePlan, chain: Chain, hardware: Hardware) -> Plan:
    """A chain that `fit` would try first need not be designed again."""
    if fitting_stages(as_built(chain.spec, hardware), hardware)[0] == rate_plan.stages:
        with suppress(InputError):
            return Plan(chain.spec, chain.stages)
    return Plan(chain.spec, fit(chain.spec, hardware).stages)
