"""What the designers of the stages that are built of matrix products share."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import TypeVar

from litesrc.software.base.errors import InputError
from litesrc.software.base.limits import MAX_TAPS
from litesrc.software.dsp.bands import Survey, Tolerance
from litesrc.software.spec.promise import Promise
from litesrc.software.stages.matrix.stage import MatrixStage
from litesrc.software.stages.place import Place
from litesrc.software.stages.task import Task

Built = TypeVar("Built", bound=MatrixStage)


def tolerance_for(stage: MatrixStage, task: Task) -> Tolerance:
    """What the rounding inside the stage leaves to its kernel."""
    return Promise(task.spec, task.promise.quantization_spur + stage.inner_spur).tolerance


def shortfall(stage: MatrixStage, task: Task) -> float:
    """In dB. At most zero if the stage keeps the promise."""
    survey = Survey(stage.kernel * stage.down, task.bands)
    return 20 * math.log10(survey.excess(tolerance_for(stage, task)))


def checked(stage: Built, task: Task) -> Built:
    if (missing := shortfall(stage, task)) > 0:
        raise InputError(
            f"it misses the promise by {missing:.1f} dB at the gateware's limit, {stage.describe()}"
        )
    return stage


def room(places: Sequence[Place]) -> float:
    """For spurs, in the strictest mode."""
    return min(place.promise.room for place in places)


def go_one_way(places: Sequence[Place]) -> bool:
    """By whole factors."""
    whole = all(
        1 in place.ratio.as_integer_ratio() and place.factor <= MAX_TAPS for place in places
    )
    return whole and len({place.ratio > 1 for place in places}) == 1


def scheduled(stage: Built, places: Sequence[Place]) -> Built | None:
    """On the least hardware that is fast enough in every place, if any is."""
    schedule: list[int] = []
    for index, matrix in enumerate(stage.matrices):
        clocks = min(
            place.spec.working_clock // (place.low_rate * stage.request_rates(place.factor)[index])
            for place in places
        )
        if not clocks:
            return None
        family, prices = places[0].family, places[0].prices
        schedule += min(
            matrix.schedules(clocks), key=lambda m: prices.of(m.resources(family))
        ).schedule
    return replace(stage, schedule=tuple(schedule))
