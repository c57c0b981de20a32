"""A filter with its coefficients in a given number of bits, or the fewest."""

from dataclasses import replace
from functools import cache

import numpy as np

from litesrc.software.base.limits import MAX_WIDTH
from litesrc.software.filters.filter import Filter
from litesrc.software.filters.ifir import Ifir, stretched
from litesrc.software.filters.template import Template
from litesrc.software.filters.word_length import WordSearch, least_bits, rounded


def quantized(exact: Filter, template: Template, width: int | str) -> Filter:
    """`width` may be "fewest". Also finds the fewest bits at which plain rounding would do."""
    if exact.stretch == 1:
        search = WordSearch(exact.taps, template, np.ones(1))
    else:
        spread = stretched(exact.parts["model"], exact.stretch)
        search = WordSearch(exact.parts["suppressor"], template, spread)

    @cache
    def searched(bits: int) -> Filter:
        if exact.stretch == 1:
            return replace(exact, taps=search.best(bits, template.excess))
        # The model filter makes up for the rounding of the suppressor.
        suppressor = search.best(
            bits, lambda taps: template.excess(_pair(exact, suppressor=taps).taps)
        )
        model = WordSearch(exact.parts["model"], template, suppressor, exact.stretch).best(
            bits, lambda taps: template.excess(_pair(exact, model=taps, suppressor=suppressor).taps)
        )
        options = (_pair(exact, model=model, suppressor=suppressor), plain(bits))
        return min(options, key=lambda each: template.excess(each.taps))

    def plain(bits: int) -> Filter:
        if exact.stretch == 1:
            return replace(exact, taps=rounded(exact.taps, bits))
        return _pair(exact, **{name: rounded(taps, bits) for name, taps in exact.parts.items()})

    by_rounding = least_bits(lambda bits: template.excess(plain(bits).taps) <= 1)
    bits = width if isinstance(width, int) else by_rounding or MAX_WIDTH
    if by_rounding and not isinstance(width, int):
        bits = least_bits(lambda each: template.excess(searched(each).taps) <= 1, bits) or bits
    return replace(searched(bits), coefficient_width=bits, rounding_width=by_rounding)


def _pair(exact: Filter, **changed: np.ndarray) -> Filter:
    parts = exact.parts | changed
    taps = Ifir(parts["model"], parts["suppressor"], exact.stretch).taps
    return replace(exact, taps=taps, parts=parts)
