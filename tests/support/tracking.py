import numpy as np

from litesrc.software.dsp.spectra import thd_and_noise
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
