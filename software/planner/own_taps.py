"""Chains with stages that the user gave. Those are held only to the figures that were stated."""

import math
from contextlib import suppress

import numpy as np

from litesrc.software.base.errors import InputError
from litesrc.software.dsp.response import Response
from litesrc.software.dsp.weighted_band import Curve
from litesrc.software.parameters.common.cost import Prices
from litesrc.software.plan.plan import Plan
from litesrc.software.plan.proof import measure
from litesrc.software.planner.builder import build, build_around_given
from litesrc.software.planner.word_lengths import WordLengthPlan
from litesrc.software.spec.promise import Achieved, MissedPromise
from litesrc.software.spec.spec import Spec
from litesrc.software.spec.stage_spec import StageSpecs
from litesrc.software.stages.rate_plan import RatePlan

_FALLEN = 0.97
_STILL_FALLING = 2  # times the highest sidelobe
_ROOM = 1.01  # for the rounding of a ripple to three digits


def build_with_own_taps(spec: Spec, stages: StageSpecs, prices: Prices) -> Plan:
    """In the plan's spec, a default that the given stages miss gives way to what they really do.

    The other stages are designed for the defaults all the same.
    """
    stated = {*spec.to_dict(), *["attenuation", "stopband"] * bool(spec.mask)}
    if not (spec.pulse or spec.passband_low):
        spec = _with_their_edges(spec, stages, stated)
    with suppress(InputError):
        return build(spec, stages, prices)
    chain = build_around_given(spec, stages, prices)
    try:
        return Plan(spec, chain.stages)
    except MissedPromise as missed:
        nearest = _nearest(spec, measure(chain))
        if nearest.get("attenuation", 1) < 1 or nearest.get("ripple", 0) > 6:
            raise InputError(f"{missed}; give the passband and stopband that they have") from None
        if stated & nearest.keys():
            advice = ", ".join(f"{name}: {value:g}" for name, value in nearest.items())
            raise InputError(f"{missed}; try {advice}") from None
    return Plan(spec.replace(**nearest), chain.stages)


def _with_their_edges(spec: Spec, stages: StageSpecs, stated: set[str]) -> Spec:
    rate_plan = RatePlan(spec, stages)
    responses, low_rate = _responses(rate_plan), float(rate_plan.rates[-1])
    passband = min(_flat_to(each, float(spec.passband)) for each in responses.values())
    if "passband" not in stated and passband < spec.passband:
        spec = spec.replace(passband=f"{passband:.3g}")
    last = responses.get(len(stages) - 1)
    if last is None or "stopband" in stated:
        return spec
    edge = _stopped_from(last, float(spec.stopband), float(rate_plan.rates[-2]) / 2)
    # Nothing may alias into the passband, so that ends where the stopband's mirror image begins.
    if "passband" not in stated and spec.stopband < edge < low_rate:
        return spec.replace(passband=f"{low_rate - edge:.3g}")
    return spec


def _responses(rate_plan: RatePlan) -> dict[int, Curve]:
    """Of the given stages, by index, at frequencies in hertz."""
    found: dict[int, Curve] = {}
    for index, stage in enumerate(rate_plan.stages):
        high, low = rate_plan.rates[index : index + 2]
        if stage.coefficients:
            rate = float(high * (low / high).numerator)
            found[index] = Response(np.array(stage.coefficients), rate).at
        elif all(each.is_given for each in rate_plan.stages):
            built = WordLengthPlan.for_modes([rate_plan], 0).closed_form_stages(rate_plan)[index]
            found[index] = Response(built.kernel, float(high)).at
    return found


def _flat_to(response: Curve, most: float) -> float:
    """The frequency, up to `most`, to which the gain does not fall far below that at zero."""
    hertz = np.linspace(0, most, 1001)
    gains = np.abs(response(hertz))
    fallen = np.flatnonzero(gains < _FALLEN * gains[0])
    return float(hertz[max(fallen[0] - 1, 1)]) if len(fallen) else most


def _stopped_from(response: Curve, start: float, top: float) -> float:
    """Where a gain that is still falling at `start` is down to its sidelobes; else `start`."""
    hertz = np.linspace(start, max(top, start), 1 << 16)
    gains = np.abs(response(hertz))
    rising = np.flatnonzero(np.diff(gains) > 0)
    if not len(rising) or gains[0] < _STILL_FALLING * (sidelobe := gains[rising[0] :].max()):
        return start
    return float(hertz[np.argmax(gains <= sidelobe)])


def _nearest(spec: Spec, achieved: Achieved) -> dict[str, float]:
    keys = {}
    if achieved.attenuation < spec.attenuation:
        keys["attenuation"] = math.floor(10 * achieved.attenuation) / 10
    if achieved.ripple > spec.ripple:
        keys["ripple"] = float(f"{achieved.ripple * _ROOM:.3g}")
    return keys
