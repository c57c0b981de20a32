"""Holding a quantized chain to its promise, on every path from its input to its output."""

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache

import numpy as np

from litesrc.software.base.errors import InputError
from litesrc.software.dsp.bands import Bands
from litesrc.software.dsp.response import fold
from litesrc.software.plan.chain import Chain
from litesrc.software.spec.promise import Achieved, Promise
from litesrc.software.spec.signals import entry_gain
from litesrc.software.stages.demand import Demand
from litesrc.software.stages.paths import Paths
from litesrc.software.stages.stage import Stage


@lru_cache(maxsize=8)  # A plan is made anew when its runners-up or its modes are added.
def measure(chain: Chain, *, peaks_only: bool = False) -> Achieved:
    if chain.final:
        before = chain.upstream and measure(chain.upstream, peaks_only=peaks_only)
        return chain.final.achieved(chain.spec, before or Achieved(math.inf, 0))
    # Across a range, one kernel changes only in its scale: so the ends are the worst.
    rates = {chain.spec.input_rate, *(chain.spec.tracked_range or ())}
    found = [each for rate in rates for each in _figures(chain.at_input_rate(rate), peaks_only)]
    return Achieved(min(each.attenuation for each in found), max(each.ripple for each in found))


def _figures(chain: Chain, peaks_only: bool) -> list[Achieved]:
    promise = Promise(chain.spec, quantization_spur(chain), peaks_only)
    stages = [stage for stage, _ in chain.from_high_rate]
    filters = [stage for stage in stages if not stage.is_scalar] or stages[-1:]
    paths = start(promise, [stage for stage in stages if stage is not filters[-1]])
    paths = paths.scaled(1 / chain.spec.filter_gain)
    for stage in filters[:-1]:
        paths = beyond(paths, stage)
    overlap = paths.overlap and paths.overlap * _peak(filters[-1])
    surveys = filters[-1].surveys(_demand(paths, filters[-1], last=True), chain.spec.drift)
    return [promise.achieved(each, overlap) for each in surveys]


def quantization_spur(chain: Chain) -> float:
    """Each stage's own spurs, amplified by the stages after it, over the tone at the output."""
    total = 0.0
    for stage, rate in chain.with_rates:
        ends = np.array([chain.spec.passband_low / rate, chain.spec.passband / rate], dtype=float)
        total = total * float(np.abs(stage.response(ends)).max()) + stage.quantization_spur
    return total / chain.spec.output_level + sum(each.relative_spur for each in chain.stages)


def start(promise: Promise, stages: Sequence[Stage]) -> Paths:
    """With the gain of those among `stages` that filter nothing."""
    gains = (float(stage.kernel[0]) for stage in stages if stage.is_scalar)
    return Paths.start(promise, entry_gain(promise.spec) * math.prod(gains))


def beyond(paths: Paths, stage: Stage, pardon: float = math.inf) -> Paths:
    """With a `pardon`, it is taken to stop what would alias in band to that level, or lower."""
    next_rate = _low_rate(paths, stage)
    if paths.promise.passband_low and next_rate <= 2 * paths.promise.protected:
        raise InputError("only the filter at the lower rate may fold a [low, high] passband")
    input_rate = float(next_rate if paths.promise.interpolates else paths.rate)
    reach, floor, overlap = math.inf, 0.0, paths.overlap and paths.overlap * _peak(stage)
    if stage.traits.fractional:
        reach = float(min(paths.rate, next_rate)) - paths.promise.protected
        if reach <= paths.promise.passband:
            raise InputError("the resampler is too near the lower rate to have a filter beyond it")
        floor = max(each.spur for each in stage.surveys(_demand(paths, stage, last=False), 0))
        floor = min(floor, pardon)
        overlap += floor * paths.overlaps_beyond(next_rate)

    def response(hertz: np.ndarray) -> np.ndarray:
        gains, rate = stage.response(hertz / input_rate), float(next_rate)
        if pardon == math.inf:
            return gains
        aliases = (hertz > rate / 2) & (fold(hertz, rate) <= 1.001 * paths.promise.protected)
        return np.where(aliases, np.clip(gains, -pardon, pardon), gains)

    further = paths.through(
        response,
        next_rate,
        duration=float(stage.duration) / input_rate,
        reach=reach,
        floor=floor,
        falling=stage.aliases_fall,
    )
    return replace(further, overlap=overlap)


def _peak(stage: Stage) -> float:
    return float(np.abs(stage.response(np.linspace(0, 1 / stage.down, 4096))).max())


def _demand(paths: Paths, stage: Stage, *, last: bool) -> Bands:
    return Demand.of(paths, _low_rate(paths, stage), last=last, resamples=stage.traits.fractional)


def _low_rate(paths: Paths, stage: Stage) -> Fraction:
    return paths.rate / stage.ratio if paths.promise.interpolates else paths.rate * stage.ratio
