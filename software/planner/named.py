"""The chain that a spec names in `stages`, and the figures that its given stages can keep."""

import math
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

import numpy as np

from litesrc.software.base.errors import InputError
from litesrc.software.dsp.response import Response
from litesrc.software.dsp.weighted_band import Curve
from litesrc.software.parameters.common.cost import Prices
from litesrc.software.parameters.common.traits import Position
from litesrc.software.plan.plan import Plan
from litesrc.software.plan.proof import measure
from litesrc.software.planner.builder import build, build_around_given
from litesrc.software.planner.word_lengths import WordLengthPlan
from litesrc.software.spec.promise import Achieved, MissedPromise
from litesrc.software.spec.spec import Spec
from litesrc.software.spec.stage_spec import StageSpec, StageSpecs
from litesrc.software.stages.designer import designer_of
from litesrc.software.stages.rate_plan import RatePlan

_FALLEN = 0.97
_STILL_FALLING = 2  # times the highest sidelobe
_ROOM = 1.01  # for the rounding of a ripple to three digits


def named_stages(spec: Spec, *, retuned: bool = False) -> StageSpecs:
    """The spec's own `stages` from the high-rate end, each with its ratio, as it will be built."""
    try:
        stages = _with_ratios(spec, retuned)[:: -1 if spec.interpolates else 1]
        if len(stages) > 1 and (lone := [s for s in stages if s.traits.position is Position.ALONE]):
            raise InputError(f"a {lone[0].kind} stage must be the only one")
        if spec.passband_low and stages[-1].traits.lowpass_only:
            raise InputError(
                f"a {stages[-1].kind} is a lowpass: a [low, high] passband needs another kind of "
                "stage at the lower rate"
            )
        built = tuple(designer_of(s.kind).resolved(spec, stages, n) for n, s in enumerate(stages))
        _check_order(spec, built)
    except InputError as error:
        raise InputError(f"stages: {error}") from None
    return built


def _with_ratios(spec: Spec, retuned: bool) -> StageSpecs:
    assert spec.stages is not None
    stages = [
        replace(stage, ratio=stage.ratio or Fraction(stage.traits.only_ratio or 0) or None)
        for stage in _as_factors(spec, spec.stages)
    ]
    named = math.prod((stage.ratio for stage in stages if stage.ratio), start=Fraction(1))
    if (unnamed := sum(stage.ratio is None for stage in stages)) > 1:
        raise InputError("only one stage may leave out its ratio")
    if not unnamed and named != spec.factor:
        raise InputError(
            f"the ratios multiply to {named}, but the rates differ by {spec.factor}; "
            "leave one ratio out, and it is worked out"
        )
    for number, stage in enumerate(stages):
        ratio, only = stage.ratio or spec.factor / named, stage.traits.only_ratio
        idle = ratio == 1 and retuned  # until another mode needs it
        if only and ratio != only and not idle:
            raise InputError(f"stage {number} is a {stage.kind}, whose ratio is always {only}")
        if not (idle or stage.traits.makes(ratio)):
            raise InputError(
                f"stage {number}, a {stage.kind}, would have the ratio {ratio}; "
                "only a resampler takes one that is not whole"
            )
        stages[number] = replace(stage, ratio=ratio)
    return tuple(stages)


def _as_factors(spec: Spec, stages: StageSpecs) -> StageSpecs:
    """A plan prints each ratio as up/down, which in a decimator is the factor's inverse.

    A fractional stage may go against the converter, so its ratio is inverted only if the chain
    does not come out as it is written.
    """
    if spec.ratio >= 1:
        return stages

    def inverted(stage: StageSpec, fractional: bool) -> StageSpec:
        if stage.ratio and (fractional if stage.traits.fractional else stage.ratio < 1):
            return replace(stage, ratio=1 / stage.ratio)
        return stage

    readings = [tuple(inverted(stage, both) for stage in stages) for both in (False, True)]
    for reading in readings:
        ratios = [stage.ratio or stage.traits.only_ratio for stage in reading]
        rest = spec.factor / math.prod(filter(None, ratios))
        if rest == 1 or (None in ratios and rest.denominator == 1):
            return reading
    return readings[0]


def _check_order(spec: Spec, built: StageSpecs) -> None:
    for stage in built[:-1]:
        if stage.traits.position is Position.LAST:
            raise InputError(f"a {stage.kind} must be the stage at the lower rate")
    if spec.tracking and not built[-1].traits.any_ratio:
        raise InputError("with tracking, the stage at the lower rate must be a polynomial")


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
