"""Designing a spec for gateware that is already built."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial

from threadpoolctl import threadpool_limits

from litesrc.software.base.errors import InputError
from litesrc.software.base.units import format_frequency, format_rate
from litesrc.software.parameters.common.stage import Parameters
from litesrc.software.parameters.common.traits import Bypass, Position
from litesrc.software.plan.chain import Chain
from litesrc.software.plan.descriptor import descriptor_of
from litesrc.software.plan.hardware import Hardware
from litesrc.software.plan.plan import Plan
from litesrc.software.planner.assignments import assignments
from litesrc.software.planner.budgets import least_max_delay, most_attenuation
from litesrc.software.planner.builder import build_modes, ended, with_added
from litesrc.software.planner.candidates import Candidate, own_price
from litesrc.software.planner.free_dc import with_free_exact_dc
from litesrc.software.planner.refusals import check_limits
from litesrc.software.planner.word_lengths import WordLengthPlan
from litesrc.software.spec.spec import Spec
from litesrc.software.spec.stage_spec import StageSpec, StageSpecs, read_stages
from litesrc.software.spec.tunable import check_constants
from litesrc.software.stages.designer import designer_of
from litesrc.software.stages.final import FinalDesigner, final_keys, wanted_final, with_held_width
from litesrc.software.stages.place import Place, Places
from litesrc.software.stages.rate_plan import RatePlan
from litesrc.software.stages.stage import Stage

_MOST_TRIED = 6
_WAYS = ("decimation", "interpolation")
_WORKING = 0.02  # Of two ways that both have room, the one with fewer filters at work is taken.


def fit(spec: Spec, hardware: Hardware, *, advise: bool = True) -> Plan:
    """The same spec on the same hardware always gives the same plan.

    Raises InputError if there is none. That names the limit that the spec exceeds, and if it is to
    `advise`, the keys of a spec whose gateware would hold it.
    """
    spec = as_built(spec, hardware)
    with threadpool_limits(1):
        if spec.wants_most_attenuation:
            return most_attenuation(spec, partial(fit, hardware=hardware, advise=False))
        if not (final := wanted_final(spec)):
            check_limits(spec)
        try:
            plan = _with_final(final, spec, hardware) if final else nearest_fit(spec, hardware)
        except InputError as error:
            if advise:
                error.args = (f"{error}; to hold it, build with {_keys_to_hold(spec, hardware)}",)
            raise
        if advise:  # Any other caller only asks whether it fits.
            plan = with_free_exact_dc(plan, hardware)
    if plan.excess_delay:
        raise InputError(f"its delay is {least_max_delay(plan)}, and max_delay is {spec.max_delay}")
    return plan


def nearest_fit(spec: Spec, hardware: Hardware) -> Plan:
    """Of a spec `as_built`. If no plan is within its `max_delay`, the one with least delay."""
    errors, late = [], []
    for stages in fitting_stages(spec, hardware):
        try:
            (chain,) = build_modes([RatePlan(spec, stages)], WordLengthPlan.of(hardware))
            plan = Plan(spec, chain.stages)
        except InputError as error:
            errors.append(error)
            continue
        _check_room(plan, hardware)
        if not plan.excess_delay:
            return plan
        late.append(plan)
    if not late:
        raise errors[0]
    return min(late, key=lambda plan: plan.delay)


def _with_final(designer: FinalDesigner, spec: Spec, hardware: Hardware) -> Plan:
    """The stages before it are fitted as gateware of their own."""
    *stages, built = hardware.stages
    before: Sequence[Stage] = ()
    if asked := designer.upstream(built, spec):
        check_limits(asked)
        own = with_held_width(stages, asked.output_width)
        rest = replace(hardware, stages=own, first_ratios=hardware.first_ratios[:-1])
        before = nearest_fit(asked, replace(rest, descriptor_words=1 << 16)).stages
    plan = ended(spec, built, [before])
    _check_room(plan, hardware)
    return plan


def _keys_to_hold(spec: Spec, hardware: Hardware) -> str:
    """A range that is wide enough, if the rate lies outside of one; or else one more mode."""
    for each in hardware.ranges:
        value = spec.factor if each.is_whole else getattr(spec, each.key)
        if not each.low <= value <= each.high and not (each.is_whole and value.denominator > 1):
            return str(replace(each, low=min(each.low, value), high=max(each.high, value)))
    keys = ", ".join(f"{name}: {value}" for name, value in spec.tunable_keys().items())
    return f"modes: [{{{keys.lower().replace(chr(39), '')}}}]"


def likely_usage(spec: Spec, hardware: Hardware) -> tuple[tuple[bool, ...], float]:
    """By formulas: which filters would work, and the share of the tightest limit that they use."""
    spec, filters = as_built(spec, hardware), _filters(hardware)
    searched = kept_ratios(spec, _first_filters(hardware)) is None
    if not (found := _least_strained(spec, filters) if searched else []):
        return (), 1
    pairs = zip(filters, found[0].places, strict=True)
    usage = max(designer_of(built.kind).usage(built, place) for built, place in pairs)
    if spec.max_delay:
        seconds = Fraction(sum(place.likely_delay for place in found[0].places))
        delay = spec.max_delay.in_unit(seconds * spec.output_rate, spec.output_rate)
        usage = max(usage, float(delay) / max(float(spec.max_delay.amount), 1e-30))
    return tuple(not stage.bypassed for stage in found[0].stages), usage


def runs_as_it_is(plan: Plan, hardware: Hardware) -> bool:
    """Whether it was made for these stages. Raises InputError if so and it still cannot run."""
    if plan.hardware.stages != hardware.stages:
        return False
    Chain(as_built(plan.chain.spec, hardware), plan.stages).check_fit()
    _check_room(plan, hardware)
    return True


def _check_room(plan: Plan, hardware: Hardware) -> None:
    words = len(descriptor_of(plan.chain.spec, plan.delay))
    for what, needed, held in (
        ("words to write down", words, hardware.descriptor_words),
        ("outputs to settle", plan.chain.settling, hardware.max_settling),
    ):
        if needed > held:
            raise InputError(
                f"the spec takes {needed:,} {what}, and the gateware's limit is {held:,}"
            )


def as_built(spec: Spec, hardware: Hardware) -> Spec:
    """With the keys and the clock of the hardware. Raises InputError if they disagree."""
    if spec.ranges:
        raise InputError(f"{spec.ranges[0]} is built into the gateware; a mode has one rate")
    given = spec.to_dict()
    for name, built in hardware.keys.items():
        asked = getattr(spec, name, given.get(name))
        if name in given and name != "tunable" and asked != built:
            raise InputError(f"the gateware is built with {name} {built}, not {asked}")
    for name in ("real_input", "real_output", *final_keys()):
        if getattr(spec, name) and name not in hardware.keys:
            raise InputError(f"the gateware is built without {name}")
    if spec.tracking and "tracking" not in hardware.keys:
        raise InputError("the gateware has no tracking loop: build it with tracking")
    if spec.tracked_range and "input_range" not in hardware.keys:
        raise InputError("the gateware must be told its rate: build it with input_range")
    if hardware.keys["fixed"]:
        raise InputError("the gateware is fixed, and cannot be retuned: build it without fixed")
    if tunable := tuple(hardware.keys.get("tunable", ())):
        check_constants(spec, tunable, hardware.constants)
    if any(each.fixed and each.traits.is_filter for each in hardware.stages):
        raise InputError("the gateware's filters are constant: tune its center instead")
    tunes, high = hardware.index_for("center") is not None, max(spec.input_rate, spec.output_rate)
    if spec.center and not tunes:
        raise InputError("the gateware has no mixer: build it with a center")
    if spec.flips and hardware.index_for("upright") is None:
        raise InputError("the gateware cannot turn a band upright: build it with upright")
    if spec.passband_low and tunes:
        raise InputError("the gateware has a mixer, and takes only a passband from zero")
    first, *others = hardware.stages
    alone = first.traits.fractional and all(s.traits.position is Position.FINAL for s in others)
    alone &= not (hardware.dual_clock or "samples_per_clock" in hardware.keys)
    if spec.interpolates != hardware.interpolates and not alone:
        if spec.ratio == 1:
            return as_built(spec.replace(**{_WAYS[hardware.interpolates]: 1}), hardware)
        way = "raise" if hardware.interpolates else "lower"
        raise InputError(f"the gateware is built to {way} the rate, and that is its limit")
    least = high / hardware.beats.samples_per_clock
    clock = least if hardware.dual_clock else hardware.clk_freq
    if least > clock:
        raise InputError(
            f"{format_rate(high)} needs a clock of {format_frequency(least)}, "
            f"and the gateware's limit is {format_frequency(clock)}"
        )
    built = hardware.stages[0].lanes // 2
    if tunes and built != max(len(spec.centers), hardware.keys["channels"]):
        raise InputError(f"the gateware has {built} channel(s), and center is not for as many")
    center = (spec.center or 0) if tunes else None
    more = {"clk_freq": clock, "center": center} | ({"exact_dc": True} if spec.exact_dc else {})
    return Spec(**spec.tunable_keys() | hardware.keys | more)


def fitting_stages(spec: Spec, hardware: Hardware) -> list[StageSpecs]:
    """The ways to share the spec's ratio among the hardware's stages, likeliest first."""
    filters, first = _filters(hardware), _first_filters(hardware)
    kinds = [built.kind for built in hardware.stages]

    def faults(stages: StageSpecs) -> list[str]:
        factors = (stage.ratio or Fraction(1) for stage in stages)
        ratios = (factor if spec.interpolates else 1 / factor for factor in factors)
        return list(filter(None, map(_fault, filters, ratios)))

    ranked = _ranked_filters(spec, first, partial(_least_strained, spec, filters))
    if fitting := [stages for stages in ranked if not faults(stages)]:
        return [with_added(stages, lambda kind: kind.name in kinds) for stages in fitting]
    free = partial(assignments, Places(spec), [b.kind for b in filters], lambda _, p: own_price(p))
    unbounded = _ranked_filters(spec, first, free)
    raise InputError(
        next((each for stages in unbounded for each in faults(stages)), None)
        or f"no split of the ratio {spec.factor} keeps this promise within the limits of "
        f"the gateware's stages ({', '.join(kinds)})"
    )


def _filters(hardware: Hardware) -> list[Parameters]:
    return [built for built in hardware.from_high_rate if built.traits.is_filter]


def _fault(built: Parameters, ratio: Fraction) -> str | None:
    try:
        built.check_ratio(ratio)
    except InputError as error:
        return str(error)
    return None


def _least_strained(spec: Spec, filters: Sequence[Parameters]) -> list[Candidate]:
    """First the rate plan whose most heavily used stage has most room."""

    def strain(index: int, place: Place) -> float | None:
        usage = designer_of(filters[index].kind).usage(filters[index], place)
        working = _WORKING * (not place.stage_spec.bypassed)
        return None if math.isnan(usage) or place.objection else min(usage, 100) ** 8 + working

    def allows(index: int, factor: Fraction) -> bool:
        return not _fault(filters[index], factor if spec.interpolates else 1 / factor)

    return assignments(Places(spec), [each.kind for each in filters], strain, allows)


def _first_filters(hardware: Hardware) -> StageSpecs:
    """Of mode 0, as it was planned."""
    way = 1 if hardware.interpolates else -1
    pairs = zip(hardware.stages, hardware.first_ratios, strict=True)
    filters = [(built, Fraction(ratio) ** way) for built, ratio in pairs if built.traits.is_filter]
    named = read_stages(hardware.named or [built.kind for built, _ in filters])
    stages = [
        replace(stage, kind=built.kind, ratio=ratio).with_options(**built.built_options)
        for stage, (built, ratio) in zip(named, filters, strict=True)
    ]
    return tuple(stages[::-way])


def _ranked_filters(
    spec: Spec, first: StageSpecs, search: Callable[[], list[Candidate]]
) -> list[StageSpecs]:
    """Mode 0's own, if they make this ratio; then the best ways to share it among their kinds."""
    factor, traits = spec.factor, first[0].traits
    if (kept := kept_ratios(spec, first)) is not None:
        return kept
    ranked = [candidate.stages for candidate in search()[:_MOST_TRIED]]
    if len(first) == 1 and not ranked and traits.makes(factor) and not traits.only_ratio:
        ranked.append((StageSpec(first[0].kind, factor),))  # The estimates are no last word.
    same = math.prod(stage.ratio or 1 for stage in first) == factor
    working = all(stage.ratio != 1 or stage.traits.bypass is Bypass.NEVER for stage in first)
    return [first] * (same and working) + ranked


def kept_ratios(spec: Spec, first: StageSpecs) -> list[StageSpecs] | None:
    """The ways for stages that leave no split of the ratio to search for; None for any others."""
    if first[0].traits.position is Position.ALONE:
        return [(replace(first[0], ratio=spec.factor),)] * first[0].traits.makes(spec.factor)
    if any(stage.coefficients or stage.traits.paired for stage in first):
        return list(_pinned(first, spec.factor))
    return None


def _pinned(first: StageSpecs, factor: Fraction) -> Iterator[StageSpecs]:
    """Stages with a user's taps, or with one ratio, keep it. Any one other makes up the rest."""
    change = factor / math.prod(stage.ratio or 1 for stage in first)
    if change == 1:
        yield first
    for index, stage in enumerate(first if change != 1 else ()):
        ratio = (stage.ratio or 1) * change
        if stage.traits.makes(ratio) and not stage.coefficients:
            yield (*first[:index], replace(stage, ratio=ratio, taps=None), *first[index + 1 :])
