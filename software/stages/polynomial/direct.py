"""An any-ratio resampler for a given passband and attenuation."""

import math
from dataclasses import replace
from fractions import Fraction

from litesrc.software.base.errors import InputError
from litesrc.software.base.limits import MAX_NUMERATOR
from litesrc.software.dsp.fixed_point import rounding_spur
from litesrc.software.parameters.common.usage import Usage
from litesrc.software.spec.promise import Promise
from litesrc.software.stages.direct import DirectDesigner
from litesrc.software.stages.paths import Paths
from litesrc.software.stages.polynomial.model import PolynomialModel
from litesrc.software.stages.polynomial.phase import SteeredPhase
from litesrc.software.stages.polynomial.stage import PolynomialStage
from litesrc.software.stages.task import Task

_DETUNED = Fraction(65_520, 65_521)  # A simple ratio, times this, has its images land anywhere.


class Direct(DirectDesigner):
    """`passband` is a share of the lower rate. A `steered` stage has room for other steps."""

    def design(
        self, usage: Usage, ratio: Fraction, passband: float, attenuation: float, steered: bool
    ) -> PolynomialStage:
        roomy = replace(usage, with_csr=usage.with_csr or steered)
        task = self._task(roomy, ratio, passband, attenuation, steered)
        stage = self.designer.load(self.designer.design([task]), task)
        return PolynomialStage.loaded(stage, ratio, fixed=not usage.with_csr)

    def load(
        self,
        stage: PolynomialStage,
        usage: Usage,
        ratio: Fraction,
        passband: float,
        attenuation: float,
        steered: bool,
    ) -> PolynomialStage:
        task = self._task(usage, ratio, passband, attenuation, steered)
        return PolynomialStage.loaded(self.designer.load(stage.parameters, task), ratio)

    def steered_model(self, stage: PolynomialStage) -> PolynomialModel:
        return stage.model(SteeredPhase())

    def _task(
        self, usage: Usage, ratio: Fraction, passband: float, attenuation: float, steered: bool
    ) -> Task:
        if steered or ratio == 1:
            ratio = (ratio * _DETUNED).limit_denominator(MAX_NUMERATOR // math.ceil(ratio))
        hertz = self.task(usage, ratio).low_rate * Fraction(passband).limit_denominator()
        task = self.task(usage, ratio, {"passband": hertz, "attenuation": attenuation})
        if self.designer.estimate([task]) is None:
            raise InputError("it needs a longer kernel than the limit: lower it, or the passband")
        spur = rounding_spur(usage.output_width) + self.designer.allowance(task)
        promise = Promise(task.spec, spur)
        return replace(task, promise=promise, paths=Paths.start(promise))
