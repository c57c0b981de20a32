"""The bands, bases and searches under both the converter's kernels and the filter toolbox."""

import numpy as np
import pytest
from scipy import signal

from litesrc.software.dsp.bands import Bands
from litesrc.software.dsp.basis import given_basis, kernel_basis, nyquist_basis, symmetric_basis
from litesrc.software.dsp.fitting import Bound, Problem, least_squares_fit, minimax_fit
from litesrc.software.dsp.search import least_width
from litesrc.software.dsp.weighted_band import Band, peaks
from support.filters import gains

BY_8 = Bands(up=8, down=1, passband=0.3, stopband=0.7, input_band=0.5)
LOWPASS = (Band.of(0, 0.3, 0.01, gain=1), Band.of(0.4, 1, 0.001))


@pytest.mark.parametrize(
    ("basis", "rate", "gain"),
    [
        (symmetric_basis(20), 2, 1),
        (symmetric_basis(22, up=1, stretch=3), 1, 1),
        (nyquist_basis(23, 3), 2, 1),
        (nyquist_basis(23, 2, up=2), 2, 2),
        (kernel_basis(321, BY_8, attenuation=60), 8, 8),
        (given_basis(np.hanning(15)[:, None], BY_8, reach=4, centre=0.5), 8, 8),
    ],
)
def test_a_basis_gives_the_weighted_error_of_its_own_taps(basis, rate, gain):
    weights, frequencies = np.random.default_rng(0).normal(size=basis.size), np.linspace(0, 0.5, 9)
    band, taps = Band.of(0, 0.5, 0.1, gain=1, weight=np.cos), basis.kernel(weights)
    times = np.arange(len(taps)) - (len(taps) - 1) / 2
    response = np.cos(2 * np.pi / rate * np.outer(frequencies, times)) @ taps / gain
    expected = (response * np.cos(frequencies) - 1) / 0.1
    assert basis.errors(band, frequencies) @ [*weights, 1] == pytest.approx(expected, abs=1e-9)


def test_the_narrow_first_sidelobe_of_a_deep_stopband_is_measured():
    taps = signal.firwin(545, 0.2, window=("kaiser", 15))
    _, _, errors = next(peaks(taps, [Band.of(0.2178, 1, 1e-7)]))
    assert errors.max() * 1e-7 == pytest.approx(gains(taps, 0.2178, 0.23).max(), rel=1e-5)


def test_a_null_in_the_passband_is_a_full_error():
    _, _, errors = next(peaks(np.ones(10) / 10, LOWPASS))
    assert errors.min() == pytest.approx(-1 / 0.01)


def test_minimax_agrees_with_remez():
    basis, bounds = symmetric_basis(51), [Bound(band, overshoot=1.002) for band in LOWPASS]
    weights, level = minimax_fit([Problem(basis, bounds)], rough_above=np.inf)
    theirs = signal.remez(51, [0, 0.3, 0.4, 1], [1, 0], weight=[1, 10], fs=2, grid_density=64)
    assert basis.kernel(weights) == pytest.approx(theirs, abs=1e-4)
    assert level * 0.001 == pytest.approx(gains(theirs, 0.4, 1).max(), rel=5e-3)


def test_least_squares_agrees_with_firls():
    basis = symmetric_basis(51)
    theirs = signal.firls(51, [0, 0.3, 0.4, 1], [1, 1, 0, 0], weight=[1, 100])
    assert basis.kernel(least_squares_fit(basis, LOWPASS)) == pytest.approx(theirs, abs=1e-10)


@pytest.mark.parametrize(("guess", "least"), [(None, 5), (14, 10), (8, 10), (5, 5)])
def test_the_word_length_search_steps_over_one_unlucky_width(guess, least):
    assert least_width({5, 10, 12, 13, 14, 15, 16}.__contains__, 2, 16, guess=guess) == least
    assert least_width(lambda _: False, 2, 16, guess=guess) is None
