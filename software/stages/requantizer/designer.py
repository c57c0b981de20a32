"""Adding the dithered requantizer."""

from collections.abc import Sequence
from fractions import Fraction

from litesrc.software.base.limits import MAX_WIDTH
from litesrc.software.parameters.quantizers import MOST_DITHER_BITS, RequantizerParameters
from litesrc.software.spec.spec import Spec
from litesrc.software.stages.final import FinalDesigner
from litesrc.software.stages.requantizer.stage import SHAPING, RequantizerStage


class RequantizerDesigner(FinalDesigner):
    stage = RequantizerStage

    def is_wanted(self, spec: Spec) -> bool:
        return spec.dither is not None

    def design(self, tasks: Sequence[Spec]) -> RequantizerParameters:
        spec = tasks[0]
        return RequantizerParameters(
            lanes=spec.output_side.lanes,
            iq=spec.output_side.iq,
            input_width=min(spec.output_width + MOST_DITHER_BITS, MAX_WIDTH),
            output_width=spec.output_width,
            fixed=spec.fixed_filters,
            shaping=SHAPING[spec.dither or ""],
        )

    def upstream(self, parameters: RequantizerParameters, spec: Spec) -> Spec:
        return spec.replace(dither=None, output_width=parameters.input_width)

    def load(self, parameters: RequantizerParameters, task: Spec) -> RequantizerStage:
        return RequantizerStage.loaded(parameters, Fraction(1))
