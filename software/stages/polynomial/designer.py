"""Designing a polynomial stage for its modes, and loading a mode into one."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial

import numpy as np

from litesrc.software.base.errors import InputError
from litesrc.software.base.limits import (
    MAX_COEFFICIENTS,
    MAX_PHASES,
    MAX_POLYNOMIAL_ORDER,
    MAX_SHARPNESS,
    MAX_TAPS,
    MAX_WIDTH,
)
from litesrc.software.dsp.fixed_point import rounding_spur
from litesrc.software.dsp.response import spread_over
from litesrc.software.parameters.common.cost import Cost
from litesrc.software.parameters.polynomial import PolynomialParameters
from litesrc.software.spec.promise import Promise
from litesrc.software.stages.designer import Designer, Ending
from litesrc.software.stages.place import Place, Places
from litesrc.software.stages.polynomial.kernels import Kernels
from litesrc.software.stages.polynomial.sizes import Need, allowance, cheapest, is_quiet
from litesrc.software.stages.polynomial.stage import PolynomialStage, sum_widths
from litesrc.software.stages.polynomial.stretch import range_ends, unstretched_bands
from litesrc.software.stages.task import Task

_RIVAL = 0.1  # of the largest table: a smaller one costs less than the evaluator's logic
_CARES = (1, 2, 4, 16)
_MARGIN = 1.08  # of the kernel's spurs, for what cutting it into pieces adds to them
_RIPPLE_SHARE = 0.93  # likewise
_SPARE = 1.02  # more taps, for the ratios nearby
_RANGE_SPARE = 1.2  # and for those between the ones that stand for a range
_ANY_RATIO_TAPS = 1.08  # over an equiripple filter's, as its images may land anywhere


def is_preferred(place: Place, share: float = 1) -> bool:
    """To a table of phases: it is asked for, the clocks drift, or a table would be too large.

    That is, more than `share` of the largest table that is ever chosen.
    """
    spec = place.spec
    if spec.tracking or spec.structure == "polynomial":
        return True
    # Phases that only the choice of the other stages has made are no reason.
    up = min(place.ratio.numerator, spec.ratio.numerator)
    words = up * math.ceil(place.likely_duration * place.input_rate)
    large = words * place.likely_coefficient_width > share * place.family.largest_table
    plain = spec.method == "minimax" and spec.phase == "linear" and not spec.exact_dc
    beyond = up > MAX_PHASES or words > MAX_COEFFICIENTS
    wanted = beyond or (large and spec.structure != "resampler")
    return plain and wanted and 1 not in place.ratio.as_integer_ratio()


class PolynomialDesigner(Designer):
    stage = PolynomialStage

    def endings(self, places: Places, rate: Fraction) -> list[Ending]:
        place = places.between("polynomial", rate, places.promise.low_rate)
        wanted = is_preferred(place, _RIVAL)
        return super().endings(places, rate) if wanted else []

    def estimate(self, places: Sequence[Place]) -> Cost | None:
        needs, first = [], places[0]
        for place in (each for own in places for each in range_ends(own) or [own]):
            taps = math.ceil(_ANY_RATIO_TAPS * place.likely_duration * place.input_rate)
            if taps + 1 > place.share * min(MAX_TAPS, place.sharpest):
                return None
            if place.spec.tracked_range:
                taps = math.ceil(taps * min(place.ratio, Fraction(1)))
            needs.append(Need.of(place, place.promise, taps=taps))
        try:
            others = first.high_rate != first.promise.high_rate
            return first.cost_of(cheapest(needs, other_stages=others))
        except InputError:
            return None

    def usage(self, parameters: PolynomialParameters, place: Place) -> float:
        taps = _ANY_RATIO_TAPS * place.likely_duration * float(place.input_rate)
        clocks = parameters.tap_clocks * max(Fraction(1), parameters.taps_per_mac * place.ratio)
        clocks = parameters.parallel_clocks(place.ratio) if parameters.is_parallel else clocks
        if clocks * place.input_rate > place.spec.working_clock:
            return 100
        need = Need.of(place, place.promise, taps=math.ceil(taps))
        coarse = need.segment_bits(parameters.order, 1) > parameters.segment_bits
        return max(taps / parameters.max_taps, coarse)

    def design(self, tasks: Sequence[Task]) -> PolynomialParameters:
        if (tasks[0].stage_spec.option("order") or 1) > MAX_POLYNOMIAL_ORDER:
            raise InputError(f"its order is at most {MAX_POLYNOMIAL_ORDER}")
        errors = []
        for candidate in _candidates(tasks):
            try:
                parameters = _widened(candidate, tasks)
                for task in tasks:
                    task.notes[parameters] = self.load(parameters, task)
                return parameters
            except InputError as error:
                errors.append(error)
        raise errors[-1]

    def load(self, parameters: PolynomialParameters, task: Task) -> PolynomialStage:
        """A kernel that is shorter than the hardware's lies in its middle, for the same delay."""
        if isinstance(known := task.notes.get(parameters), PolynomialStage):
            return known
        parameters.check_ratio(task.ratio)
        for taps in _lengths(task, parameters.table_taps):
            words = tuple(_words(parameters, task, taps).ravel().tolist())
            stage = PolynomialStage.loaded(parameters, task.ratio, coefficients=words)
            if (missing := _shortfall(stage, task)) <= 0:
                return stage
        raise InputError(
            f"it misses the promise by {missing:.1f} dB at the gateware's limit, {stage.describe()}"
        )

    def allowance(self, task: Task) -> float:
        return allowance(task.promise)


def _candidates(tasks: Sequence[Task]) -> Iterator[PolynomialParameters]:
    """With no other mode to come, a bit less of everything is tried first, if that pays."""
    first, fixed = tasks[0], tasks[0].spec.fixed_filters
    for care in _CARES:
        needs = [need for task in tasks for need in _needs(task, care, spare=not fixed)]
        order = first.stage_spec.option("order")
        sized = partial(cheapest, needs, other_stages=first.index, order=order)
        safe = sized(care=care)
        if care == 1 and fixed and not needs[0].quiet:
            bold, family = sized(care=0.5), first.family
            if bold.resources(family).multipliers < safe.resources(family).multipliers:
                yield bold
        yield safe


def _kernels(task: Task) -> Kernels:
    if isinstance(known := task.notes.get("kernels"), Kernels):
        return known
    promise, tolerance = task.promise, task.promise.tolerance
    tolerance = replace(tolerance, deviation=_RIPPLE_SHARE * tolerance.deviation)
    slope = 1 + is_quiet(promise)
    if task.spec.tracked_range:
        kernels = Kernels(
            unstretched_bands(task.spec), tolerance, drift=0, slope=slope + is_quiet(promise)
        )
    else:
        kernels = Kernels(task.bands, tolerance, drift=promise.spec.drift, slope=slope)
    task.notes["kernels"] = kernels
    return kernels


def _needs(task: Task, care: float, *, spare: bool) -> list[Need]:
    kernels, given = _kernels(task), task.stage_spec.taps
    most = min(MAX_TAPS, int(MAX_SHARPNESS / min(1.0, kernels.bands.bandwidth)))
    taps = given or kernels.fewest_taps(_MARGIN * math.sqrt(care), most)
    if taps is None or taps > most:
        raise InputError("no polynomial within the limits keeps the promise in this place")
    if spare and not given:
        taps = min(math.ceil(taps * (_RANGE_SPARE if task.unlisted else _SPARE)), most)
    gains = np.abs(kernels.bands.gain(spread_over(kernels.bands.passed, 65)))
    return [
        Need.of(
            place,
            Promise(place.spec),
            taps=max(taps, 2),
            boost=_level(task) / float(gains.min()),
            amplification=task.amplification,
        )
        for place in range_ends(task) or [task]
    ]


def _level(task: Task) -> float:
    """A kernel for a range is designed with a gain of one, and then multiplied by this."""
    return 1 / float(task.bands.gain(np.zeros(1))[0]) if task.spec.tracked_range else 1


def _lengths(task: Task, most: int) -> list[int]:
    """To try in turn. A kernel that is far longer than it need be is ill-conditioned."""
    kernels = _kernels(task)
    if kernels.estimate > 2 * most + 8:
        raise InputError(
            f"the polynomial needs about {kernels.estimate:,} taps, "
            f"and the gateware's limit is {most:,}"
        )
    fewest = kernels.fewest_taps(_MARGIN, most) or most
    lengths = (fewest * 6 // 5, fewest + 1, fewest, fewest * 3 // 2 + 1)
    return list(dict.fromkeys(min(length, most) for length in lengths))


def _words(stage: PolynomialParameters, task: Task, taps: int) -> np.ndarray:
    pieces = _kernels(task).pieces(taps, stage.segments, stage.order)
    words = np.rint(pieces * _level(task) * 2.0**stage.fraction_bits).astype(np.int64)
    return np.pad(words, ((0, 0), ((stage.table_taps - taps) * stage.segments // 2, 0)))


def _widened(stage: PolynomialParameters, tasks: Sequence[Task]) -> PolynomialParameters:
    """Where the kernels' words are larger than their bandwidth foretold."""
    found = [sum_widths(_words(stage, task, _lengths(task, stage.table_taps)[0])) for task in tasks]
    widths = np.max([stage.word_widths, *found], axis=0)
    excess = max(0, int(widths.max()) - MAX_WIDTH)
    widths = np.full_like(widths, widths.max()) if stage.iterative else widths
    return replace(
        stage,
        word_widths=tuple((widths - excess).tolist()),
        fraction_bits=stage.fraction_bits - excess,
    )


def _shortfall(stage: PolynomialStage, task: Task) -> float:
    """In dB. The task's promise has an allowance for the stage: here its true errors replace it."""
    spec = task.promise.spec
    own = (stage.quantization_spur - rounding_spur(stage.output_width)) * task.amplification
    allowed = allowance(Promise(spec))
    if spec.mask and own > allowed:  # The weights of the mask's steps rest on the allowance.
        return 20 * math.log10(own / allowed)
    tolerance = Promise(spec, task.promise.quantization_spur - allowed + own).tolerance
    return 20 * math.log10(
        max(each.excess(tolerance) for each in stage.surveys(task.bands, spec.drift))
    )
