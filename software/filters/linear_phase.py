"""Linear-phase designs of a given order."""

from functools import partial

import numpy as np
import scipy  # It loads `signal`, which is slow to import, only when that is used.

from litesrc.software.dsp.bands import Tolerance
from litesrc.software.dsp.basis import kernel_basis, nyquist_basis, symmetric_basis
from litesrc.software.dsp.fitting import least_squares_fit
from litesrc.software.dsp.minimax import minimax
from litesrc.software.dsp.pulse import PulseBands
from litesrc.software.dsp.weighted_band import Band, peaks
from litesrc.software.filters.exchange import exchange
from litesrc.software.filters.template import Template

WINDOWS = {
    "rectangular": "boxcar",
    "hann": "hann",
    "hamming": "hamming",
    "blackman": "blackman",
    "blackman-harris": "blackmanharris",
}
_LARGEST_BETA = 25
_QUICK = 300  # the order up to which least squares is as quick a start


def equiripple(order: int, template: Template) -> np.ndarray:
    """The minimax filter by the Remez exchange, or by a slower linear program if that fails."""
    for start in (_scipy_remez, least_squares):
        near = start(order, template)
        taps = None if near is None else exchange(near, template)
        if taps is not None and not _has_hump(taps, template):
            return taps
    basis = symmetric_basis(order + 1)
    return basis.kernel(template.fit(basis))


def _scipy_remez(order: int, template: Template) -> np.ndarray | None:
    bands = template.bands
    widths = [band.high - band.low for band in bands]
    # It crashes where its grid has too few points. A short filter gains nothing from it.
    if order < _QUICK or sum(widths) < 0.5 or min(widths) * order < 1:
        return None
    edges = [edge for band in bands for edge in (band.low, band.high)]
    gains, weights = zip(*((band.gain, 1 / band.limit) for band in bands), strict=True)
    try:
        return scipy.signal.remez(order + 1, edges, gains, weight=weights, fs=2, maxiter=60)
    except ValueError:
        return None


def _has_hump(taps: np.ndarray, template: Template) -> bool:
    """Whether the gain overshoots in a transition band, where the exchange does not bound it."""
    ceiling = 1 + template.excess(taps) * template.passband.limit
    return any(errors.max() > 1.01 * ceiling for _, _, errors in peaks(taps, template.gaps))


def least_squares(order: int, template: Template) -> np.ndarray:
    basis = symmetric_basis(order + 1)
    return basis.kernel(least_squares_fit(basis, template.bands))


def halfband(order: int, template: Template) -> np.ndarray:
    """An equiripple halfband, from a one-band filter of half the order and twice the band."""
    taps = np.zeros(order + 1)
    alone = Template((Band.of(0, 2 * template.passband.high, limit=1e-3, gain=1),))
    taps[::2], taps[order // 2] = equiripple(order // 2, alone) / 2, 0.5
    return taps


def nyquist(order: int, template: Template) -> np.ndarray:
    basis = nyquist_basis(order + 1, _nyquist_factor(template))
    return basis.kernel(template.fit(basis))


def nyquist_kaiser(order: int, template: Template) -> np.ndarray:
    taps, factor = kaiser(order, template), _nyquist_factor(template)
    taps[order // 2 % factor :: factor] = 0  # They are a rounding error away from it.
    taps[order // 2] = 1 / factor
    return taps


def root_raised_cosine(order: int, template: Template) -> np.ndarray:
    """The minimax RRC pulse: Nyquist's criterion within the ripple, and the lowest stopband."""
    passband, stopband = template.passband, template.stopbands[0]
    symbol_rate, rolloff = template.pulse
    edges = passband.high / 2, stopband.low / 2, 0.5
    bands = PulseBands(1, 1, *edges, symbol_rate=symbol_rate / 2, rolloff=rolloff)
    # A link has two such filters, so each takes half of the ripple.
    tolerance = Tolerance(passband.limit / 2, stopband.limit)
    return minimax(kernel_basis(order + 1, bands, tolerance.attenuation), bands, tolerance)


def _nyquist_factor(template: Template) -> int:
    return round(2 / (template.passband.high + template.stopbands[0].low))


def windowed(window: str | tuple[str, float], order: int, template: Template) -> np.ndarray:
    """The window method, with a cutoff in the middle of each transition band."""
    band, time = template.passband, np.arange(order + 1) - order / 2
    cutoffs = [(gap.low + gap.high) / 2 for gap in template.gaps if 0 < gap.low < gap.high < 1]
    low = max((each for each in cutoffs if each < band.low), default=0)
    high = min((each for each in cutoffs if each > band.high), default=1)
    ideal = high * np.sinc(high * time) - low * np.sinc(low * time)
    # Some windows end in zeros, which would waste two taps.
    spare = window in ("hann", "blackman")
    taper = scipy.signal.get_window(window, order + 1 + 2 * spare, fftbins=False)
    taps = ideal * taper[spare : order + 1 + spare]
    return (taps + taps[::-1]) / 2


def kaiser(order: int, template: Template) -> np.ndarray:
    """A Kaiser window design. Its beta is searched for, as Kaiser's formula only comes near."""

    def design(beta: float) -> np.ndarray:
        return windowed(("kaiser", beta), order, template)

    guess = scipy.signal.kaiser_beta(scipy.signal.kaiser_atten(order + 1, template.transition))
    guess = min(guess, _LARGEST_BETA)
    betas = np.linspace(max(0, guess - 1.2), guess + 1.2, 9)
    nearest = min(betas, key=lambda beta: template.excess(design(beta)))
    best = scipy.optimize.minimize_scalar(
        lambda beta: template.excess(design(beta)),
        bounds=(max(0, nearest - 0.3), nearest + 0.3),
        options={"xatol": 1e-3},
    )
    return design(best.x)


WINDOWED = {name: partial(windowed, window) for name, window in WINDOWS.items()}
