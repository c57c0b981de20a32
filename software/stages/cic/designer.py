"""Choosing a CIC filter's order, gain and pruning."""

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache

import numpy as np

from litesrc.software.base.errors import InputError
from litesrc.software.base.integers import divisors, growth
from litesrc.software.base.limits import MAX_CIC_ORDER, MAX_CIC_RATIO
from litesrc.software.dsp.response import fold
from litesrc.software.parameters.cic import LEAST_SHARED_ORDER, MOST_BOOST, CicParameters, cic_gain
from litesrc.software.parameters.common.cost import Cost
from litesrc.software.spec.promise import Promise
from litesrc.software.spec.signals import entry_gain
from litesrc.software.spec.spec import Spec
from litesrc.software.spec.stage_spec import StageSpec
from litesrc.software.stages.cic.formulas import cic_response, pruning
from litesrc.software.stages.cic.stage import CicStage
from litesrc.software.stages.designer import Designer
from litesrc.software.stages.place import EARLY_SHARE, Place, early_deviation
from litesrc.software.stages.task import Task

# How far into the transition band it must reject aliases. Beyond, the last filter has fallen.
_PROTECTED = 0.45
_LOWEST_DROOP = 0.4
_WIDEST = 112  # bits: a longer carry chain would set the clock rate
_LOWEST_RATIO = 4  # that it can be retuned to, unless `stages` or a mode says otherwise
_LANES_WORTH_SHARING = 3  # With fewer, it would give up faster inputs for little.
_MORE_ORDERS = 2  # to try, if the chain fails with the least


class CicDesigner(Designer):
    stage = CicStage

    def estimate(self, places: Sequence[Place]) -> Cost | None:
        orders = [_least_order(place) for place in places]
        if max(orders) > MAX_CIC_ORDER or any(_droops(place, max(orders)) for place in places):
            return None
        try:
            built = _built(places, max(orders), roughly=True)
        except InputError:
            return None
        sound = built.width <= _WIDEST + 1 and all(_has_unit_gain(built, p) for p in places)
        return places[0].cost_of(built) if sound else None

    def usage(self, parameters: CicParameters, place: Place) -> float:
        if _droops(place, parameters.order) or not _has_unit_gain(parameters, place):
            return math.nan
        if (
            parameters.input_clocks * place.high_rate
            > place.spec.working_clock * parameters.high_beat
        ):
            return 100
        if _boost(place, parameters.order, parameters.differential_delay) > parameters.boost:
            return 1.5
        return _needed_order(place) / parameters.order

    def likely_delay(self, place: Place) -> float:
        return _least_order(place) * (place.factor - 1) / float(2 * place.high_rate)

    def design(self, tasks: Sequence[Task]) -> CicParameters:
        least = max(map(_least_order, tasks)) + tasks[0].attempt
        if tasks[0].spec.pulse and not tasks[0].promise.interpolates:
            least += least % 2  # A delay of whole inputs lets the outputs fall on the symbols.
        return _built(tasks, tasks[0].stage_spec.option("order") or min(least, MAX_CIC_ORDER))

    def load(self, parameters: CicParameters, task: Task) -> CicStage:
        return CicStage.loaded(parameters, task.ratio)

    def attempts(self, stage_spec: StageSpec) -> int:
        return 1 if stage_spec.option("order") else 1 + _MORE_ORDERS

    def misfit(self, spec: Spec) -> str:
        return "the passband is too wide for a CIC to reject its aliases at any factor"


def _built(places: Sequence[Place], order: int, *, roughly: bool = False) -> CicParameters:
    first, factors = places[0], [place.factor for place in places]
    spec, own, interpolates = first.spec, first.stage_spec, first.promise.interpolates
    delay = own.option("delay") or 1
    lowest = own.option("min_ratio") or min([*factors, *[_LOWEST_RATIO] * (not spec.fixed_filters)])
    highest, high_beat = own.option("max_ratio") or max(factors), 1
    if any(place.is_parallel for place in places):
        high_beat = max(place.beat_at(place.high_rate) for place in places)
        lowest = own.option("min_ratio") or min(factors)
        if lowest != highest:
            raise InputError("above the clock rate it has one ratio: let a later stage change")
    if not lowest <= min(factors) <= max(factors) <= highest:
        raise InputError("its ratio must lie from min_ratio to max_ratio")
    bare = [place.factor for place in places if not place.compensated]
    # With no filter to undo its gain in any mode, it must do so itself at every ratio.
    uneven = lowest != highest and len(bare) == len(places)
    uneven |= any(cic_gain(each, order, delay, interpolates).bit_count() > 1 for each in bare)
    whole = CicParameters(
        **first.common | first.beats(high_beat, -(-high_beat // highest)),
        interpolates=interpolates,
        order=order,
        differential_delay=delay,
        min_ratio=lowest,
        max_ratio=highest,
        corrects_gain=uneven,
        boost=max(_boost(place, order, delay) for place in places),
        tdm_factor=1 if interpolates or high_beat > 1 else divisors(spec.lanes, lowest)[-1],
        pruned=() if interpolates else (0,) * (2 * order),
    )
    if interpolates or whole.is_parallel:
        return whole
    clocks, options = spec.working_clock // max(place.high_rate for place in places), []
    if order >= LEAST_SHARED_ORDER and delay == 1 and clocks >= whole.slots:
        lanes = divisors(spec.lanes, clocks // whole.slots)[-1]
        options.append(replace(whole, tdm_factor=lanes, shares_stages=True))
    if not spec.exact_dc:
        rounded_off = whole.rounded_off - whole.corrects_gain
        whole = replace(whole, pruned=pruning(highest, order, delay, rounded_off, roughly=roughly))
    if (lanes := divisors(spec.lanes, clocks)[-1]) >= _LANES_WORTH_SHARING:
        options.append(replace(whole, tdm_factor=lanes, shares_integrators=True))
    return min(whole, *options, key=first.price_of) if options else whole


def _droops(place: Place, order: int) -> bool:
    """By more than the later filters can make up for."""
    edge = place.promise.passband / float(place.high_rate)
    flat = 1 - 0.9 * place.promise.tolerance.deviation
    gain = math.sin(math.pi * edge * place.factor) / (place.factor * math.sin(math.pi * edge))
    return gain**order < (_LOWEST_DROOP if place.compensated else flat)


def _has_unit_gain(built: CicParameters, place: Place) -> bool:
    """Or a later filter gives it that."""
    corrected = built.corrects_gain and not place.spec.exact_dc  # Its gain word is too short.
    even = corrected or built.raw_gain(place.factor).bit_count() == 1
    return place.compensated or (even and built.boost == _boost(place, built.order, 1))


def _least_order(place: Place) -> int:
    return max(1, math.ceil(_needed_order(place)))


def _needed_order(place: Place) -> float:
    """To reject every alias of the band that the later stages pass."""
    if place.factor == 1:
        return 0
    if place.factor > MAX_CIC_RATIO or place.folds_a_bandpass:
        return 10 * MAX_CIC_ORDER
    return _order_between(place.promise, place.high_rate, place.low_rate)


@lru_cache(maxsize=4096)
def _order_between(promise: Promise, high: Fraction, low: Fraction) -> float:
    rate, top, last = float(low), float(high) / 2, low == promise.low_rate
    reach = min(promise.protected - promise.passband, promise.passband)
    passed = promise.passband + np.array([0, _PROTECTED * reach])
    if last:
        edges = fold(promise.mask_edges * (1 + 1e-9), rate)
        passed = np.concatenate([passed[:1], edges, np.linspace(0.3, 0.5, 9) * rate])
    bands = np.unique(np.append(0, promise.mask_edges // rate)[:, None] + np.arange(3))
    aliases = np.abs(rate * bands[:, None, None] + np.array([[-1], [1]]) * passed)
    undecided = (aliases > rate / 2) & promise.undecided(aliases)
    weights = np.maximum(promise.high_weight(aliases), undecided * promise.low_weight(passed))
    weights *= (aliases <= top) & (last | (aliases > rate / 2))
    # Unless it stands alone, its droop is made up for, and that lifts the aliases too.
    shape = {"ratio": int(high / low), "order": 1, "delay": 1}
    ratios = np.abs(cic_response(aliases / float(high), **shape)) + 1e-30
    ratios /= 1 if last else cic_response(passed / float(high), **shape)
    allowed = EARLY_SHARE * promise.tolerance.spur / (1 + early_deviation(promise))
    orders = np.log(allowed / np.maximum(weights, allowed)) / np.log(np.minimum(ratios, 0.999))
    return float(orders.max())


def _boost(place: Place, order: int, delay: int) -> int:
    promise = place.promise
    if not place.compensated:
        return round(-math.log2(entry_gain(place.spec)))
    if not promise.interpolates:
        return 0
    # The filter before it lifts the band's edge, and must not overflow there.
    edges = np.array([promise.passband, promise.protected]) / float(place.high_rate)
    at_passband, at_stopband = cic_response(edges, ratio=place.factor, order=order, delay=delay)
    raw = cic_gain(place.factor, order, delay, interpolates=True)
    lowest_gain = max(at_stopband, abs(at_passband) / 2, 1e-3) * raw / (1 << growth(raw))
    return min(
        max(0, math.ceil(-math.log2(lowest_gain) - 0.03 * (not place.spec.exact_dc))), MOST_BOOST
    )
