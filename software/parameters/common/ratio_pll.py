"""The PLL that steers a resampler's ratio in an ASRC. docs/tracking.md explains it."""

import math
from dataclasses import astuple, dataclass, fields
from fractions import Fraction

from litesrc.software.base.errors import InputError
from litesrc.software.base.integers import power_of_two
from litesrc.software.base.limits import MAX_RATIO, MAX_TRACKED_RISE, MAX_WIDTH
from litesrc.software.parameters.common.registers import Register

FRACTION_BITS = 32  # of a resampler's step and phase, in inputs
TIME_BITS = 16  # to which an instant is placed between two inputs
FIRST_STEP, LAST_STEP = 4, 20  # of bandwidth
BLOCK_CLOCKS = 128  # that the loop's arithmetic takes, with some to spare
STEP_GROUP = "pace"  # of the registers that hold a resampler's step

_RANGES = {
    "block_bits": (2, 20),
    "lock_step": (FIRST_STEP + 1, LAST_STEP),
    "final_step": (FIRST_STEP + 1, LAST_STEP),
    "error_bits": (1, 14),
    "offset_bits": (-20, 14),
    "period_bits": (4, 40),
    "lag": (3, 1 << 15),
    "lead": (2, 1 << 12),
    "max_inputs": (1, 4 * MAX_RATIO),
    "max_outputs": (1, MAX_TRACKED_RISE),
    "held_width": (1, MAX_WIDTH),
}


@dataclass(frozen=True)
class RatioPll:
    """It halves its bandwidth in steps. In step g, its time constant is 2^g blocks.

    Inputs and outputs are those of the steered stage, unless they are said to be the chain's.
    """

    block_bits: int  # It corrects the ratio once in 2^this outputs: a block.
    lock_step: int  # the bandwidth step from which it counts as locked
    final_step: int
    error_bits: int  # Lock is lost at an error of 2^this inputs,
    offset_bits: int  # or when the clocks part by 2^this inputs a block.
    period_bits: int  # of the clocks from one input to the next
    lag: int  # inputs that are in hand before the first output is made
    lead: int  # outputs by which each is made before it is due
    max_inputs: int  # of the chain's, for each of the stage's
    max_outputs: int  # likewise
    held_width: int  # of the chain's outputs

    @staticmethod
    def of(stored: tuple[int, ...]) -> "RatioPll":
        if len(stored) != (count := len(fields(RatioPll))):
            raise InputError(f"loop must have {count} numbers, or none")
        pll = RatioPll(*stored)
        for name, (lowest, highest) in _RANGES.items():
            if not lowest <= getattr(pll, name) <= highest:
                raise InputError(f"the tracking loop's {name} must be from {lowest} to {highest}")
        if pll.lock_step > pll.final_step or pll.offset_bits > pll.error_bits:
            raise InputError("the tracking loop's steps, or its limits, are out of order")
        return pll

    @property
    def stored(self) -> tuple[int, ...]:
        return astuple(self)

    @property
    def point(self) -> int:
        """Fraction bits of its filter: at its narrowest, the integrator feels the least error."""
        return max(FRACTION_BITS, 2 * self.final_step + 1 + TIME_BITS)

    @property
    def held_depth(self) -> int:
        """Of the FIFO for the chain's outputs."""
        return max(16, power_of_two((self.lead + 2) * self.max_outputs))

    @property
    def luts(self) -> int:
        return 7 * (self.point + self.error_bits) + 5 * self.period_bits + 260

    @property
    def dividers(self) -> dict[str, Register]:
        """Registers that divide the chain's two sample clocks down to the steered stage's."""
        limits = {"inputs": self.max_inputs, "outputs": self.max_outputs}
        text = "The converter's {} for each of its polynomial stage's."
        return {
            name: Register(1, most, text.format(name), STEP_GROUP)
            for name, most in limits.items()
            if most > 1
        }

    def lock_range(self, ratio: Fraction) -> float:
        """The share by which the ratio may be out."""
        return 2.0 ** (self.offset_bits - self.block_bits) * float(ratio)

    def inputs_held(self, ratio: Fraction) -> int:
        """At most, while it is locked."""
        return self.lag + (1 << self.error_bits) + math.ceil((self.lead + 2) / ratio) + 2

    @staticmethod
    def first_error(block: Fraction, drift: float) -> float:
        """In inputs: the peak while it pulls in. `block` is in inputs too."""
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
