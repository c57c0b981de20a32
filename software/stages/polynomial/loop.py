"""The tracking loop as it is built, and what it needs of a mode. docs/tracking.md explains it."""

import math
from dataclasses import astuple, dataclass, fields
from fractions import Fraction

from litesrc.software.base.errors import InputError
from litesrc.software.base.limits import MAX_RATIO, MAX_TRACKED_RISE, MAX_WIDTH
from litesrc.software.stages.fir.stage import power_of_two
from litesrc.software.stages.polynomial.loop_model import FIRST_STEP, TIME_BITS
from litesrc.software.stages.polynomial.phase import FRACTION_BITS

LAST_STEP = 20
BLOCK_CLOCKS = 128  # that the loop's arithmetic takes, with some to spare

_RANGES = {
    "block_bits": (2, 20),
    "lock_gear": (FIRST_STEP + 1, LAST_STEP),
    "top_gear": (FIRST_STEP + 1, LAST_STEP),
    "error_bits": (1, 14),
    "offset_bits": (-20, 14),
    "period_bits": (4, 40),
    "lag": (3, 1 << 15),
    "lead": (2, 1 << 12),
    "max_inputs": (1, 4 * MAX_RATIO),
    "max_outputs": (1, MAX_TRACKED_RISE),
    "held_width": (2, MAX_WIDTH),
}


@dataclass(frozen=True)
class Loop:
    """Inputs and outputs here are the polynomial stage's own, unless they are the chain's."""

    block_bits: int  # It corrects the step once in 2^this outputs: a block.
    lock_gear: int  # In gear g, its time constant is 2^g blocks.
    top_gear: int
    error_bits: int  # Lock is lost at an error of 2^this inputs,
    offset_bits: int  # or when the clocks part by 2^this inputs a block.
    period_bits: int  # of the clocks from one input to the next
    lag: int  # inputs that are in hand before the first output is made
    lead: int  # outputs by which each is made before it is due
    max_inputs: int  # of the chain's, for each of the stage's
    max_outputs: int  # likewise
    held_width: int  # of the chain's outputs

    @staticmethod
    def of(stored: tuple[int, ...]) -> "Loop":
        if len(stored) != len(fields(Loop)):
            raise InputError(f"polynomial: loop must have {len(fields(Loop))} numbers, or none")
        loop = Loop(*stored)
        for name, (lowest, highest) in _RANGES.items():
            if not lowest <= getattr(loop, name) <= highest:
                raise InputError(f"the tracking loop's {name} must be from {lowest} to {highest}")
        if loop.lock_gear > loop.top_gear or loop.offset_bits > loop.error_bits:
            raise InputError("the tracking loop's gears, or its limits, are out of order")
        return loop

    @property
    def stored(self) -> tuple[int, ...]:
        return astuple(self)

    @property
    def point(self) -> int:
        """Fraction bits of its filter: in top gear the integrator still feels the least error."""
        return max(FRACTION_BITS, 2 * self.top_gear + 1 + TIME_BITS)

    @property
    def held_depth(self) -> int:
        """Of the FIFO for the chain's outputs."""
        return max(16, power_of_two((self.lead + 2) * self.max_outputs))

    @property
    def luts(self) -> int:
        return 7 * (self.point + self.error_bits) + 5 * self.period_bits + 260

    def lock_range(self, ratio: Fraction) -> float:
        """The share by which the ratio may be out."""
        return 2.0 ** (self.offset_bits - self.block_bits) * float(ratio)

    def inputs_held(self, ratio: Fraction) -> int:
        """At most, while it is locked."""
        return self.lag + (1 << self.error_bits) + math.ceil((self.lead + 2) / ratio) + 2

    @staticmethod
    def first_error(block: Fraction, drift: float) -> float:
        """In inputs: the peak while the first gear catches up. `block` is in inputs too."""
        return 1.5 * 2**FIRST_STEP * drift * float(block)

    def check(
        self, ratio: Fraction, drift: float, period: Fraction, inputs: int, outputs: int
    ) -> None:
        """`period` is in clocks an input, and `inputs` and `outputs` are the chain's for each."""
        block = (1 << self.block_bits) / ratio
        for what, needed, held in (
            ("clocks from one input to the next", 2 * period, 1 << self.period_bits),
            ("inputs of error", self.first_error(block, drift), 1 << self.error_bits),
            ("inputs of drift in a block", 1.25 * drift * block, 2.0**self.offset_bits),
            ("outputs to a correction", 2 * ratio, 1 << self.block_bits),
            ("as the decimation before it", inputs, self.max_inputs),
            ("as the interpolation after it", outputs, self.max_outputs),
        ):
            if needed > held:
                raise InputError(
                    f"tracking needs {float(needed):.4g} {what}, "
                    f"and the gateware's limit is {held:.4g}"
                )
