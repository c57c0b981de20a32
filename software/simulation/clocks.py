"""Two free-running sample clocks, as the converter's own clock sees them."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from litesrc.software.spec.spec import Spec


@dataclass(frozen=True)
class Flaws:
    """The input clock is `drift` ppm fast, and swings by `wander` ppm once in `wander_period`."""

    drift: float = 0
    wander: float = 0
    wander_period: float = 10  # seconds
    jitter: float = 0  # seconds RMS, on each edge of both; it must be well under a period
    seed: int = 0


class Clocks:
    """The output's edges start first, so that each comes before any input that it does not need."""

    def __init__(self, spec: Spec, flaws: Flaws) -> None:
        self.input_rate = spec.input_rate * (1 + Fraction(str(flaws.drift)) / 10**6)
        self.spec, self._flaws = spec, flaws
        self._random = [np.random.default_rng([flaws.seed, side]) for side in range(2)]
        self._inputs = self._outputs = 0

    def input_times(self, numbers: np.ndarray) -> np.ndarray:
        """In seconds from the first output, with no jitter."""
        times, turn = numbers / float(self.input_rate), 2 * math.pi / self._flaws.wander_period
        swing = 1e-6 * self._flaws.wander / turn * (1 - np.cos(turn * times))
        return times - swing + 2 / float(self.spec.output_rate)

    def edges(self, count: int) -> tuple[np.ndarray, np.ndarray]:
        """Of the next `count` inputs, and of the outputs that fall to them, in clocks."""
        spec, inputs = self.spec, self._inputs + np.arange(count + 1)
        times = self.input_times(inputs)
        due = math.ceil(int(inputs[-1]) * spec.output_rate / self.input_rate)
        if self._flaws.wander:
            due = math.ceil(times[-1] * float(spec.output_rate)) - 2
        outputs = np.arange(self._outputs, due) / float(spec.output_rate)
        self._inputs, self._outputs = int(inputs[-1]), due
        arrivals, requests = (
            np.floor(
                (each + random.normal(0, self._flaws.jitter, len(each))) * float(spec.clk_freq)
            )
            for each, random in zip((times[:-1], outputs), self._random, strict=True)
        )
        return arrivals.astype(np.int64), np.maximum(requests, 0).astype(np.int64)
