"""A numerically controlled oscillator (NCO) and complex mixer in one CORDIC."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import ClassVar

from litesrc.software.base.limits import MAX_WIDTH
from litesrc.software.parameters.common.cost import Cost, Operations
from litesrc.software.parameters.common.families import Family
from litesrc.software.parameters.common.registers import TAG_BITS, TUNING_WIDTH, Register
from litesrc.software.parameters.common.stage import Parameters
from litesrc.software.parameters.common.traits import Position, Traits

MOST_ITERATIONS = 28
MOST_INNER_WIDTH = 48
INPUT_BUFFER = 2  # samples


def angle_width(iterations: int) -> int:
    return min(iterations + 7, TUNING_WIDTH)


@dataclass(frozen=True, kw_only=True)
class MixerParameters(Parameters):
    """Quarter turns are exact. The CORDIC rotates by the rest, an eighth of a turn at most."""

    kind = "mixer"
    traits = Traits(position=Position.BEFORE_FILTERS, added_by="center", closed_form=True)
    stored_names: ClassVar[dict[str, str]] = {
        "iterations": "turns",
        "gain_shifts": "shrink",
        "tdm_factor": "serial_channels",
    }

    iterations: int
    gain_shifts: tuple[int, ...]  # The result, shifted by each, is subtracted to undo the gain.
    guard: int  # bits below the input's lowest
    tdm_factor: int  # channels that share the CORDIC

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require(iterations=(3, MOST_ITERATIONS))
        self._require(guard=(0, MOST_INNER_WIDTH - self.input_width))
        self._require_divisor("tdm_factor", self.lanes // 2)
        self._require_lists("gain_shifts")
        if len(self.gain_shifts) > 16 or not all(0 < n <= MAX_WIDTH for n in self.gain_shifts):
            raise self._refusal("gain_shifts", f"be a few shifts from 1 to {MAX_WIDTH}")

    @property
    def angle_width(self) -> int:
        return angle_width(self.iterations)

    @property
    def angles(self) -> list[int]:
        """atan(2^-i) from i = 1, in 2^-`angle_width` of a turn."""
        scale = 2**self.angle_width / (2 * math.pi)
        return [round(math.atan(2.0**-shift) * scale) for shift in range(1, self.iterations + 1)]

    @property
    def shift(self) -> int:
        """Bits rounded off the result."""
        return self.guard + self.input_width - self.output_width

    def _settings(self) -> dict[str, Register]:
        text = "The NCO's tuning word: its phase step a sample, in 2^-32 of a turn, anticlockwise."
        return {"step": Register(0, (1 << TUNING_WIDTH) - 1, text)}

    def memories(self) -> list[tuple[int, int]]:
        return [(INPUT_BUFFER, self.lanes * self.input_width + TAG_BITS)]

    def resources(self, family: Family) -> Cost:
        width, parts = self.input_width + 1 + self.guard, self.lanes // self.tdm_factor
        # Each iteration's adder needs a second LUT a bit, for the sign of its term.
        rotation = sum(width + max(width - n, 1) for n in range(1, self.iterations + 1))
        part = rotation + width * (4 + 1.5 * len(self.gain_shifts)) + 2 * self.output_width
        phase = sum(angle.bit_length() + 2 for angle in self.angles)
        luts = parts * part + self.lanes * self.output_width + phase + (70 if self.fixed else 160)
        return Cost.of(family, self.memories(), luts=luts)

    def operations(self, ratio: Fraction, length: int) -> Operations:
        return Operations(additions=self.iterations + len(self.gain_shifts))
