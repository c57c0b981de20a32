"""Meeting a spec's budgets: the search runs again, with a higher price on what is short."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace

from litesrc.software.base.errors import InputError
from litesrc.software.base.limits import MAX_ATTENUATION
from litesrc.software.parameters.common.cost import Prices
from litesrc.software.parameters.common.devices import BOARD_PARTS, PARTS, Capacity
from litesrc.software.parameters.common.families import FAMILIES
from litesrc.software.plan.plan import Plan
from litesrc.software.spec.budgets import part_of
from litesrc.software.spec.spec import Spec

Search = Callable[[Spec, Prices], Plan]

_ROUNDS = 5
_DEARER = 5  # A price that is raised is multiplied by this.
_SOC_LUTS = 900  # of a board's bridge, playback and capture
_LEAST_ATTENUATION = 20
_UNITS = {"multipliers": "multipliers", "block_rams": "block RAMs", "luts": "LUTs"}


def within_budgets(search: Search, spec: Spec, *, advise: bool = True) -> Plan:
    """Raises InputError, with the nearest budget that works if it is to `advise`."""
    nearest, prices = _nearest(search, spec)
    if not (excess := _excess(nearest, spec)):
        return nearest
    advice = next(_advice(search, spec, nearest, prices), "") if advise else ""
    faults = "; and ".join(_describe(nearest, spec, name) for name in excess)
    raise InputError(f"the nearest plan {faults}{advice}")


def most_attenuation(spec: Spec, design: Callable[[Spec], Plan]) -> Plan:
    """The plan for the highest whole number of dB that `design` does not refuse."""
    low, high = _LEAST_ATTENUATION, MAX_ATTENUATION + 1
    try:
        best = design(spec.replace(attenuation=low))
    except InputError as error:
        raise InputError(f"attenuation: even at {low} dB, {error}") from None
    while high - low > 1:
        middle = (low + high) // 2
        try:
            best, low = design(spec.replace(attenuation=middle)), middle
        except InputError:
            high = middle
    return best


def _nearest(search: Search, spec: Spec) -> tuple[Plan, Prices]:
    """The cheapest plan within the budgets, or else the nearest; and the last prices tried."""
    prices, plans = Prices.usual(FAMILIES[spec.family]), list[Plan]()
    while True:
        try:
            plans.append(search(spec, prices))
        except InputError:
            if not plans:
                raise
            break
        stuck = len(plans) > 2 and len({plan.cost for plan in plans[-3:]}) == 1
        if not (excess := _excess(plans[-1], spec)) or stuck or len(plans) == _ROUNDS:
            break
        prices = _raised(prices, excess, plans[0])
    return min(plans, key=lambda p: (sum(_excess(p, spec).values()), p.cost.area)), prices


def _raised(prices: Prices, excess: dict[str, float], first: Plan) -> Prices:
    raised = {name: getattr(prices, name) * _DEARER for name in excess.keys() & _UNITS}
    if "delay" in excess:  # At first, the whole delay weighs as much as the whole area.
        seconds = max(float(mode.delay / mode.spec.output_rate) for mode in first.modes)
        raised["second"] = prices.second * _DEARER or first.cost.area / seconds
    return replace(prices, **raised)


def _capacity(spec: Spec) -> Capacity:
    limits = {name: getattr(spec, f"max_{name}") for name in _UNITS}
    for name, held in vars(_device_capacity(spec)).items():
        limits[name] = min((n for n in (limits[name], held) if n is not None), default=None)
    return Capacity(**limits)


def _device_capacity(spec: Spec) -> Capacity:
    if spec.device is None:
        return Capacity()
    whole = part_of(spec.device).capacity
    if spec.device not in BOARD_PARTS:
        return whole
    assert whole.block_rams and whole.luts
    lanes = (spec.input_side.lanes + spec.output_side.lanes) * spec.samples_per_clock
    return replace(whole, block_rams=whole.block_rams - lanes, luts=whole.luts - _SOC_LUTS)


def _excess(plan: Plan, spec: Spec) -> dict[str, float]:
    """The share by which each budget is exceeded."""
    capacity = _capacity(spec)
    over = capacity.exceeded(plan.cost)
    excess = {name: 1 - getattr(capacity, name) / needed for name, needed in over.items()}
    if late := _latest(plan):
        assert late.spec.max_delay and late.excess_delay
        excess["delay"] = float(1 - late.spec.max_delay.amount / late.excess_delay)
    return excess


def _latest(plan: Plan) -> Plan | None:
    """The mode that exceeds its `max_delay` by most."""
    late = (mode for mode in plan.modes if mode.excess_delay)
    return max(late, key=lambda mode: mode.excess_delay or 0, default=None)


def least_max_delay(mode: Plan) -> str:
    assert mode.spec.max_delay and mode.excess_delay
    return str(mode.spec.max_delay.covering(mode.excess_delay))


def _describe(plan: Plan, spec: Spec, name: str) -> str:
    if name == "delay" and (late := _latest(plan)):
        least, most = least_max_delay(late), late.spec.max_delay
        return f"has a delay of {least}, where max_delay is {most}"
    limit, needed = getattr(_capacity(spec), name), _capacity(spec).needed(plan.cost)[name]
    own = limit == getattr(spec, f"max_{name}")
    held = f"max_{name} is {limit:,}" if own else f"the {spec.device} has room for {limit:,}"
    unit = _UNITS[name].removesuffix("s" * (needed == 1))
    return f"needs {'up to ' * (name == 'luts')}{needed:,} {unit}, where {held}"


def _advice(search: Search, spec: Spec, nearest: Plan, prices: Prices) -> Iterator[str]:
    """Changes of the spec that are known to work: of its budgets, and then of its figures."""
    usual = Prices.usual(FAMILIES[spec.family])
    budgets = [_budgets_for(plan, spec) for plan in (nearest, search(spec, usual))]
    if spec.device:  # The largest of another family, where none of its own will do.
        largest = {part.family: part.name for part in PARTS.values() if part.capacity.multipliers}
        budgets += [budgets[0] | {"device": name} for name in largest.values()]
    figures: list[dict[str, object]] = [{"phase": "minimum"}] * ("delay" in _excess(nearest, spec))
    lowest = max(_LEAST_ATTENUATION, spec.attenuation / 2)
    steps = range(10 * math.ceil(spec.attenuation / 10) - 10, math.ceil(lowest) - 1, -10)
    figures += [{"attenuation": decibels} for decibels in steps]
    figures += [{"fixed": True}] * (not (spec.fixed or spec.modes or spec.ranges))

    def works(keys: dict[str, object]) -> bool:
        with suppress(InputError):
            other = spec.replace(**keys)
            hopeful = keys in budgets or not _excess(search(other, prices), other)
            return hopeful and not _excess(_nearest(search, other)[0], other)
        return False

    found = (next(filter(works, each), None) for each in (budgets, figures))
    texts = [
        " and ".join(f"{k}: {'true' if v is True else v}" for k, v in keys.items())
        for keys in found
        if keys
    ]
    if texts:
        yield f"; try {', or '.join(texts)}"


def _budgets_for(plan: Plan, spec: Spec) -> dict[str, object]:
    own = Capacity(*(getattr(spec, f"max_{name}") for name in _UNITS))
    keys: dict[str, object] = {f"max_{name}": n for name, n in own.exceeded(plan.cost).items()}
    if _device_capacity(spec).exceeded(plan.cost):
        keys["device"] = next(iter(plan.fits), spec.device)
    if late := _latest(plan):
        keys["max_delay"] = least_max_delay(late)
    return keys
