"""Chains with a user's own taps. They are held only to the figures that the user has stated."""

import math

import numpy as np

from litesrc.software.base.errors import InputError
from litesrc.software.dsp.response import Response
from litesrc.software.parameters.common.cost import Prices
from litesrc.software.plan.plan import Plan
from litesrc.software.planner.builder import build
from litesrc.software.spec.promise import Achieved, MissedPromise
from litesrc.software.spec.spec import Spec
from litesrc.software.spec.stage_spec import StageSpecs
from litesrc.software.stages.rate_plan import RatePlan

_ROUNDS = 6
_FALLEN = 0.97
_OTHERS = 1.4  # room in the ripple for the stages that are designed


def build_with_own_taps(spec: Spec, stages: StageSpecs, prices: Prices) -> Plan:
    """In the plan's spec, a default that the taps miss gives way to what they really do."""
    stated = {*spec.to_dict(), *["attenuation"] * bool(spec.mask)}
    room = 1.01 if all(stage.coefficients for stage in stages) else _OTHERS
    if "passband" not in stated and (edge := _flat_to(RatePlan(spec, stages))) < spec.passband:
        spec = spec.replace(passband=f"{edge:.3g}")
    for _ in range(_ROUNDS):
        try:
            return build(spec, stages, prices)
        except MissedPromise as missed:
            nearest = _nearest(spec, missed.achieved, room)
            if nearest.get("attenuation", 1) < 1 or nearest.get("ripple", 0) > 6:
                raise InputError(f"{missed}; give the passband and stopband of your taps") from None
            if stated & nearest.keys():
                advice = ", ".join(f"{name}: {value:g}" for name, value in nearest.items())
                raise InputError(f"{missed}; try {advice}") from None
            spec = spec.replace(**nearest)
    return build(spec, stages, prices)


def _flat_to(rate_plan: RatePlan) -> float:
    """The frequency up to which no stage's own taps fall far below their gain at zero."""
    edge = float(rate_plan.spec.passband)
    for stage, high, low in zip(
        rate_plan.stages, rate_plan.rates, rate_plan.rates[1:], strict=False
    ):
        if stage.coefficients:
            rate = high * (low / high).numerator
            hertz = np.linspace(0, edge, 1001)
            gains = np.abs(Response(np.array(stage.coefficients), float(rate)).at(hertz))
            fallen = np.flatnonzero(gains < _FALLEN * gains[0])
            edge = float(hertz[max(fallen[0] - 1, 1)]) if len(fallen) else edge
    return edge


def _nearest(spec: Spec, achieved: Achieved, room: float) -> dict[str, float]:
    keys = {}
    if achieved.attenuation < spec.attenuation:
        keys["attenuation"] = math.floor(10 * achieved.attenuation) / 10
    if achieved.ripple > spec.ripple:
        keys["ripple"] = float(f"{achieved.ripple * room:.3g}")
    return keys
