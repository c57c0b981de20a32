"""What a chain's pulse does to symbols."""

import math

import numpy as np

from litesrc.software.dsp.pulse import intersymbol_interference
from litesrc.software.plan.chain import Chain
from litesrc.software.spec.signals import entry_gain

_PHASES = 32  # of a symbol, at which the peak is looked for


def interference(chain: Chain) -> float:
    """The intersymbol interference (ISI) in dB, with an ideal pulse at the link's other end."""
    return intersymbol_interference(lambda at: _gain(chain, at), chain.spec.rolloff)


def peak(chain: Chain) -> float:
    """In dB: the most by which any run of symbols can come out above the largest of them."""
    spec = chain.spec
    seconds = sum(stage.duration / rate for stage, rate in chain.with_rates)
    symbols = 2 * math.ceil(seconds * spec.symbol_rate) + 2
    frequencies = np.arange(math.ceil(symbols * spec.stopband / spec.symbol_rate)) / symbols
    pulse = np.fft.irfft(_gain(chain, frequencies), _PHASES * symbols) * _PHASES
    return 20 * math.log10(np.abs(pulse).reshape(symbols, _PHASES).sum(axis=0).max())


def _gain(chain: Chain, frequencies: np.ndarray) -> np.ndarray:
    """At frequencies in units of the symbol rate."""
    symbol_rate = chain.spec.symbol_rate
    gains = [s.response(frequencies * float(symbol_rate / rate)) for s, rate in chain.with_rates]
    return entry_gain(chain.spec) * np.prod(gains, axis=0)
