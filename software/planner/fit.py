"""Designing a spec for gateware that is already built."""

import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from threadpoolctl import threadpool_limits

from litesrc.software.base.errors import InputError
from litesrc.software.base.units import format_frequency, format_rate
from litesrc.software.parameters.common.stage import Parameters
from litesrc.software.parameters.common.traits import Bypass, Position
from litesrc.software.plan.chain import Chain
from litesrc.software.plan.descriptor import descriptor_of
from litesrc.software.plan.hardware import Hardware
from litesrc.software.plan.plan import Plan
from litesrc.software.planner.assignments import Allows, assignments
from litesrc.software.planner.builder import build_modes, with_added
from litesrc.software.planner.refusals import check_limits
from litesrc.software.planner.word_lengths import WordLengthPlan
from litesrc.software.spec.spec import Spec
from litesrc.software.spec.stage_spec import StageSpec, StageSpecs, read_stages
from litesrc.software.stages.place import Places
from litesrc.software.stages.rate_plan import RatePlan

_MOST_TRIED = 6


def fit(spec: Spec, hardware: Hardware) -> Plan:
    """The same spec on the same hardware always gives the same plan.

    Raises InputError, naming the limit that the spec exceeds, if there is none.
    """
    spec, errors = as_built(spec, hardware), []
    check_limits(spec)
    with threadpool_limits(1):
        for stages in fitting_stages(spec, hardware):
            try:
                (chain,) = build_modes([RatePlan(spec, stages)], WordLengthPlan.of(hardware))
                plan = Plan(spec, chain.stages)
            except InputError as error:
                errors.append(error)
                continue
            _check_room(plan, hardware)
            return plan
    raise errors[0]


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
    for name, built in hardware.keys.items():
        if name in spec.to_dict() and getattr(spec, name) != built:
            raise InputError(
                f"the gateware is built with {name} {built}, not {getattr(spec, name)}"
            )
    if spec.tracking and "tracking" not in hardware.keys:
        raise InputError("the gateware has no tracking loop: build it with tracking")
    if hardware.keys["fixed"]:
        raise InputError("the gateware is fixed, and cannot be retuned: build it without fixed")
    tunes, high = hardware.index_for("center") is not None, max(spec.input_rate, spec.output_rate)
    if spec.center and not tunes:
        raise InputError("the gateware has no mixer: build it with a center")
    if spec.flips and hardware.index_for("upright") is None:
        raise InputError("the gateware cannot turn a band upright: build it with upright")
    if spec.passband_low and tunes:
        raise InputError("the gateware has a mixer, and takes only a passband from zero")
    alone = len(hardware.stages) == 1 and hardware.stages[0].traits.fractional
    if (spec.ratio > 1) != hardware.interpolates and (hardware.dual_clock or not alone):
        way = "raise" if hardware.interpolates else "lower"
        raise InputError(f"the gateware is built to {way} the rate, and that is its limit")
    clock = high if hardware.dual_clock else hardware.clk_freq
    if high > clock:
        raise InputError(
            f"{format_rate(high)} needs a clock as fast, "
            f"and the gateware's limit is {format_frequency(clock)}"
        )
    center = (spec.center or 0) if tunes else None
    return Spec(**spec.tunable_keys() | hardware.keys | {"clk_freq": clock, "center": center})


def fitting_stages(spec: Spec, hardware: Hardware) -> list[StageSpecs]:
    """The ways to share the spec's ratio among the hardware's stages, likeliest first."""
    filters = [built for built in hardware.from_high_rate if built.traits.is_filter]
    first, kinds = _first_filters(hardware), [built.kind for built in hardware.stages]

    def fault(built: Parameters, factor: Fraction) -> str | None:
        try:
            built.check_ratio(factor if spec.ratio > 1 else 1 / factor)
        except InputError as error:
            return str(error)
        return None

    def faults(stages: StageSpecs) -> list[str]:
        pairs = zip(filters, stages, strict=True)
        return list(
            filter(None, (fault(built, stage.ratio or Fraction(1)) for built, stage in pairs))
        )

    ranked = ranked_filters(spec, first, lambda index, factor: not fault(filters[index], factor))
    if fitting := [stages for stages in ranked if not faults(stages)]:
        return [with_added(stages, lambda kind: kind.name in kinds) for stages in fitting]
    raise InputError(
        next((each for stages in ranked_filters(spec, first) for each in faults(stages)), None)
        or f"no split of the ratio {spec.factor} keeps this promise within the limits of "
        f"the gateware's stages ({', '.join(kinds)})"
    )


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


def ranked_filters(
    spec: Spec, first: StageSpecs, allows: Allows = lambda *_: True
) -> list[StageSpecs]:
    """Mode 0's own, if they make this ratio; then the best ways to share it among their kinds."""
    factor, traits = spec.factor, first[0].traits
    if traits.position is Position.ALONE:
        return [(replace(first[0], ratio=factor),)] * traits.makes(factor)
    if any(stage.coefficients or stage.traits.paired for stage in first):
        return list(_pinned(first, factor))
    found = assignments(Places(spec), [stage.kind for stage in first], allows)
    ranked = [candidate.stages for candidate in found[:_MOST_TRIED]]
    if len(first) == 1 and not ranked and traits.makes(factor) and not traits.only_ratio:
        ranked.append((StageSpec(first[0].kind, factor),))  # The estimates are no last word.
    same = math.prod(stage.ratio or 1 for stage in first) == factor
    working = all(stage.ratio != 1 or stage.traits.bypass is Bypass.NEVER for stage in first)
    return [first] * (same and working) + ranked


def _pinned(first: StageSpecs, factor: Fraction) -> Iterator[StageSpecs]:
    """Stages with a user's taps, or with one ratio, keep it. Any one other makes up the rest."""
    change = factor / math.prod(stage.ratio or 1 for stage in first)
    if change == 1:
        yield first
    for index, stage in enumerate(first if change != 1 else ()):
        ratio = (stage.ratio or 1) * change
        if stage.traits.makes(ratio) and not stage.coefficients:
            yield (*first[:index], replace(stage, ratio=ratio, taps=None), *first[index + 1 :])
