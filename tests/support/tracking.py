import numpy as np

from litesrc.software.dsp.spectra import amplitude_spectrum, decibels, thd_and_noise
from litesrc.targets.verilator.engine import TimedBench
from support.promise import LEVEL

NOTCH = 50  # hertz each side of a tone: half of what a distortion meter takes out at 1 kHz


def heard(clocks, hertz, start, count):
    """A steady tone, as the wandering input clock samples it."""
    spec, times = clocks.spec, clocks.input_times(start + np.arange(count))
    words = np.rint(LEVEL * 2 ** (spec.data_width - 1) * np.sin(2 * np.pi * (hertz * times % 1)))
    return np.tile(words.astype(np.int64)[:, None], spec.lanes)


def distortion(spec, output, hertz, notch=NOTCH):
    rate = float(spec.output_rate)
    return thd_and_noise(output[:, 0], hertz / rate, notch / rate)


def worst_spur(spec, output, hertz):
    """In dB against the tone. Whatever lies within the notch counts as the tone."""
    frequencies, levels = amplitude_spectrum(output[:, 0].astype(float), padding=2)
    rate = float(spec.output_rate)
    own = np.abs(frequencies * rate - hertz) <= NOTCH + 11 * rate / len(output)
    return decibels(levels[~own].max() / levels[own].max())


def across_jumps(plan, bench, hertz, *parts):
    """A tone through input clocks of (rate, seconds) in turn; a rate of zero is a stopped clock.

    Returns the first channel's outputs for each part.
    """
    spec, starts = plan.spec, np.cumsum([0, *(seconds for _, seconds in parts)])
    pairs = zip(starts, parts, strict=False)
    times = np.concatenate(
        [at + np.arange(int(rate * s)) / max(rate, 1) for at, (rate, s) in pairs]
    )
    requests = np.arange(int(starts[-1] * spec.output_rate)) / float(spec.output_rate)
    words = np.rint(LEVEL * 2 ** (spec.data_width - 1) * np.sin(2 * np.pi * hertz * times))
    clocks = ((each * float(spec.clk_freq)).astype(np.int64) for each in (times, requests))
    output = TimedBench(bench).process(np.tile(words.astype(int)[:, None], spec.lanes), *clocks)
    return np.split(output[:, 0] / np.abs(words).max(), np.searchsorted(requests, starts[1:-1]))
