"""The NCO and mixer in one mode."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from litesrc.software.base.errors import InputError
from litesrc.software.dsp.fixed_point import rounding_spur
from litesrc.software.parameters.common.registers import TUNING_WIDTH, Preset
from litesrc.software.parameters.mixer import MixerParameters
from litesrc.software.spec.signals import tuning_word
from litesrc.software.spec.spec import Spec
from litesrc.software.stages.mixer.cordic import angle_spur, cordic_gain
from litesrc.software.stages.mixer.model import MixerModel
from litesrc.software.stages.stage import Stage


@dataclass(frozen=True, kw_only=True)
class MixerStage(Stage, MixerParameters):
    step: int  # the tuning word

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require(step=(0, (1 << TUNING_WIDTH) - 1))

    def check_in_chain(self, spec: Spec, commit_period: int | None) -> None:
        if spec.center is None or self.step != tuning_word(spec):
            raise InputError("the stages have no mixer for the spec's center")

    @property
    def kernel(self) -> np.ndarray:
        return np.array([cordic_gain(self.iterations, self.gain_shifts)])

    @property
    def quantization_spur(self) -> float:
        roundings = math.sqrt(self.iterations + len(self.gain_shifts))
        inside = roundings * rounding_spur(self.input_width + self.guard)
        return super().quantization_spur + inside + angle_spur(self.iterations)

    @property
    def clocks_per_input(self) -> Fraction:
        return Fraction(self.tdm_factor)

    @property
    def preset(self) -> Preset:
        return Preset({"step": self.step})

    def model(self) -> MixerModel:
        return MixerModel(self, self.step)

    def describe(self) -> str:
        return f"a {TUNING_WIDTH}-bit NCO and a CORDIC of {self.iterations} iterations"
