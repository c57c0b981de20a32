"""Following a tone through a plan's kernels by plain Fourier sums, with no tables or grids."""

import numpy as np
from numpy.polynomial.legendre import leggauss
from numpy.polynomial.polynomial import polyval

from support.promise import limit

_NEGLIGIBLE = 1e-10


def _sampled(stage, tones):
    up, kernel = stage.up, np.pad(stage.kernel, (0, -len(stage.kernel) % stage.up))
    turns = np.exp(-2j * np.pi * np.outer(tones / up, np.arange(len(kernel))))
    phases = (turns * kernel).reshape(len(tones), -1, up).sum(axis=1)
    return np.arange(up), np.abs(np.fft.fft(phases, axis=1)) / up


def _continuous(stage, tones):
    """The Fourier integral of the polynomials themselves, by Gauss's rule."""
    (x, weights), segments = leggauss(24), stage.segments
    words = np.reshape(stage.coefficients, (stage.order + 1, -1)) / 2.0**stage.fraction_bits
    half = polyval(x, words) * weights / (2 * segments)
    kernel = np.concatenate([half, half[::-1, ::-1]]).reshape(stage.taps, -1)
    within = ((np.arange(segments)[:, None] + (x + 1) / 2) / segments).ravel()
    images = np.fft.ifftshift(np.arange(-3 * segments, 3 * segments + 1))
    phases = np.exp(-2j * np.pi * np.outer(tones, np.arange(stage.taps))) @ kernel
    phases *= np.exp(-2j * np.pi * np.outer(tones, within))
    return images, np.abs(phases @ np.exp(-2j * np.pi * np.outer(within, images)))


def components(plan, hertz):
    """The frequencies and gains at the output, the tone's own first. The mixer is left out."""
    frequencies, gains = (
        np.array([float(hertz)]),
        np.array([0.5 if plan.spec.data_width == 1 else 1]),
    )
    for stage, rate in zip(plan.stages, map(float, plan.chain.rates), strict=False):
        images, levels = (_continuous if stage.kind == "polynomial" else _sampled)(
            stage, frequencies / rate
        )
        gains = (gains[:, None] * levels).ravel()
        frequencies = (frequencies[:, None] + rate * images).ravel()
        kept = (gains > _NEGLIGIBLE) | (np.arange(len(gains)) == 0)
        frequencies, gains = frequencies[kept], gains[kept]
    rate = float(plan.spec.output_rate)
    return (frequencies + rate / 2) % rate - rate / 2, gains


def margins(plan, hertz):
    """In dB, by which a tone keeps its limit on spurs, and its ripple."""
    spec, (frequencies, gains) = plan.spec, components(plan, hertz)
    if hertz <= float(spec.passband):
        spurs = gains[1:].max(initial=_NEGLIGIBLE) / gains[0]
        ripple = spec.ripple / 2 - abs(20 * np.log10(gains[0]))
        return -20 * np.log10(spurs) - spec.attenuation, ripple
    if hertz >= float(spec.stopband):
        return -20 * np.log10(max(gains.max(), _NEGLIGIBLE)) - limit(spec, hertz), np.inf
    landing = gains[np.abs(frequencies) < spec.passband * (1 - 1e-10)].max(initial=_NEGLIGIBLE)
    return -20 * np.log10(landing) - spec.attenuation, np.inf


def worst_tone(plan, count, seed=0):
    """Of random tones, crowded towards the passband and towards each stage's aliases of it."""
    spec, rng = plan.spec, np.random.default_rng(seed)
    top, edge = float(spec.input_band), float(min(spec.stopband, spec.input_band))
    rates = rng.choice([float(rate) for rate in plan.chain.rates], count)
    tones = np.concatenate(
        [
            np.linspace(0, float(spec.passband), count // 2),
            np.geomspace(float(spec.passband), top, count),
            rates * rng.integers(1, 4, count)
            + edge * np.clip(rng.uniform(-1.3, 1.3, count), -1, 1),
            rates - float(spec.passband) * (1 - 1e-9),
            [float(spec.stopband) * (1 + 1e-9), float(spec.passband) * (1 - 1e-9)],
        ]
    )
    tones = np.unique(tones[(tones >= 0) & (tones <= top)])
    spur_margins, ripple_margins = np.array([margins(plan, hertz) for hertz in tones]).T
    return tones[spur_margins.argmin()], spur_margins.min(), ripple_margins.min()
