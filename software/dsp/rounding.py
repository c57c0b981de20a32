"""The rounding and saturation that every core applies to its output."""

from dataclasses import dataclass

import numpy as np


def round_half_even(values: np.ndarray, shift: int) -> np.ndarray:
    """`values / 2**shift`, to the nearest integer."""
    if shift <= 0:
        return values << -shift
    rounded = values >> shift
    rounded &= 1
    rounded += values
    rounded += (1 << (shift - 1)) - 1
    rounded >>= shift
    return rounded


def saturate(values: np.ndarray, width: int) -> tuple[np.ndarray, int]:
    """The values saturated to `width` signed bits, and the count of those that clipped."""
    lowest, highest = -(1 << (width - 1)), (1 << (width - 1)) - 1
    clipped = int(np.count_nonzero(values < lowest) + np.count_nonzero(values > highest))
    held = np.clip(values, lowest, highest) if clipped else values
    return held.astype(np.int64, copy=False), clipped


class Saturating:
    """A base for a stage's model. `clipped` counts the output values that have saturated."""

    clipped = 0

    def _saturated(self, values: np.ndarray, width: int) -> np.ndarray:
        output, clipped = saturate(values, width)
        self.clipped += clipped
        return output


def exact_type(bits: int) -> type:
    """An array type in which signed numbers of this width can be rounded without wrapping."""
    return np.int64 if bits <= 63 else object


@dataclass(frozen=True)
class Rounding:
    """Rounds off `shift` bits and saturates to `width`, where at most one LSB can be clipped."""

    shift: int
    width: int

    @property
    def type(self) -> type:
        return exact_type(max(self.shift, 0) + self.width + 2)

    def __call__(self, sums: np.ndarray) -> np.ndarray:
        limit = 1 << self.width - 1
        held = np.clip(round_half_even(sums, self.shift), -limit, limit - 1)
        return held.astype(exact_type(self.width + 2))
