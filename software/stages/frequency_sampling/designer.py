"""Choosing a frequency-sampling converter's length, its bins and its word lengths."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from litesrc.software.base.errors import InputError
from litesrc.software.base.limits import MAX_BINS, MAX_COEFFICIENTS, MAX_TAPS, MAX_WIDTH
from litesrc.software.dsp.search import least_size
from litesrc.software.dsp.tap_search import decibels_a_tap, equiripple_taps
from litesrc.software.parameters.common.cost import Cost
from litesrc.software.parameters.common.stage import Parameters
from litesrc.software.parameters.frequency_sampling import FrequencySamplingParameters
from litesrc.software.spec.promise import Promise
from litesrc.software.spec.spec import Spec
from litesrc.software.stages.designer import Designer
from litesrc.software.stages.frequency_sampling.samples import fitted_samples, least_energy_samples
from litesrc.software.stages.frequency_sampling.stage import SAMPLE_FRACTION, FrequencySamplingStage
from litesrc.software.stages.matrix.design import (
    checked,
    go_one_way,
    room,
    scheduled,
    shortfall,
    tolerance_for,
)
from litesrc.software.stages.place import Place
from litesrc.software.stages.task import Task

_ROUNDING_SHARE = 0.5  # of the allowed spur, at most
_HIGHEST_SAMPLE = 1.15
_LONGER = 1.15  # than an equiripple filter


class FrequencySamplingDesigner(Designer):
    stage = FrequencySamplingStage

    def estimate(self, places: Sequence[Place]) -> Cost | None:
        promises, factor = [place.promise for place in places], places[0].factor
        if not go_one_way(places) or len({place.ratio for place in places}) > 1 or factor == 1:
            return None
        if any(2 * promise.passband >= promise.high_rate for promise in promises):
            return None
        periods = _likely_periods(promises)
        bins = _bins(promises, periods, guard=_likely_guard(promises))
        if len(bins) > MAX_BINS or periods * factor > MAX_COEFFICIENTS:
            return None
        stage = _built(periods, bins, places)
        return places[0].cost_of(stage) if stage else None

    def design(self, tasks: Sequence[Task]) -> Parameters:
        return _shortest(tasks).parameters

    def load(self, parameters: FrequencySamplingParameters, task: Task) -> FrequencySamplingStage:
        blank = FrequencySamplingStage.loaded(
            parameters, task.ratio, samples=(0,) * parameters.bins
        )
        return checked(_fitted(blank, task)[1], task)

    def misfit(self, spec: Spec) -> str:
        return (
            "it needs a narrow band that stops short of half the higher rate: at most "
            f"{MAX_BINS} samples, and no more than the clocks in a period of the lower rate, "
            f"in up to {MAX_COEFFICIENTS:,} taps; and a ratio from 2 to {MAX_TAPS:,}"
        )


def _shortest(tasks: Sequence[Task]) -> FrequencySamplingStage:
    promises, own, factor = [task.promise for task in tasks], tasks[0].stage_spec, tasks[0].factor
    if factor == 1 or any(task.ratio != tasks[0].ratio for task in tasks):
        raise InputError("it is built for one ratio, of two or more")
    if own.taps and (own.taps % factor or own.taps < 2 * factor):
        nearest = max(2, round(own.taps / factor)) * factor
        raise InputError(f"its length is two or more times its ratio; try taps={nearest}")

    @cache
    def trial(periods: int, guard: int) -> tuple[float, FrequencySamplingStage | None]:
        """The worst shortfall in dB, and the hardware."""
        bins = _bins(promises, periods, guard)
        if len(bins) > most_bins:
            raise InputError(
                f"it needs {len(bins)} samples, and the limit is {most_bins}: {MAX_BINS}, or the "
                "clocks in a period of the lower rate"
            )
        stage = _built(periods, bins, tasks)
        if stage is None:
            raise InputError("its words need more bits than the limit")
        return max(_fitted(stage, task)[0] for task in tasks), stage

    given = own.taps // factor if own.taps else None
    guess, most_guard = _likely_periods(promises), _likely_guard(promises) + 3
    most_bins = min(MAX_BINS, *(each.spec.working_clock // each.low_rate for each in promises))
    while most_guard > 1 and len(_bins(promises, given or guess, most_guard)) > 0.9 * most_bins:
        most_guard -= 1
    transition = min(each.transition / float(each.low_rate) for each in promises)
    periods = given or least_size(
        lambda periods: trial(periods, most_guard)[0],
        guess=guess,
        gain=decibels_a_tap(min(transition, 1)),
        lowest=2,
        highest=min(3 * guess + 8, MAX_COEFFICIENTS // factor),
    )
    guard = periods and least_size(
        lambda guard: trial(periods, guard)[0],
        guess=most_guard - 3,
        gain=20,
        lowest=1,
        highest=most_guard,
    )
    if not periods or not guard:
        advice = "; give it more taps, or leave out its options" * bool(
            own.taps or own.option("alpha")
        )
        raise InputError(f"no samples within the limits keep the promise{advice}")
    stage = trial(periods, guard)[1]
    assert stage is not None
    return stage


def _likely_periods(promises: Sequence[Promise]) -> int:
    durations = (
        equiripple_taps(
            each.tolerance.deviation, each.lowest_limit, each.transition / float(each.low_rate)
        )
        for each in promises
    )
    return math.ceil(_LONGER * max(durations)) + 1


def _likely_guard(promises: Sequence[Promise]) -> int:
    """Each sample in a transition band gives about 20 dB."""
    return math.ceil(-math.log10(min(promise.lowest_limit for promise in promises)))


def _bins(promises: Sequence[Promise], periods: int, guard: int) -> range:
    """The passband's, and `guard` more on each side; but only one into a stopband."""
    lowest, highest = [], []
    for promise in promises:
        scale = periods / float(promise.low_rate)
        low, high = promise.passband_low * scale + 1e-9, promise.passband * scale + 1e-9
        below = math.floor(promise.stopband_low * scale)
        lowest.append(max(math.ceil(low) - guard, below))
        highest.append(min(math.floor(high) + guard, math.ceil(promise.first_stopped * scale)))
    top = (int(periods * promises[0].high_rate / promises[0].low_rate) - 1) // 2
    last = max(1, min(max(highest), top))
    return range(min(*lowest, last - 1), last + 1)


def _ideal_samples(stage: FrequencySamplingStage, promise: Promise) -> np.ndarray:
    hertz = (stage.first_bin + np.arange(stage.bins)) * float(promise.low_rate) / stage.periods
    beyond = np.maximum(promise.passband_low - hertz, hertz - promise.passband)
    gain = 2 if promise.spec.data_width == 1 else 1
    return gain * np.clip(1 - beyond * stage.periods / float(promise.low_rate) / 4, 0, 1)


def _with_samples(stage: FrequencySamplingStage, samples: np.ndarray) -> FrequencySamplingStage:
    return replace(stage, samples=tuple(round(value * 2**SAMPLE_FRACTION) for value in samples))


def _built(periods: int, bins: range, places: Sequence[Place]) -> FrequencySamplingStage | None:
    """The cheapest words whose rounding leaves the filter its share, with samples to come."""
    first, family, option = places[0], places[0].family, places[0].stage_spec.option
    own, ends = family.multiplier_width, (first.input_width, first.output_width)
    least = math.ceil(-math.log2(room(places)))
    narrowest = min(ends) if first.spec.data_width > 1 else first.output_width
    wide = min(max(least + 7, max(ends) + 4), MAX_WIDTH + 4)
    blank = FrequencySamplingStage(
        **first.common,
        up=first.ratio.numerator,
        down=first.ratio.denominator,
        interpolates=first.ratio > 1,
        max_ratio=first.factor,
        periods=periods,
        first_bin=bins[0],
        bins=len(bins),
        coefficient_width=max(4, option("coefficient_width") or max(own, least + 1)),
        fraction_bits=0,
        twiddle_width=wide,
        precision=wide,
        block_precision=wide,
        alpha=option("alpha"),
        samples=(0,) * len(bins),
    )
    typical = np.max([_ideal_samples(blank, place.promise) for place in places], axis=0)
    whole_bits = _with_samples(
        blank, _HIGHEST_SAMPLE * np.full(len(bins), typical.max())
    ).whole_bits
    blank = replace(_with_samples(blank, typical), fraction_bits=wide - whole_bits)

    def narrow(width: int) -> list[int]:
        return [min(width, wide)] * (width >= narrowest) + [wide]

    sizes = itertools.product(narrow(own), narrow(own - blank.headroom), narrow(own))
    for twiddle_width, block_precision, precision in sorted(
        set(sizes), key=lambda each: (each[1], sum(each))
    ):
        stage = replace(
            blank,
            twiddle_width=twiddle_width,
            fraction_bits=twiddle_width - whole_bits,
            precision=precision,
            block_precision=block_precision,
        )
        if stage.inner_spur <= _ROUNDING_SHARE * room(places):
            return scheduled(stage, places)
    return None


def _fitted(stage: FrequencySamplingStage, task: Task) -> tuple[float, FrequencySamplingStage]:
    """The shortfall in dB, and the stage with its samples."""
    ideal = _ideal_samples(stage, task.promise)
    typical = _with_samples(stage, ideal)
    if stage.alpha is None:
        tolerance = tolerance_for(typical, task)
        tolerance = replace(tolerance, spur=0.95 * tolerance.spur)
        samples, level = fitted_samples(stage.bin_kernels, task.bands, tolerance, rough_above=1.1)
    else:
        samples, level = _by_energy(stage, task, ideal), 0
    try:
        fitted = _with_samples(stage, samples)
    except InputError:
        return 20 * math.log10(max(level, 2)), typical
    if level > 1.1:
        return 20 * math.log10(level), fitted
    missing = shortfall(fitted, task)
    if missing <= 0 and level:
        missing = min(0, 20 * math.log10(max(level, 1e-3)))
    return missing, fitted


def _by_energy(stage: FrequencySamplingStage, task: Task, ideal: np.ndarray) -> np.ndarray:
    """The paper's way: the passband's samples are ones, and the rest have the least energy."""
    assert stage.alpha is not None
    low, high = task.bands.passed[0] * stage.periods
    bins = range(stage.first_bin, stage.first_bin + stage.bins)
    ones = range(max(math.floor(low + 1e-9), bins[0]), min(math.ceil(high - 1e-9), bins[-1]) + 1)
    # From the outermost samples on, or the free ones would grow to suit a distant stopband.
    edges = np.array([[0, bins[0]], [bins[-1], stage.length / 2]]) / stage.length
    free = [number for number in bins if number not in ones]
    found = least_energy_samples(
        stage.length, ones=ones, free=free, stopped=edges, alpha=stage.alpha
    )
    return np.array(list(found.values())) * ideal.max()
