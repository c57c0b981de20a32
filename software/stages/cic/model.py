"""The CIC decimator and interpolator, bit for bit.

Registers wrap, as they do in the gateware. Values keep their full-precision weight throughout, so
pruning bits is zeroing them.
"""

from typing import Self

import numpy as np

from litesrc.software.dsp.rounding import Saturating, exact_type, round_half_even, saturate
from litesrc.software.parameters.cic import GAIN_FRACTION, CicParameters


class _Cic(Saturating):
    def __init__(self, built: CicParameters, ratio: int) -> None:
        order, delay, lanes = built.order, built.differential_delay, built.lanes
        self._muted, self._unsettled = 0, order * delay  # samples at the low rate
        self._ratio, self._scale, self._gain = ratio, built.scale_for(ratio), built.gain_for(ratio)
        self._width, self._shift = built.width, built.rounded_off
        self._operand_width, self._output_width = built.gain_operand_width, built.output_width
        self._type = exact_type(self._width + max(0, -self._shift) + 2)
        self._totals: np.ndarray = np.zeros((order, lanes), dtype=self._type)
        self._delayed: np.ndarray = np.zeros((order, delay, lanes), dtype=self._type)

    def follow(self, earlier: Self) -> None:
        self._totals, self._delayed, self._muted = earlier._totals, earlier._delayed, earlier._muted
        if (self._ratio, self._scale) != (earlier._ratio, earlier._scale):
            self._muted = self._unsettled

    def _integrate(self, index: int, values: np.ndarray) -> np.ndarray:
        sums = np.cumsum(values, axis=0)
        sums += self._totals[index]
        if len(sums):
            self._totals[index] = sums[-1] & ((1 << self._width) - 1)
        return sums

    def _comb(self, index: int, values: np.ndarray) -> np.ndarray:
        stream = np.concatenate([self._delayed[index], values])
        self._delayed[index] = stream[len(values) :]
        return values - stream[: len(values)]

    def _wrapped(self, values: np.ndarray) -> np.ndarray:
        half = 1 << (self._width - 1)
        return ((values + half) & (2 * half - 1)) - half

    def _output(self, values: np.ndarray, shift: int) -> np.ndarray:
        return self._saturated(round_half_even(values, shift), self._output_width)


class CicDecimatorModel(_Cic):
    def __init__(self, built: CicParameters, ratio: int) -> None:
        super().__init__(built, ratio)
        self._masks = [-(1 << bits) for bits in built.pruned]
        self._until_output = 0

    def process(self, samples: np.ndarray) -> np.ndarray:
        order, values = len(self._totals), samples.astype(self._type) << self._scale
        for index, mask in enumerate(self._masks[:order]):
            values = self._integrate(index, values & mask)
        values = values[self._until_output :: self._ratio]
        self._until_output = (self._until_output - len(samples)) % self._ratio
        for index, mask in enumerate(self._masks[order:]):
            values = self._comb(index, values & mask)
        values = self._wrapped(values)
        values[: self._muted] = 0
        self._muted = max(0, self._muted - len(values))
        if not self._operand_width:
            return self._output(values, self._shift)
        spare = self._operand_width - self._output_width
        operands = saturate(round_half_even(values, self._shift - spare), self._operand_width)[0]
        return self._output(operands * self._gain, spare + GAIN_FRACTION)


class CicInterpolatorModel(_Cic):
    def __init__(self, built: CicParameters, ratio: int) -> None:
        super().__init__(built, ratio)
        self._input_width, self._unsettled = built.input_width, 1

    def process(self, samples: np.ndarray) -> np.ndarray:
        values = samples.astype(np.int64)
        if self._muted and len(values):
            values[0] = self._totals[:] = self._delayed[:] = self._muted = 0
        if self._operand_width:
            shift = GAIN_FRACTION - (self._operand_width - self._input_width - 1)
            values = saturate(round_half_even(values * self._gain, shift), self._operand_width)[0]
        values = values.astype(self._type)
        for index in range(len(self._totals)):
            values = self._comb(index, values)
        stuffed = np.zeros_like(values, shape=(len(values) * self._ratio, values.shape[1]))
        stuffed[:: self._ratio] = values << self._scale
        for index in range(len(self._totals)):
            stuffed = self._integrate(index, stuffed)
        return self._output(self._wrapped(stuffed), self._shift)
