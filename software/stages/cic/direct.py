"""A CIC filter of a given order and ratio."""

from fractions import Fraction

from litesrc.software.parameters.common.usage import Usage
from litesrc.software.stages.cic.stage import CicStage
from litesrc.software.stages.direct import DirectDesigner


class Direct(DirectDesigner):
    def design(self, usage: Usage, ratio: Fraction, widest: Fraction, **options: int) -> CicStage:
        """`widest` is the ratio at its highest factor, and `options` are those of `stages`."""
        task = self.task(usage, widest, options=options)
        return CicStage.loaded(self.designer.design([task]), ratio)

    def load(self, stage: CicStage, usage: Usage, ratio: Fraction) -> CicStage:
        return CicStage.loaded(stage.parameters, ratio)
