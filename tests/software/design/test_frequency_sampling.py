"""The results of Cruz-Roldan et al."""

import numpy as np
import pytest
from scipy import signal

from litesrc.software.dsp.spectra import decibels
from litesrc.software.stages.frequency_sampling.forms import (
    DirectPolyphase,
    Recursive,
    RecursivePolyphase,
)
from litesrc.software.stages.frequency_sampling.samples import (
    impulse_response,
    least_energy_samples,
    minimax_samples,
)

FACTOR = 105
PUBLISHED = {
    1050: [1, 1, 0.723753832577010, 0.251325117897753, 0.027460652958948, 0.000082949562129],
    4200: [1] * 6 + [0.738845199854484, 0.269995641798031, 0.030571896208598, 0.000068724205677],
}
STRUCTURES = (DirectPolyphase, Recursive, RecursivePolyphase)


def levels(length, samples):
    """In dB: the highest from half of the lower rate up, and the highest sidelobe there."""
    gains = np.abs(np.fft.rfft(impulse_response(length, samples), 256 * length))
    stopped = gains[128 * length // FACTOR :]
    return decibels(stopped.max()), decibels(stopped[signal.find_peaks(stopped)[0]].max())


def test_the_filter_is_the_inverse_transform_of_its_samples():
    samples, length = PUBLISHED[1050], 1050
    spectrum = np.pad(samples, (0, 520)) * np.exp(-1j * np.pi * np.arange(526) * 1049 / length)
    assert np.allclose(impulse_response(length, samples), np.fft.irfft(spectrum), atol=1e-16)


def test_the_published_samples_give_the_checked_figures():
    assert levels(1050, PUBLISHED[1050]) == pytest.approx((-81.6, -89.7), abs=0.05)
    assert levels(4200, PUBLISHED[4200])[0] == pytest.approx(-102.91, abs=0.01)


@pytest.mark.parametrize(("length", "figures"), [(1050, (-81.6, -89.91)), (4200, (-102.91,))])
def test_the_least_energy_design_is_as_good_as_the_published_one(length, figures):
    count = len(PUBLISHED[length])
    found = least_energy_samples(
        length,
        ones=range(count - 4),
        free=range(count - 4, count),
        stopped=np.array([[(count - 1) / length, 0.5]]),
        alpha=1e-5,
    )
    samples = list(found.values())
    assert samples == pytest.approx(PUBLISHED[length], abs=1e-3 if length == 1050 else 0.02)
    assert np.all(np.array(levels(length, samples)[: len(figures)]) <= np.array(figures) + 1)


def test_alpha_trades_the_stopband_for_the_passband():
    def errors(alpha):
        stopped = np.array([[5 / 1050, 0.5]])
        found = least_energy_samples(
            1050, ones=range(2), free=range(2, 6), stopped=stopped, alpha=alpha
        )
        gains = np.abs(np.fft.rfft(impulse_response(1050, list(found.values())), 64 * 1050))
        return np.linalg.norm(gains[:65] - 1), np.linalg.norm(gains[320:])

    passed, stopped = zip(*map(errors, (0, 1e-3, 0.1, 0.9)), strict=True)
    assert np.all(np.diff(passed) < 0) and np.all(np.diff(stopped) > 0)


def test_minimax_samples_beat_both():
    short = minimax_samples(1050, ones=2, free=4, stopband=1 / (2 * FACTOR))
    assert levels(1050, short)[0] == pytest.approx(-95.0, abs=0.05)
    assert levels(4200, minimax_samples(4200, ones=6, free=4, stopband=10 / 4200))[0] < -114


@pytest.mark.parametrize(
    ("length", "nonzero", "direct", "recursive"),
    # Table V counts one resonator more than Table IV has samples for.
    [(1050, 6, (10, 9), (16, 23)), (4200, 11, (40, 39), (31, 43))],
)
def test_tables_three_and_five(length, nonzero, direct, recursive):
    counts = [kind([1] * nonzero, length, FACTOR).operations for kind in STRUCTURES]
    assert [(each.multiplies, each.additions) for each in counts] == [direct, recursive, recursive]
    assert [each.at_lower_rate for each in counts] == [True, False, True]


@pytest.mark.parametrize("kind", STRUCTURES)
@pytest.mark.parametrize("length", PUBLISHED)
def test_every_structure_is_the_same_filter(kind, length):
    structure, taps = (
        kind(PUBLISHED[length], length, FACTOR),
        impulse_response(length, PUBLISHED[length]),
    )
    noise = np.random.default_rng(0).uniform(-1, 1, 10_000)
    down, up = structure.decimate(noise), structure.interpolate(noise[:100])
    assert (len(down), len(up)) == (96, 10_500)
    assert np.allclose(down, signal.upfirdn(taps, noise, 1, FACTOR)[:96], rtol=0, atol=1e-9)
    assert np.allclose(up, signal.upfirdn(FACTOR * taps, noise[:100], FACTOR)[:10_500], 0, 1e-8)
