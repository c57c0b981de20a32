"""A 24-bit tone, and the noise beside one."""

import numpy as np

from litesrc.software.dsp.spectra import amplitude_spectrum, measure_tone


def sine(hertz, rate, count, level, lanes=1):
    words = np.rint(level * (2**23 - 1) * np.sin(2 * np.pi * hertz / rate * np.arange(count)))
    return np.tile(words.astype(np.int64)[:, None], lanes)


def band_noise(samples, frequency, edge):
    """As the amplitude of a tone of the same power: all up to `edge`, but for the tone."""
    frequencies, levels = amplitude_spectrum(samples)
    own = np.abs(frequencies - frequency) <= 11 / len(samples)
    rest = np.linalg.norm(levels[~own & (frequencies <= edge)]) / np.linalg.norm(levels[own])
    return rest * measure_tone(samples, frequency).amplitude
