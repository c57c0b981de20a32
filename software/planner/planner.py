"""Choosing the cheapest hardware for a spec."""

from dataclasses import replace

from threadpoolctl import threadpool_limits

from litesrc.software.base.errors import InputError, NoRoomForRounding, TooManyMultipliers
from litesrc.software.base.limits import MAX_MULTIPLIERS
from litesrc.software.parameters.common.cost import Cost, RunnerUp
from litesrc.software.parameters.common.families import FAMILIES
from litesrc.software.plan.plan import Plan
from litesrc.software.planner.builder import build
from litesrc.software.planner.candidates import Candidate, as_text, candidates
from litesrc.software.planner.modes import plan_modes
from litesrc.software.planner.named import named_stages
from litesrc.software.planner.own_taps import build_with_own_taps
from litesrc.software.planner.refusals import check_limits, no_chain, too_long, too_many_multipliers
from litesrc.software.spec.spec import Spec
from litesrc.software.stages.place import Places

_MOST_TRIED = 10
_MOST_DESIGNED = 3
_DOUBT = 1.08  # Candidates this close in their estimates are designed, to see which is cheaper.
_RUNNERS_UP = 3


def design_plan(spec: Spec) -> Plan:
    """The converter with the least hardware that keeps the promise.

    Raises InputError, with the cause and the nearest spec that works, if there is none.
    """
    for mode in spec.all_modes():
        check_limits(mode)
    # The matrices are small: more threads are slower, and change the last bits from run to run.
    with threadpool_limits(1):
        if spec.modes:
            return plan_modes(spec)
        if spec.stages is None:
            return _cheapest(spec)
        stages = named_stages(spec)
        try:
            own = any(stage.coefficients for stage in stages)
            return (build_with_own_taps if own else build)(spec, stages)
        except InputError as error:
            raise InputError(f"stages: {error}") from None


def _cheapest(spec: Spec) -> Plan:
    ranked = candidates(Places(spec))
    if not ranked:
        raise no_chain(spec)
    fewest = min(Cost.total(each.costs).multipliers for each in ranked)
    if fewest > 1.25 * MAX_MULTIPLIERS:
        raise too_many_multipliers(spec, fewest)

    designed: dict[Candidate, Plan] = {}
    failed: dict[Candidate, InputError] = {}
    for each in ranked[:_MOST_TRIED]:
        if designed and not _worth_designing(each, designed):
            break
        try:
            designed[each] = build(spec, each.stages)
        except InputError as error:
            failed[each] = error
    if not designed:
        raise _refusal(spec, fewest, failed)

    winner = min(designed, key=lambda each: designed[each].cost.area)
    plan, family = designed[winner], FAMILIES[spec.family]
    shared = [stage.cost(family) for stage in plan.stages if not stage.traits.is_filter]
    shared += [] if spec.fixed else [plan.hardware.cost]
    others = [each for each in ranked if each != winner and each not in failed]
    runners_up = tuple(
        RunnerUp(
            as_text(each.stages, spec),
            designed[each].cost if each in designed else Cost.total([*each.costs, *shared]),
            designed=each in designed,
        )
        for each in others[:_RUNNERS_UP]
    )
    return replace(plan, runners_up=runners_up)


def _worth_designing(each: Candidate, designed: dict[Candidate, Plan]) -> bool:
    """It is close to the first, or the designed ones came out dearer than their estimates."""
    first = next(iter(designed))
    surprises = (
        plan.cost.multipliers > Cost.total(tried.costs).multipliers
        for tried, plan in designed.items()
    )
    doubt = _DOUBT * (1.4 if all(surprises) else 1)
    return len(designed) < _MOST_DESIGNED and each.area <= doubt * first.area


def _refusal(spec: Spec, multipliers: int, failed: dict[Candidate, InputError]) -> InputError:
    each, error = next(iter(failed.items()))
    if isinstance(error, TooManyMultipliers):
        return too_many_multipliers(spec, max(multipliers, MAX_MULTIPLIERS + 1))
    one_table = len(each.stages) == 1 and each.stages[0].traits.asymmetric
    if one_table and not (spec.passband_low or isinstance(error, NoRoomForRounding)):
        return too_long(spec, exceeded=True)
    advice = (
        "leave structure out"
        if spec.structure
        else "relax ripple or attenuation, or widen output_width"
    )
    return InputError(
        f"none of the {len(failed)} likeliest chains keeps the promise; of "
        f"{as_text(each.stages, spec)}: {error}; {advice}"
    )
