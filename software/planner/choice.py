"""Designing the likeliest few of many estimated chains, and keeping the cheapest."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from litesrc.software.base.errors import InputError
from litesrc.software.parameters.common.cost import Cost, Prices, RunnerUp
from litesrc.software.parameters.common.families import FAMILIES
from litesrc.software.plan.plan import Plan
from litesrc.software.spec.spec import Spec

_MOST_TRIED = 10
_MOST_DESIGNED = 3
_DOUBT = 1.08  # Options this close in their estimates are designed, to see which is cheaper.
_DOUBT_WITH_MODES = 1.2  # The errors of several modes' estimates add up.
_RUNNERS_UP = 3


@dataclass(frozen=True, eq=False)
class Option:
    """A chain as `stages` would name it, its filters' estimates, and a way to design it.

    `complete` does what is too slow to do for a chain that loses.
    """

    text: str
    costs: tuple[Cost, ...]
    price: float
    design: Callable[[], Plan]
    complete: Callable[[Plan], Plan] = lambda plan: plan


Failures = dict[Option, InputError]


def choose(
    spec: Spec, prices: Prices, options: Sequence[Option], refusal: Callable[[Failures], InputError]
) -> Plan:
    """With its runners-up. If none keeps the promise, raises the `refusal` of their errors."""
    ranked = sorted(options, key=lambda each: each.price)
    designed: dict[Option, Plan] = {}
    failed: Failures = {}
    doubt = _DOUBT_WITH_MODES if spec.modes else _DOUBT
    waiting, plan = ranked[:_MOST_TRIED], None
    while plan is None:
        try:
            if waiting and (not designed or _worth_designing(waiting[0], designed, doubt)):
                option = waiting.pop(0)
                designed[option] = option.design()
            elif designed:
                option = min(designed, key=lambda each: price_of(designed[each], prices))
                plan = option.complete(designed.pop(option))
            else:
                break
        except InputError as error:
            failed[option] = error
    if plan is None:
        raise refusal(failed)

    winner, family = option, FAMILIES[spec.family]
    shared = [stage.cost(family) for stage in plan.stages if not stage.traits.is_filter]
    shared += [] if spec.fixed else [plan.hardware.cost]
    by_text = {each.text: each for each in reversed(ranked) if each not in failed}
    others = sorted(
        (each for each in by_text.values() if each.text != winner.text), key=ranked.index
    )
    runners_up = tuple(
        RunnerUp(
            each.text,
            designed[each].cost if each in designed else Cost.total([*each.costs, *shared]),
            designed=each in designed,
        )
        for each in others[:_RUNNERS_UP]
    )
    return replace(plan, runners_up=runners_up)


def price_of(plan: Plan, prices: Prices) -> float:
    delay = max(float(mode.delay / mode.spec.output_rate) for mode in plan.modes)
    return prices.of(plan.cost) + prices.second * delay


def _worth_designing(each: Option, designed: dict[Option, Plan], doubt: float) -> bool:
    """It is close to the first, or the designed ones came out dearer than their estimates."""
    first = next(iter(designed))
    surprises = (
        plan.cost.multipliers > Cost.total(tried.costs).multipliers
        for tried, plan in designed.items()
    )
    doubt, most = (1.4 * _DOUBT, 2 * _MOST_DESIGNED) if all(surprises) else (doubt, _MOST_DESIGNED)
    return len(designed) < most and each.price <= doubt * first.price
