"""What a kernel must pass and stop, and how well a given kernel does.

A kernel runs at `up` times the input rate, and each of its `up` phases sums to about one.
Frequencies here are in units of the input rate: a tone at f has its images at k +- f.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import fft

from litesrc.software.dsp.fixed_point import NEAR_FULL_SCALE
from litesrc.software.dsp.response import Response, critical_points, fold, inside

_MAX_COINCIDENCES = 1 << 20
_WIDER = [1 - 1e-12, 1 + 1e-12]  # so that no edge drops out of its band by a rounding error


@dataclass(frozen=True)
class Bands:
    up: int
    down: int
    passband: float
    stopband: float
    input_band: float

    @property
    def passed(self) -> np.ndarray:
        return np.array([[0.0, self.passband]])

    @property
    def stopband_low(self) -> float:
        """The edge of the one below the passband; zero if there is none."""
        return 0

    @cached_property
    def stopped(self) -> np.ndarray:
        """Whatever the input can hold, and its images, from `stopband` up."""
        centres = np.arange(self.up // 2 + 1)
        low = np.maximum(centres - self.input_band, self.stopband)
        high = np.minimum(centres + self.input_band, self.up / 2)
        bands = np.column_stack([low, high])[low <= high]
        if self.input_band >= 0.5 and len(bands):
            return np.array([[bands[0, 0], bands[-1, 1]]])
        return bands

    @property
    def free(self) -> np.ndarray:
        """The transition band, and the gaps between images."""
        edges = np.concatenate([[0, self.up / 2], self.passed.ravel(), self.stopped.ravel()])
        gaps = np.sort(edges).reshape(-1, 2)
        gaps = gaps * [1 + 1e-9, 1 - 1e-9]  # An edge belongs to the band beside the gap.
        return gaps[gaps[:, 0] < gaps[:, 1]]

    @property
    def stopped_above(self) -> np.ndarray:
        return self.stopped

    @property
    def first_stopped(self) -> float:
        above = self.stopped_above
        return float(above[0, 0]) if len(above) else self.up - self.passband

    @property
    def corners(self) -> list[tuple[float, float]]:
        """The two edges of each transition band, the passband's first."""
        return [(self.passband, self.first_stopped)]

    @property
    def transition(self) -> float:
        return min(abs(stopped - passed) for passed, stopped in self.corners)

    @property
    def envelope(self) -> tuple[float, float]:
        """The frequency that the kernel oscillates at, and the width of the band around that."""
        return 0, self.passband + self.first_stopped

    @property
    def bandwidth(self) -> float:
        """Unknowns that a unit of the kernel's length takes, in proportion."""
        carrier, width = self.envelope
        return 2 * width if carrier else width

    @property
    def has_gaps(self) -> bool:
        """Whether free bands lie between the stopbands."""
        above = self.stopped_above
        return bool(np.any(above[1:, 0] > above[:-1, 1] * (1 + 1e-5)))

    @property
    def duration(self) -> float:
        """Of the other filters that shape the response."""
        return 0

    def gain(self, frequencies: np.ndarray) -> np.ndarray:
        """Of those other filters, in the passband."""
        return np.ones(len(frequencies))

    def weight(self, frequencies: np.ndarray) -> np.ndarray:
        """What the kernel's response is multiplied by, to be compared with the allowed spur."""
        return inside(frequencies, self.stopped * _WIDER).astype(float)

    def ceiling(self, frequencies: np.ndarray) -> np.ndarray:
        """The gain that the free bands must not exceed."""
        return np.ones(len(frequencies))

    def loudness(self, frequencies: np.ndarray) -> np.ndarray:
        """What each phase's gain is multiplied by, to give the peak that a tone reaches."""
        return (frequencies <= self.input_band).astype(float)

    def turning_points(self, response: Response) -> np.ndarray:
        return response.turning_points()

    @cached_property
    def coincidences(self) -> np.ndarray:
        """Pairs of stopped frequencies, both due to one real tone, that land on each other.

        It happens to tones at a multiple of 1 / (2 down): the round numbers that people test with.
        """
        first = np.arange(min(self.up * self.down + 1, _MAX_COINCIDENCES))
        turns = -first * pow(self.up, -1, self.down) % self.down
        second = first + 2 * self.up * turns
        # A component that meets its own mirror image, at zero or Nyquist, grows no larger.
        distinct = (first + second) % (2 * self.up * self.down) != 0
        pairs = fold(np.column_stack([first, second])[distinct] / (2 * self.down), self.up)
        stopped = self.stopped * _WIDER
        # Each pair is found from both of its ends; the lower is enough.
        once = (pairs[:, 0] <= pairs[:, 1] * _WIDER[1]) & inside(pairs[:, 0], stopped)
        return pairs[once & inside(pairs[:, 1], stopped)]

    @cached_property
    def coincidence_weights(self) -> np.ndarray:
        return self.weight(self.coincidences.ravel()).reshape(-1, 2)


@dataclass(frozen=True)
class Tolerance:
    """As amplitudes: how far the passband may be from one, and the rest from zero."""

    deviation: float
    spur: float

    @property
    def attenuation(self) -> float:
        return -20 * math.log10(self.spur)


class Survey:
    """A kernel's response at every frequency where it can be at its worst.

    `spur` is the worst in the stopbands. `leak` is what other filters let into the other bands,
    or what saturation adds: a tone and an image that both pass can sum beyond full scale.
    """

    def __init__(self, kernel: np.ndarray, bands: Bands) -> None:
        self.response = response = Response(kernel / bands.up, bands.up, bands.duration)
        self.turning_points = bands.turning_points(response)
        self.passed = critical_points(self.turning_points, bands.passed)
        self.gains = response.at(self.passed) * bands.gain(self.passed)
        self.stopped = critical_points(self.turning_points, bands.stopped)
        self.levels = np.abs(response.at(self.stopped)) * bands.weight(self.stopped)
        self.free = critical_points(self.turning_points, bands.free)
        self.free_gains = np.abs(response.at(self.free))
        single = self.levels.max(initial=0)

        pairs, weights = bands.coincidences, bands.coincidence_weights
        high = np.abs(response.near(pairs) * weights).sum(axis=1) > 0.7 * single
        self.pairs = pairs[high]
        self.pair_values = response.at(self.pairs) * weights[high]
        # Pairs too far out to be listed are taken at their worst.
        unlisted = self.stopped > _MAX_COINCIDENCES / (2 * bands.down)
        self.deviation = float(np.abs(self.gains - 1).max())
        self.spur = float(
            max(
                single,
                np.abs(self.pair_values).sum(axis=1).max(initial=0),
                2 * self.levels[unlisted].max(initial=0),
            )
        )
        others = np.concatenate([self.passed, self.free])
        self.leak = float((np.abs(response.at(others)) * bands.weight(others)).max())

        taps = -(-len(kernel) // bands.up)
        self.tones = np.fft.rfftfreq(max(256, 8 << taps.bit_length()))
        self.peaks = np.zeros((1, 1), dtype=complex)  # for each phase and each of the tones
        if (loudness := bands.loudness(self.tones)).any():
            phases = np.pad(kernel, (0, -len(kernel) % bands.up)).reshape(-1, bands.up).T
            self.peaks = fft.rfft(phases, 2 * len(self.tones) - 2) * loudness
        self.leak = max(self.leak, float(np.abs(self.peaks).max()) * NEAR_FULL_SCALE - 1)

    def excess(self, tolerance: Tolerance) -> float:
        """At most one if the kernel is good enough."""
        return max(self.deviation / tolerance.deviation, max(self.spur, self.leak) / tolerance.spur)
