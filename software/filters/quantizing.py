"""Coefficient quantization, optimized to need fewer bits than rounding each tap alone."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np
from scipy import linalg, sparse

from litesrc.software.base.limits import MAX_WIDTH
from litesrc.software.dsp.basis import mirrored
from litesrc.software.dsp.fixed_point import quantize
from litesrc.software.dsp.response import is_symmetric, phasors
from litesrc.software.dsp.search import least_width
from litesrc.software.dsp.weighted_band import peaks
from litesrc.software.filters.filter import Filter
from litesrc.software.filters.ifir import Ifir, stretched
from litesrc.software.filters.template import Template

_DRAWS = 256
_POLISHED = 2
_DITHER = 0.35  # of a step
_MOST_MOVES = 60
_MOST_POLISHED = 400  # unknowns


def quantized(exact: Filter, template: Template, width: int | str) -> Filter:
    """`exact` in `width` bits, or "fewest"; with the fewest that plain rounding needs too."""
    model, stretch = exact.parts.get("model", np.ones(1)), exact.stretch
    # Any other filter is taken as the suppressor of an IFIR that has no model filter.
    ideal = Ifir(model, exact.parts.get("suppressor", exact.taps), stretch)
    search = WordSearch(ideal.suppressor, template, stretched(model, stretch))

    def excess(pair: Ifir) -> float:
        return template.excess(pair.taps)

    def plain(bits: int) -> Ifir:
        return Ifir(rounded(model, bits), rounded(ideal.suppressor, bits), stretch)

    @cache
    def searched(bits: int) -> Ifir:
        last = search.best(bits, lambda taps: excess(Ifir(model, taps, stretch)))
        if stretch == 1:
            return Ifir(model, last, stretch)
        # The model filter makes up for the rounding of the suppressor.
        again = WordSearch(model, template, last, stretch)
        first = again.best(bits, lambda taps: excess(Ifir(taps, last, stretch)))
        return min(Ifir(first, last, stretch), plain(bits), key=excess)

    by_rounding = least_width(lambda bits: excess(plain(bits)) <= 1, 2, MAX_WIDTH)
    bits = width if isinstance(width, int) else by_rounding or MAX_WIDTH
    if by_rounding and not isinstance(width, int):
        bits = least_width(lambda w: excess(searched(w)) <= 1, 2, bits, guess=bits - 2) or bits
    best = searched(bits)
    exact = replace(exact, parts={name: getattr(best, name) for name in exact.parts})
    return replace(exact, taps=best.taps, coefficient_width=bits, rounding_width=by_rounding)


def rounded(taps: np.ndarray, bits: int) -> np.ndarray:
    words, fraction_bits = quantize(taps, bits)
    return words / 2.0**fraction_bits


class WordSearch:
    """Searches for the integer words of `taps`, `stretch` apart and in cascade with `others`.

    Words are rounded in turn, each making up for the errors of those before it where the template
    is strictest (Babai's nearest plane). The best few of many dithered tries are then moved a step
    at a time. Symmetry, zeros, and the centre of a filter that has zeros, are kept.
    """

    def __init__(
        self, taps: np.ndarray, template: Template, others: np.ndarray, stretch: int = 1
    ) -> None:
        self._taps, length = taps, (len(taps) - 1) * stretch + len(others)
        free = taps != 0
        free[len(taps) // 2] &= free.all()
        symmetric = is_symmetric(taps) and is_symmetric(others)
        columns = mirrored(len(taps)) if symmetric else sparse.identity(len(taps), format="csr")
        self._columns = columns[:, np.flatnonzero(free[: columns.shape[1]])]

        whole = np.convolve(stretched(taps, stretch), others)
        grids = [
            np.append(extrema, band.grid(length, 4 if length < 1000 else 1))
            for band, extrema, _ in peaks(whole, template.bands)
        ]
        frequencies, (desired, allowed) = np.concatenate(grids), template.limits_on(grids)
        self._desired = desired / allowed
        table = phasors(frequencies * stretch, len(taps))
        table *= (phasors(frequencies, len(others)) @ others / allowed)[:, None]
        self._table = table.real if symmetric else table
        self._rows = self._table @ self._columns
        self._ideal_errors = self._errors((self._table @ taps)[:, None])[:, 0]

    def best(self, bits: int, excess: Callable[[np.ndarray], float]) -> np.ndarray:
        """The taps of this many bits with the least `excess` that were found."""
        words, fraction_bits = quantize(self._taps, bits)
        step, limit = 2.0**-fraction_bits, 1 << bits - 1
        start, rows = self._table @ words * step, self._rows * step
        tries = np.zeros((rows.shape[1], 1))
        if rows.shape[1]:
            tries = self._nearest_planes(self._table @ (self._taps - words * step), rows)
        errors = self._errors(start[:, None] + rows @ tries)
        chosen = [tries[:, index] for index in np.argsort(errors.max(axis=0))[:_POLISHED]]
        if 0 < rows.shape[1] <= _MOST_POLISHED:
            chosen = [self._polished(start, rows, moves) for moves in chosen]
        options = (np.clip(words + self._columns @ moves, -limit, limit - 1) for moves in chosen)
        return min((each * step for each in (words, *options)), key=excess)

    def _errors(self, responses: np.ndarray) -> np.ndarray:
        return np.abs(np.abs(responses) - self._desired[:, None])

    def _nearest_planes(self, lost: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """Candidate LSB moves of the words that restore what rounding `lost` of the response."""
        # An error matters most where the unrounded response is nearest to its limit.
        room = self._ideal_errors.max() - self._ideal_errors + 2 * np.abs(lost).max()
        system = np.column_stack([rows, lost]) / (room[:, None] + 1e-12)
        if np.iscomplexobj(system):
            # In the passband, only the magnitude counts.
            ideal, passed = self._table @ self._taps, self._desired > 0
            system[passed] *= np.exp(-1j * np.angle(ideal[passed]))[:, None]
            system = np.concatenate([system.real, system.imag * np.where(passed, 0.02, 1)[:, None]])
        count = rows.shape[1]
        # A small price on each step keeps the free bands, and the words, within bounds.
        price = 0.02 * np.linalg.norm(system[:, :count], axis=0).mean() * np.eye(count, count + 1)
        triangle = linalg.qr(np.concatenate([system, price]), mode="r")[0]
        dither = np.random.default_rng(0).uniform(-1, 1, (count, _DRAWS))
        dither *= np.linspace(0, _DITHER, _DRAWS)
        moves = np.zeros((count, _DRAWS))
        for index in reversed(range(count)):
            left = triangle[index, -1] - triangle[index, index:count] @ moves[index:]
            moves[index] = np.rint(left / triangle[index, index] + dither[index])
        return moves

    def _polished(self, start: np.ndarray, rows: np.ndarray, moves: np.ndarray) -> np.ndarray:
        """Steepest descent on a soft maximum of the error, by one word or by two neighbours."""
        one = np.eye(len(moves))
        steps = np.column_stack([one, one[:, 1:] + one[:, :-1], one[:, 1:] - one[:, :-1]])
        steps = np.column_stack([np.zeros(len(moves)), steps, -steps])
        changes, response = rows @ steps, start + rows @ moves
        reach = np.abs(changes).max(axis=1)
        for _ in range(_MOST_MOVES):
            now = self._errors(response[:, None])[:, 0]
            near = now + reach > self._ideal_errors.max()
            near[now.argmax()] = True
            errors = np.abs(
                np.abs(response[near, None] + changes[near]) - self._desired[near, None]
            )
            softness = max(now.max() - self._ideal_errors.max(), 1e-9) / 5
            powers = np.exp(np.minimum((errors - now.max()) / softness, 50))
            if not (best := powers.sum(axis=0).argmin()):
                break
            moves, response = moves + steps[:, best], response + changes[:, best]
        return moves
