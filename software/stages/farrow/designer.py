"""Choosing a Farrow converter's form, its least L and N1, and its word lengths."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from litesrc.software.base.errors import InputError
from litesrc.software.base.integers import power_of_two
from litesrc.software.base.limits import (
    MAX_COEFFICIENTS,
    MAX_FARROW_ORDER,
    MAX_FARROW_TAPS,
    MAX_WIDTH,
)
from litesrc.software.dsp.fixed_point import quantize
from litesrc.software.dsp.search import least_size
from litesrc.software.dsp.tap_search import decibels_a_tap, equiripple_taps
from litesrc.software.parameters.common.cost import Cost
from litesrc.software.parameters.common.stage import Parameters
from litesrc.software.parameters.farrow import FarrowParameters, Form
from litesrc.software.spec.promise import Promise
from litesrc.software.spec.spec import Spec
from litesrc.software.stages.designer import Designer
from litesrc.software.stages.farrow.stage import FarrowStage
from litesrc.software.stages.farrow.subfilters import design_subfilters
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

_ROUNDING_SHARE = 0.25  # of the allowed spur, at most
_DECIBELS_AN_ORDER = 20.5
# How much longer a filter may be, to be an Mth-band one, or to be retunable to other zones.
_SIMPLER, _MOVABLE = 1.1, 1.6


class FarrowDesigner(Designer):
    stage = FarrowStage

    def estimate(self, places: Sequence[Place]) -> Cost | None:
        for form, _ in (
            _forms([place.promise for place in places])[:1] if go_one_way(places) else ()
        ):
            if form.taps <= _most_taps(form, places):
                return places[0].cost_of(_built(form, None, _widths(places)[0], places))
        return None

    def design(self, tasks: Sequence[Task]) -> Parameters:
        own = tasks[0].stage_spec
        if (own.taps or 2) % 2 or (own.taps or 2) > MAX_FARROW_TAPS:
            raise InputError(f"its subfilters have an even number of taps, up to {MAX_FARROW_TAPS}")
        if (own.option("order") or 1) > MAX_FARROW_ORDER:
            raise InputError(f"its order is at most {MAX_FARROW_ORDER}")
        if not (forms := _forms([task.promise for task in tasks])):
            raise InputError(
                "the passband, mirrored about the middle of its zone, meets a stopband"
            )
        for form, transition in forms[:2]:
            for width in _widths(tasks):
                if found := list(_Search(tasks, form, width).least(transition)):
                    return min(found, key=tasks[0].price_of).parameters
        advice = "; give it more, or leave out its options" * bool(own.taps or own.options)
        raise InputError(f"no subfilters within the limits keep the promise{advice}")

    def load(self, parameters: FarrowParameters, task: Task) -> FarrowStage:
        return checked(_in_mode(parameters, task), task)

    def misfit(self, spec: Spec) -> str:
        return (
            "its passband must mirror about the middle of a Nyquist zone without meeting a "
            f"stopband, and its subfilters have at most {MAX_FARROW_TAPS} taps"
        )


def _forms(promises: Sequence[Promise]) -> list[tuple[Form, float]]:
    """Likeliest first, with their estimated sizes and the transition band that each can use.

    All the modes share one prototype, so their edges are measured from the middle of its band.
    """
    deviation = min(promise.tolerance.deviation for promise in promises)
    spur = min(promise.lowest_limit for promise in promises)
    order = math.ceil((12 - 20 * math.log10(min(spur, 4 * deviation))) / _DECIBELS_AN_ORDER)
    order = min(order, MAX_FARROW_ORDER, int(4 * max(p.high_rate / p.low_rate for p in promises)))
    ranked = []
    for modulated in (True, False)[: 1 if any(each.passband_low for each in promises) else 2]:
        edge, sides = 0.25 if modulated else 0.5, _sides(promises, modulated)
        stopped = min(0.9, *(stop for _, stop in sides))
        bounded = max([0, *(passed for passed, stop in sides if stop < math.inf)])
        for general, transition, ripple in (
            (False, 2 * min(edge - bounded, stopped - edge), min(deviation, 2 * spur)),
            (True, stopped - max(passed for passed, _ in sides), deviation),
        ):
            # One bit is half of full scale, and an Mth-band filter's gain is always one.
            if transition > 1e-6 and (general or promises[0].spec.data_width > 1):
                half = equiripple_taps(ripple, spur, transition) / (2 + 2 * modulated)
                form = Form(order, 2 * max(1, math.ceil(half - 0.1)), modulated, general)
                stuck = not modulated and not promises[0].spec.fixed_filters
                span = form.stride * form.taps * _SIMPLER**general * _MOVABLE**stuck
                ranked.append((span, form, transition))
    return [(form, transition) for _, form, transition in sorted(ranked, key=lambda each: each[0])]


def _sides(promises: Sequence[Promise], modulated: bool) -> list[tuple[float, float]]:
    """How far each edge of a passband, and the stopband beyond it, lie from the middle."""
    sides = []
    for promise in promises:
        rate = float(promise.low_rate)
        middle = (promise.spec.zone + 0.5) / 2 * modulated
        above = promise.first_stopped if 2 * promise.first_stopped < promise.high_rate else math.inf
        sides.append((promise.passband / rate - middle, above / rate - middle))
        if modulated:
            below = promise.stopband_low or -math.inf
            sides.append((middle - promise.passband_low / rate, middle - below / rate))
    return sides


def _most_taps(form: Form, places: Sequence[Place]) -> int:
    longest = MAX_COEFFICIENTS // (form.stride * max(place.factor for place in places))
    return min(MAX_FARROW_TAPS, longest // 2 * 2)


def _widths(places: Sequence[Place]) -> list[int]:
    """Of the coefficients: one multiplier's if that may do, then surely enough."""
    if given := places[0].stage_spec.option("coefficient_width"):
        return [max(given, 4)]
    least, own = math.ceil(-math.log2(room(places))) + 1, places[0].family.multiplier_width
    return [own] * (least <= own) + [least + 4] * (least + 4 > own)


def _built(
    form: Form, coefficients: np.ndarray | None, width: int, places: Sequence[Place]
) -> FarrowStage:
    """The first mode. With no `coefficients`, it has some of a likely size."""
    if coefficients is None:
        coefficients = np.full(form.size, 1.5 / form.half / (form.order + 1))
    factors, first = [place.factor for place in places], places[0]
    lowest, highest = min(factors), max(factors)
    if not first.spec.fixed_filters:
        lowest, highest = 1 << lowest.bit_length() - 1, power_of_two(highest)
    lowest = first.stage_spec.option("min_ratio") or lowest
    highest = first.stage_spec.option("max_ratio") or highest
    if not lowest <= min(factors) <= max(factors) <= highest:
        raise InputError("its ratio must lie from min_ratio to max_ratio")
    words, fraction_bits = quantize(np.append(coefficients, 0.75), width)
    ends = (first.input_width, first.output_width)
    parameters = FarrowParameters(
        **first.common | vars(form),
        interpolates=first.ratio > 1,
        min_ratio=lowest,
        max_ratio=highest,
        subfilters=tuple(words[:-1].tolist()),
        coefficient_width=width,
        fraction_bits=fraction_bits,
        precision=max(4, min(ends) if first.spec.data_width > 1 else first.output_width),
    )
    noisiest = _in_mode(parameters, places[factors.index(max(factors))])
    excess = noisiest.inner_spur / (_ROUNDING_SHARE * room(places))
    needed = min(parameters.precision + max(0, math.ceil(math.log2(excess))), MAX_WIDTH + 4)
    slices, headroom = first.family.multipliers, parameters.headroom
    free = range(needed, max(needed, max(ends) + 2) + 1)
    precision = max(p for p in free if slices(p + headroom) == slices(needed + headroom))
    stage = scheduled(_in_mode(replace(parameters, precision=precision), first), places)
    assert stage is not None  # No matrix has more requests than the high rate has samples.
    return stage


def _in_mode(parameters: FarrowParameters, place: Place) -> FarrowStage:
    return FarrowStage.loaded(parameters, place.ratio, zone=place.spec.zone)


class _Search:
    def __init__(self, tasks: Sequence[Task], guess: Form, width: int) -> None:
        self._tasks, self._guess, self._width = tasks, guess, width
        self._trial = cache(self._design)

    def least(self, transition: float) -> Iterator[FarrowStage]:
        """The shortest subfilters with the least order for them; then lower orders, if longer
        subfilters allow.
        """
        own, guess = self._tasks[0].stage_spec, self._guess
        given = own.option("order")
        order = given or min(guess.order + 1, MAX_FARROW_ORDER)
        halves = (own.taps // 2,) * 2 if own.taps else (1, _most_taps(guess, self._tasks) // 2)
        half = least_size(
            lambda half: self._trial(order, half)[0],
            guess=guess.half,
            gain=decibels_a_tap(transition) * 2 * guess.stride,
            lowest=halves[0],
            highest=max(halves[0], min(halves[1], 2 * guess.half + 3)),
        )
        while half is not None:
            while order > (given or 1) and self._trial(order - 1, half)[0] <= 0:
                order -= 1
            stage = self._trial(order, half)[1]
            assert stage is not None
            yield stage
            if order == (given or 1) or half == halves[1]:
                return
            order, half = order - 1, half + 1
            half = half if self._trial(order, half)[0] <= 0 else None

    def _design(self, order: int, half: int) -> tuple[float, FarrowStage | None]:
        """The shortfall in dB, and the stage if there is none."""
        form = replace(self._guess, order=order, taps=2 * half)
        blank = _built(form, None, self._width, self._tasks)
        modes = [(_in_mode(blank, task), task) for task in self._tasks]
        demands = [
            (mode.multipliers, task.bands, tolerance_for(mode, task)) for mode, task in modes
        ]
        coefficients, level = design_subfilters(form, demands, rough_above=1)
        if level > 1:
            return 20 * math.log10(level), None
        stage = _built(form, coefficients, self._width, self._tasks)
        missing = max(shortfall(_in_mode(stage, task), task) for task in self._tasks)
        return (missing, None) if missing > 0 else (20 * math.log10(max(level, 1e-3)), stage)
