"""A stage from a user's taps, at the gain that they have."""

import math
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np
from scipy import signal

from litesrc.software.base.errors import InputError
from litesrc.software.base.limits import MAX_COEFFICIENTS, MAX_TAPS, MAX_WIDTH
from litesrc.software.dsp.fixed_point import quantize
from litesrc.software.parameters.common.usage import Usage
from litesrc.software.stages.direct import DirectDesigner
from litesrc.software.stages.tapped.number_format import NumberFormat
from litesrc.software.stages.tapped.stage import TappedStage
from litesrc.software.taps.checks import real_taps

# A lowpass that passes 0.4 of the lower rate, and is 80 dB down from 0.6 of it.
KAISER = ("kaiser", 8.1)
_TAPS_A_SAMPLE = 28  # at the lower rate


class TappedDirect(DirectDesigner):
    """`taps` are at `ratio`'s numerator times the input rate. None gives a lowpass filter.

    Integers are scaled by the power of two that brings their peak gain nearest to one.
    """

    def design(
        self, usage: Usage, ratio: Fraction, taps: Any, widest: Fraction | None, width: int
    ) -> TappedStage:
        """With `widest`, it has room for every ratio up to that, with taps longer in proportion."""
        real, up = self.prepared(self.read(taps, ratio), ratio), ratio.numerator
        task = self.task(usage, widest or ratio, coefficients=tuple(real))
        task, length = replace(task, retuned=bool(widest)), len(real)
        if widest:
            length = -(-length // max(ratio.as_integer_ratio())) * task.factor
        _check_length(length, task.ratio)
        most = width - self.designer.unit_bits(task) if usage.with_csr else 2 * MAX_WIDTH
        fraction_bits = min(quantize(self.stored(real, up), width)[1], most)
        if fraction_bits < 0:
            raise InputError(f"{np.abs(real).max():g} is too large for {width}-bit coefficients")
        built = self.designer.cheapest([(task, length)], NumberFormat(width, fraction_bits))
        if built is None:
            raise InputError("they need more hardware than the limits: raise clocks_per_sample")
        return self._loaded(built, task, ratio, real)

    def load(self, stage: TappedStage, usage: Usage, ratio: Fraction, taps: Any) -> TappedStage:
        stage.check_ratio(ratio)
        real = self.prepared(self.read(taps, ratio), ratio)
        return self._loaded(stage.parameters, self.task(usage, ratio), ratio, real)

    def read(self, taps: Any, ratio: Fraction) -> np.ndarray:
        if taps is None:
            return ratio.numerator * self.lowpass(ratio)
        real = np.array(real_taps(taps), dtype=float)
        if np.asarray(taps).dtype.kind not in "iu":
            return real
        peak = np.abs(np.fft.rfft(real, 8 * len(real))).max() / ratio.numerator
        return real / 2.0 ** round(math.log2(peak))

    def lowpass(self, ratio: Fraction) -> np.ndarray:
        if (factor := max(ratio.as_integer_ratio())) == 1:
            return np.ones(1)
        _check_length(_TAPS_A_SAMPLE * factor, ratio)
        return np.array(signal.firwin(_TAPS_A_SAMPLE * factor, 1 / factor, window=KAISER))

    def prepared(self, taps: np.ndarray, ratio: Fraction) -> np.ndarray:
        """In the form that the kind needs. Raises InputError if they cannot have it."""
        return taps

    def stored(self, taps: np.ndarray, up: int) -> np.ndarray:
        """The values that the core's table holds."""
        return taps

    def words(self, scaled: np.ndarray, up: int) -> np.ndarray:
        """The nearest whole taps that the core can make."""
        return np.rint(scaled).astype(np.int64)

    def _loaded(self, built: Any, task: Any, ratio: Fraction, taps: np.ndarray) -> TappedStage:
        scaled = np.clip(taps * 2.0**built.fraction_bits, -(2.0**60), 2.0**60)
        words = self.words(scaled, ratio.numerator)
        if not words.any():
            raise InputError(f"they all round to zero in {built.coefficient_width} bits")
        zeros = max(0, self.designer.built_length(built, task) - len(words)) // 2
        padded = tuple(np.pad(words, zeros).tolist())
        stage: TappedStage = self.designer.stage.loaded(built, ratio, coefficients=padded)
        return stage


def _check_length(length: int, ratio: Fraction) -> None:
    if length > (most := min(MAX_TAPS * ratio.numerator, MAX_COEFFICIENTS)):
        raise InputError(f"at the ratio {ratio} there would be {length:,}; the limit is {most:,}")
