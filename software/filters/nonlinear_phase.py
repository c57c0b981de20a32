"""Magnitude-only designs of a given order: minimum phase, least Lp norm and power symmetric."""

import numpy as np
from scipy import fft, linalg

from litesrc.software.dsp.minimum_phase import cepstrum_size, minimum_phase, spectral_factor
from litesrc.software.dsp.response import phasors
from litesrc.software.dsp.weighted_band import Band, flat
from litesrc.software.filters.linear_phase import equiripple, halfband
from litesrc.software.filters.template import Template

_LIFT = 1e-3  # of the stopband's power: it moves the zeros off the unit circle
_FLOOR = 0.02  # likewise, of its amplitude
_FAINTEST_POWER = 1e-11  # that double precision can still shape
_NEWTON_STEPS = 60


def _squared(band: Band) -> Band:
    """The same limits, on the squared magnitude."""
    lowest, highest = max(band.gain - band.limit, 0) ** 2, (band.gain + band.limit) ** 2
    weight = flat if band.weight is flat else lambda at: band.weight(at) ** 2
    return Band(band.edges, (highest - lowest) / 2, (highest + lowest) / 2, weight)


def same_magnitude(taps: np.ndarray, template: Template) -> np.ndarray:
    """The minimum-phase filter with the magnitude response of `taps`."""
    lowest = min(
        band.limit / float(band.weight(np.array(band.high))) for band in template.stopbands
    )
    return minimum_phase(taps, max(_FLOOR * lowest * min(1, template.excess(taps)), 1e-15))


def minimum_phase_equiripple(order: int, template: Template) -> np.ndarray:
    """Herrmann and Schuessler's design: the spectral factor of a filter of twice the order.

    Where that is too faint for double precision, the linear-phase filter's magnitude is better.
    """
    options = []
    if (faintest := min(band.limit for band in template.bands) ** 2) > _FAINTEST_POWER / 1e3:
        taps = _factor(equiripple(2 * order, Template(tuple(map(_squared, template.bands)))))
        options.append(taps / template.middle_gain(taps))
    if faintest < _FAINTEST_POWER or not template.excess(options[0]) < 1:
        options.append(same_magnitude(equiripple(order, template), template))
    return min(options, key=template.excess)


def _factor(squared: np.ndarray) -> np.ndarray:
    """The spectral factor of a symmetric filter, whose response is lifted to just above zero."""
    length = len(squared) // 2 + 1
    centred = np.roll(np.pad(squared, (0, cepstrum_size(length) - len(squared))), 1 - length)
    power = fft.rfft(centred).real
    power -= power.min()
    faint = power[power < 1e-2 * power.max()]
    return spectral_factor(power + max(_LIFT * 2 * np.median(faint), 1e-16), length)


def least_pth(order: int, template: Template, norm: float) -> np.ndarray:
    """The least Lp norm of the magnitude's error, by Newton's method from the minimax filter."""
    taps = minimum_phase_equiripple(order, template)
    if np.isinf(norm):
        return taps
    problem = _PthPower(order + 1, template)
    for power in np.geomspace(max(norm, 128), norm, 1 + max(0, int(np.log2(128 / norm)))):
        for _ in range(_NEWTON_STEPS):
            before, step = problem.norm(taps, power), problem.step(taps, power)
            damped = (taps + step * 0.5**halvings for halvings in range(12))
            taps = next((each for each in damped if problem.norm(each, power) < before), taps)
            if problem.norm(taps, power) > before * (1 - (1e-6 if power == norm else 1e-3)):
                break
    return taps


class _PthPower:
    def __init__(self, length: int, template: Template) -> None:
        grids = [band.grid(length, 8) for band in template.bands]
        self._desired, self._allowed = template.limits_on(grids)
        self._widths = np.concatenate([np.gradient(grid) for grid in grids])
        self._phasors = phasors(np.concatenate(grids), length)

    def norm(self, taps: np.ndarray, power: float) -> float:
        errors = np.abs(np.abs(self._phasors @ taps) - self._desired) / self._allowed
        return float(
            errors.max() * (self._widths @ (errors / errors.max()) ** power) ** (1 / power)
        )

    def step(self, taps: np.ndarray, power: float) -> np.ndarray:
        response = self._phasors @ taps
        gains = np.abs(response) + 1e-300
        errors = gains - self._desired
        scaled = np.abs(errors) / self._allowed
        weights = np.sqrt(self._widths * (scaled / scaled.max()) ** (power - 2)) / self._allowed
        # Along the response, and across it, where the magnitude curves.
        rotated = self._phasors * (weights * response.conj() / gains)[:, None]
        across = rotated.imag * np.sqrt(np.maximum(errors / gains, 1e-6))[:, None]
        rows = np.concatenate([rotated.real * np.sqrt(power - 1), across])
        targets = np.append(-errors * weights / np.sqrt(power - 1), np.zeros(len(gains)))
        return linalg.lstsq(rows, targets, cond=1e-12, lapack_driver="gelsy")[0]


def power_symmetric(order: int, template: Template) -> np.ndarray:
    """A halfband's spectral factor: the lowpass of a perfect-reconstruction filter bank."""
    taps = _factor(halfband(2 * order, template))
    taps /= np.sqrt(2 * taps @ taps)
    for _ in range(3):  # Newton's method takes out what error the cepstrum left.
        errors, rows = even_lag_errors(taps)
        taps = taps - linalg.lstsq(rows, errors, cond=1e-7)[0]
    return taps


def even_lag_errors(taps: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The autocorrelation at lags 0, 2, 4 and on, less a power-symmetric one; and its gradient."""
    first = np.zeros(len(taps))
    first[0] = taps[0]
    later = linalg.hankel(taps)[::2]
    errors = later @ taps
    errors[0] -= 0.5
    return errors, later + linalg.toeplitz(first, taps)[::2]


def bank_filters(lowpass: np.ndarray) -> dict[str, np.ndarray]:
    """The orthogonal bank of this prototype. It delays a signal by the prototype's order."""
    highpass = lowpass[::-1] * (-1) ** np.arange(1, len(lowpass) + 1)
    return {
        "analysis-low": lowpass,
        "analysis-high": highpass,
        "synthesis-low": 2 * lowpass[::-1],
        "synthesis-high": 2 * highpass[::-1],
    }
