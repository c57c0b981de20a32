"""The estimates, maps and formulas of Tietche, Romain and Denby, "A Practical FPGA-Based
Architecture for Arbitrary-Ratio Sample Rate Conversion".

The paper's N is `up`, its Q is `down`, its 2A + 1 is `taps` and its b is `width`.
"""

import math
from dataclasses import dataclass

import numpy as np

from litesrc.software.dsp.response import Response, critical_points


def estimated_sfdr(kernel: np.ndarray, phases: int, beta: float, width: int | None = None) -> float:
    """The finely sampled kernel's highest level from the first image up, in dB below its DC gain.

    `beta` is twice the signal band over the input rate, so that image starts at 1 - beta / 2.
    The paper prints 1 - beta, which for its own example is the kernel's -6 dB point.
    With `width`, the estimate is capped by the dynamic range of such words.
    """
    response = Response(kernel / kernel.sum(), phases)
    images = critical_points(response.turning_points(), np.array([[1 - beta / 2, phases / 2]]))
    sfdr = -20 * math.log10(np.abs(response.at(images)).max())
    return sfdr if width is None else min(sfdr, dynamic_range(width))


def dynamic_range(width: int) -> float:
    """The SNR of a full-scale tone in `width` bits, in dB."""
    return 20 * math.log10(2**width * math.sqrt(1.5))


def interpolation_factor(sfdr: float, width: int) -> int:
    """Points an input sample at which to tabulate a kernel that is read by nearest neighbour.

    LiteSRC's own kernels are designed at the exact phases, and need no such table.
    """
    return math.floor(max(0.5 * 10 ** (sfdr / 20), 2 ** (width - 1))) + 1


def down_map(up: int, down: int) -> np.ndarray:
    """The decimation schedule, one bit per input: whether an output falls before the next input."""
    bits = np.zeros(down, dtype=np.int64)
    bits[np.arange(up) * down // up] = 1
    return bits


def up_map(up: int, down: int) -> np.ndarray:
    """The interpolation schedule, one bit per output: whether an input is taken after it."""
    return (np.arange(up) * down % up + down >= up).astype(np.int64)


@dataclass(frozen=True)
class Resources:
    multipliers: int
    memory_bits: int
    adder_bits: int  # summed over the inputs of the one parallel adder


def resources(*, up: int, down: int, taps: int, width: int, fifo_depth: int) -> Resources:
    """The hardware of the paper's architecture, by its Table 2."""
    coefficients = taps * width * up
    if down > up:
        growth = (taps - 1).bit_length()
        memory = coefficients + down + (2 * width + growth) * fifo_depth
    else:
        memory = coefficients + up + width * fifo_depth
    return Resources(multipliers=taps, memory_bits=memory, adder_bits=taps * 2 * width)
