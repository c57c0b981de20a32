"""Choosing the cheapest hardware for a spec."""

from dataclasses import replace

from threadpoolctl import threadpool_limits

from litesrc.software.base.errors import InputError
from litesrc.software.base.limits import MAX_MULTIPLIERS
from litesrc.software.parameters.common.cost import Cost, RunnerUp
from litesrc.software.parameters.common.families import FAMILIES
from litesrc.software.plan.plan import Plan
from litesrc.software.planner.builder import build
from litesrc.software.planner.candidates import Sketch, as_text, sketches
from litesrc.software.planner.estimates import Estimates
from litesrc.software.planner.modes import plan_modes
from litesrc.software.planner.named import named_links
from litesrc.software.planner.own_taps import build_with_own_taps
from litesrc.software.planner.refusals import check_limits, no_chain, too_long, too_many_multipliers
from litesrc.software.spec.promise import Promise
from litesrc.software.spec.spec import Spec
from litesrc.software.stages.resampler.taps import most_taps

_MOST_TRIED = 10
_MOST_DESIGNED = 3
_DOUBT = 1.08  # Sketches this close in their estimates are designed, to see which is cheaper.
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
        links = named_links(spec)
        try:
            own = any(link.coefficients for link in links)
            return (build_with_own_taps if own else build)(spec, links)
        except InputError as error:
            raise InputError(f"stages: {error}") from None


def _cheapest(spec: Spec) -> Plan:
    candidates = sketches(Estimates(Promise(spec)))
    if not candidates:
        raise no_chain(spec)
    fewest = min(Cost.total(sketch.costs).multipliers for sketch in candidates)
    if fewest > 1.25 * MAX_MULTIPLIERS:
        raise too_many_multipliers(spec, fewest)

    designed: dict[Sketch, Plan] = {}
    failed: dict[Sketch, InputError] = {}
    for sketch in candidates[:_MOST_TRIED]:
        if designed and not _worth_designing(sketch, designed):
            break
        try:
            designed[sketch] = build(spec, sketch.links)
        except InputError as error:
            failed[sketch] = error
    if not designed:
        raise _refusal(spec, fewest, failed)

    winner = min(designed, key=lambda sketch: designed[sketch].cost.area)
    plan, family = designed[winner], FAMILIES[spec.family]
    shared = [stage.cost(family) for stage in plan.stages if stage.kind in ("mixer", "flip")]
    shared += [] if spec.fixed else [plan.hardware.cost]
    others = [sketch for sketch in candidates if sketch != winner and sketch not in failed]
    runners_up = tuple(
        RunnerUp(
            as_text(sketch.links, spec),
            designed[sketch].cost if sketch in designed else Cost.total([*sketch.costs, *shared]),
            designed=sketch in designed,
        )
        for sketch in others[:_RUNNERS_UP]
    )
    return replace(plan, runners_up=runners_up)


def _worth_designing(sketch: Sketch, designed: dict[Sketch, Plan]) -> bool:
    """It is close to the first, or the designed ones came out dearer than their estimates."""
    first = next(iter(designed))
    surprises = (
        plan.cost.multipliers > Cost.total(tried.costs).multipliers
        for tried, plan in designed.items()
    )
    doubt = _DOUBT * (1.4 if all(surprises) else 1)
    return len(designed) < _MOST_DESIGNED and sketch.area <= doubt * first.area


def _refusal(spec: Spec, multipliers: int, failed: dict[Sketch, InputError]) -> InputError:
    sketch, error = next(iter(failed.items()))
    if "multipliers" in str(error):
        return too_many_multipliers(spec, max(multipliers, MAX_MULTIPLIERS + 1))
    alone = [link.kind for link in sketch.links] == ["resampler"] and not spec.passband_low
    if alone and "rounding" not in str(error):
        return too_long(spec, f"more than {most_taps(Promise(spec).bands()):,}")
    advice = (
        "leave structure out"
        if spec.structure
        else "relax ripple or attenuation, or widen output_width"
    )
    return InputError(
        f"none of the {len(failed)} likeliest chains keeps the promise; of "
        f"{as_text(sketch.links, spec)}: {error}; {advice}"
    )
