"""Designing a halfband filter."""

from typing import ClassVar

from litesrc.software.base.errors import InputError
from litesrc.software.dsp.bands import Tolerance
from litesrc.software.dsp.tap_search import TapSearch
from litesrc.software.parameters.fir import FirParameters
from litesrc.software.spec.spec import Spec
from litesrc.software.stages.fir.designer import FirDesigner
from litesrc.software.stages.fir.stage import FirStage
from litesrc.software.stages.halfband.stage import HalfbandStage
from litesrc.software.stages.halfband.taps import MOST_PAIRS, HalfbandSearch, halfband_pairs
from litesrc.software.stages.place import Place
from litesrc.software.stages.task import Task


class HalfbandDesigner(FirDesigner):
    stage: ClassVar[type[FirStage]] = HalfbandStage

    def misfit(self, spec: Spec) -> str:
        if spec.factor.denominator > 1 or spec.factor.numerator.bit_count() > 1:
            return f"the rates differ by {spec.factor}, which is not a power of two"
        return "a halfband halves or doubles the rate, and stops nothing below half of it"

    def likely_length(self, place: Place) -> int | None:
        promise, rate = place.promise, float(place.low_rate)
        edges = [edge for edge, level in place.stopbands if edge > rate / 2 or level < 0.6]
        edge = min([*edges, rate - promise.passband])
        if edge <= 0.5001 * rate or place.folds_a_bandpass:
            return None
        deviation = min([promise.tolerance.deviation, *(level for _, level in place.stopbands)])
        pairs = round(halfband_pairs(deviation, 2 * edge / rate - 1))
        return 4 * pairs - 1 if pairs <= place.share * MOST_PAIRS else None

    def search(self, task: Task, tolerance: Tolerance) -> tuple[TapSearch, int | None]:
        if (taps := task.stage_spec.taps) and taps % 4 != 3:
            raise InputError(f"a halfband has 4n - 1 taps; try taps={taps // 4 * 4 + 3}")
        search = HalfbandSearch(task.bands, tolerance, interpolates=task.ratio > 1)
        return search, taps and (taps + 1) // 4

    def unit_bits(self, place: Place) -> int:
        return int(place.promise.interpolates)

    def built_length(self, parameters: FirParameters, place: Place) -> int:
        return (2 * parameters.max_span - 1) * parameters.fixed_shape
