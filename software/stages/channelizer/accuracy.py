"""What a channelizer's word lengths add to a tone, and the promise that is left to its filter."""

import math
from fractions import Fraction
from functools import lru_cache

import numpy as np
from scipy import fft

from litesrc.software.dsp.bands import Bands
from litesrc.software.dsp.fixed_point import NEAR_FULL_SCALE, rounding_spur
from litesrc.software.parameters.channelizer import ChannelizerParameters
from litesrc.software.spec.promise import Promise
from litesrc.software.spec.signals import entry_gain
from litesrc.software.spec.spec import Spec
from litesrc.software.stages.channelizer.model import Pair, transform
from litesrc.software.stages.demand import Demand
from litesrc.software.stages.paths import Paths

_CREST = 3  # of the highest error in any channel, over their RMS
_OWN_RIPPLE = 0.6  # of the spec's, if other filters come first


def one_channel(spec: Spec, decimation: int) -> Spec:
    """The plain decimator that each channel is, about its own centre."""
    rate = spec.output_rate * decimation
    return Spec(
        input_rate=rate,
        output_rate=spec.output_rate,
        passband=spec.passband,
        ripple=spec.ripple * (_OWN_RIPPLE if rate != spec.input_rate or spec.centers else 1),
        attenuation=spec.attenuation,
        gain=spec.gain,
        output_width=spec.output_width,
        clk_freq=rate,
        **({"mask": list(map(list, spec.mask))} if spec.mask else {"stopband": spec.stopband}),
    )


def filter_gain(spec: Spec, follows: bool) -> float:
    """Half of a real tone is at the negative frequency, which the filter stops."""
    return spec.amplitude * (1 if spec.iq else 2) / (1 if follows else entry_gain(spec))


def bands_of(promise: Promise, gain: float) -> Bands:
    paths = Paths.start(promise).scaled(1 / gain)
    return Demand.of(paths, Fraction(promise.low_rate), last=True, resamples=False)


def branch_peak(kernel: np.ndarray, size: int) -> float:
    """The most gain of any branch, at any frequency, if the FFT divided by its size."""
    branches = np.pad(kernel, (0, -len(kernel) % size)).reshape(-1, size)
    return size * float(np.abs(fft.rfft(branches, 16 * len(branches), axis=0)).max())


def arithmetic_spur(p: ChannelizerParameters, spec: Spec) -> float:
    """The highest that its rounding and its twiddle factors add, over the tone at the output.

    A tone at a channel's centre makes the same errors in every frame, so they count as spurs.
    """
    # In steps of `fft_width`. An error is averaged over the samples that later stages combine.
    power = 1 / 4 / p.size + sum(5 / 4 * b.delay / p.size for b in p.butterflies if b.twiddled)
    rounding = _CREST * math.sqrt(power / 6) * 2.0 ** (p.headroom + 1 - p.fft_width)
    spacing = float(spec.output_rate) * p.decimation / p.size
    channels = (1 if p.iq else 2) * max(1.0, float(spec.passband + spec.stopband) / spacing)
    own = (rounding / NEAR_FULL_SCALE + rounding_spur(p.output_width)) / spec.output_level
    return own + channels * leakage(p.size, p.twiddle_width)


@lru_cache(maxsize=32)
def leakage(size: int, width: int) -> float:
    """The most of any one channel that the rounded twiddle factors put into another."""

    def exactly(a: np.ndarray, b: np.ndarray, cos: np.ndarray, sin: np.ndarray) -> Pair:
        one = 2.0 ** (width - 2)
        return (a * cos - b * sin) / one, (a * sin + b * cos) / one

    tones = fft.ifft(np.eye(size))
    real, imaginary = transform((tones.real, tones.imag), width, exactly)
    return float(np.hypot(real - np.eye(size), imaginary).max())
