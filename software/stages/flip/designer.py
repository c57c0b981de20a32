"""Adding the spectral inverter."""

from collections.abc import Sequence

from litesrc.software.parameters.common.cost import Cost
from litesrc.software.parameters.flip import FlipParameters
from litesrc.software.spec.spec import Spec
from litesrc.software.stages.designer import Designer
from litesrc.software.stages.flip.stage import FlipStage
from litesrc.software.stages.place import Place


class FlipDesigner(Designer):
    stage = FlipStage

    def is_wanted(self, spec: Spec) -> bool:
        """Now, or after a retune to another Nyquist zone."""
        return spec.flips or (spec.upright and spec.passband_low > 0 and not spec.fixed_filters)

    def estimate(self, places: Sequence[Place]) -> Cost:
        return places[0].cost_of(self.design(places))

    def design(self, tasks: Sequence[Place]) -> FlipParameters:
        return FlipParameters(**tasks[0].common)

    def load(self, parameters: FlipParameters, task: Place) -> FlipStage:
        return FlipStage.loaded(parameters, task.ratio, flips=task.spec.flips)
