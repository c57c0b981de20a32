"""The promise: a spec's passband, ripple and attenuation, as limits that filters are held to.

An interpolating chain is the transpose of a decimating one, so both are described from the
high-rate side to the low-rate side. Frequencies are in hertz.
"""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from scipy.optimize import brentq

from litesrc.software.base.errors import InputError
from litesrc.software.dsp.bands import Bands, Survey, Tolerance
from litesrc.software.dsp.fixed_point import faint_tone_growth, rounding_spur
from litesrc.software.dsp.pulse import knee
from litesrc.software.dsp.tap_search import equiripple_taps
from litesrc.software.spec.bands import mirrored_edges
from litesrc.software.spec.spec import Spec

_EDGE_MARGIN = 2e-7  # of the lower rate
_LEAST_SPUR = 1e-15
_DC_SHARE = 0.2  # of half an LSB, for the error of the gain; the rest is for rounding
_MOST_DEVIATION = 0.06  # whatever `ripple` allows: more gain would clip a tone near full scale


@dataclass(frozen=True)
class Achieved:
    """Worst-case attenuation and ripple, in dB. The gain is within half of `ripple` of the spec's.

    With a mask, `attenuation` is the spec's, plus the least margin under any of the limits.
    """

    attenuation: float
    ripple: float

    def keeps(self, spec: Spec) -> bool:
        # The slack lets a stored plan pass on a machine whose FFT rounds differently.
        return self.attenuation >= spec.attenuation - 1e-6 and self.ripple <= spec.ripple + 1e-9


class MissedPromise(InputError):
    """Raised for a design that misses its spec. `achieved` is the best that it reached."""

    def __init__(self, message: str, achieved: Achieved) -> None:
        super().__init__(message)
        self.achieved = achieved

    def __reduce__(self) -> tuple[type, tuple[str, Achieved]]:
        return type(self), (str(self), self.achieved)


class Promise:
    """A spec's band edges and spur budget.

    `quantization_spur` is the spur that all rounding adds; by default, that of the output alone.
    `tolerance` is what that leaves to the filters. Weights scale it: two allows half of its spur.
    `protected` is the edge of the band that stages before the last must keep free of aliases.
    `knee` is the passband's edge of a lowpass that is as long as the last filter.
    Levels are relative to the tone at the output, whatever the spec's gain. `dc_error` is the error
    allowed in the gain at zero frequency; None if that is as free as the rest of the passband.
    With `peaks_only`, the steps of a weight in a transition band are not checked, as some stored
    plans need.
    """

    def __init__(
        self, spec: Spec, quantization_spur: float | None = None, peaks_only: bool = False
    ) -> None:
        self.spec, self.peaks_only = spec, peaks_only
        own = rounding_spur(spec.output_width) / spec.output_level
        self.quantization_spur = own if quantization_spur is None else quantization_spur
        self.dc_error = _DC_SHARE * 2.0**-spec.output_width if spec.exact_dc else None
        self.interpolates = spec.interpolates
        self.low_rate, self.high_rate = sorted((spec.input_rate, spec.output_rate))
        # Slightly early, so that a stopband of one frequency, at the very top, is still a band.
        margin = _EDGE_MARGIN * float(self.low_rate)
        self.passband, self.stopband = float(spec.passband), float(spec.stopband) - margin
        # However high `stopband` is put, nothing may reach the passband.
        self.first_stopped = min(self.stopband, float(self.low_rate - spec.passband))
        self.passband_low, self.stopband_low = float(spec.passband_low), 0.0
        if spec.passband_low:
            self._set_bandpass_edges(margin)
        self.knee = self.passband
        if spec.pulse:
            self._set_pulse_edges()
        moved = max(map(abs, spec.centers), default=Fraction(0)) * (not self.interpolates)
        self.input_band = float(min(spec.input_band + moved, spec.input_rate / 2))
        if spec.passband_low and self.interpolates:
            self.input_band = float(spec.input_rate / 2)

        deviation = min(1 - 10 ** (-spec.ripple / 40), _MOST_DEVIATION)
        steps = spec.mask or ((spec.stopband, spec.attenuation),)
        levels = 10 ** (-np.array([spec.attenuation, *(level for _, level in steps)]) / 20)
        self.lowest_limit = float(levels.min()) * (1 - deviation)
        left = np.array([self._left_of(level * (1 - deviation)) for level in levels])
        self.tolerance = Tolerance(deviation, float(left[0]))
        self.mask_edges = np.array([float(edge) - margin for edge, _ in steps])
        self.mask_weights = left[0] / left[1:]
        if spec.passband_low:
            self.mask_edges, self.protected = np.array([self.stopband]), self.stopband
        else:
            self.protected = self.stopband if spec.pulse else self._protected(left)

    def _set_pulse_edges(self) -> None:
        """To the other stages, all of the pulse is passband, up to where its gain is negligible."""
        rate, rolloff = float(self.spec.symbol_rate), self.spec.rolloff
        self.passband = rate * (0.5 + 0.48 * rolloff)
        self.knee = rate * knee(rolloff, self.spec.attenuation)
        self.first_stopped = self.stopband

    def _set_bandpass_edges(self, margin: float) -> None:
        """Both stopbands begin no further out than the first frequency that aliases in band."""
        spec = self.spec
        below, above = mirrored_edges(
            spec.passband_low, spec.passband, self.low_rate, self.high_rate
        )
        below, above = max(below, spec.stopband_low), min(above, spec.stopband)
        self.stopband_low = float(below) + margin if below else 0.0
        if above == spec.passband:  # A highpass has nothing above it to stop.
            above = self.high_rate
        self.stopband = self.first_stopped = float(above) - margin

    @property
    def transition(self) -> float:
        """The width of the transition band; of the narrower, if there are two."""
        below = self.passband_low - self.stopband_low if self.stopband_low else math.inf
        return min(below, self.first_stopped - self.passband)

    @property
    def room(self) -> float:
        """The spur budget that quantization leaves of the strictest limit."""
        return self.lowest_limit - self.quantization_spur

    def rounded(self, level: float) -> float:
        """The highest level that a spur of this level can have once the output is rounded."""
        # A stopband tone may be the only signal, with nothing to dither it.
        alone = self.input_band > self.first_stopped or self.stopband_low > 0
        scale = self.spec.output_level
        growth = faint_tone_growth(level * scale, self.spec.output_width) / scale
        return level + self.quantization_spur + alone * growth

    def _left_of(self, limit: float) -> float:
        """The inverse of `rounded`: the spur that the filters may leave under this limit."""
        if self.rounded(_LEAST_SPUR) >= limit:
            return _LEAST_SPUR
        return float(brentq(lambda level: self.rounded(level) - limit, 0, limit, xtol=1e-18))

    def _protected(self, spurs: np.ndarray) -> float:
        """The frequency up to which the high-rate stages must stop aliases and images.

        It is where the last filter, at the length that the mask needs, reaches its lowest level.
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
        """The weight of a spur, as decided by its frequency on the high-rate side."""
        return self.masked(frequencies) * (self.interpolates | (frequencies <= self.input_band))

    def undecided(self, frequencies: np.ndarray) -> np.ndarray:
        """Whether an alias or image at this high-rate frequency is subject to `low_weight` too."""
        return self.interpolates | (frequencies <= min(self.stopband, self.input_band))

    def low_weight(self, frequencies: np.ndarray) -> np.ndarray:
        """The weight of an alias that lands at this low-rate frequency, or an image from it."""
        return np.maximum(
            frequencies <= self.passband, self.interpolates * self.masked(frequencies)
        )

    def occupied(self, frequencies: np.ndarray) -> np.ndarray:
        """Whether the signal can have energy at this low-rate frequency."""
        return (not self.interpolates) | (frequencies <= self.input_band)

    def bands(self) -> Bands:
        """The bands of a single-stage lowpass resampler with no mask."""
        rate = float(self.spec.input_rate)
        edges = (edge / rate for edge in (self.passband, self.first_stopped, self.input_band))
        return Bands(*self.spec.ratio.as_integer_ratio(), *edges, dc_error=self.dc_error)

    def achieved(self, survey: Survey, overlap: float = 0) -> Achieved:
        """A measured kernel's figures, with rounding and a second spur of `overlap` added."""
        lowest_gain = max(1 - survey.deviation, 1e-12)
        spur = self.rounded(max(survey.spur, survey.leak) + overlap) / lowest_gain
        return Achieved(-20 * math.log10(spur), ripple=abs(40 * math.log10(lowest_gain)))
