"""Draws the pictures of matlab.md: `make docs`."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from litesrc.software.filters import analyze_arithmetic, best_format, design_filter
from litesrc.software.filters.ifir import stretched

BAND = np.linspace(0, 1, 4000)


def gain(axes: Axes, taps: np.ndarray, label: str) -> None:
    response = np.polyval(taps, np.exp(1j * np.pi * BAND))
    axes.plot(BAND, 20 * np.log10(np.abs(response) + 1e-12), lw=0.8, label=label)
    axes.set(xlim=(0, 1), xlabel="Fraction of Nyquist", ylabel="dB")


def lowpass(figure: Figure) -> None:
    stopbands, impulses = figure.subplots(1, 2)
    for method in ("kaiser", "equiripple", "least-squares"):
        found = design_filter(method=method, order=42, passband=0.37, stopband=0.43)
        gain(stopbands, found.taps, method)
    sloped = design_filter(order=42, stopband=0.4346, deviation=[0.035, 0.03], slope=40)
    gain(stopbands, sloped.taps, "slope 40")
    stopbands.set(title="Order 42", xlim=(0.35, 1), ylim=(-70, 0))
    for phase in ("linear", "minimum"):
        found = design_filter(passband=0.3, stopband=0.45, deviation=[0.008, 0.0009], phase=phase)
        impulses.plot(found.taps, ".-", lw=0.8, label=f"{phase}: order {found.order}")
    impulses.set(title="One spec, two phases", xlabel="Tap")


def multirate(figure: Figure) -> None:
    images, delays, bands = figure.subplots(1, 3)
    ifir = design_filter(method="ifir", passband=0.12, stopband=0.14, deviation=[0.01, 0.001])
    gain(images, stretched(ifir.parts["model"], ifir.stretch), "model")
    gain(images, ifir.parts["suppressor"], "suppressor")
    gain(images, ifir.taps, "both")
    images.set(title=f"IFIR: {ifir.multipliers} multipliers", ylim=(-110, 20))
    nyquist = design_filter(method="nyquist", factor=4, rolloff=0.1, deviation=0.01)
    for number, phase in enumerate(nyquist.polyphase(4)):
        delays.plot(0.9 * BAND, phase.group_delay(0.9 * BAND), lw=0.8, label=f"phase {number}")
    delays.set(title="Nyquist, L = 4", xlabel="Fraction of the lower Nyquist", ylabel="Group delay")
    bank = design_filter(method="bank", order=19, passband=0.45)
    for name in ("analysis-low", "analysis-high"):
        gain(bands, bank.parts[name], name)
    bands.set(title="Bank of order 19", ylim=(-40, 3))


def fixed_point(figure: Figure) -> None:
    words, noise = figure.subplots(1, 2)
    keys = {"order": 230, "passband": 0.11, "stopband": 0.14, "deviation": [0.01, 1e-4]}
    taps, searched = design_filter(**keys).taps, design_filter(**keys, coefficient_width="fewest")
    bits, fraction = best_format(taps, searched.coefficient_width)
    gain(words, np.rint(taps * 2**fraction) / 2**fraction, "rounded")
    gain(words, searched.taps, "searched")
    words.set(title=f"{bits} bits for 80 dB", xlim=(0.13, 1), ylim=(-90, -70))
    fractions = range(20, 32)
    found = [analyze_arithmetic(taps, accumulator=(32, f), output=(32, f)) for f in fractions]
    noise.plot(fractions, [each.predicted_noise for each in found], lw=0.8, label="predicted")
    noise.plot(fractions, [each.measured_noise for each in found], "o", label="measured")
    noise.set(title="Noise of the sum", xlabel="Fraction bits of the accumulator", ylabel="dB")


if __name__ == "__main__":
    for draw in (lowpass, multirate, fixed_point):
        picture = Figure(figsize=(11, 3.6), layout="constrained")
        draw(picture)
        for panel in picture.axes:
            panel.grid(alpha=0.3)
            panel.legend(fontsize="small")
        picture.savefig(Path(__file__).parent / f"images/{draw.__name__}.png", dpi=80)
