"""Designing an IFIR: the model filter, and the taps of the FIR stage that suppresses its images."""

import math
from fractions import Fraction

from litesrc.software.base.errors import InputError
from litesrc.software.base.limits import MAX_SHARPNESS, MAX_STRETCH, MAX_TAPS
from litesrc.software.dsp.bands import Tolerance
from litesrc.software.dsp.tap_search import LEAST_WIDTH, TapSearch
from litesrc.software.filters.ifir import estimated_lengths, stretches
from litesrc.software.parameters.common.stage import Parameters
from litesrc.software.spec.promise import Promise
from litesrc.software.spec.spec import Spec
from litesrc.software.spec.stage_spec import StageSpec, StageSpecs
from litesrc.software.stages.designer import Ending
from litesrc.software.stages.fir.designer import FirDesigner
from litesrc.software.stages.ifir.stage import IfirStage
from litesrc.software.stages.ifir.taps import IfirSearch, Suppressor, estimated_droop, lowpass_for
from litesrc.software.stages.place import Place, Places
from litesrc.software.stages.rate_plan import RatePlan
from litesrc.software.stages.tapped.given import GivenTaps
from litesrc.software.stages.task import Task

_LOWEST_DROOP = 0.15  # The model filter amplifies the rounding before it by as much.


class IfirDesigner(FirDesigner):
    stage = IfirStage

    def endings(self, places: Places, rate: Fraction) -> list[Ending]:
        """The two best stretches, each with its suppressor."""
        promise, low, found = places.promise, places.promise.low_rate, []
        plain = not (promise.passband_low or promise.spec.pulse)
        if not plain or (rate / low).denominator > 1 or rate / low > MAX_STRETCH:
            return []
        template, factor = lowpass_for(promise, float(rate)), int(rate / low)
        before = places.between("fir", rate, low)
        for whole in (each for each in stretches(template.stopbands[0].low) if each % factor == 0):
            if estimated_droop(template, whole) < _LOWEST_DROOP:
                break
            stretch = whole // factor
            taps, length = (math.ceil(1.05 * each) for each in estimated_lengths(template, whole))
            if taps * stretch > before.share * MAX_TAPS or taps > before.share * MAX_SHARPNESS:
                continue
            own = places.between("ifir", low, low, stretch=stretch)
            first = FirDesigner().estimate_for([(before, length)])
            if first and (second := self.estimate_for([(own, (taps - 1) * stretch + 1)])):
                found.append([(before, first), (own, second)])
        return sorted(found, key=lambda ending: sum(p.prices.of(cost) for p, cost in ending))[:2]

    def resolved(self, spec: Spec, stages: StageSpecs, index: int) -> StageSpec:
        """With its stretch."""
        own, beside = stages[index], stages[max(index - 1, 0)]
        if beside.kind != "fir" or beside.taps or beside.coefficients or index < len(stages) - 1:
            example = "ifir, fir" if spec.interpolates else "fir, ifir"
            raise InputError(
                "an ifir is the stage at the lower rate, and beside it is a fir whose taps are "
                f"left to the planner: '{example}'"
            )
        if spec.passband_low:
            raise InputError("an ifir is a lowpass, and cannot have a [low, high] passband")
        if own.option("stretch"):
            return own
        places = Places(spec)
        found = self.endings(places, places.promise.low_rate * (beside.ratio or 1))
        stretch = found[0][1][0].stage_spec.option("stretch") if found else 1 + (beside.ratio == 1)
        return own.with_options(stretch=stretch)

    def misfit(self, spec: Spec) -> str:
        return (
            "its passband must start at zero, and its stopband lie well below half of the lower "
            f"rate, or a quarter if the rates are equal; its ratio is at most {MAX_STRETCH}"
        )

    def likely_length(self, place: Place) -> int | None:
        return None  # It is estimated only as a pair.

    def amplification(self, task: Task, parameters: Parameters | None) -> float:
        return 1 / task.rate_plan.once(_suppressor).droop

    def taps_before(self, task: Task, search: TapSearch) -> TapSearch:
        rate_plan, suppressor = task.rate_plan, task.rate_plan.once(_suppressor)
        if task.promise.tolerance.spur < 0.95 * rate_plan.promise.tolerance.spur:
            suppressor = _suppressor(rate_plan, task.promise)  # The rounding has left it less room.
        # Whichever of the two filters comes first must have no gain above one.
        gain = search.bands.up / (suppressor.droop if rate_plan.interpolates else 1)
        return GivenTaps(search, suppressor.taps * gain, suppressor.stops, LEAST_WIDTH)

    def search(self, task: Task, tolerance: Tolerance) -> tuple[TapSearch, int | None]:
        taps, stretch = task.stage_spec.taps, task.stage_spec.option("stretch")
        return IfirSearch(task.bands, tolerance, stretch, taps), taps and (taps + 1) // 2


def _suppressor(rate_plan: RatePlan, promise: Promise | None = None) -> Suppressor:
    index = rate_plan.last_filter
    (high, low), stretch = (
        rate_plan.rates[index - 1 : index + 1],
        rate_plan.stages[index].option("stretch"),
    )
    return Suppressor(promise or rate_plan.promise, float(high), int(high / low), stretch)
