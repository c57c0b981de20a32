"""Measurements on samples. Frequencies are in cycles a sample; full scale is 1.0."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import fft

_KAISER_BETA = 22  # sidelobes near -170 dB


def decibels(amplitude: float) -> float:
    return 20 * math.log10(max(amplitude, 1e-15))


def as_signal(lanes: np.ndarray, iq: bool) -> np.ndarray:
    """The first channel of a block of lanes."""
    return lanes[:, 0] + 1j * lanes[:, 1] if iq else lanes[:, 0]


def amplitude_spectrum(samples: np.ndarray, padding: int = 1) -> tuple[np.ndarray, np.ndarray]:
    """A Kaiser-windowed FFT: frequencies in cycles a sample, and levels that read amplitudes."""
    window = np.kaiser(len(samples), _KAISER_BETA)
    size = padding * len(samples)
    if np.iscomplexobj(samples):
        levels = np.abs(fft.fftshift(fft.fft(samples * window, size)))
        return fft.fftshift(fft.fftfreq(size)), levels / window.sum()
    levels = np.abs(fft.rfft(samples * window, size)) * (2 / window.sum())
    # At both ends a real tone's two halves are one.
    ends = padding * _KAISER_BETA // 8
    levels[:ends] /= 2
    levels[-ends:] /= 2
    return fft.rfftfreq(size), levels


@dataclass(frozen=True)
class Tone:
    """A measured tone, and the spectrum of the residual."""

    amplitude: float
    frequencies: np.ndarray
    rest: np.ndarray

    def spur(self, up_to: float = 0.5) -> float:
        return float(self.rest[np.abs(self.frequencies) <= up_to].max())

    @property
    def sfdr(self) -> float:
        return decibels(self.amplitude) - decibels(self.spur())


def measure_tone(samples: np.ndarray, frequency: float) -> Tone:
    """A weighted least-squares sine fit at a known `frequency`, in cycles a sample.

    The result has the tone's `amplitude`, and its `sfdr` in dB.
    """
    angle = 2 * np.pi * frequency * np.arange(len(samples))
    parts = [np.exp(1j * angle)] if np.iscomplexobj(samples) else [np.cos(angle), np.sin(angle)]
    basis = np.column_stack(parts)
    weight = np.sqrt(np.kaiser(len(samples), _KAISER_BETA))
    fit = np.linalg.lstsq(basis * weight[:, None], samples * weight, rcond=1e-9)[0]
    return Tone(float(np.linalg.norm(fit)), *amplitude_spectrum(samples - basis @ fit, padding=4))


def thd_and_noise(samples: np.ndarray, frequency: float, notch: float = 0) -> float:
    """THD+N of a real tone, in dB. Whatever lies within `notch` of it counts as the tone."""
    frequencies, levels = amplitude_spectrum(samples)
    own = np.abs(frequencies - frequency) <= notch + _KAISER_BETA / 2 / len(samples)
    return decibels(float(np.linalg.norm(levels[~own]) / np.linalg.norm(levels[own])))


class ChannelLevels:
    """The RMS level of each I/Q channel of a stream, in up to `rows` spans of its `length`."""

    def __init__(self, *, length: int, channels: int, rows: int = 300) -> None:
        self._span, self._seen = -(-length // rows), 0
        self._power = np.zeros((-(-length // self._span), channels))
        self._counts = np.zeros(len(self._power))

    def add(self, lanes: np.ndarray) -> None:
        rows, self._seen = (
            (self._seen + np.arange(len(lanes))) // self._span,
            self._seen + len(lanes),
        )
        np.add.at(self._power, rows, lanes[:, ::2] ** 2 + lanes[:, 1::2] ** 2)
        np.add.at(self._counts, rows, 1)

    @property
    def levels(self) -> np.ndarray:
        return np.sqrt(self._power / self._counts[:, None])


class AverageSpectrum:
    """The mean power spectrum of a stream's first channel, in constant memory.

    Of the stream's `length` samples, the first `skip` are left out.
    """

    def __init__(self, *, length: int, iq: bool, skip: int = 0) -> None:
        self._size, self._iq, self._skip = min(4096, length - skip), iq, skip
        self._waiting = np.zeros(0)
        self._power: np.ndarray | float = 0.0
        self._count = 0
        self.frequencies = np.zeros(0)

    def add(self, lanes: np.ndarray) -> None:
        lanes, self._skip = lanes[self._skip :], max(0, self._skip - len(lanes))
        samples = np.concatenate([self._waiting, as_signal(lanes, self._iq)])
        whole = len(samples) // self._size * self._size
        for segment in samples[:whole].reshape(-1, self._size):
            self.frequencies, levels = amplitude_spectrum(segment)
            self._power = self._power + levels**2
            self._count += 1
        self._waiting = samples[whole:]

    @property
    def levels(self) -> np.ndarray:
        return np.sqrt(np.asarray(self._power) / self._count)
