"""The chain that a spec names in `stages`."""

import math
from dataclasses import replace
from fractions import Fraction

from litesrc.software.base.errors import InputError
from litesrc.software.parameters.common.traits import Position
from litesrc.software.spec.spec import Spec
from litesrc.software.spec.stage_spec import StageSpec, StageSpecs
from litesrc.software.stages.designer import designer_of


def named_stages(spec: Spec) -> StageSpecs:
    """The spec's own `stages` from the high-rate end, each with its ratio, as it will be built."""
    try:
        stages = _with_ratios(spec)[:: -1 if spec.interpolates else 1]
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


def _with_ratios(spec: Spec) -> StageSpecs:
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
        if only and ratio != only:
            raise InputError(f"stage {number} is a {stage.kind}, whose ratio is always {only}")
        if not stage.traits.makes(ratio):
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
