"""Sizing the NCO and mixer."""

from collections.abc import Sequence

from litesrc.software.base.integers import divisors
from litesrc.software.parameters.common.cost import Cost
from litesrc.software.parameters.mixer import MOST_INNER_WIDTH, MOST_ITERATIONS, MixerParameters
from litesrc.software.spec.signals import tuning_word
from litesrc.software.spec.spec import Spec
from litesrc.software.stages.designer import Designer
from litesrc.software.stages.mixer.cordic import angle_spur, gain_shifts
from litesrc.software.stages.mixer.stage import MixerStage
from litesrc.software.stages.place import Place

_SHARE = 0.15  # of the allowed spur, for the error of the CORDIC's angle


class MixerDesigner(Designer):
    stage = MixerStage

    def is_wanted(self, spec: Spec) -> bool:
        return spec.center is not None

    def estimate(self, places: Sequence[Place]) -> Cost:
        return places[0].cost_of(self.design(places))

    def design(self, tasks: Sequence[Place]) -> MixerParameters:
        first, allowed = (
            tasks[0],
            _SHARE * min(task.promise.room / task.spec.scaling for task in tasks),
        )
        fitting = (count for count in range(3, MOST_ITERATIONS) if angle_spur(count) <= allowed)
        count = next(fitting, MOST_ITERATIONS)
        # Each iteration rounds. Two or three more bits keep their sum below the output's rounding.
        inner_width = max(first.output_width, first.input_width, count - 1) + 2 + (count > 16)
        clocks = first.spec.working_clock // max(task.high_rate for task in tasks)
        deviation = min(task.promise.tolerance.deviation for task in tasks)
        return MixerParameters(
            **first.common,
            iterations=count,
            gain_shifts=gain_shifts(count, deviation / 8),
            guard=min(inner_width, MOST_INNER_WIDTH) - first.input_width,
            tdm_factor=divisors(first.spec.channels, clocks)[-1],
        )

    def load(self, parameters: MixerParameters, task: Place) -> MixerStage:
        return MixerStage.loaded(parameters, task.ratio, step=tuning_word(task.spec))
