"""A polynomial stage's phase accumulator: where outputs fall among inputs, in 2^-32 of an input."""

from fractions import Fraction
from typing import Protocol

import numpy as np

from litesrc.software.parameters.common.ratio_pll import FRACTION_BITS


def step_registers(ratio: Fraction) -> dict[str, int]:
    """The registers that make the step from one output to the next exactly 1 / `ratio`."""
    step, remainder = divmod(ratio.denominator << FRACTION_BITS, ratio.numerator)
    whole, fraction = divmod(step, 1 << FRACTION_BITS)
    rest = ratio.numerator - remainder
    return {"whole": whole, "fraction": fraction, "remainder": remainder, "rest": rest}


def ratio_of_step(whole: int, fraction: int, remainder: int, rest: int) -> Fraction:
    """Undoes `step_registers`."""
    return 1 / (whole + (fraction + Fraction(remainder, remainder + rest)) / (1 << FRACTION_BITS))


class PhaseAccumulator(Protocol):
    place: int  # of the next output

    def places_before(self, end: int) -> np.ndarray:
        """Those of the next outputs. The accumulator moves past them."""


class ExactPhase:
    def __init__(self, ratio: Fraction) -> None:
        self.place, self._up = 0, ratio.numerator
        self._step, self._remainder = divmod(ratio.denominator << FRACTION_BITS, ratio.numerator)
        self._error = self._up - 1 - self._remainder

    def places_before(self, end: int) -> np.ndarray:
        steps = np.arange(max(0, end - self.place) // self._step + 2)
        carries, errors = np.divmod(self._error + steps * self._remainder, self._up)
        places = self.place + steps * self._step + carries
        count = int(np.searchsorted(places, end))
        self.place, self._error = int(places[count]), int(errors[count])
        return places[:count]


class SteeredPhase:
    """An output is made only once it has been given the step that follows it."""

    def __init__(self) -> None:
        self.place, self._steps = 0, np.zeros(0, dtype=np.int64)

    def give(self, steps: np.ndarray) -> None:
        self._steps = np.concatenate([self._steps, steps])

    def places_before(self, end: int) -> np.ndarray:
        places = self.place + np.append(0, np.cumsum(self._steps))
        count = int(np.searchsorted(places[:-1], end))
        self.place, self._steps = int(places[count]), self._steps[count:]
        return places[:count]
