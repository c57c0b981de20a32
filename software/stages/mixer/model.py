"""The NCO and mixer, bit for bit."""

from typing import Self

import numpy as np

from litesrc.software.dsp.rounding import Saturating, round_half_even
from litesrc.software.parameters.common.registers import TUNING_WIDTH
from litesrc.software.parameters.mixer import MixerParameters


class MixerModel(Saturating):
    def __init__(self, built: MixerParameters, step: int) -> None:
        self.step, self._angles, self._angle_width = step, built.angles, built.angle_width
        self._gain_shifts, self._guard = built.gain_shifts, built.guard
        self._shift, self._output_width = built.shift, built.output_width
        self._phase = 1 << (TUNING_WIDTH - 3)

    def follow(self, earlier: Self) -> None:
        self._phase = earlier._phase

    def process(self, samples: np.ndarray) -> np.ndarray:
        phases = (self._phase + self.step * np.arange(len(samples) + 1)) % (1 << TUNING_WIDTH)
        self._phase, phases = int(phases[-1]), phases[:-1, None]
        quarters, rest = np.divmod(phases, 1 << (TUNING_WIDTH - 2))
        rest = (rest >> (TUNING_WIDTH - self._angle_width)) - (1 << (self._angle_width - 3))

        x, y = (samples[:, part::2].astype(np.int64) << self._guard for part in (0, 1))
        x, y = np.choose(quarters, [x, -y, -x, y]), np.choose(quarters, [y, x, -y, -x])
        for shift, angle in enumerate(self._angles, start=1):
            sign = (rest >> 63) | 1
            x, y = x - sign * _shifted(y, shift), y + sign * _shifted(x, shift)
            rest -= sign * angle

        turned = np.stack([x, y], axis=2).reshape(samples.shape)
        turned = turned - sum(_shifted(turned, shift) for shift in self._gain_shifts)
        return self._saturated(round_half_even(turned, self._shift), self._output_width)


def _shifted(values: np.ndarray, shift: int) -> np.ndarray:
    return (values + (1 << (shift - 1))) >> shift
