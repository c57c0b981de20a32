"""Choosing the cheapest hardware for a spec."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial

from threadpoolctl import threadpool_limits

from litesrc.software.base.errors import InputError, NoRoomForRounding, TooManyMultipliers
from litesrc.software.base.limits import MAX_MULTIPLIERS
from litesrc.software.parameters.common.cost import Cost, Prices
from litesrc.software.parameters.common.families import FAMILIES
from litesrc.software.plan.plan import Plan
from litesrc.software.planner.budgets import most_attenuation, within_budgets
from litesrc.software.planner.builder import build, ended
from litesrc.software.planner.candidates import as_text, candidates
from litesrc.software.planner.choice import Failures, Option, choose, price_of
from litesrc.software.planner.free_dc import with_free_exact_dc
from litesrc.software.planner.modes import plan_modes
from litesrc.software.planner.named import build_with_own_taps, named_stages
from litesrc.software.planner.ranges import sample_modes
from litesrc.software.planner.refusals import check_limits, no_chain, too_long, too_many_multipliers
from litesrc.software.spec.spec import Spec
from litesrc.software.stages.final import FinalDesigner, wanted_final
from litesrc.software.stages.place import Places

_HARMLESS_RIPPLE = 0.5  # dB


def design_plan(spec: Spec) -> Plan:
    """The converter with the least hardware that keeps the promise, within the spec's budgets.

    Raises InputError, with the cause and the nearest spec that works, if there is none.
    """
    # The matrices are small: more threads are slower, and change the last bits from run to run.
    with threadpool_limits(1):
        if spec.wants_most_attenuation:
            plan = most_attenuation(spec, partial(within_budgets, _cheapest, advise=False))
        else:
            plan = within_budgets(_cheapest, spec)
        return with_free_exact_dc(plan, plan.hardware)


def _cheapest(spec: Spec, prices: Prices) -> Plan:
    if designer := wanted_final(spec):
        return _with_final(designer, spec, prices)
    for mode in spec.all_modes():
        check_limits(mode)
    if spec.modes or spec.ranges:
        return plan_modes(spec, prices)
    if spec.stages is None:
        return min(_for_each_ripple(spec, prices), key=lambda plan: price_of(plan, prices))
    stages = named_stages(spec)
    try:
        own = any(stage.coefficients for stage in stages) or all(s.is_given for s in stages)
        return (build_with_own_taps if own else build)(spec, stages, prices)
    except InputError as error:
        raise InputError(f"stages: {error}") from None


def _with_final(designer: FinalDesigner, spec: Spec, prices: Prices) -> Plan:
    """The stages before it are planned as a converter of their own."""
    built = designer.design([*spec.all_modes(), *sample_modes(spec, an_octave=1)])
    if (asked := designer.upstream(built, spec)) is None:
        return ended(spec, built, [()] * len(spec.all_modes()))
    before, keys = _cheapest(asked, prices), asked.to_dict()
    # Stages that the user gave may have lowered a default.
    lowered = {k: v for k, v in before.spec.to_dict().items() if k not in keys}
    plan = ended(spec.replace(**lowered), built, [mode.stages for mode in before.modes])
    own = plan.stages[-1].cost(FAMILIES[spec.family])
    others = (replace(each, cost=Cost.total([each.cost, own])) for each in before.runners_up)
    return replace(plan, runners_up=tuple(others))


def _for_each_ripple(spec: Spec, prices: Prices) -> Iterator[Plan]:
    """A dip in the passband counts against the attenuation, so less ripple may cost less."""
    yield _searched(spec, prices)
    if spec.ripple > _HARMLESS_RIPPLE:
        with suppress(InputError):
            flatter = _searched(spec.replace(ripple=_HARMLESS_RIPPLE), prices)
            yield replace(flatter, spec=spec)


def _searched(spec: Spec, prices: Prices) -> Plan:
    ranked = candidates(Places(spec, prices=prices))
    if not ranked:
        raise no_chain(spec)
    fewest = min(Cost.total(each.costs).multipliers for each in ranked)
    if fewest > 1.25 * MAX_MULTIPLIERS:
        raise too_many_multipliers(spec, fewest)
    options = {
        Option(as_text(c.stages, spec), c.costs, c.price, partial(build, spec, c.stages, prices)): c
        for c in ranked
    }

    def refusal(failed: Failures) -> InputError:
        option, error = next(iter(failed.items()))
        if isinstance(error, TooManyMultipliers):
            return too_many_multipliers(spec, max(fewest, MAX_MULTIPLIERS + 1))
        stages = options[option].stages
        one_table = len(stages) == 1 and stages[0].traits.asymmetric
        if one_table and not (spec.passband_low or isinstance(error, NoRoomForRounding)):
            return too_long(spec, exceeded=True)
        advice = "relax ripple or attenuation, or widen output_width"
        return InputError(
            f"none of the {len(failed)} likeliest chains keeps the promise; of "
            f"{option.text}: {error}; {'leave structure out' if spec.structure else advice}"
        )

    return choose(spec, prices, list(options), refusal)
