"""Kernels whose polyphase branches all have the same sum, so that a constant stays a constant."""

import numpy as np

from litesrc.software.base.integers import signed_width
from litesrc.software.dsp.fixed_point import quantize
from litesrc.software.dsp.response import is_symmetric


def branch_sums(taps: np.ndarray, phases: int) -> np.ndarray:
    return np.pad(taps, (0, -len(taps) % phases)).reshape(-1, phases).sum(axis=0)


def with_branch_sums(taps: np.ndarray, phases: int, total: float) -> np.ndarray:
    """Each branch scaled to sum to `total`. One that is far from that is left as it is."""
    sums = branch_sums(taps, phases)
    near = np.abs(sums - total) < abs(total) / 2
    return taps * np.resize(total / np.where(near, sums, total), len(taps))


def rounded_to_sum(values: np.ndarray, total: int) -> np.ndarray:
    """The integers nearest to `values` that sum to `total`. Zeros stay zero."""
    words, free = np.rint(values).astype(np.int64), np.flatnonzero(values)
    if len(free):
        each, left = divmod(total - int(words.sum()), len(free))
        words[free[np.argsort((words - values)[free], kind="stable")[:left]]] += 1
        words[free] += each
    return words


def quantize_rows(rows: np.ndarray, width: int, stride: int = 1) -> tuple[np.ndarray, int]:
    """As `quantize`, but every `stride`th row gets the same sum: the nearest to the first's."""
    words, fraction_bits = quantize(rows, width)
    while True:
        scaled = rows * 2.0**fraction_bits
        words, total = np.rint(scaled).astype(np.int64), round(scaled[::stride].sum(axis=1).mean())
        words[::stride] = [rounded_to_sum(row, total) for row in scaled[::stride]]
        if signed_width(int(words.min()), int(words.max())) <= width:
            return words, fraction_bits
        fraction_bits -= 1


def quantize_branches(taps: np.ndarray, width: int, phases: int) -> tuple[np.ndarray, int]:
    """As `quantize`, but every polyphase branch gets the same even sum. Symmetry is kept."""
    fraction_bits, symmetric, last = quantize(taps, width)[1], is_symmetric(taps), len(taps) - 1
    while True:
        scaled, words = taps * 2.0**fraction_bits, np.zeros(len(taps), dtype=np.int64)
        total = 2 * round(scaled.sum() / phases / 2)
        for phase in range(phases):
            branch, mirror = scaled[phase::phases], (last - phase) % phases
            if not symmetric or phase < mirror:
                words[phase::phases] = rounded_to_sum(branch, total)
            elif phase == mirror:
                words[phase::phases] = _rounded_symmetrically(branch, total)
            else:
                words[phase::phases] = words[mirror::phases][::-1]
        if signed_width(int(words.min()), int(words.max())) <= width:
            return words, fraction_bits
        fraction_bits -= 1


def _rounded_symmetrically(values: np.ndarray, total: int) -> np.ndarray:
    half, odd = divmod(len(values), 2)
    if not half:
        return np.full(odd, total)
    # With half of the centre tap, one side sums to half of the total.
    side = rounded_to_sum(np.append(values[:half], values[half : half + odd] / 2), total // 2)
    return np.concatenate([side[:half], 2 * side[half:], side[:half][::-1]])
