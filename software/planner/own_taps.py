"""Chains with a user's own taps. They are held only to the figures that the user has stated."""

import math

import numpy as np

from litesrc.software.base.errors import InputError
from litesrc.software.dsp.response import Response
from litesrc.software.plan.plan import Plan
from litesrc.software.planner.builder import build
from litesrc.software.spec.promise import Achieved, MissedPromise
from litesrc.software.spec.spec import Spec
from litesrc.software.spec.stage_spec import StageSpecs
from litesrc.software.stages.rate_plan import Route

_ROUNDS = 6
_FALLEN = 0.97
_OTHERS = 1.4  # room in the ripple for the stages that are designed


def build_with_own_taps(spec: Spec, links: StageSpecs) -> Plan:
    """In the plan's spec, a default that the taps miss gives way to what they really do."""
    stated = {*spec.to_dict(), *["attenuation"] * bool(spec.mask)}
    room = 1.01 if all(link.coefficients for link in links) else _OTHERS
    if "passband" not in stated and (edge := _flat_to(Route(spec, links))) < spec.passband:
        spec = spec.replace(passband=f"{edge:.3g}")
    for _ in range(_ROUNDS):
        try:
            return build(spec, links)
        except MissedPromise as missed:
            nearest = _nearest(spec, missed.achieved, room)
            if nearest.get("attenuation", 1) < 1 or nearest.get("ripple", 0) > 6:
                raise InputError(f"{missed}; give the passband and stopband of your taps") from None
            if stated & nearest.keys():
                advice = ", ".join(f"{name}: {value:g}" for name, value in nearest.items())
                raise InputError(f"{missed}; try {advice}") from None
            spec = spec.replace(**nearest)
    return build(spec, links)


def _flat_to(route: Route) -> float:
    """The frequency up to which no stage's own taps fall far below their gain at zero."""
    edge = float(route.spec.passband)
    for link, outer, inner in zip(route.links, route.rates, route.rates[1:], strict=False):
        if link.coefficients:
            rate = outer * (inner / outer).numerator
            hertz = np.linspace(0, edge, 1001)
            gains = np.abs(Response(np.array(link.coefficients), float(rate)).at(hertz))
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
