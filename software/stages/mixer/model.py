"""The NCOs and the mixer, bit for bit."""

from collections.abc import Sequence
from typing import Self

import numpy as np

from litesrc.software.dsp.rounding import Saturating, round_half_even
from litesrc.software.parameters.common.registers import TUNING_WIDTH
from litesrc.software.parameters.mixer import FIRST_PHASE, MixerParameters

Pair = tuple[np.ndarray, np.ndarray]  # I and Q, with a column for each channel


class MixerModel(Saturating):
    def __init__(self, built: MixerParameters, steps: Sequence[int]) -> None:
        self.steps, self._built = np.array(steps), built
        self._phases = np.full(len(steps), FIRST_PHASE)

    def follow(self, earlier: Self) -> None:
        self._phases = earlier._phases

    def process(self, samples: np.ndarray) -> np.ndarray:
        built, words = self._built, samples.astype(np.int64)
        phases = self._phases + self.steps * np.arange(len(samples) + 1)[:, None]
        phases %= 1 << TUNING_WIDTH
        self._phases, phases = phases[-1], phases[:-1]
        x, y = (words, 0 * words) if built.real_input else (words[:, ::2], words[:, 1::2])
        if built.table_bits:
            cos, sin = oscillator(built, phases)
            x, y = x * cos - y * sin, x * sin + y * cos
        else:
            x, y = _cordic(built, phases, x << built.guard, y << built.guard)
        turned = np.stack([x] if built.real_output else [x, y], axis=2)
        turned = turned.sum(axis=1, keepdims=True) if built.sums else turned
        lanes = turned.reshape(len(samples), turned.shape[1] * turned.shape[2])
        return self._saturated(round_half_even(lanes, built.shift), built.output_width)


def oscillator(built: MixerParameters, phases: np.ndarray) -> Pair:
    """The cosines and sines that a table makes."""
    below = TUNING_WIDTH - 2 - built.table_bits
    cos, sin = np.moveaxis(built.table[(phases >> below) % len(built.table)], -1, 0)
    if bits := built.fine_bits:
        odd = 2 * ((phases >> below - bits) % (1 << bits)) + 1 - (1 << bits)
        offset, guard = odd * built.pi_word >> built.pi_bits, built.entry_width - built.sine_width

        def step(slope: np.ndarray) -> np.ndarray:
            return (slope >> built.entry_width - built.slope_width) * offset >> built.slope_shift

        cos, sin = cos - step(sin) >> guard, sin + step(cos) >> guard
    return _quarter_turns(phases, cos, sin)


def _quarter_turns(phases: np.ndarray, x: np.ndarray, y: np.ndarray) -> Pair:
    quarters = phases >> TUNING_WIDTH - 2
    return np.choose(quarters, [x, -y, -x, y]), np.choose(quarters, [y, x, -y, -x])


def _cordic(built: MixerParameters, phases: np.ndarray, x: np.ndarray, y: np.ndarray) -> Pair:
    x, y = _quarter_turns(phases, x, y)
    rest = (phases % (1 << TUNING_WIDTH - 2) - FIRST_PHASE) >> TUNING_WIDTH - built.angle_width
    for shift, angle in enumerate(built.angles, start=1):
        sign = (rest >> 63) | 1
        x, y = x - sign * _shifted(y, shift), y + sign * _shifted(x, shift)
        rest -= sign * angle
    x, y = (part - sum(_shifted(part, shift) for shift in built.gain_shifts) for part in (x, y))
    return x, y


def _shifted(values: np.ndarray, shift: int) -> np.ndarray:
    return (values + (1 << (shift - 1))) >> shift
