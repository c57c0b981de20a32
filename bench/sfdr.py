"""SFDR against taps for every design method, on the paper's case. Draws docs/images/sfdr.png."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy import signal
from threadpoolctl import threadpool_limits

from litesrc.software import load_spec
from litesrc.software.dsp.bands import Bands, Survey, Tolerance
from litesrc.software.dsp.spectra import decibels, measure_tone
from litesrc.software.plots import save
from litesrc.software.spec.promise import Promise
from litesrc.software.stages.resampler import tietche
from litesrc.software.stages.resampler.methods import METHODS

ROOT = Path(__file__).parents[1]
TAPS = [*range(4, 14), *range(15, 42, 2)]
IN_TABLE = (7, 8, 9, 13, 21)
CEILING = 150  # dB; the optimal methods are not followed beyond it


def design(method: str, taps: int, bands: Bands, deviation: float) -> np.ndarray:
    """The optimal methods trade ripple for SFDR: each gets the 0.1 dB that the spec allows."""
    low, high = -10.0, 0.0
    for _ in range(14):
        exponent = (low + high) / 2
        kernel = METHODS[method](taps, bands, Tolerance(deviation, 10**exponent))
        fits = Survey(kernel, bands).deviation <= 0.98 * deviation
        low, high = (low, exponent) if fits else (exponent, high)
    return METHODS[method](taps, bands, Tolerance(deviation, 10**high))


def measured_sfdr(kernel: np.ndarray, bands: Bands) -> float:
    """The worst of 64 tones, on output samples, in floating point."""
    worst = np.inf
    for frequency in np.linspace(0.003, 0.99993, 64) * bands.passband:
        tone = np.exp(2j * np.pi * frequency * np.arange(7200))
        output = signal.upfirdn(kernel, tone, bands.up, bands.down)[64:4160]
        worst = min(worst, measure_tone(output, frequency * bands.down / bands.up).sfdr)
    return worst


def main() -> None:
    spec = load_spec(ROOT / "examples" / "paper.yml")
    bands, deviation = Promise(spec).bands(), Promise(spec).tolerance.deviation
    figure = Figure(figsize=(8, 5.5), layout="constrained")
    axes = figure.subplots()
    print("| Method |", " | ".join(f"{taps} taps" for taps in IN_TABLE), "|")
    print("|---" * (len(IN_TABLE) + 1) + "|")
    for method in METHODS:
        measured, estimated, ripple = {}, {}, {}
        for taps in TAPS:
            kernel = design(method, taps, bands, deviation)
            measured[taps] = measured_sfdr(kernel, bands)
            estimated[taps] = tietche.estimated_sfdr(kernel, bands.up, 2 * bands.passband)
            ripple[taps] = 2 * decibels(1 + Survey(kernel, bands).deviation)
            if measured[taps] > CEILING:
                break
        (line,) = axes.plot(list(measured), list(measured.values()), "o-", ms=4, label=method)
        axes.plot(list(estimated), list(estimated.values()), ":", color=line.get_color())
        cells = [f"{measured[t]:.1f} ({ripple[t]:.2g})" if t in measured else "" for t in IN_TABLE]
        print(f"| `{method}` |", " | ".join(cells), "|")
    axes.plot([], [], "k:", label="the paper's estimate")
    axes.plot(13, 73.5, "k*", ms=11, label="the paper's result")
    axes.set(xlabel="Taps (multipliers)", ylabel="SFDR at the worst tone (dB)", ylim=(0, CEILING))
    axes.grid(alpha=0.3)
    figure.legend(loc="outside lower center", ncols=4)
    save(figure, ROOT / "docs/images/sfdr.png")


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
