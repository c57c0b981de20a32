"""The chain that a spec names in `stages`."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from litesrc.software.base.errors import InputError
from litesrc.software.dsp.response import is_symmetric
from litesrc.software.planner.estimates import Estimates
from litesrc.software.planner.lone import LONE_STRUCTURES
from litesrc.software.spec.promise import Promise
from litesrc.software.spec.spec import Spec
from litesrc.software.spec.stage_spec import FRACTIONAL_KINDS, StageSpec, StageSpecs
from litesrc.software.stages.tapped.given import PRINTED

_ONLY_RATIOS = {"halfband": 2, "ifir": 1}


def named_links(spec: Spec) -> StageSpecs:
    """The spec's own `stages`, with the one ratio that may be left out filled in."""
    assert spec.stages is not None
    total = spec.factor
    links = [
        replace(link, ratio=Fraction(_ONLY_RATIOS[link.kind]))
        if link.kind in _ONLY_RATIOS and not link.ratio
        else link
        for link in _as_factors(spec, spec.stages)
    ]
    named = math.prod((link.ratio for link in links if link.ratio), start=Fraction(1))
    unnamed = [link for link in links if link.ratio is None]
    if len(unnamed) > 1:
        raise InputError("stages: only one stage may leave out its ratio")
    if not unnamed and named != total:
        raise InputError(
            f"stages: the ratios multiply to {named}, but the rates differ by {total}; "
            "leave one ratio out, and it is worked out"
        )
    links = [replace(link, ratio=link.ratio or total / named) for link in links]
    for number, link in enumerate(links):
        assert link.ratio is not None
        if link.ratio != (only := _ONLY_RATIOS.get(link.kind, link.ratio)):
            raise InputError(
                f"stages: stage {number} is a {link.kind}, whose ratio is always {only}"
            )
        if link.kind not in FRACTIONAL_KINDS and link.ratio.denominator != 1:
            raise InputError(
                f"stages: stage {number}, a {link.kind}, would have the ratio {link.ratio}; "
                "only a resampler takes one that is not whole"
            )
    if len(links) > 1 and (lone := [link for link in links if link.kind in LONE_STRUCTURES]):
        raise InputError(f"stages: a {lone[0].kind} stage must be the only one")
    last = links[0 if spec.ratio > 1 else -1]
    if spec.passband_low and last.kind in ("cic", "halfband"):
        raise InputError(
            f"stages: a {last.kind} is a lowpass: a [low, high] passband needs another kind of "
            "stage at the lower rate"
        )
    links = links[::-1] if spec.ratio > 1 else links
    cores = [_on_its_core(spec, link, last=link is links[-1]) for link in links]
    if "polynomial" in (link.kind for link in cores[:-1]):
        raise InputError("stages: a polynomial must be the stage at the lower rate")
    if spec.tracking and cores[-1].kind != "polynomial":
        raise InputError("stages: with tracking, the stage at the lower rate must be a polynomial")
    if sum(link.kind in FRACTIONAL_KINDS for link in cores) > 1:
        unfolded = any(a.kind == "fir" != b.kind for a, b in zip(links, cores, strict=True))
        why = ", and a fir whose taps do not fold is one" * unfolded
        raise InputError(f"stages: a chain has at most one resampler{why}")
    return tuple(_with_stretch(spec, cores))


def _as_factors(spec: Spec, stages: StageSpecs) -> StageSpecs:
    """A plan prints each ratio as up/down, which in a decimator is the factor's inverse.

    A fractional stage may go against the converter, so its ratio is inverted only if the chain
    does not come out as it is written.
    """
    if spec.ratio >= 1:
        return stages

    def inverted(link: StageSpec, fractional: bool) -> StageSpec:
        if link.ratio and (fractional if link.kind in FRACTIONAL_KINDS else link.ratio < 1):
            return replace(link, ratio=1 / link.ratio)
        return link

    readings = [tuple(inverted(link, both) for link in stages) for both in (False, True)]
    for links in readings:
        ratios = [link.ratio or _ONLY_RATIOS.get(link.kind) for link in links]
        rest = spec.factor / math.prod(filter(None, ratios))
        if rest == 1 or (None in ratios and rest.denominator == 1):
            return links
    return readings[0]


def _on_its_core(spec: Spec, link: StageSpec, *, last: bool) -> StageSpec:
    """Taps that cannot be folded need the resampler's core; too many phases, the polynomial's."""
    if link.kind == "resampler" and last and not (link.coefficients or link.coefficient_width):
        estimates = Estimates(Promise(spec.replace(stages=None, structure="resampler")))
        inner = estimates.promise.low_rate
        wanted = estimates.wants_polynomial(inner * (link.ratio or 1), inner)
        return replace(link, kind="polynomial") if wanted else link
    if link.kind != "fir":
        return link
    folds = not (last and spec.phase == "minimum")
    if link.coefficients and link.ratio:
        uneven = spec.ratio > 1 and link.ratio % 2 == 0 and len(link.coefficients) % 2
        folds = is_symmetric(np.array(link.coefficients), PRINTED) and not uneven
    return link if folds else replace(link, kind="resampler")


def _with_stretch(spec: Spec, links: list[StageSpec]) -> list[StageSpec]:
    if all(link.kind != "ifir" for link in links):
        return links
    *outer, model = links
    beside = outer[-1] if outer else model
    if (
        beside.kind != "fir"
        or beside.taps
        or beside.coefficients
        or "ifir" in (each.kind for each in outer)
    ):
        example = "ifir, fir" if spec.ratio > 1 else "fir, ifir"
        raise InputError(
            "stages: an ifir is the stage at the lower rate, and beside it is a fir whose taps are "
            f"left to the planner: '{example}'"
        )
    if spec.passband_low:
        raise InputError("stages: an ifir is a lowpass, and cannot have a [low, high] passband")
    promise = Promise(spec)
    found = Estimates(promise).ifirs(promise.low_rate * (beside.ratio or 1), promise.low_rate)
    least = 1 + (beside.ratio == 1)
    return [*outer, replace(model, stretch=model.stretch or (found[0][0] if found else least))]
