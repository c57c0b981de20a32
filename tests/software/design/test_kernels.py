import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, signal

from litesrc.software.dsp.bands import Bands, Survey, Tolerance
from litesrc.software.dsp.chebyshev import Constraints, minimize_level
from litesrc.software.dsp.fixed_point import quantize, rounding_spur
from litesrc.software.dsp.response import Response
from litesrc.software.dsp.search import least_size
from litesrc.software.dsp.spectra import decibels, measure_tone
from litesrc.software.spec.keys import METHODS as METHOD_NAMES
from litesrc.software.stages.resampler.methods import METHODS

FM = Bands(up=256, down=435, passband=0.25, stopband=0.3385, input_band=0.25)
TOLERANCE = Tolerance(deviation=0.00574, spur=1e-4)


def test_the_spec_offers_every_method():
    assert tuple(METHODS) == METHOD_NAMES


@pytest.mark.parametrize("seed", range(5))
def test_the_solver_agrees_with_linprog(seed):
    rng = np.random.default_rng(seed)
    rows, targets = rng.normal(size=(200, 12)), rng.normal(size=200)
    allowed, weights = rng.uniform(0, 1, 200), rng.uniform(0.1, 2, 200)
    reference = optimize.linprog(
        np.eye(13)[-1],
        np.block([[rows, -weights[:, None]], [-rows, -weights[:, None]]]),
        np.concatenate([allowed + targets, allowed - targets]),
        bounds=(None, None),
    )
    x, level = minimize_level(Constraints(rows, targets, allowed, weights))
    assert level == pytest.approx(reference.fun, rel=2e-3)
    assert (np.abs(rows @ x - targets) <= allowed + weights * level + 1e-9).all()


def test_the_response_agrees_with_freqz_160_db_down():
    taps = signal.firwin(301, 0.2, window=("kaiser", 17))
    frequencies = np.random.default_rng(0).uniform(0, 0.5, 2000)
    expected = np.abs(signal.freqz(taps, worN=frequencies, fs=1)[1])
    assert np.abs(Response(taps, 1).at(frequencies)) == pytest.approx(expected, rel=1e-4, abs=1e-11)


def test_the_survey_finds_the_worst_point_of_a_dense_search():
    kernel = METHODS["minimax"](7, FM, TOLERANCE)
    tones = np.linspace(-0.25, 0.25, 801)
    images = (np.arange(1, 129)[:, None] + tones).ravel()
    worst = np.abs(signal.freqz(kernel / 256, worN=images, fs=256)[1]).max()
    assert worst <= Survey(kernel, FM).levels.max() * 1.0001 < worst * 1.01


def test_images_that_land_on_each_other_are_counted_together():
    bands = Bands(up=3, down=1, passband=0.2, stopband=0.8, input_band=0.2)
    kernel = np.array([0.3, 0.7, 1.02, 0.7, 0.3])
    steady = signal.upfirdn(kernel, np.ones(400), 3)[30:930]
    spur = measure_tone(steady, 0).spur()
    survey = Survey(kernel, bands)
    assert bands.coincidences.tolist() == [[1.0, 1.0]]
    assert spur == pytest.approx(2 * abs(survey.response.at(np.ones(1))[0]), rel=1e-3)


@pytest.mark.parametrize(("taps", "sfdr"), [(6, 65), (7, 85), (8, 100)])
def test_minimax_images(taps, sfdr):
    survey = Survey(METHODS["minimax"](taps, FM, Tolerance(0.00574, 10 ** (-sfdr / 20))), FM)
    assert -decibels(survey.spur) >= sfdr
    assert survey.deviation <= 0.00574
    assert np.abs(survey.response.at(np.linspace(0, 128, 50_000))).max() < 1.03


def test_the_papers_blackman_harris_kernel():
    survey = Survey(METHODS["blackman-harris"](13, FM, TOLERANCE), FM)
    assert np.ptp(20 * np.log10(survey.gains)) == pytest.approx(0.004, abs=0.0005)
    assert -decibels(survey.levels.max()) == pytest.approx(67.4, abs=0.1)


@pytest.mark.parametrize(
    ("method", "window"),
    [("rectangular", "boxcar"), ("hann", "hann"), ("blackman-harris", "blackmanharris")],
)
def test_windows_agree_with_firwin(method, window):
    kernel = METHODS[method](10, Bands(8, 5, 0.25, 0.75, 0.25), TOLERANCE)
    expected = signal.firwin(81, 0.5, window=window, fs=8, scale=False)[1:-1]
    assert kernel == pytest.approx(8 * expected / expected.sum(), abs=1e-12)


def test_parks_mcclellan_agrees_with_remez():
    bands = Bands(1, 4, 0.1, 0.15, 0.5)
    ours = Survey(METHODS["parks-mcclellan"](71, bands, TOLERANCE), bands)
    weight = [1 / ours.deviation, 1 / ours.spur]
    theirs = Survey(
        signal.remez(71, [0, 0.1, 0.15, 0.5], [1, 0], weight=weight, grid_density=99), bands
    )
    assert decibels(ours.spur) == pytest.approx(decibels(theirs.spur), abs=0.3)


def test_least_squares_agrees_with_firls():
    kernel = METHODS["least-squares"](9, Bands(5, 3, 0.25, 0.75, 0.25), TOLERANCE)
    weight = [TOLERANCE.deviation**-2, TOLERANCE.spur**-2]
    expected = signal.firls(45, [0, 0.25, 0.75, 2.5], [1, 1, 0, 0], weight=weight, fs=5)
    assert kernel == pytest.approx(5 * expected, abs=2e-3)


@given(st.integers(1, 190), st.integers(1, 400), st.floats(0.01, 100), st.floats(0.01, 100))
def test_the_search_finds_the_least_size_from_any_guess(answer, guess, slope, gain):
    def shortfall(size):
        return (answer - size - 0.5) * slope

    assert least_size(shortfall, guess=guess, gain=gain, lowest=1, highest=199) == answer
    if answer > 1:
        assert least_size(shortfall, guess=guess, gain=gain, lowest=1, highest=answer - 1) is None


@given(
    st.lists(st.floats(-2, 2), min_size=1).filter(lambda v: max(map(abs, v)) > 1e-6),
    st.integers(2, 32),
)
def test_quantizing_uses_the_whole_word(values, width):
    words, fraction_bits = quantize(np.array(values), width)
    assert -(1 << width - 1) <= words.min() and words.max() < 1 << width - 1
    assert np.abs(words).max() >= 1 << width - 2
    assert np.abs(words - np.array(values) * 2.0**fraction_bits).max() <= 0.5


@pytest.mark.parametrize("width", [6, 8, 12, 16])
def test_the_allowance_for_rounding_covers_what_rounding_does(width):
    for frequency in np.random.default_rng(width).uniform(0.01, 0.49, 10):
        tone = 0.891 * 2 ** (width - 1) * np.cos(2 * np.pi * frequency * np.arange(1 << 15))
        assert measure_tone(np.rint(tone), frequency).sfdr > -decibels(rounding_spur(width))
