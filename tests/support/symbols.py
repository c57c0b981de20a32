"""QPSK through a pulse, measured by the textbook's formulas and nothing of the product's."""

import numpy as np
from scipy import signal

SPAN = 50  # symbols each way, at least, of the ideal pulse


def ideal_pulse(time, rolloff):
    """The root-raised-cosine impulse response; `time` is in symbols."""
    time = np.where(np.abs(time * (1 - (4 * rolloff * time) ** 2)) < 1e-7, time + 1e-6, time)
    above = np.sin(np.pi * time * (1 - rolloff))
    above += 4 * rolloff * time * np.cos(np.pi * time * (1 + rolloff))
    return above / (np.pi * time * (1 - (4 * rolloff * time) ** 2))


def qpsk(count):
    return np.random.default_rng(5).choice([-0.4, 0.4], (count, 2)).view(complex)[:, 0]


def _through(plan, convert, values):
    words = np.rint(values.view(float).reshape(-1, 2) * 2 ** (plan.spec.data_width - 1))
    output = convert(words.astype(np.int64)) / 2 ** (plan.spec.output_width - 1)
    return (output[:, 0] + 1j * output[:, 1]) / 10 ** (plan.spec.gain / 20)


def _error(received, sent):
    return np.sqrt(np.mean(np.abs(received - sent) ** 2) / np.mean(np.abs(sent) ** 2))


def sent(plan, convert, count=4000):
    """The EVM after an ideal matched filter, with no fit of gain or timing; the images, in dB."""
    spec, symbols = plan.spec, qpsk(count)
    stuffed = np.kron(symbols, np.eye(1, spec.samples_per_symbol)[0])
    output = _through(plan, convert, stuffed) * spec.samples_per_symbol
    samples = float(spec.output_rate / spec.symbol_rate)
    time = (np.arange(len(output)) - float(plan.delay)) / samples
    inner, early = np.arange(SPAN, SPAN + 120), time < 2 * SPAN + 120
    pulses = (ideal_pulse(time[early] - k, spec.rolloff) for k in inner)
    received = np.array([output[early] @ pulse for pulse in pulses]) / samples
    steady = output[int(2 * plan.delay) :]
    window = signal.get_window(("kaiser", 12), min(len(steady), int(256 * samples)))
    shares, power = signal.welch(steady, samples, window, detrend=False, return_onesided=False)
    beyond = np.abs(shares) >= (1 + spec.rolloff) / 2 + 4 * samples / len(window)
    images = power[beyond].max(initial=1e-30) / power[np.abs(shares) < 0.25].mean()
    return _error(received, symbols[inner]), 10 * np.log10(images)


def received(plan, convert, count=250):
    """The EVM of ideal pulses, timed to arrive on the outputs."""
    spec, symbols = plan.spec, qpsk(count)
    samples, each = float(spec.input_rate / spec.symbol_rate), spec.samples_per_symbol
    time = np.arange(int(count * samples)) / samples + float(plan.delay) / each
    pulses = sum(value * ideal_pulse(time - k, spec.rolloff) for k, value in enumerate(symbols))
    output = _through(plan, convert, pulses)[::each]
    inner = slice(int(2 * plan.delay / each) + 1, count - 1)
    return _error(output[inner], symbols[inner])
