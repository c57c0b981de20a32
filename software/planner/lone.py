"""The structures that are each designed for all their modes at once."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from litesrc.software.parameters.common.cost import Cost
from litesrc.software.plan.hardware import Slot
from litesrc.software.spec.promise import Promise
from litesrc.software.spec.stage_spec import StageSpec
from litesrc.software.stages.farrow import designer as farrow
from litesrc.software.stages.frequency_sampling import designer as frequency_sampling
from litesrc.software.stages.polynomial import designer as polynomial
from litesrc.software.stages.stage import Stage
from litesrc.software.stages.task import Task


@dataclass(frozen=True)
class Structure:
    design: Callable[[StageSpec, Sequence[Task]], Slot]
    load: Callable[[Slot, Task], Stage]


@dataclass(frozen=True)
class LoneStructure(Structure):
    """One that is a converter's only filter."""

    estimate: Callable[[Sequence[Promise]], Cost | None]  # None if it cannot do these modes


LONE_STRUCTURES = {
    "farrow": LoneStructure(farrow.design, farrow.load, farrow.estimate),
    "frequency-sampling": LoneStructure(
        frequency_sampling.design, frequency_sampling.load, frequency_sampling.estimate
    ),
}
STRUCTURES = {**LONE_STRUCTURES, "polynomial": Structure(polynomial.design, polynomial.load)}
