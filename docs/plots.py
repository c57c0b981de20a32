"""Draws the pictures of the README and of matlab.md: `make figures`."""

import contextlib
import io
import runpy
import tempfile
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from transcripts import PAGES, files

from litesrc.cli.main import main as litesrc
from litesrc.software import Plan
from litesrc.software.filters import analyze_arithmetic, best_format, design_filter
from litesrc.software.filters.ifir import stretched
from litesrc.software.spectra import amplitude_spectrum, measure_tone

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


def simulated_tutorial() -> tuple[str, Plan, np.ndarray]:
    """Its spec, its plan, and what the Verilog gives for its two tones."""
    given = files(PAGES[0])
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for name, text in given.items():
            Path(name).write_text(text)
        runpy.run_path("tones.py")
        for command in ("plan ddc.yml -o ddc.json", "sim ddc.json adc.npy out.npy"):
            with contextlib.redirect_stdout(io.StringIO()):
                if status := litesrc(command.split()):
                    raise SystemExit(status)
        return given["ddc.yml"], Plan.load("ddc.json"), np.load("out.npy")[50:]


def ddc(figure: Figure) -> None:
    text, plan, samples = simulated_tutorial()
    spec, chain, spectrum = figure.subplots(1, 3, width_ratios=(2.3, 2.7, 4.6))
    for axes, title in zip(figure.axes, ("You write", "LiteSRC plans", ""), strict=True):
        axes.set_title(title, loc="left", weight="bold")
    spec.axis("off"), chain.axis("off")
    shown = "\n".join(line.partition("#")[0] for line in text.splitlines())
    spec.text(0, 0.96, shown, va="top", family="monospace", size=11, linespacing=1.6)

    box = {"boxstyle": "round,pad=0.45", "fc": "#e3eefa", "ec": "C0"}
    places = np.linspace(0.86, 0.28, len(plan.stages))
    for stage, place in zip(plan.stages, places, strict=True):
        name = f"{stage.kind.upper()}, down by {stage.down}" if stage.down > 1 else "Mixer"
        label = (
            f"{name}\n{stage.describe().split(',')[0].removeprefix('a ').replace(' and a', ',')}"
        )
        chain.text(0.45, place, label, ha="center", va="center", bbox=box, linespacing=1.4)
        if place != places[-1]:
            chain.annotate(
                "", (0.45, place - 0.2), (0.45, place - 0.09), arrowprops={"arrowstyle": "->"}
            )
    cost = plan.cost
    used = f"{cost.multipliers} multiplier, {cost.block_rams} block RAMs,\n"
    used += f"about {round(cost.luts, -2):,} LUTs"
    chain.text(0.45, 0.04, used, ha="center", va="center")

    rate = float(plan.spec.output_rate)
    frequencies, levels = amplitude_spectrum(samples)
    tone, edge = measure_tone(samples, 30e3 / rate), float(plan.spec.passband) / 1e3
    level = 20 * np.log10(tone.amplitude)
    spectrum.axvspan(-edge, edge, color="#e3eefa")
    spectrum.plot(frequencies * rate / 1e3, 20 * np.log10(levels), lw=0.7)
    spectrum.axhline(level - plan.spec.attenuation, color="C3", lw=1, ls="--")
    spectrum.text(
        -245, level - plan.spec.attenuation + 2, f"{plan.spec.attenuation:g} dB down", color="C3"
    )
    spectrum.text(42, level - 14, f"Wanted tone\nSFDR {tone.sfdr:.0f} dB")
    spectrum.annotate(
        "Alias of an equally\nstrong tone",
        (-60, level - tone.sfdr),
        (-215, -52),
        arrowprops={"arrowstyle": "->"},
    )
    spectrum.set_title("Measured on the Verilog, in Verilator", loc="left", weight="bold")
    spectrum.set(xlim=(-250, 250), ylim=(-130, 0), xlabel="kHz", ylabel="dBFS")


if __name__ == "__main__":
    for draw in (ddc, lowpass, multirate, fixed_point):
        picture = Figure(figsize=(11, 3.6), layout="constrained")
        draw(picture)
        for panel in (axes for axes in picture.axes if axes.get_legend_handles_labels()[0]):
            panel.grid(alpha=0.3)
            panel.legend(fontsize="small")
        path = Path(__file__).parent / f"images/{draw.__name__}.png"
        picture.savefig(path, dpi=130 if draw is ddc else 80)
