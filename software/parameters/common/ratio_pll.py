"""The PLL that steers a resampler's ratio in an ASRC. docs/how-it-works/asrc.md explains it."""

import math
from dataclasses import astuple, dataclass
from fractions import Fraction

from litesrc.software.base.errors import InputError
from litesrc.software.base.integers import power_of_two
from litesrc.software.base.limits import MAX_RATIO, MAX_TAPS, MAX_TRACKED_RISE, MAX_WIDTH
from litesrc.software.parameters.common.registers import Register

FRACTION_BITS = 32  # of a resampler's step and phase, in inputs
TIME_BITS = 16  # to which an instant is placed between two inputs
FIRST_STEP, LAST_STEP = 4, 20  # of bandwidth
BLOCK_CLOCKS = 128  # that the loop's arithmetic takes, with some to spare
STEP_GROUP = "pace"  # of the registers that hold a resampler's step

SCALE_BITS = 15  # of the fraction by which a kernel is stretched
FOUND_BITS, RANGE_BITS = 24, 16  # of a step's fraction: as it is found, and in its limits
FINDING_CLOCKS = 192  # from the end of the rate finder's gates to the first input that counts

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
    "skip_step": (0, LAST_STEP),
    "gate_bits": (0, 20),
    "lowest_step": (0, MAX_TAPS << RANGE_BITS),
    "highest_step": (0, MAX_TAPS << RANGE_BITS),
    "stray_bits": (0, 16),
    "fade_bits": (0, 20),
}
_LENGTHS = (11, 12, 17)  # as it is stored: plain, with a `skip_step`, and with a rate finder


def steering_layout(advance_width: int, stretches: bool) -> list[tuple[str, int]]:
    """What a steered stage takes for each output. The `scale` stands still from a restart on."""
    more = [("scale", SCALE_BITS), ("gain", SCALE_BITS)] * stretches
    return [("data", FRACTION_BITS + advance_width), *more]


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
    skip_step: int = 0  # In place of this bandwidth step, it goes straight to the final one.

    # If it finds the input's rate by itself:
    gate_bits: int = 0  # It first times 2^this periods of each clock.
    lowest_step: int = 0  # inputs an output, with RANGE_BITS of fraction
    highest_step: int = 0
    stray_bits: int = 0  # Lock is lost when the step moves by 2^-this of the one found.
    fade_bits: int = 0  # A fade lasts 2^this outputs.

    @staticmethod
    def of(stored: tuple[int, ...]) -> "RatioPll":
        if len(stored) not in _LENGTHS:
            raise InputError("loop must have {}, {} or {} numbers, or none".format(*_LENGTHS))
        pll = RatioPll(*stored)
        for name, (lowest, highest) in _RANGES.items():
            if not lowest <= getattr(pll, name) <= highest:
                raise InputError(f"the tracking loop's {name} must be from {lowest} to {highest}")
        late = not pll.lock_step <= (pll.skip_step or pll.final_step) <= pll.final_step
        finder = (pll.gate_bits, pll.lowest_step, pll.stray_bits, pll.fade_bits)
        unsound = any(finder) and (not all(finder) or pll.lowest_step > pll.highest_step)
        if late or unsound or pll.offset_bits > pll.error_bits or pll.stored != stored:
            raise InputError("the tracking loop's steps, or its limits, are out of order")
        return pll

    @property
    def stored(self) -> tuple[int, ...]:
        return astuple(self)[: _LENGTHS[2 if self.finds_rate else bool(self.skip_step)]]

    @property
    def finds_rate(self) -> bool:
        return self.gate_bits > 0

    @property
    def time_bits(self) -> int:
        """Of the clocks in a gate of the rate finder."""
        return self.period_bits + self.gate_bits

    @property
    def most_inputs(self) -> Fraction:
        """For an output, at any ratio that the rate finder takes."""
        return Fraction(self.highest_step + 1, 1 << RANGE_BITS)

    @property
    def lock_ticks(self) -> int:
        """Outputs from the first that it counts until it is locked."""
        return 4 << self.lock_step + self.block_bits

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
        finder = (12 * self.time_bits + 300) * self.finds_rate
        return 7 * (self.point + self.error_bits) + 5 * self.period_bits + 260 + finder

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
