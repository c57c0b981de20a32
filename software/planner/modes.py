"""One gateware for several modes, or for a range of rates.

The chain and every mode's ratios are chosen together, on estimates. Each stage is then sized for
all the modes at once, and each mode is fitted to that hardware just as a driver would do later.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import product

from litesrc.software.base.errors import InputError
from litesrc.software.parameters.common.cost import Cost, Prices
from litesrc.software.parameters.common.traits import Position
from litesrc.software.parameters.kinds import FILTERS
from litesrc.software.plan.chain import Chain
from litesrc.software.plan.hardware import Hardware
from litesrc.software.plan.plan import Plan
from litesrc.software.planner.builder import attempts, build_modes, wanted_by, with_added
from litesrc.software.planner.candidates import MANY_LANES, allowed_kinds, as_text, candidates
from litesrc.software.planner.choice import Option, choose
from litesrc.software.planner.coverage import missed_rates
from litesrc.software.planner.fit import as_built, fitting_stages, kept_ratios, nearest_fit
from litesrc.software.planner.named import named_stages
from litesrc.software.planner.ranges import sample_modes
from litesrc.software.planner.refusals import no_chain
from litesrc.software.planner.sharing import Sharing
from litesrc.software.planner.word_lengths import WordLengthPlan
from litesrc.software.spec.spec import Spec
from litesrc.software.spec.stage_spec import StageSpecs
from litesrc.software.stages.designer import designer_of
from litesrc.software.stages.place import Places
from litesrc.software.stages.rate_plan import RatePlan

_CANDIDATES_A_MODE = 4
_SEARCHED_MODES = 5  # whose own best chains are tried for all
_HOPE = 1.35  # A chain is dropped once its estimate is this much above the best.
_REFINED = 4
_SAME_LAST_FACTORS = (2, 3, 4)
_MOST_ROUNDS = 6  # of adding the rates of a range that the gateware misses


@dataclass
class _Modes:
    """`listed` are the spec's own. `samples` and `more` stand for its ranges."""

    spec: Spec
    prices: Prices

    def __post_init__(self) -> None:
        self.listed = list(map(self.places, self.spec.all_modes()))
        self.samples = list(map(self.places, sample_modes(self.spec, an_octave=1)))
        self.more = list(map(self.places, sample_modes(self.spec, an_octave=3)))
        self.specs = [each.spec for each in self.listed + self.samples]

    def places(self, mode: Spec) -> Places:
        return Places(mode, prices=self.prices, retuned=True, unlisted=_is_open(self.spec))


def plan_modes(spec: Spec, prices: Prices) -> Plan:
    modes = _Modes(spec, prices)
    options = _named(modes) if spec.stages else [*_built_in(modes), *_shared(modes)]
    if not options:
        raise _refusal(modes)
    try:
        return choose(spec, prices, options, lambda failed: next(iter(failed.values())))
    except InputError as error:
        raise InputError(f"{spec.ranges[0] if spec.ranges else 'modes'}: {error}") from None


def _is_open(spec: Spec) -> bool:
    """Whether the gateware must run rates that the spec does not list."""
    return bool(spec.ranges) or any(stage.names_a_range for stage in spec.stages or ())


def _refusal(modes: _Modes) -> InputError:
    spec = modes.spec
    for number, mode in enumerate(modes.listed + modes.samples):
        if mode.spec.ratio != 1 and not candidates(mode):
            where = f"modes: mode {number}" if number < len(modes.listed) else spec.ranges[0]
            return InputError(f"{where}: {no_chain(mode.spec)}")
    advice = "narrow the range" if spec.ranges else "plan the modes apart"
    if spec.stages:
        return InputError(f"modes: these stages cannot make every ratio; {advice}, or name others")
    return InputError(
        f"modes: no one {spec.structure or 'chain'} does them all. Modes that both raise and "
        f"lower the rate need a resampler alone, with no center; or {advice}"
    )


def _named(modes: _Modes) -> list[Option]:
    """Mode 0 keeps the ratios that are named, and the others choose theirs."""
    first = named_stages(modes.listed[0].spec, retuned=True)
    if kept_ratios(modes.listed[0].spec, first) is not None:
        return [_with_kept_ratios(modes, first, [])]
    sharing = Sharing([stage.kind for stage in first])
    sharing.pin(modes.listed[0], first)
    for number, mode in enumerate(modes.listed[1:], start=1):
        if not sharing.add([mode]) and not sharing.force(mode):
            raise InputError(
                f"modes: mode {number}: these stages cannot make the ratio {mode.spec.ratio}"
            )
    return [_option(modes, sharing)] if sharing.add(modes.samples) else []


def _built_in(modes: _Modes) -> Iterator[Option]:
    """Chains whose ratios need no search: a stage that stands alone, or a pair."""
    spec, every = modes.spec, modes.listed + modes.samples
    paired = spec.structure and FILTERS[spec.structure].traits.paired
    if paired and all(found := [candidates(mode) for mode in modes.listed]):
        *before, last = found[0][0].stages
        # A pair's options are built in, so each is the least that any mode would choose.
        least = {n: min(own[0].stages[-1].option(n) for own in found) for n in last.options}
        yield _with_kept_ratios(modes, (*before, last.with_options(**least)), found[0][0].costs)
    exact = spec.phase == "linear" and not spec.tracking
    for kind in allowed_kinds(spec, Position.ALONE) if exact else ():
        places = [m.between(kind.name, m.promise.high_rate, m.promise.low_rate) for m in every]
        if cost := designer_of(kind.name).estimate(places):
            yield _with_kept_ratios(modes, (places[0].stage_spec,), [cost])


def _with_kept_ratios(modes: _Modes, first: StageSpecs, costs: Sequence[Cost]) -> Option:
    free = tuple(replace(stage, taps=None) for stage in first)

    def filters_for(number: int, mode: Places) -> StageSpecs:
        if not (found := kept_ratios(mode.spec, free) if number else [first]):
            raise InputError(f"mode {number}: these stages cannot make the ratio {mode.spec.ratio}")
        return found[0]

    def design() -> Plan:
        every = modes.listed + modes.samples
        return _designed(modes, {m: filters_for(n, m) for n, m in enumerate(every)})

    def complete(plan: Plan) -> Plan:
        for _, error in missed_rates(plan):
            raise error
        return plan

    price = sum(map(modes.prices.of, costs))
    return Option(as_text(first, modes.spec), tuple(costs), price, design, complete)


def _shared(modes: _Modes) -> list[Option]:
    if modes.spec.structure and FILTERS[modes.spec.structure].traits.paired:
        return []
    # The modes that are least alike come first, so that a hopeless chain is soon dropped.
    by_factor = sorted(modes.listed + modes.samples, key=lambda mode: mode.spec.factor)
    searched = by_factor[:: max(1, math.ceil(len(by_factor) / (_SEARCHED_MODES - 1)))]
    searched = list(dict.fromkeys([*searched, by_factor[-1]]))
    found, most = list[Sharing](), math.inf
    for kinds in _likely_kinds(modes, searched):
        sharing = Sharing(kinds)
        if sharing.add(by_factor, most) and not sharing.has_idle_stage:
            found.append(sharing)
            most = min(most, _HOPE * sharing.price)

    found.sort(key=lambda each: each.price)
    best = {}
    for sharing in found[:_REFINED]:
        # Other starts, since one mode at a time cannot move what several modes decide.
        others = [Sharing(sharing.kinds, last) for last in (None, *_SAME_LAST_FACTORS)]
        started = (each for each in others if each.add(by_factor[::-1], _HOPE * sharing.price))
        for each in (sharing, *started):
            better = each.improved()
            best[tuple(better.chosen[mode].stages for mode in modes.listed)] = better
    return [_option(modes, each) for each in best.values() if not each.has_idle_stage]


def _likely_kinds(modes: _Modes, searched: Sequence[Places]) -> list[tuple[str, ...]]:
    """Every short chain, and those of some modes' own best chains."""
    spec = modes.spec
    first = [(kind.name,) for kind in allowed_kinds(spec, Position.FIRST)]
    middle = [(kind.name,) for kind in allowed_kinds(spec, Position.ANYWHERE)]
    ends = allowed_kinds(spec, Position.ANYWHERE, Position.LAST)
    last = [(kind.name,) for kind in ends if not kind.traits.paired]
    if spec.phase == "minimum":
        last = [(name,) for name, kind in FILTERS.items() if kind.traits.asymmetric]
    if spec.tracking:
        last = [(name,) for name, kind in FILTERS.items() if kind.traits.any_ratio]
    starts = first if first and spec.structure else [*first, ()]
    chains = [a + b + c for b, a, c in product([(), *middle], starts, last)]
    chains += [a + a + c for a, c in product(first, last)] * (spec.lanes >= MANY_LANES)
    for mode in searched:
        plain = [each.stages for each in candidates(mode) if not each.stages[-1].traits.paired]
        own = (tuple(stage.kind for stage in stages) for stages in plain[:_CANDIDATES_A_MODE])
        chains += [each for each in own if FILTERS[each[0]].traits.position is not Position.ALONE]

    def will_do(kinds: tuple[str, ...]) -> bool:
        traits = [FILTERS[kind].traits for kind in kinds]
        fractional = sum(each.fractional for each in traits)
        if (
            len({each.interpolates for each in modes.specs}) > 1
        ):  # Only such a stage goes both ways.
            return fractional == len(kinds) == 1 and not with_added((), wanted_by(modes.specs))
        return fractional <= 1 and (traits[-1].any_ratio or all(r.is_whole for r in spec.ranges))

    return list(filter(will_do, dict.fromkeys(chains)))


def _option(modes: _Modes, sharing: Sharing) -> Option:
    wanted = list(modes.listed)

    def design(more: Sequence[Places]) -> Plan:
        if not sharing.add(more):
            raise InputError("these stages cannot make every ratio")
        wanted.extend(sharing.extreme_modes() if modes.spec.ranges else [])
        return _designed(modes, {mode: sharing.chosen[mode].stages for mode in wanted})

    def complete(plan: Plan) -> Plan:
        for _ in range(_MOST_ROUNDS):
            if not (missed := dict(missed_rates(plan))):
                return plan
            wanted.extend(added := list(map(modes.places, missed)))
            plan = design(added)
        raise next(iter(missed.values()))

    text = as_text(sharing.chosen[modes.listed[0]].stages, modes.spec)
    price = sharing.price + sharing.delay_price
    return Option(text, tuple(sharing.costs), price, partial(design, modes.more), complete)


def _designed(modes: _Modes, filters: dict[Places, StageSpecs]) -> Plan:
    """`filters` has the listed modes first."""
    rate_plans, errors, listed = [], [], len(modes.listed)
    for number, (mode, stages) in enumerate(filters.items()):
        stages = with_added(stages, wanted_by(modes.specs))
        if mode.spec.interpolates != modes.spec.interpolates and len(stages) > 1:
            raise InputError(f"mode {number}: these stages cannot make the ratio {mode.spec.ratio}")
        name = f"mode {number}" if number < listed else f"at the ratio {mode.spec.ratio}"
        rate_plans.append(RatePlan(mode.spec, stages, name, modes.prices, _is_open(modes.spec)))
    for attempt in attempts(filters[modes.listed[0]]):
        try:
            chains = build_modes(rate_plans, WordLengthPlan.for_modes(rate_plans, attempt))
            hardware = Hardware.of(chains[:listed], modes.spec.ranges)
            roomy = replace(hardware, descriptor_words=1 << 16, max_settling=1 << 32)
            first, *others = (
                _fitted(*each, roomy) for each in zip(rate_plans, chains[:listed], strict=False)
            )
            return Plan(modes.spec, first.stages, tuple(others))
        except InputError as error:
            errors.append(error)
    raise errors[0]


def _fitted(rate_plan: RatePlan, chain: Chain, hardware: Hardware) -> Plan:
    """A chain that `fit` would try first need not be designed again."""
    spec = as_built(chain.spec, hardware)
    if fitting_stages(spec, hardware)[0] == rate_plan.stages:
        with suppress(InputError):
            if not (plan := Plan(chain.spec, chain.stages)).excess_delay:
                return plan
    return Plan(chain.spec, nearest_fit(spec, hardware).stages)
