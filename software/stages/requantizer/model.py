"""Dither and noise shaping, bit for bit."""

from typing import Self

import numpy as np

from litesrc.software.dsp.rounding import Saturating
from litesrc.software.parameters.quantizers import PRBS_LENGTH, PRBS_TAP, RequantizerParameters


def prbs(state: np.ndarray, count: int) -> np.ndarray:
    """`state`, which has a row for each bit, and the `count` bits that follow it."""
    bits = np.pad(state, ((0, count), (0, 0)))
    done = PRBS_LENGTH
    while done < len(bits):
        # The recurrence also holds with both lags doubled, which gives longer runs at once.
        scale = 1 << (done // PRBS_LENGTH).bit_length() - 1
        run = min(PRBS_TAP * scale, len(bits) - done)
        near, far = (bits[done - lag * scale :][:run] for lag in (PRBS_TAP, PRBS_LENGTH))
        bits[done : done + run], done = near ^ far, done + run
    return bits


class RequantizerModel(Saturating):
    """The same samples as from an error-feedback loop, but with no loop: see `RequantizerCore`."""

    def __init__(self, p: RequantizerParameters) -> None:
        self._p = p
        seeds = np.array([p.seed(lane) for lane in range(p.lanes)])
        self._state = (seeds >> np.arange(PRBS_LENGTH)[:, None] & 1).astype(np.uint8)
        self._sums, self._errors = np.zeros((2, p.shaping, p.lanes), dtype=np.int64)

    def follow(self, earlier: Self) -> None:
        self._state, self._sums, self._errors = earlier._state, earlier._sums, earlier._errors

    def process(self, samples: np.ndarray) -> np.ndarray:
        p, values = self._p, samples.astype(np.int64)
        if not len(values):
            return values
        mask, low = (1 << p.dropped_bits) - 1, values
        for total in self._sums:
            low = (total + np.cumsum(low & mask, axis=0)) & mask
            total[:] = low[-1]
        dither = self._dither(len(values))
        errors = np.concatenate([self._errors, dither - ((low + dither) & mask)])
        self._errors = errors[len(values) :]
        shaped = np.diff(errors, p.shaping, axis=0)
        return self._saturated((values + shaped) >> p.dropped_bits, p.output_width)

    def _dither(self, count: int) -> np.ndarray:
        """With the half step that makes dropping the low bits a rounding."""
        p, bits = self._p, prbs(self._state, count * self._p.random_bits)
        self._state = bits[-PRBS_LENGTH:]
        weights = np.append(np.tile(1 << np.arange(p.dropped_bits), 2), 1)
        words = bits[:-PRBS_LENGTH].reshape(count, p.random_bits, p.lanes)
        return np.einsum("nbl,b->nl", words, weights) - (1 << p.dropped_bits - 1)
