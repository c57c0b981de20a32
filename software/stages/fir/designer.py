"""Designing a symmetric FIR filter."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np

from litesrc.software.base.errors import InputError
from litesrc.software.base.integers import divisors, power_of_two
from litesrc.software.base.limits import MAX_TAPS
from litesrc.software.dsp.bands import Tolerance
from litesrc.software.dsp.response import is_symmetric
from litesrc.software.dsp.tap_search import Kernel, TapSearch
from litesrc.software.parameters.common.mac import TappedParameters
from litesrc.software.parameters.common.shift_add import MOST_TAPS
from litesrc.software.parameters.fir import FirParameters, Window, longest_span
from litesrc.software.parameters.kinds import KINDS
from litesrc.software.spec.spec import Spec
from litesrc.software.spec.stage_spec import StageSpec, StageSpecs
from litesrc.software.stages.fir.few_digits import with_few_digits
from litesrc.software.stages.fir.stage import FirStage
from litesrc.software.stages.fir.taps import FirSearch, longest_fir
from litesrc.software.stages.place import Place
from litesrc.software.stages.tapped.designer import TappedDesigner, Use
from litesrc.software.stages.tapped.given import PRINTED, GivenTaps, is_lth_band
from litesrc.software.stages.tapped.number_format import NumberFormat
from litesrc.software.stages.tapped.stage import TappedStage
from litesrc.software.stages.task import Task

_MOST_COPIES = 2  # Up to this many MACs, the ratio and length stay rewritable at any cost.
_HOPEFUL = 1.5  # Shifts and adds are designed if their estimate is within this of the MACs' price.


class FirDesigner(TappedDesigner):
    stage: ClassVar[type[FirStage]] = FirStage

    def resolved(self, spec: Spec, stages: StageSpecs, index: int) -> StageSpec:
        """Taps that a pre-adder cannot pair need the resampler's core, unless they are Lth-band."""
        own = stages[index]
        folds = not (index == len(stages) - 1 and spec.phase == "minimum")
        if own.coefficients and own.ratio:
            uneven = spec.interpolates and own.ratio % 2 == 0 and len(own.coefficients) % 2
            passes = own.ratio > 2 and is_lth_band(np.array(own.coefficients), int(own.ratio))
            if uneven and passes and self.stage is FirStage and not (spec.gain or spec.pulse):
                return replace(own, kind="nyquist")
            folds = is_symmetric(np.array(own.coefficients), PRINTED) and not uneven
        return own if folds or self.stage is not FirStage else replace(own, kind="resampler")

    def misfit(self, spec: Spec) -> str:
        return f"it would exceed the limit of {MAX_TAPS:,} taps"

    def likely_length(self, place: Place) -> int | None:
        length = math.ceil(place.likely_duration * place.high_rate)
        bandwidth = place.bandwidth() / float(place.low_rate)
        longest = longest_fir(place.factor, place.promise.interpolates, bandwidth)
        return length if place.factor <= MAX_TAPS and length + 3 <= place.share * longest else None

    def search(self, task: Task, tolerance: Tolerance) -> tuple[TapSearch, int | None]:
        if task.factor > MAX_TAPS:
            raise InputError(f"its ratio needs more than the limit of {MAX_TAPS:,} phases")
        taps, up = task.stage_spec.taps, task.ratio.numerator
        search = FirSearch(task.bands, tolerance, interpolates=up > 1, length=taps)
        return search, taps and -(-taps // (up if up > 1 else 2))

    def shapes(self, uses: Sequence[Use], cycles: int, spare: float) -> Iterator[dict[str, Any]]:
        first, built = uses[0][0], self.stage
        spec, own, centred = first.spec, first.stage_spec, built.has_centre_tap
        stretch = own.option("stretch")
        interpolates = spec.interpolates and built.highest_ratio > 1
        windows = [built.window_for(place.ratio, length, stretch or 1) for place, length in uses]
        budgets = [  # of MAC cycles in a branch
            place.spec.working_clock // place.low_rate // (window.branches * cycles)
            for (place, _), window in zip(uses, windows, strict=True)
        ]
        factor = max(place.factor for place, _ in uses)
        max_ratio = built.traits.only_ratio or own.option("max_ratio") or factor
        advance = 1 if interpolates or centred else max_ratio
        growth = -(-max_ratio // factor)  # how much longer the same filter is at the highest ratio
        span = math.ceil(max(window.span for window in windows) * (1 + spare))
        span *= 1 if interpolates else growth
        alone = len(uses) == 1 and not (first.retuned or first.unlisted)
        fixed_shape = spec.fixed_filters or (centred and alone)
        shared = {"interpolates": interpolates, "max_ratio": max_ratio}
        shared |= {"stretch": stretch} if stretch else {}
        if any(place.is_parallel for place, _ in uses):
            if cycles == 1 and {place.factor for place, _ in uses} == {max_ratio}:
                yield shared | _parallel_shape([place for place, _ in uses], windows)
            return
        for lanes in divisors(spec.lanes, min(budgets)):
            macs = max(-(-w.pairs // (b // lanes)) for w, b in zip(windows, budgets, strict=True))
            rows = max(window.branches * -(-window.pairs // macs) for window in windows)
            roomy = power_of_two(math.ceil(rows * growth * (1 + spare)))
            yield shared | {
                "tdm_factor": lanes,
                "macs": macs,
                "chained": False,
                "fixed_shape": fixed_shape,
                "max_span": span if fixed_shape else longest_span(span, advance),
                "max_rows": rows if fixed_shape else roomy,
            }
            most_steps = budgets[0] // lanes // advance * advance
            if alone and most_steps and macs > (1 if fixed_shape else _MOST_COPIES):
                macs = -(-windows[0].pairs // most_steps)
                steps = -(-windows[0].pairs // (macs * advance)) * advance
                if (macs * steps - 1) * (stretch or 1) < span:
                    yield shared | {
                        "tdm_factor": lanes,
                        "macs": macs,
                        "chained": True,
                        "fixed_shape": True,
                        "max_span": span,
                        "max_rows": windows[0].branches * steps,
                    }

    def constant_options(self, use: Use, number_format: NumberFormat) -> list[TappedParameters]:
        """Shifts and adds: for each way to share them among lanes, the narrowest slices."""
        (place, length), built = use, self.stage
        spec, own, stretch = place.spec, place.stage_spec, place.stage_spec.option("stretch")
        if not spec.fixed_filters or length > MOST_TAPS or own.bypassed or own.option("max_ratio"):
            return []
        window = built.window_for(place.ratio, length, stretch or 1)
        shared = place.common | vars(number_format) | ({"stretch": stretch} if stretch else {})
        shared |= {"interpolates": spec.interpolates and built.highest_ratio > 1}
        shared |= {"max_ratio": place.factor, "macs": 1, "chained": False, "fixed_shape": True}
        shared |= {"max_span": window.span, "max_rows": self._products(window, place)}
        clocks, options = spec.working_clock // place.low_rate, list[Any]()
        if place.is_parallel:
            clocks, shared = 1, shared | _whole_periods([place])
        for lanes in divisors(spec.lanes, clocks):
            shared |= {
                "tdm_factor": lanes,
                "slice_width": -(-place.input_width // (clocks // lanes)),
            }
            with suppress(InputError):  # It is beyond a limit.
                options.append(KINDS[built.kind].parameters(**shared))
        return options

    def _products(self, window: Window, place: Place) -> int:
        """For a sample at the low rate."""
        return window.branches * window.pairs

    def _constant_stages(self, task: Task, rival: float) -> list[tuple[TappedStage, Kernel]]:
        kernel = self._kernels(task)[0]
        number_format = NumberFormat(kernel.width, kernel.fraction_bits)
        options = self.constant_options((task, len(kernel.words)), number_format)
        if not options or min(map(task.price_of, options)) > _HOPEFUL * rival:
            return []
        if not isinstance(search := self._search(task)[0], GivenTaps):
            kernel = with_few_digits(search, kernel, keeps_centre=self.stage.traits.unit_gain)
        return [(self._embedded(each, task, kernel), kernel) for each in options]

    def levelled(self, stage: TappedStage, task: Task) -> TappedStage:
        """Shifts and adds stay as they are: other taps would be other hardware."""
        assert isinstance(stage, FirStage)
        return stage if stage.slice_width else super().levelled(stage, task)

    def usage_for(self, parameters: FirParameters, place: Place, length: int) -> float:
        window = parameters.window_for(place.ratio, length, parameters.spacing)
        cycles = window.branches * parameters.tdm_factor * parameters.cycles_per_product
        at_once = parameters.low_beat * parameters.parallel_branches
        clocks = place.spec.working_clock * at_once // (place.low_rate * cycles)
        steps = min(clocks, parameters.max_rows // window.branches)
        if place.stage_spec.bypassed or not steps:
            return 0 if steps else 100
        return max(window.span / parameters.max_span, window.pairs / (steps * parameters.macs))

    def capacity(self, parameters: FirParameters, search: TapSearch) -> int:
        pairs = (parameters.max_span - 1) // parameters.spacing // 2 + 1
        return parameters.max_span if parameters.has_branches and search.bands.up > 1 else pairs

    def unit_bits(self, place: Place) -> int:
        return 1  # The pre-adder adds the sample to itself.

    def built_length(self, parameters: FirParameters, place: Place) -> int:
        return parameters.max_span * place.ratio.numerator * parameters.fixed_shape


def _whole_periods(places: Sequence[Place]) -> dict[str, int]:
    """The beats of a parallel filter."""
    low = max(place.beat_at(place.low_rate) for place in places)
    return places[0].beats(low * places[0].factor, low)


def _parallel_shape(places: Sequence[Place], windows: Sequence[Window]) -> dict[str, Any]:
    """With a beat less often than each clock, a MAC serves several taps."""
    beats, longest = _whole_periods(places), max(windows, key=lambda window: window.span)
    fastest = max(place.low_rate for place in places)
    macs = -(-longest.pairs // (places[0].spec.working_clock * min(beats.values()) // fastest))
    sizes = {"max_span": longest.span, "max_rows": longest.branches * -(-longest.pairs // macs)}
    return beats | sizes | {"tdm_factor": 1, "macs": macs, "chained": False, "fixed_shape": True}
