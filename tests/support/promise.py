"""The promise, measured with tones on output samples, apart from the planner's own check."""

import math

import numpy as np

from litesrc.software.dsp.spectra import as_signal, decibels, measure_tone

LEVEL = 0.89
# Irrational, so that no tone repeats within a few samples and piles up its rounding error.
_NUDGE = 1 - 1e-4 * math.sqrt(2)


def tone(spec, hertz, count):
    angle = 2 * np.pi * (float(hertz / spec.input_rate) * np.arange(count) % 1) + 0.3
    parts = [np.cos(angle), np.sin(angle)] if spec.input_side.iq else [np.cos(angle)]
    words = np.rint(
        LEVEL
        / max(spec.amplitude, 1)
        * 2 ** (spec.data_width - 1)
        * np.column_stack(parts * spec.input_side.channels)
    )
    return words.astype(np.int64)


def pulse_density(signal):
    """A second-order sigma-delta modulator."""
    bits, first, second, level = np.empty(len(signal), dtype=int), 0.0, 0.0, 1.0
    for index, value in enumerate(signal.tolist()):
        first += value - level
        second += first - level
        level = 1.0 if second > 0 else -1.0
        bits[index] = level > 0
    return bits


def shifts(plan):
    """Where zero frequency is, in the input and in the output."""
    center = float(np.ravel(plan.center or 0)[0])
    return (0, center) if plan.spec.interpolates else (center, 0)


def response(plan, convert, hertz, outputs=8192):
    """The output tone with the rest of the spectrum, relative to the input tone.

    `hertz` is counted from the spec's center, and so are the result's frequencies.
    """
    spec, (before, after) = plan.spec, shifts(plan)
    settling = plan.chain.settling + 2
    # Upright, a band in an odd zone is moved by half of the lower rate.
    moved = spec.flips * min(spec.input_rate, spec.output_rate) / 2
    count = math.ceil((outputs + settling) / spec.ratio)
    words = convert(tone(spec, hertz + before + moved * (spec.ratio > 1), count))
    hertz += moved * (spec.ratio <= 1)
    level = LEVEL * min(10 ** (spec.gain / 20), 1)
    signal = as_signal(words[settling:] / 2 ** (spec.output_width - 1) / level, spec.output_side.iq)
    if after:
        signal = signal * np.exp(
            -2j * np.pi * (after / spec.output_rate * np.arange(len(signal)) % 1)
        )
    return measure_tone(signal, float(hertz / spec.output_rate))


def on_model(plan):
    return lambda words: plan.model().process(words)


def limit(spec, hertz):
    """In dB down, for a tone in the stopband."""
    steps = spec.mask or [(spec.stopband, spec.attenuation)]
    return [level for edge, level in steps if float(edge) <= abs(hertz)][-1]


def stopped_tones(plan, count):
    """Spread over the stopband, just past each step, and where each stage's first aliases begin."""
    spec, top = plan.spec, float(plan.spec.input_band)
    if top * _NUDGE <= spec.stopband / _NUDGE:
        return []
    edges = [float(edge) / _NUDGE for edge, _ in spec.mask or ()]
    for rate in plan.chain.rates:
        edges += [float(rate + offset) * _NUDGE for offset in (-spec.passband, -spec.stopband)]
    spread = np.geomspace(float(spec.stopband) / _NUDGE, top * _NUDGE, count)
    return [*spread, *sorted({edge for edge in edges if spec.stopband < edge < top})]


def _assert_passed(spec, result, hertz):
    # A spur may land too near the tone to be told from it.
    nearest_to_one = 1 + max(abs(result.amplitude - 1) - 10 ** (-spec.attenuation / 20), 0)
    assert decibels(nearest_to_one) <= spec.ripple / 2, hertz
    assert result.sfdr >= spec.attenuation, hertz


def assert_tone(plan, convert, hertz, outputs):
    spec, result = plan.spec, response(plan, convert, hertz, outputs)
    if abs(hertz) <= float(spec.passband):
        _assert_passed(spec, result, hertz)
    elif abs(hertz) >= float(spec.stopband):
        assert decibels(max(result.amplitude, result.spur())) <= -limit(spec, hertz), hertz
    else:
        reach = float(spec.passband / spec.output_rate)
        landed = abs((float(hertz / spec.output_rate) + 0.5) % 1 - 0.5) < reach * _NUDGE
        spur = max(result.spur(up_to=reach), result.amplitude * landed)
        assert decibels(spur) <= -spec.attenuation, hertz


def nudged(spec, hertz):
    """A tone beside this one, in the same band, that does not repeat within a few samples."""
    if hertz < float(spec.stopband):
        return max(hertz, 0.03 * float(spec.passband)) * _NUDGE
    return min(hertz / _NUDGE, float(spec.input_band) * _NUDGE)


def assert_bandpass_tone(plan, convert, hertz, outputs):
    """`hertz` is at the higher rate."""
    spec, result = plan.spec, response(plan, convert, hertz, outputs)
    if spec.passband_low <= abs(hertz) <= spec.passband:
        _assert_passed(spec, result, hertz)
    elif not spec.stopband_low < abs(hertz) < spec.stopband:
        assert decibels(max(result.amplitude, result.spur())) <= -spec.attenuation, hertz
    else:
        moved = spec.flips * (spec.ratio <= 1) / 2
        edges = [float(edge / spec.output_rate) for edge in (spec.passband_low, spec.passband)]
        low, high = sorted(abs(edge + moved - round(edge + moved)) for edge in edges)
        own = float(hertz / spec.output_rate) + moved
        inside = (low < abs(result.frequencies)) & (abs(result.frequencies) < high)
        landed = result.amplitude * (low < abs(own - round(own)) < high)
        assert decibels(max(result.rest[inside].max(initial=0), landed)) <= -spec.attenuation, hertz


def bandpass_tones(spec, count):
    """In the passband, beside each stopband's edge, and all over what the input can hold."""
    low, high, rate = float(spec.passband_low), float(spec.passband), float(spec.input_rate)
    start, end = (0, float(spec.input_band))
    if spec.ratio > 1:
        start, end = spec.zone * rate / 2, min((spec.zone + 1) * rate, spec.output_rate) / 2
    hair = (high - low) * 1e-3 * math.sqrt(2)
    tones = [*np.linspace(low + hair, high - hair / 3, count), spec.stopband_low - hair]
    tones += [spec.stopband + hair, *np.linspace(start, float(end), 2 * count + 2)[1:-1] + hair]
    return [float(hertz) for hertz in tones if start < hertz < end]


def assert_kept(plan, convert, *, tones=9, outputs=8192, extra=()):
    spec = plan.spec
    # An interpolator needs enough inputs too, to tell a tone from its images and their noise.
    outputs = math.ceil(max(outputs, min(outputs * spec.ratio, 1 << 17), 256 * spec.ratio))
    if spec.passband_low:
        for number, hertz in enumerate([*bandpass_tones(spec, tones), *extra]):
            assert_bandpass_tone(
                plan, convert, -hertz if spec.iq and number % 2 else hertz, outputs
            )
        return
    passband, stopband, top = float(spec.passband), float(spec.stopband), float(spec.input_band)
    passed = np.linspace(0.03, 1, tones) * passband * _NUDGE
    between = np.linspace(passband, min(top, stopband), tones + 2)[1:-1] * _NUDGE
    for number, hertz in enumerate([*passed, *between, *stopped_tones(plan, 2 * tones), *extra]):
        assert_tone(plan, convert, -hertz if spec.iq and number % 2 else hertz, outputs)
