"""Cruz-Roldan's three structures for one frequency-sampling lowpass, in floating point.

Each decimates and interpolates to the same samples as the others. They differ in operation count.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import signal

from litesrc.software.stages.frequency_sampling.samples import impulse_response


@dataclass(frozen=True)
class Operations:
    """The arithmetic for each sample at the higher rate."""

    multiplies: int
    additions: int
    at_lower_rate: bool  # whether they are shared among parts that each run at the lower rate


@dataclass(frozen=True)
class Structure(ABC):
    """A decimator or interpolator by `factor`, of unit gain. `length` is a multiple of `factor`."""

    samples: Sequence[float]
    length: int
    factor: int

    @property
    @abstractmethod
    def operations(self) -> Operations: ...

    @abstractmethod
    def branch(self, phase: int, values: np.ndarray) -> np.ndarray:
        """One polyphase component, on samples at the lower rate."""

    def decimate(self, values: np.ndarray) -> np.ndarray:
        late = np.pad(values, (self.factor - 1, 0))
        blocks = late[: len(late) // self.factor * self.factor].reshape(-1, self.factor)
        return np.sum([self.branch(*each) for each in enumerate(blocks.T[::-1])], axis=0)

    def interpolate(self, values: np.ndarray) -> np.ndarray:
        branches = [self.branch(phase, values) for phase in range(self.factor)]
        return self.factor * np.column_stack(branches).ravel()


class DirectPolyphase(Structure):
    @property
    def operations(self) -> Operations:
        taps = -(-self.length // self.factor)
        return Operations(taps, taps - 1, at_lower_rate=True)

    def branch(self, phase: int, values: np.ndarray) -> np.ndarray:
        taps = impulse_response(self.length, self.samples)[phase :: self.factor]
        return signal.lfilter(taps, 1, values)


class RecursivePolyphase(Structure):
    """Each component is a comb, then a resonator for each sample."""

    @property
    def operations(self) -> Operations:
        """The first sample's product is not counted, as it is by one."""
        resonators = len(self.samples) - 1
        return Operations(3 * resonators + 1, 4 * resonators + 3, at_lower_rate=True)

    def branch(self, phase: int, values: np.ndarray) -> np.ndarray:
        periods = self.length // self.factor
        combed = (values - np.pad(values, (periods, 0))[: len(values)]) / self.length
        total = self.samples[0] * np.cumsum(combed)
        for number, sample in enumerate(self.samples[1:], start=1):
            times = np.array([phase, phase - self.factor]) - (self.length - 1) / 2
            # The paper's equation 15 lacks this minus sign.
            numerator = 2 * sample * np.cos(2 * np.pi * number / self.length * times) * [1, -1]
            poles = [1, -2 * np.cos(2 * np.pi * number / periods), 1]
            total += signal.lfilter(numerator, poles, combed)
        return total


class Recursive(RecursivePolyphase):
    """One comb and one bank of resonators, at the higher rate."""

    @property
    def operations(self) -> Operations:
        counts = super().operations
        return Operations(counts.multiplies, counts.additions, at_lower_rate=False)

    def decimate(self, values: np.ndarray) -> np.ndarray:
        return self._filtered(values)[:: self.factor]

    def interpolate(self, values: np.ndarray) -> np.ndarray:
        return self.factor * self._filtered(np.kron(values, np.arange(self.factor) == 0))

    def _filtered(self, values: np.ndarray) -> np.ndarray:
        return RecursivePolyphase(self.samples, self.length, 1).branch(0, values)
