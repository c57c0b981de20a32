"""Dither and the 1-bit modulator, measured in Verilator. Fails on a missed target."""

import sys
from pathlib import Path

import numpy as np

from litesrc.software.dsp.spectra import decibels, measure_tone
from litesrc.targets.verilator.stream_bench import StreamBench

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from support.gateware import from_clear
from support.plans import example, planned
from support.targets import report
from support.tones import band_noise, sine

Row = tuple[str, str, str, bool]


def dither() -> list[Row]:
    keys = {"data_width": 24, "output_width": 16, "passband": "20k", "attenuation": 100}
    with StreamBench(planned("96k", "48k", dither="tpdf", **keys)) as bench:
        output = from_clear(bench)(sine(997, 96_000, 1 << 17, 1e-5))[200:, 0] / 2**15
    tone = measure_tone(output, 997 / 48_000)
    level, floor = decibels(tone.amplitude), decibels(tone.rest.max())
    harmonic = max(decibels(measure_tone(output, n * 997 / 48_000).amplitude) for n in range(2, 20))
    return [
        (
            "`tpdf`: a -100 dBFS tone at 16 bits",
            f"{level:.2f} dBFS",
            "-100",
            abs(level + 100) < 0.2,
        ),
        (
            "Its highest harmonic, and the noise's highest peak",
            f"{harmonic:.1f} and {floor:.1f} dBFS",
            "Under the noise",
            harmonic < floor - 1,
        ),
    ]


def one_bit() -> list[Row]:
    square, rows = np.sign(sine(500.3, 48_000, 500, 1, lanes=2)) * (2**23 - 1), []
    with StreamBench(example("one_bit_dac")) as bench:
        for hertz in (1001, 19_000):
            bits = from_clear(bench)(np.vstack([square, sine(hertz, 48_000, 2200, 1, lanes=2)]))
            values, turns = 2.0 * bits[-1 << 17 :, 0] - 1, hertz / 3_072_000
            rest = band_noise(values, turns, 20 / 3072)
            sinad = decibels(measure_tone(values, turns).amplitude / rest)
            title = f"`one_bit_dac.yml`: SINAD in 20 kHz, at {hertz / 1000:.0f} kHz"
            rows.append((title, f"{sinad:.1f} dB", "100", sinad >= 100))
    return rows


if __name__ == "__main__":
    sys.exit(report(dither() + one_bit()))
