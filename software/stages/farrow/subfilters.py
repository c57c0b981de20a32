"""Subfilter design for Johansson's Farrow converter, whose multipliers set the factor and band.

A lowpass prototype's phase m is a polynomial in u = 1 - 2m / period, whose coefficients are the
subfilters. Modulated by a cosine, a prototype for twice the factor passes any one Nyquist zone.
The subfilters here are G_k(-z^2) as built, and u is twice the paper's d, to fill its words.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from litesrc.software.dsp.bands import Bands, Tolerance
from litesrc.software.dsp.basis import given_basis
from litesrc.software.dsp.minimax import joint_minimax
from litesrc.software.parameters.farrow import Form

_REACH = 3  # of the lower rate: the polynomial's images further off are checked only at their peaks


@dataclass(frozen=True)
class Multipliers:
    """The variable multipliers of one mode, with a row for each polyphase branch."""

    delays: np.ndarray  # u to each power from zero; phase zero has none
    modulation: np.ndarray

    @staticmethod
    def exact(form: Form, factor: int, zone: int) -> "Multipliers":
        """The unquantized values for this factor and Nyquist zone."""
        phases, period = np.arange(factor), form.stride * factor
        delays = ((period - 2 * phases) / period)[:, None] ** np.arange(form.order + 1)
        delays[0] = 0
        return Multipliers(delays, np.cos(np.pi * (zone + 0.5) * phases / factor * form.modulated))


def kernel_map(form: Form, multipliers: Multipliers) -> sparse.csr_matrix:
    """The matrix from subfilter coefficients to the impulse response, less a fixed centre tap."""
    phases = multipliers.delays * multipliers.modulation[:, None]
    signs = np.array([form.mirror_sign(power) for power in range(form.order + 1)])
    if form.modulated:
        phases = np.concatenate([phases, phases[:1], signs * phases[:0:-1]])
    period, taps = len(phases), form.taps
    tap, phase, power = np.indices((taps, *phases.shape)).reshape(3, -1)
    values = phases[phase, power] * np.where(tap < form.half, 1, signs[power])
    rows, columns = tap * period + phase, power * form.half + np.minimum(tap, taps - 1 - tap)
    if form.general:
        tap = np.arange(taps + 1)
        values = np.append(values, np.full(len(tap), multipliers.modulation[0]))
        rows = np.append(rows, tap * period)
        columns = np.append(columns, len(signs) * form.half + np.minimum(tap, taps - tap))
    return sparse.csr_matrix((values, (rows, columns)), shape=(taps * period + 1, form.size))


def impulse_response(form: Form, multipliers: Multipliers, coefficients: np.ndarray) -> np.ndarray:
    """The interpolator's impulse response in one mode. Its passband gain is the factor."""
    kernel = kernel_map(form, multipliers) @ coefficients
    kernel[len(kernel) // 2] += multipliers.modulation[0] * (not form.general)
    return kernel


def design_subfilters(
    form: Form, modes: Sequence[tuple[Multipliers, Bands, Tolerance]], rough_above: float = 2
) -> tuple[np.ndarray, float]:
    """The minimax subfilter coefficients over all modes, and the peak spur over its tolerance."""
    demands = []
    for multipliers, bands, tolerance in sorted(modes, key=lambda mode: -mode[1].up):
        centre = multipliers.modulation[0] * (not form.general)
        basis = given_basis(kernel_map(form, multipliers), bands, _REACH, centre)
        demands.append((basis, bands, tolerance))
    return joint_minimax(demands, rough_above)
