"""A mixer for a given tuning word."""

from fractions import Fraction

from litesrc.software.parameters.common.usage import Usage
from litesrc.software.stages.direct import DirectDesigner
from litesrc.software.stages.mixer.stage import MixerStage


class Direct(DirectDesigner):
    def design(self, usage: Usage, step: int, sfdr: float) -> MixerStage:
        task = self.task(usage, Fraction(1), {"attenuation": sfdr})
        return MixerStage.loaded(self.designer.cordic(task), task.ratio, step=step)

    def load(self, stage: MixerStage, usage: Usage, step: int) -> MixerStage:
        return MixerStage.loaded(stage.parameters, stage.ratio, step=step)
