"""Playing a recording through a plan that tracks, on two clocks that run apart."""

import math
from fractions import Fraction
from typing import Any

import numpy as np

from litesrc.software.base.errors import InputError
from litesrc.software.plan.plan import Plan
from litesrc.software.simulation.clocks import Clocks, Flaws
from litesrc.software.simulation.tracking import TrackedModel

_LOCKS_AHEAD = 4  # times as long as the lock takes


class OnClocks:
    """An engine or a model, from a converter that must be told when its samples come and go."""

    def __init__(self, converter: Any, clocks: Clocks) -> None:
        self.converter, self._clocks = converter, clocks
        self._nothing = np.zeros((0, clocks.spec.output_side.lanes), dtype=np.int64)

    @property
    def clipped(self) -> int:
        return int(self.converter.clipped)

    @property
    def cycles(self) -> int:
        return int(self.converter.cycles)

    def process(self, samples: np.ndarray) -> np.ndarray:
        outputs: np.ndarray = self.converter.process(samples, *self._clocks.edges(len(samples)))
        return outputs

    def finish(self) -> np.ndarray:
        return self._nothing


class Drifting:
    """The plan's timing when its input clock is `ppm` fast. The first `muted` outputs are zero,
    and those before `settled` have the step or the fade that ends them.
    """

    def __init__(self, plan: Plan, ppm: float) -> None:
        self.spec, self.center, self._plan = plan.spec, plan.center, plan
        if not plan.spec.tracking:
            raise InputError(
                "--drift needs a converter that follows its clocks: "
                f"add tracking: {max(abs(ppm), 1):g} to the spec"
            )
        if abs(ppm) > plan.spec.tracking:
            raise InputError(
                f"--drift {ppm:g} is beyond the {plan.spec.tracking:g} ppm that the plan tracks: "
                f"plan again with tracking: {abs(ppm):g}"
            )
        self._flaws = Flaws(drift=ppm)
        self.ratio = plan.spec.output_rate / self.clocks().input_rate
        probe = self.model()
        while not probe.converter.started:
            probe.process(np.zeros((1024, plan.spec.input_side.lanes), dtype=np.int64))
        self.muted: int = probe.converter.muted
        self.lead = math.ceil(_LOCKS_AHEAD * self.muted / self.ratio)
        self.delay: Fraction = probe.converter.delay(self.ratio)
        self.settled = self.muted + max(probe.converter.fade, math.ceil(2 * self.delay))

    def clocks(self) -> Clocks:
        return Clocks(self.spec, self._flaws)

    def model(self) -> OnClocks:
        return OnClocks(TrackedModel(self._plan), self.clocks())
