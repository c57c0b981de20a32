"""An oscillator and mixer as a stage of a plan, and all that the planner knows of its core."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from litesrc.software.base.errors import InputError
from litesrc.software.base.limits import MAX_WIDTH
from litesrc.software.dsp.fixed_point import rounding_spur
from litesrc.software.parameters.common.cost import Cost
from litesrc.software.parameters.common.families import Family
from litesrc.software.stages.mixer.cordic import (
    MOST_TURNS,
    PHASE_WIDTH,
    angle_spur,
    angle_width,
    angles,
    cordic_gain,
)
from litesrc.software.stages.mixer.model import MixerModel
from litesrc.software.stages.stage import TAG_BITS, Stage

MOST_INNER_WIDTH = 48


@dataclass(frozen=True, kw_only=True)
class MixerStage(Stage):
    kind = "mixer"
    loaded = (*Stage.loaded, "step")

    step: int  # of the phase, in 2^-32 of a circle, anticlockwise
    turns: int
    shrink: tuple[int, ...]
    guard: int  # bits below the input's lowest
    serial_channels: int

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require(up=(1, 1), down=(1, 1), step=(0, (1 << PHASE_WIDTH) - 1))
        self._require(turns=(3, MOST_TURNS), guard=(0, MOST_INNER_WIDTH - self.input_width))
        self._require_divisor("serial_channels", self.lanes // 2)
        self._require_list("shrink")
        if len(self.shrink) > 16 or not all(0 < shift <= MAX_WIDTH for shift in self.shrink):
            raise InputError(f"mixer: shrink must be a few shifts from 1 to {MAX_WIDTH}")

    @staticmethod
    def step_for(frequency: Fraction) -> int:
        """`frequency` is in turns a sample."""
        return round(frequency * (1 << PHASE_WIDTH)) % (1 << PHASE_WIDTH)

    @property
    def kernel(self) -> np.ndarray:
        return np.array([cordic_gain(self.turns, self.shrink)])

    @property
    def quantization_spur(self) -> float:
        roundings = math.sqrt(self.turns + len(self.shrink))
        inside = roundings * rounding_spur(self.input_width + self.guard)
        return super().quantization_spur + inside + angle_spur(self.turns)

    @property
    def clocks_per_input(self) -> Fraction:
        return Fraction(self.serial_channels)

    def memories(self) -> list[tuple[int, int]]:
        return [(2, self.lanes * self.input_width + TAG_BITS)]

    def cost(self, family: Family) -> Cost:
        """Each turn's adder needs a second LUT a bit, for the sign of its term."""
        width, parts = self.input_width + 1 + self.guard, self.lanes // self.serial_channels
        turning = sum(width + max(width - turn, 1) for turn in range(1, self.turns + 1))
        part = turning + width * (4 + 1.5 * len(self.shrink)) + 2 * self.output_width
        phase = sum(angle.bit_length() + 2 for angle in angles(self.turns))
        return Cost.of(
            family,
            self.memories(),
            luts=parts * part
            + self.lanes * self.output_width
            + phase
            + (70 if self.fixed else 160),
            additions=self.turns + len(self.shrink),
        )

    def numbers(self) -> dict[str, int]:
        return {"step": self.step}

    def model(self) -> MixerModel:
        return MixerModel(
            self.step,
            angles=angles(self.turns),
            angle_width=angle_width(self.turns),
            shrink=self.shrink,
            guard=self.guard,
            input_width=self.input_width,
            output_width=self.output_width,
        )

    def describe(self) -> str:
        return f"a {PHASE_WIDTH}-bit phase and a CORDIC of {self.turns} turns"
