"""Designing a polynomial stage for its modes, and loading a mode into one."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache, partial

import numpy as np

from litesrc.software.base.errors import InputError
from litesrc.software.base.limits import (
    MAX_MODES,
    MAX_POLYNOMIAL_ORDER,
    MAX_SHARPNESS,
    MAX_TAPS,
    MAX_WIDTH,
)
from litesrc.software.dsp.fixed_point import rounding_spur
from litesrc.software.dsp.response import spread_over
from litesrc.software.plan.hardware import Slot
from litesrc.software.spec.promise import Promise
from litesrc.software.spec.stage_spec import StageSpec
from litesrc.software.stages.polynomial.kernels import Kernels
from litesrc.software.stages.polynomial.sizes import Need, allowance, cheapest, is_quiet
from litesrc.software.stages.polynomial.stage import PolynomialStage, sum_widths
from litesrc.software.stages.task import Task, family_of

_CARES = (1, 2, 4, 16)
_MARGIN = 1.08  # of the kernel's spurs, for what cutting it into pieces adds to them
_RIPPLE_SHARE = 0.93  # likewise
_SPARE = 1.02  # more taps, for the ratios nearby


def design(link: StageSpec, tasks: Sequence[Task]) -> Slot:
    """Raises InputError if there is none within the limits."""
    if (link.order or 1) > MAX_POLYNOMIAL_ORDER:
        raise InputError(f"its order is at most {MAX_POLYNOMIAL_ORDER}")
    failure = None
    for stage in _candidates(link, tasks):
        try:
            slot = Slot.of(_widened(stage, tasks))
            for task in tasks:
                load(slot, task)
            return slot
        except InputError as error:
            failure = error
    assert failure
    raise failure


def _candidates(link: StageSpec, tasks: Sequence[Task]) -> Iterator[PolynomialStage]:
    """With no other mode to come, a bit less of everything is tried first, if that pays."""
    family, fixed = family_of(tasks[0].place), tasks[0].place.spec.fixed
    for care in _CARES:
        needs = [_need(task, link, care, spare=not fixed) for task in tasks]
        sized = partial(cheapest, needs, outer_stages=tasks[0].outer_stages, order=link.order)
        stage = sized(care=care)
        if care == 1 and fixed and not needs[0].quiet:
            bold = sized(care=0.5)
            yield from [bold] * (bold.cost(family).multipliers < stage.cost(family).multipliers)
        yield stage


def load(slot: Slot, task: Task) -> PolynomialStage:
    """A kernel that is shorter than the hardware's lies in its middle, so the delay is the same."""
    blank = slot.load(task.place.ratio)
    assert isinstance(blank, PolynomialStage)
    for taps in _lengths(task, blank.taps):
        stage = replace(blank, coefficients=tuple(_words(blank, task, taps).ravel().tolist()))
        if (missing := _shortfall(stage, task)) <= 0:
            return stage
    raise InputError(
        f"it misses the promise by {missing:.1f} dB at the gateware's limit, {stage.describe()}"
    )


@lru_cache(MAX_MODES)
def _kernels(task: Task) -> Kernels:
    promise, tolerance = task.promise, task.promise.tolerance
    tolerance = replace(tolerance, deviation=_RIPPLE_SHARE * tolerance.deviation)
    return Kernels(task.bands, tolerance, drift=promise.spec.drift, slope=1 + is_quiet(promise))


def _need(task: Task, link: StageSpec, care: float, *, spare: bool) -> Need:
    kernels = _kernels(task)
    most = min(MAX_TAPS, int(MAX_SHARPNESS / min(1.0, kernels.bands.bandwidth)))
    taps = link.taps or kernels.fewest_taps(_MARGIN * math.sqrt(care), most)
    if taps is None or taps > most:
        raise InputError("no polynomial within the limits keeps the promise in this place")
    if spare and not link.taps:
        taps = min(math.ceil(taps * _SPARE), most)
    gains = np.abs(kernels.bands.gain(spread_over(kernels.bands.passed, 65)))
    return Need.of(
        task.place,
        Promise(task.promise.spec),
        taps=max(taps, 2),
        boost=1 / float(gains.min()),
        amplification=task.amplification,
    )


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


def _words(stage: PolynomialStage, task: Task, taps: int) -> np.ndarray:
    pieces = _kernels(task).pieces(taps, stage.segments, stage.order)
    words = np.rint(pieces * 2.0**stage.fraction_bits).astype(np.int64)
    return np.pad(words, ((0, 0), ((stage.taps - taps) * stage.segments // 2, 0)))


def _widened(stage: PolynomialStage, tasks: Sequence[Task]) -> PolynomialStage:
    """Where the kernels' words are larger than their bandwidth foretold."""
    found = [sum_widths(_words(stage, task, _lengths(task, stage.taps)[0])) for task in tasks]
    widths = np.max([stage.word_widths, *found], axis=0)
    excess = max(0, int(widths.max()) - MAX_WIDTH)
    widths = np.full_like(widths, widths.max()) if stage.looped else widths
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
