"""How the planner gets a stage of any kind."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, ClassVar

import numpy as np

from litesrc.software.parameters.common.cost import Cost
from litesrc.software.parameters.common.stage import Parameters
from litesrc.software.parameters.kinds import KINDS
from litesrc.software.spec.spec import Spec
from litesrc.software.spec.stage_spec import StageSpec, StageSpecs
from litesrc.software.stages.place import Place, Places
from litesrc.software.stages.stage import Stage
from litesrc.software.stages.task import Task

Ending = list[tuple[Place, Cost]]  # a chain's last stages, each with its estimate


class Designer(ABC):
    """A kind must have `estimate`, `design` and `load`. The other methods have defaults.

    Wherever there is a sequence of places or tasks, it has one for each mode, mode 0 first.
    A refusal is an InputError, or one of its subclasses where the planner can advise on the cause.
    """

    stage: ClassVar[type[Stage]]

    @abstractmethod
    def estimate(self, places: Sequence[Place]) -> Cost | None:
        """From formulas, quickly enough to compare thousands of chains. None if it will not do."""

    @abstractmethod
    def design(self, tasks: Sequence[Any]) -> Parameters:
        """The cheapest hardware that does every `Task`."""

    @abstractmethod
    def load(self, parameters: Any, task: Any) -> Stage:
        """One `Task` on that hardware. A refusal names the limit that it exceeds."""

    def levelled(self, stage: Any, task: Task) -> Stage:
        """That stage on the same hardware, for a task whose promise has a `dc_error`."""
        return self.load(stage.parameters, task)

    def endings(self, places: Places, rate: Fraction) -> list[Ending]:
        """The ways in which the planner may end a chain with it, from `rate` to the low rate."""
        place = places.between(self.stage.kind, rate, places.promise.low_rate)
        able = self.stage.traits.makes(rate / place.low_rate) and not place.objection
        cost = able and self.estimate([place])
        return [[(place, cost)]] if cost else []

    def usage(self, parameters: Any, place: Place) -> float:
        """The likely share of that hardware's tightest limit that this place needs.

        From formulas, like `estimate`. The lowest is tried first when a mode is loaded; NaN is
        never tried. The ratio is for `Parameters.check_ratio` to judge.
        """
        return 0.95

    def likely_delay(self, place: Place) -> float:
        """In seconds."""
        return place.likely_duration / 2

    def is_wanted(self, spec: Spec) -> bool:
        """For a kind that is `added_by` a key: whether this mode needs it."""
        return False

    def resolved(self, spec: Spec, stages: StageSpecs, index: int) -> StageSpec:
        """One of the `stages` that a user named, as it is to be built: perhaps as another kind."""
        return stages[index]

    def attempts(self, stage_spec: StageSpec) -> int:
        """How many values of a task's `attempt` it has a different design for."""
        return 1

    def misfit(self, spec: Spec) -> str:
        """Why `structure` cannot be this kind, for a spec that the planner could do otherwise."""
        return "it cannot keep this promise within its limits"

    def amplification(self, task: Task, parameters: Parameters | None) -> float:
        """The most by which its presence amplifies the rounding at a junction."""
        if not self.stage.traits.closed_form or parameters is None:
            return 1
        edges = np.array([0, task.promise.passband / float(task.input_rate)])
        at_zero, at_edge = np.abs(self.load(parameters, task).response(edges))
        return float(max(at_zero, 1 / at_zero) * at_zero / max(at_edge, 1e-3))

    def allowance(self, task: Task) -> float:
        """The spur to set aside for its arithmetic, beyond the rounding of its output."""
        return 0

    def over_periods(
        self, stages: Sequence[Any], periods: Sequence[int | None], *, built: bool
    ) -> Sequence[Stage]:
        """Each mode's stage, fit for its chain's commit period. It may grow, unless `built`."""
        return stages


def designer_of(kind: str) -> Designer:
    designer: Designer = KINDS[kind].designer
    return designer
