"""Measuring the spectrum of samples: the public part of `dsp.spectra`."""

from litesrc.software.dsp.spectra import amplitude_spectrum, measure_tone

__all__ = ["amplitude_spectrum", "measure_tone"]
