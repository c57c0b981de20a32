"""The root-raised-cosine (RRC) pulse, and the bands that hold a filter to it."""

import math
from dataclasses import dataclass, field

import numpy as np

from litesrc.software.dsp.bands import Bands, Tolerance
from litesrc.software.dsp.response import Response
from litesrc.software.dsp.weighted_band import Band, Curve

DEFAULT_ROLLOFF = 0.35
_POINTS = 4096


def root_raised_cosine(frequencies: np.ndarray, rolloff: float) -> np.ndarray:
    """The ideal gain, at frequencies in units of the symbol rate."""
    across = np.clip((np.abs(frequencies) - 0.5) / rolloff + 0.5, 0, 1)
    return np.sin(np.pi / 2 * (1 - across))


def knee(rolloff: float, attenuation: float = 80) -> float:
    """The passband's edge, over the symbol rate, of a lowpass as long; fitted to designs."""
    return 0.5 + rolloff * (0.5 - min(13.5 / attenuation, 0.4))


def truncated_pulse(length: int, samples_per_symbol: float, rolloff: float) -> np.ndarray:
    """The ideal impulse response, cut to `length` taps, at unit gain."""
    time = np.abs(np.arange(length) - (length - 1) / 2) / samples_per_symbol
    # The textbook's quotient, as three sincs: these have no point that divides zero by zero.
    taps = (1 - rolloff) * np.sinc((1 - rolloff) * time)
    for side in (0.25, -0.25):
        taps += rolloff * np.sinc(rolloff * time + side) * np.cos(np.pi * (time + side))
    return taps / taps.sum()


def intersymbol_interference(gain: Curve, rolloff: float) -> float:
    """In dB: the RMS sum of all other symbols over the wanted one, after an ideal matched filter.

    `gain` is a zero-phase response, at frequencies in units of the symbol rate.
    """
    low = (np.arange(_POINTS) + 0.5) / (2 * _POINTS)
    folded = sum(gain(each) * root_raised_cosine(each, rolloff) for each in (low, 1 - low))
    return 20 * math.log10(max(float(np.std(folded) / abs(np.mean(folded))), 1e-12))


@dataclass(frozen=True)
class PulseBands(Bands):
    """A filter that is the RRC pulse of `symbol_rate`, times the other filters' `gain`.

    Its passband is Nyquist's criterion: behind an ideal matched filter, and folded at half of the
    symbol rate, the response is one within the deviation. That leaves the roll-off free to round
    the ideal's corner at the stopband, which no short filter can make. The `outline` bounds that.
    """

    symbol_rate: float = field(kw_only=True)
    rolloff: float = field(kw_only=True)

    @property
    def passed(self) -> np.ndarray:
        return np.array([[0, self.symbol_rate / 2]])

    @property
    def knees(self) -> np.ndarray:
        return np.array([self.symbol_rate * knee(self.rolloff)])

    @property
    def corners(self) -> list[tuple[float, float]]:
        return [(float(self.knees[0]), self.first_stopped)]

    def ideal(self, frequencies: np.ndarray) -> np.ndarray:
        return root_raised_cosine(frequencies / self.symbol_rate, self.rolloff)

    def limits(self, tolerance: Tolerance) -> tuple[Band, Band]:
        def matched(frequencies: np.ndarray) -> np.ndarray:
            return self.gain(frequencies) * self.ideal(frequencies)

        folded = Band(self.passed, tolerance.deviation, 1, matched, mirror=self.symbol_rate)
        return folded, super().limits(tolerance)[1]

    @property
    def outline(self) -> Band:
        edges = np.array([[self.symbol_rate * (1 - self.rolloff) / 2, self.stopband]])
        return Band(edges, weight=self.gain, offset=self.ideal)

    def clipping_weight(self, frequencies: np.ndarray) -> np.ndarray:
        """A pulse overshoots by design, and the promise leaves that to the signal's level."""
        return np.zeros(len(frequencies))

    def turning_points(self, response: Response) -> np.ndarray:
        found = [super().turning_points(response)]
        for band in (self.limits(Tolerance(1, 1))[0], self.outline):
            count = math.ceil(4 * (band.high - band.low) / response.spacing) + 64
            grid = np.linspace(band.low, band.high, count)
            slope = np.diff(band.weighted(response.at, grid))
            found.append(grid[1:-1][slope[:-1] * slope[1:] <= 0])
        return np.concatenate(found)
