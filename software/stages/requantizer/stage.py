"""The dithered requantizer. It is the same in every mode."""

import math
from dataclasses import dataclass

import numpy as np

from litesrc.software.base.errors import InputError
from litesrc.software.parameters.quantizers import RequantizerParameters
from litesrc.software.spec.spec import Spec
from litesrc.software.stages.final import FinalStage
from litesrc.software.stages.requantizer.model import RequantizerModel

SHAPING = {"tpdf": 0, "shaped": 2}


@dataclass(frozen=True, kw_only=True)
class RequantizerStage(FinalStage, RequantizerParameters):
    def check_in_chain(self, spec: Spec, commit_period: int | None) -> None:
        if SHAPING.get(spec.dither or "") != self.shaping:
            raise InputError("the stages do not have the spec's dither")

    def noise(self, spec: Spec) -> float:
        """Before it is shaped, the error is white, and half a step RMS."""
        low, high = (float(edge / spec.output_rate) for edge in (spec.passband_low, spec.passband))
        gains = np.abs(2 * np.sin(np.pi * np.linspace(low, high, 1001))) ** (2 * self.shaping)
        return math.sqrt(4 * (high - low) * gains.mean()) / 2**self.output_width / spec.output_level

    def model(self) -> RequantizerModel:
        return RequantizerModel(self)

    def describe(self) -> str:
        return "TPDF dither" + f", with noise shaping of order {self.shaping}" * bool(self.shaping)
