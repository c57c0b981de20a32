"""What a converter's last filter must do in one mode, and what the structures for that share."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from litesrc.software.base.errors import InputError
from litesrc.software.base.limits import MAX_TAPS
from litesrc.software.dsp.bands import Bands, Survey, Tolerance
from litesrc.software.dsp.fixed_point import rounding_spur
from litesrc.software.parameters.common.families import FAMILIES, Family
from litesrc.software.plan.chain import entry_width
from litesrc.software.spec.promise import Promise
from litesrc.software.stages.matrix.stage import MatrixStage
from litesrc.software.stages.rate_plan import Place

Built = TypeVar("Built", bound=MatrixStage)


@dataclass(frozen=True)
class Task:
    place: Place
    promise: Promise
    bands: Bands
    outer_stages: int = 0
    amplification: float = 1  # of its errors, by the stages after it

    def tolerance(self, stage: MatrixStage) -> Tolerance:
        """What the rounding inside the stage leaves to its kernel."""
        promise = self.promise
        return Promise(promise.spec, promise.quantization_spur + inner_spur(stage)).tolerance

    def shortfall(self, stage: MatrixStage) -> float:
        """In dB. At most zero if the stage keeps the promise."""
        survey = Survey(stage.kernel * stage.down, self.bands)
        return 20 * math.log10(survey.excess(self.tolerance(stage)))

    def checked(self, stage: Built) -> Built:
        if (missing := self.shortfall(stage)) > 0:
            raise InputError(
                f"it misses the promise by {missing:.1f} dB at the gateware's limit, "
                f"{stage.describe()}"
            )
        return stage


def inner_spur(stage: MatrixStage) -> float:
    return stage.quantization_spur - rounding_spur(stage.output_width)


def room(promises: Sequence[Promise]) -> float:
    """For spurs, in the strictest mode."""
    return min(promise.room for promise in promises)


def whole_places(promises: Sequence[Promise]) -> list[Place] | None:
    """Of one stage that does all of each mode, if they go one way by whole factors."""
    places = [
        Place(spec, spec.input_rate, spec.output_rate, entry_width(spec), spec.output_width)
        for spec in (promise.spec for promise in promises)
    ]
    whole = all(
        1 in place.ratio.as_integer_ratio() and place.factor <= MAX_TAPS for place in places
    )
    return places if whole and len({place.ratio > 1 for place in places}) == 1 else None


def placed(place: Place) -> dict[str, Any]:
    up, down = place.ratio.as_integer_ratio()
    return place.fields | {"up": up, "down": down, "interpolates": up > 1}


def family_of(place: Place) -> Family:
    return FAMILIES[place.spec.family]


def scheduled(modes: Sequence[Built], places: Sequence[Place]) -> Built | None:
    """The first mode, on the least hardware that is fast enough for them all."""
    schedule, family = [], family_of(places[0])
    for versions in zip(*(mode.matrices for mode in modes), strict=True):
        clocks = min(
            place.spec.working_clock // (min(place.input_rate, place.output_rate) * matrix.rate)
            for matrix, place in zip(versions, places, strict=True)
        )
        if not clocks:
            return None
        best = min(versions[0].schedules(clocks), key=lambda each: each.cost(family).area)
        schedule += [best.serial, best.turns, best.steps]
    return replace(modes[0], schedule=tuple(schedule))
