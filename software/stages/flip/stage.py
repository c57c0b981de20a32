"""The spectral inverter in one mode."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from litesrc.software.base.errors import InputError
from litesrc.software.parameters.common.registers import Preset
from litesrc.software.parameters.flip import FlipParameters
from litesrc.software.spec.spec import Spec
from litesrc.software.stages.flip.model import FlipModel
from litesrc.software.stages.stage import Stage


@dataclass(frozen=True, kw_only=True)
class FlipStage(Stage, FlipParameters):
    flips: bool

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require_flags("flips")

    def check_in_chain(self, spec: Spec, commit_period: int | None) -> None:
        if self.flips != spec.flips:
            raise InputError("the stages do not leave the band the way up that upright says")

    @property
    def kernel(self) -> np.ndarray:
        return np.ones(1)

    @property
    def quantization_spur(self) -> float:
        return 0

    @property
    def clocks_per_input(self) -> Fraction:
        return Fraction(1)

    @property
    def preset(self) -> Preset:
        return Preset({"flips": int(self.flips)})

    def model(self) -> FlipModel:
        return FlipModel(self.flips, self.output_width)

    def describe(self) -> str:
        return "negates every second sample" if self.flips else "idle: the band is upright"
