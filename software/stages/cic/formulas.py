"""Cascaded integrator-comb filters: their response, and Hogenauer's pruning."""

import math
from functools import lru_cache

import numpy as np

_SMALL_RATIO = 8


def cic_response(frequencies: np.ndarray, *, ratio: int, order: int, delay: int) -> np.ndarray:
    """One at zero. Frequencies are shares of the higher rate, up to a half."""
    return (np.sinc(frequencies * (ratio * delay)) / np.sinc(frequencies)) ** order


def cic_kernel(ratio: int, order: int, delay: int) -> np.ndarray:
    """Scaled to sum to one."""
    kernel, length = np.ones(1), ratio * delay
    for _ in range(order):
        sums = np.cumsum(np.pad(kernel, (length, length - 1)))
        kernel = (sums[length:] - sums[:-length]) / length
        # Small taps are exact where they rise, and differences of large sums where they fall.
        kernel[len(kernel) // 2 :] = kernel[: (len(kernel) + 1) // 2][::-1]
    return kernel


@lru_cache(maxsize=256)
def noise_gains(ratio: int, order: int, delay: int) -> tuple[float, ...]:
    """To a decimator's output, for white noise that enters each integrator, then each comb."""
    length, gains = ratio * delay, []
    for combs_left in range(order):
        response = cic_kernel(ratio, order - combs_left, delay) * float(length) ** (
            order - combs_left
        )
        for _ in range(combs_left):
            response = np.pad(response, (0, length)) - np.pad(response, (length, 0))
        gains.append(float(np.linalg.norm(response)))
    return (*gains, *(math.sqrt(math.comb(2 * left, left)) for left in range(order, 0, -1)))


def pruning(
    ratio: int, order: int, delay: int, rounded_off: int, *, roughly: bool = False
) -> tuple[int, ...]:
    """Low bits that each register can drop, with no more noise in all than the output's rounding.

    The first drops none: no comb would cancel the bias of its truncation. `roughly` scales the
    noise gains of a small ratio, which is quicker, and right to a bit.
    """
    share = rounded_off - math.log2(2 * order) / 2
    small = min(ratio, _SMALL_RATIO) if roughly else ratio
    most = [
        max(0, math.floor(share - math.log2(gain * (ratio / small) ** max(0, order - index - 0.5))))
        for index, gain in enumerate(noise_gains(small, order, delay))
    ]
    return (0, *(min(most[index:]) for index in range(1, len(most))))


def pruning_noise(ratio: int, order: int, delay: int, dropped: tuple[int, ...]) -> float:
    """The step of a rounding that would add as much noise, in bits of full precision."""
    gains = noise_gains(ratio, order, delay)
    steps = (
        gain * 2.0**bits
        for gain, bits, before in zip(gains, dropped, (0, *dropped), strict=False)
        if bits > before
    )
    return math.hypot(*steps)
