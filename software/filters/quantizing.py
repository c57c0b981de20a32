"""Coefficient quantization of a whole filter, to a given word length or to the least."""

from dataclasses import replace
from functools import cache

import numpy as np

from litesrc.software.base.limits import MAX_WIDTH
from litesrc.software.dsp.search import least_width
from litesrc.software.filters.filter import Filter
from litesrc.software.filters.ifir import Ifir, stretched
from litesrc.software.filters.template import Template
from litesrc.software.filters.word_length import WordSearch, rounded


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
