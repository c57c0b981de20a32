"""The bands of a multirate filter, and the measurement of a kernel against them.

A kernel is the prototype filter of a polyphase resampler. It runs at `up` times the input rate,
and each of its `up` branches sums to about one. Frequencies are in units of the input rate, so a
tone at f has its images at k +- f.
"""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy import fft

from litesrc.software.dsp.fixed_point import NEAR_FULL_SCALE
from litesrc.software.dsp.response import Response, fold, inside
from litesrc.software.dsp.weighted_band import Band, flat, gaps

_MAX_COINCIDENCES = 1 << 20
_WIDER = [1 - 1e-12, 1 + 1e-12]  # so that no edge drops out of its band by a rounding error


@dataclass(frozen=True)
class Bands:
    """The band edges of a resampler by `up` / `down` whose input is empty above `input_band`.

    `passed`, `stopped` and `free` (don't care) are arrays of `[low, high]` rows. A subclass
    overrides the weights to account for the other filters of a chain. With a `dc_error`, every
    branch has the same sum, and the gain at zero frequency is that near to one.
    """

    up: int
    down: int
    passband: float
    stopband: float
    input_band: float
    dc_error: float | None = field(default=None, kw_only=True)

    @property
    def passed(self) -> np.ndarray:
        return np.array([[0.0, self.passband]])

    @property
    def stopband_low(self) -> float:
        """The upper edge of the stopband below the passband; zero if there is none."""
        return 0

    @cached_property
    def stopped(self) -> np.ndarray:
        """The stopbands: the input band and its images, from `stopband` up."""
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
        between = gaps(np.append(self.passed, self.stopped), self.up / 2)
        between = between * [1 + 1e-9, 1 - 1e-9]  # An edge belongs to the band beside the gap.
        return between[between[:, 0] < between[:, 1]]

    def limits(self, tolerance: "Tolerance") -> tuple[Band, Band]:
        """The passband and the stopbands, as a tolerance scheme."""
        passband = Band(self.passed, tolerance.deviation, 1, self.gain)
        return passband, Band(self.stopped, tolerance.spur, 0, self.weight)

    @property
    def outline(self) -> Band | None:
        """A shape that the transition band must follow, within `Tolerance.outline_error`."""
        return None

    @property
    def stopped_above(self) -> np.ndarray:
        """The stopbands that lie above the passband."""
        return self.stopped

    @property
    def first_stopped(self) -> float:
        """The lower edge of the first of them; with none, that of the passband's first image."""
        above = self.stopped_above
        return float(above[0, 0]) if len(above) else self.up - self.passband

    @property
    def knees(self) -> np.ndarray:
        """The frequencies from which the response falls to the stopbands."""
        return self.passed[0]

    @property
    def corners(self) -> list[tuple[float, float]]:
        """The two edges of each transition band, the passband's first."""
        return [(self.passband, self.first_stopped)]

    @property
    def transition(self) -> float:
        return min(abs(stopped - passed) for passed, stopped in self.corners)

    @property
    def envelope(self) -> tuple[float, float]:
        """The kernel's carrier frequency, and the two-sided bandwidth of its envelope."""
        return 0, self.passband + self.first_stopped

    @property
    def bandwidth(self) -> float:
        """Proportional to the kernel's degrees of freedom per input sample of its length."""
        carrier, width = self.envelope
        return 2 * width if carrier else width

    @property
    def has_gaps(self) -> bool:
        """Whether free bands lie between the stopbands."""
        above = self.stopped_above
        return bool(np.any(above[1:, 0] > above[:-1, 1] * (1 + 1e-5)))

    @property
    def duration(self) -> float:
        """The length of the other filters' impulse response, in input samples."""
        return 0

    def gain(self, frequencies: np.ndarray) -> np.ndarray:
        """The other filters' passband response, which the kernel must equalize."""
        return flat(frequencies)

    def weight(self, frequencies: np.ndarray) -> np.ndarray:
        """The stopband weight: a spur's level is the kernel's response times this."""
        return inside(frequencies, self.stopped * _WIDER).astype(float)

    def ceiling(self, frequencies: np.ndarray) -> np.ndarray:
        """The gain that the free bands must not exceed."""
        return flat(frequencies)

    def clipping_weight(self, frequencies: np.ndarray) -> np.ndarray:
        """The clipping weight: a tone's peak is a polyphase branch's gain times this."""
        return (frequencies <= self.input_band).astype(float)

    def turning_points(self, response: Response) -> np.ndarray:
        """The frequencies of the weighted response's extrema."""
        return response.turning_points()

    @cached_property
    def coincidences(self) -> np.ndarray:
        """Pairs of images of one real tone that alias to the same frequency, and so add.

        It happens to tones at a multiple of 1 / (2 down): the round numbers that people test with.
        """
        first = np.arange(min(self.up * self.down + 1, _MAX_COINCIDENCES))
        offsets = -first * pow(self.up, -1, self.down) % self.down
        second = first + 2 * self.up * offsets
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
    """Peak passband ripple and peak stopband level, as amplitudes: delta_p and delta_s."""

    deviation: float
    spur: float

    @property
    def attenuation(self) -> float:
        return -20 * math.log10(self.spur)

    @property
    def outline_error(self) -> float:
        """Two filters in tandem add its square, at two frequencies that fold, to their ripple."""
        return math.sqrt(self.deviation / 2)


class Survey:
    """A kernel's measured performance, from its response at every extremum and band edge.

    `deviation` is the peak passband error, and `spur` the highest alias or image. `leak` is the
    highest spur from elsewhere: what other filters let through in the kernel's passband and free
    bands, or clipping, where a tone and an image both pass and sum to beyond full scale.
    `let_through` is the first of those alone.
    """

    def __init__(self, kernel: np.ndarray, bands: Bands) -> None:
        self.response = response = Response(kernel / bands.up, bands.up, bands.duration)
        self.turning_points = extrema = bands.turning_points(response)
        passband, stopband = bands.limits(Tolerance(1, 1))
        self.passed, self.gains = passband.sample(response, extrema)
        self.stopped, levels = stopband.sample(response, extrema)
        self.free, self.free_gains = Band(bands.free).sample(response, extrema)
        self.levels = np.abs(levels)
        single = self.levels.max(initial=0)

        pairs, weights = bands.coincidences, bands.coincidence_weights
        high = np.abs(response.near(pairs) * weights).sum(axis=1) > 0.7 * single
        self.pairs = pairs[high]
        self.pair_values = response.at(self.pairs) * weights[high]
        # Pairs too far out to be listed are taken at their worst.
        unlisted = self.stopped > _MAX_COINCIDENCES / (2 * bands.down)
        self.deviation = float(np.abs(self.gains - 1).max())
        if outline := bands.outline:
            self.outlined, self.outline_errors = outline.sample(response, extrema)
            self.deviation = max(self.deviation, 2 * float(np.abs(self.outline_errors).max()) ** 2)
        self.spur = float(
            max(
                single,
                np.abs(self.pair_values).sum(axis=1).max(initial=0),
                2 * self.levels[unlisted].max(initial=0),
            )
        )
        others = np.concatenate([self.passed, self.free])
        self.leak = self.let_through = float(
            (np.abs(response.at(others)) * bands.weight(others)).max()
        )

        taps = -(-len(kernel) // bands.up)
        self.tones = np.fft.rfftfreq(max(256, 8 << taps.bit_length()))
        self.peaks = np.zeros((1, 1), dtype=complex)  # for each phase and each of the tones
        if (weight := bands.clipping_weight(self.tones)).any():
            phases = np.pad(kernel, (0, -len(kernel) % bands.up)).reshape(-1, bands.up).T
            self.peaks = fft.rfft(phases, 2 * len(self.tones) - 2) * weight
        self.leak = max(self.leak, float(np.abs(self.peaks).max()) * NEAR_FULL_SCALE - 1)

    def excess(self, tolerance: Tolerance) -> float:
        """The worst error over its limit: at most one if the kernel meets the tolerance."""
        return max(self.deviation / tolerance.deviation, max(self.spur, self.leak) / tolerance.spur)

    def shortfall(self, tolerance: Tolerance, margin: float = 1) -> float:
        """The dB by which it misses the tolerance, with `margin` times its spur; below 0 if met."""
        # A minimax design is always near its other bounds, which says nothing of the size to try.
        excess, spur = self.excess(tolerance), self.spur / tolerance.spur
        return 20 * math.log10(max(excess * (excess > 1), spur * margin, 1e-3))
