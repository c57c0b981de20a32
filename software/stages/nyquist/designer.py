"""Designing an Lth-band filter."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from litesrc.software.base.errors import InputError
from litesrc.software.base.integers import divisors
from litesrc.software.dsp.bands import Tolerance
from litesrc.software.dsp.tap_search import TapSearch
from litesrc.software.parameters.fir import FirParameters, Window
from litesrc.software.parameters.nyquist import LOWEST_RATIO, NyquistParameters, lobes_of
from litesrc.software.spec.spec import Spec
from litesrc.software.spec.stage_spec import StageSpec, StageSpecs
from litesrc.software.stages.halfband.designer import HalfbandDesigner
from litesrc.software.stages.nyquist.stage import NyquistStage
from litesrc.software.stages.nyquist.taps import MOST_PRODUCTS, NyquistSearch, most_lobes
from litesrc.software.stages.place import Place
from litesrc.software.stages.tapped.designer import Use
from litesrc.software.stages.task import Task


class NyquistDesigner(HalfbandDesigner):
    stage = NyquistStage

    def resolved(self, spec: Spec, stages: StageSpecs, index: int) -> StageSpec:
        own = stages[index]
        if own.ratio == 1:
            raise InputError("a nyquist changes the rate: its ratio is 2 or more")
        return replace(own, kind="halfband") if own.ratio == 2 else own

    def misfit(self, spec: Spec) -> str:
        return (
            f"its ratio is {LOWEST_RATIO} or more, it stops nothing below half of the lower rate, "
            f"and it has at most {MOST_PRODUCTS} products"
        )

    def likely_length(self, place: Place) -> int | None:
        """It lasts as long as the halfband filter to the same low rate."""
        if place.factor < LOWEST_RATIO or not (halfband := super().likely_length(place)):
            return None
        lobes = lobes_of(halfband, 2)
        return 2 * place.factor * lobes - 1 if lobes <= most_lobes(place.factor) else None

    def search(self, task: Task, tolerance: Tolerance) -> tuple[TapSearch, int | None]:
        taps, period = task.stage_spec.taps, 2 * task.factor
        if not most_lobes(task.factor):
            raise InputError(f"it needs more than the limit of {MOST_PRODUCTS} products")
        if taps and (taps + 1) % period:
            nearest = period * lobes_of(taps, task.factor) - 1
            raise InputError(f"by {task.factor} it has {period}n - 1 taps; try taps={nearest}")
        search = NyquistSearch(task.bands, tolerance, interpolates=task.ratio > 1)
        return search, taps and (taps + 1) // period

    def shapes(self, uses: Sequence[Use], cycles: int, spare: float) -> Iterator[dict[str, Any]]:
        first = uses[0][0]
        if any(place.ratio != first.ratio for place, _ in uses):
            return
        factor, length = first.factor, max(length for _, length in uses)
        clocks = min(place.spec.working_clock // place.low_rate for place, _ in uses) // cycles
        lobes = lobes_of(length, factor)
        for lanes in divisors(first.spec.lanes, clocks // factor):
            macs = -(-lobes // ((clocks // lanes - 1) // (factor - 1)))
            yield {
                "interpolates": first.ratio > 1,
                "max_ratio": factor,
                "tdm_factor": lanes,
                "macs": macs,
                "chained": False,
                "fixed_shape": True,
                "max_span": self.stage.window_for(first.ratio, length).span,
                "max_rows": (factor - 1) * -(-lobes // macs) + 1,
            }

    def _products(self, window: Window, place: Place) -> int:
        return super()._products(window, place) + (place.ratio > 1)  # The input that is passed on.

    def usage_for(self, parameters: FirParameters, place: Place, length: int) -> float:
        clocks = parameters.max_rows * parameters.tdm_factor * parameters.cycles_per_product
        too_slow = clocks * place.low_rate > place.spec.working_clock
        return 100 if too_slow else length / self.built_length(parameters, place)

    def capacity(self, parameters: FirParameters, search: TapSearch) -> int:
        assert isinstance(parameters, NyquistParameters)
        return parameters.lobes

    def built_length(self, parameters: FirParameters, place: Place) -> int:
        assert isinstance(parameters, NyquistParameters)
        return 2 * parameters.max_ratio * parameters.lobes - 1
