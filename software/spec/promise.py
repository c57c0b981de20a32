"""A spec's promise as numbers that filters can be held to. Frequencies are in hertz.

A chain that interpolates is the transpose of one that decimates. So both are described from the
side of the higher rate, the outer one, to that of the lower, the inner one.
"""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from scipy.optimize import brentq

from litesrc.software.base.errors import InputError
from litesrc.software.dsp.bands import Bands, Survey, Tolerance
from litesrc.software.dsp.fixed_point import faint_tone_growth, rounding_spur
from litesrc.software.dsp.tap_search import equiripple_taps
from litesrc.software.spec.bands import mirrored_edges
from litesrc.software.spec.spec import Spec

_HAIR = 2e-7  # of the lower rate
_LEAST_SPUR = 1e-15
_MOST_DEVIATION = 0.06  # whatever `ripple` allows: more gain would clip a tone near full scale


@dataclass(frozen=True)
class Achieved:
    """In dB. The gain stays within half of `ripple` of one; `attenuation` is the worst case.

    With a mask, `attenuation` is the spec's, plus the least margin under any of the limits.
    """

    attenuation: float
    ripple: float

    def keeps(self, spec: Spec) -> bool:
        # The slack lets a stored plan pass on a machine whose FFT rounds differently.
        return self.attenuation >= spec.attenuation - 1e-6 and self.ripple <= spec.ripple + 1e-9


class MissedPromise(InputError):
    """Stages that do no better than `achieved`."""

    def __init__(self, message: str, achieved: Achieved) -> None:
        super().__init__(message)
        self.achieved = achieved

    def __reduce__(self) -> tuple[type, tuple[str, Achieved]]:
        return type(self), (str(self), self.achieved)


class Promise:
    """`quantization_spur` is the spur that all rounding adds; by default, that of the output alone.

    `tolerance` is what it leaves to the filters. A weight of two asks for half of its spur.
    With `peaks_only`, a transition band is not judged at its steps: some stored plans need that.
    """

    def __init__(
        self, spec: Spec, quantization_spur: float | None = None, peaks_only: bool = False
    ) -> None:
        self.spec, self.peaks_only = spec, peaks_only
        self.quantization_spur = (
            rounding_spur(spec.output_width) if quantization_spur is None else quantization_spur
        )
        self.interpolates = spec.ratio > 1
        self.low_rate, self.high_rate = sorted((spec.input_rate, spec.output_rate))
        # A hair early, so that a stopband of one frequency, at the very top, is still a band.
        hair = _HAIR * float(self.low_rate)
        self.passband, self.stopband = float(spec.passband), float(spec.stopband) - hair
        # However high `stopband` is put, nothing may reach the passband.
        self.first_stopped = min(self.stopband, float(self.low_rate - spec.passband))
        self.passband_low, self.stopband_low = float(spec.passband_low), 0.0
        if spec.passband_low:
            self._set_bandpass_edges(hair)
        moved = abs(spec.center) if spec.center and not self.interpolates else Fraction(0)
        self.input_band = float(min(spec.input_band + moved, spec.input_rate / 2))
        if spec.passband_low and self.interpolates:
            self.input_band = float(spec.input_rate / 2)

        deviation = min(1 - 10 ** (-spec.ripple / 40), _MOST_DEVIATION)
        steps = spec.mask or ((spec.stopband, spec.attenuation),)
        levels = 10 ** (-np.array([spec.attenuation, *(level for _, level in steps)]) / 20)
        self.lowest_limit = float(levels.min()) * (1 - deviation)
        left = np.array([self._left_of(level * (1 - deviation)) for level in levels])
        self.tolerance = Tolerance(deviation, float(left[0]))
        self.mask_edges = np.array([float(edge) - hair for edge, _ in steps])
        self.mask_weights = left[0] / left[1:]
        if spec.passband_low:
            self.mask_edges, self.protected = np.array([self.stopband]), self.stopband
        else:
            self.protected = self._protected(left)

    def _set_bandpass_edges(self, hair: float) -> None:
        """Both stopbands begin no further out than where they would reach the passband."""
        spec = self.spec
        below, above = mirrored_edges(
            spec.passband_low, spec.passband, self.low_rate, self.high_rate
        )
        below, above = max(below, spec.stopband_low), min(above, spec.stopband)
        self.stopband_low = float(below) + hair if below else 0.0
        if above == spec.passband:  # A highpass has nothing above it to stop.
            above = self.high_rate
        self.stopband = self.first_stopped = float(above) - hair

    @property
    def transition(self) -> float:
        """The narrower, if there are two."""
        below = self.passband_low - self.stopband_low if self.stopband_low else math.inf
        return min(below, self.first_stopped - self.passband)

    @property
    def room(self) -> float:
        """For spurs: what rounding leaves of the strictest limit."""
        return self.lowest_limit - self.quantization_spur

    def rounded(self, level: float) -> float:
        """What a filtered tone or spur of this level can come to, in the output."""
        # A tone may have nothing beside it.
        alone = self.input_band > self.first_stopped or self.stopband_low > 0
        return (
            level
            + self.quantization_spur
            + alone * faint_tone_growth(level, self.spec.output_width)
        )

    def _left_of(self, limit: float) -> float:
        if self.rounded(_LEAST_SPUR) >= limit:
            return _LEAST_SPUR
        return float(brentq(lambda level: self.rounded(level) - limit, 0, limit, xtol=1e-18))

    def _protected(self, spurs: np.ndarray) -> float:
        """The frequency up to which the outer stages keep strays out.

        It is where the innermost filter, as long as the mask needs it, can reach its lowest level.
        """
        lengths = np.array([equiripple_taps(self.tolerance.deviation, spur, 1) for spur in spurs])
        duration = (lengths[1:] / (self.mask_edges - self.passband)).max()
        reached = max(self.passband + lengths.max() / duration, self.first_stopped)
        return float(min(reached, self.low_rate - self.spec.passband))

    def masked(self, frequencies: np.ndarray) -> np.ndarray:
        """The weight of the stopband or the mask; zero below it."""
        step = np.searchsorted(self.mask_edges, frequencies, side="right")
        return np.append(0, self.mask_weights)[step]

    def high_weight(self, frequencies: np.ndarray) -> np.ndarray:
        """Of whatever is at this frequency on the outer side."""
        return self.masked(frequencies) * (self.interpolates | (frequencies <= self.input_band))

    def undecided(self, frequencies: np.ndarray) -> np.ndarray:
        """Whether a stray at this outer frequency also answers to `low_weight`."""
        return self.interpolates | (frequencies <= min(self.stopband, self.input_band))

    def low_weight(self, frequencies: np.ndarray) -> np.ndarray:
        """Of an alias that lands here, or of an image of a tone from here."""
        return np.maximum(
            frequencies <= self.passband, self.interpolates * self.masked(frequencies)
        )

    def occupied(self, frequencies: np.ndarray) -> np.ndarray:
        """Whether anything can be at this inner frequency."""
        return (not self.interpolates) | (frequencies <= self.input_band)

    def bands(self) -> Bands:
        """For a resampler that stands alone, with no mask and a passband from zero."""
        rate = float(self.spec.input_rate)
        edges = (edge / rate for edge in (self.passband, self.first_stopped, self.input_band))
        return Bands(*self.spec.ratio.as_integer_ratio(), *edges)

    def achieved(self, survey: Survey, overlap: float = 0) -> Achieved:
        lowest_gain = max(1 - survey.deviation, 1e-12)
        spur = self.rounded(max(survey.spur, survey.leak) + overlap) / lowest_gain
        return Achieved(-20 * math.log10(spur), ripple=abs(40 * math.log10(lowest_gain)))
