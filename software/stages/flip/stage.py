"""Negating every second sample, which mirrors the spectrum, as a stage of a plan."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from litesrc.software.parameters.common.cost import Cost
from litesrc.software.parameters.common.families import Family
from litesrc.software.stages.flip.model import FlipModel
from litesrc.software.stages.stage import Stage


@dataclass(frozen=True, kw_only=True)
class FlipStage(Stage):
    kind = "flip"
    loaded = (*Stage.loaded, "flips")

    flips: bool

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require(up=(1, 1), down=(1, 1), output_width=(self.input_width, self.input_width))
        self._require_flag("flips")

    @property
    def kernel(self) -> np.ndarray:
        return np.ones(1)

    @property
    def quantization_spur(self) -> float:
        return 0

    @property
    def clocks_per_input(self) -> Fraction:
        return Fraction(1)

    def memories(self) -> list[tuple[int, int]]:
        return []

    def cost(self, family: Family) -> Cost:
        return Cost.of(family, luts=4 * self.lanes * self.output_width + (10 if self.fixed else 30))

    def numbers(self) -> dict[str, int]:
        return {"flips": int(self.flips)}

    def model(self) -> FlipModel:
        return FlipModel(self.flips, self.output_width)

    def describe(self) -> str:
        return "negates every second sample" if self.flips else "idle: the band is upright"
