"""Interpolated FIR filters: a model filter with its taps spread apart, and an image suppressor.

In the joint design, each filter in turn is made the best for the other as it stands. Losada's
"Practical FIR Filter Design in MATLAB" credits the idea to Saramaki, Neuvo and Mitra.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import linalg

from litesrc.software.base.limits import MAX_STRETCH, MAX_TAPS
from litesrc.software.dsp.search import least_size
from litesrc.software.dsp.tap_search import equiripple_taps
from litesrc.software.filters.fitting import Form, minimax_fit, mirrored
from litesrc.software.filters.linear_phase import equiripple
from litesrc.software.filters.template import Band, Template
from litesrc.software.filters.triangle import Method, least_order

_TURNS = 6
_DESIGNED = 3  # of the stretch factors that are best by their estimates
_DOUBT = 1.06


@dataclass(frozen=True)
class Ifir:
    model: np.ndarray
    suppressor: np.ndarray
    stretch: int

    @property
    def taps(self) -> np.ndarray:
        return np.convolve(stretched(self.model, self.stretch), self.suppressor)

    @property
    def multipliers(self) -> int:
        return len(self.model) + len(self.suppressor)


def stretched(taps: np.ndarray, stretch: int) -> np.ndarray:
    spread = np.zeros((len(taps) - 1) * stretch + 1, dtype=taps.dtype)
    spread[::stretch] = taps
    return spread


def stretches(stopband: float) -> range:
    """Those that keep the model filter's stopband below its Nyquist frequency."""
    return range(2, min(math.ceil(1 / stopband - 1e-9), MAX_STRETCH + 1))


def estimated_lengths(template: Template, stretch: int) -> tuple[float, float]:
    """Of the model filter and the suppressor, designed jointly."""
    passband, stopband = template.passband.high, template.stopbands[0].low
    deviation, spur = (band.limit for band in template.bands)
    model = equiripple_taps(deviation, spur, stretch * (stopband - passband) / 2)

    def reach(passed: float, stopped: float) -> float:
        near, far = math.cos(math.pi * passed), math.cos(math.pi * min(stopped, 0.999))
        return 1 / math.acosh((2 * near - far + 1) / (1 + far))

    middle = (passband + 2 * stopband) / 3
    first = reach(passband, 2 / stretch - middle)
    others = stretch / 2 * reach(stretch * passband / 2, 1 - stretch * middle / 2)
    return model + 1, math.acosh(1 / spur) * (first + others * (stretch > 2)) + 1


def best_ifir(template: Template, *, joint: bool, stretch: int | None = None) -> Ifir | None:
    """With the fewest taps in all. None if no such pair within the limits keeps the template."""
    design = joint_ifir if joint else plain_ifir

    def estimate(factor: int) -> float:
        if joint:
            return sum(estimated_lengths(template, factor))
        return sum(each.estimated_order for each in _plain_templates(template, factor))

    if template.estimated_order > MAX_TAPS:
        return None
    ranked = sorted([stretch] if stretch else stretches(template.stopbands[0].low), key=estimate)
    likely = [each for each in ranked if estimate(each) <= _DOUBT * estimate(ranked[0])]
    found = filter(None, (design(template, factor) for factor in likely[:_DESIGNED]))
    return min(found, key=lambda pair: pair.multipliers, default=None)


def _plain_templates(template: Template, stretch: int) -> tuple[Template, Template]:
    passed, stopped = template.bands
    limits = math.sqrt(1 + passed.limit) - 1, stopped.limit / (1 + passed.limit / 2)
    return (
        Template.lowpass(stretch * passed.high, stretch * stopped.low, *limits),
        Template.lowpass(passed.high, 2 / stretch - stopped.low, *limits),
    )


def plain_ifir(template: Template, stretch: int) -> Ifir | None:
    """Two equiripple lowpass filters, each with half of the ripple."""
    templates = _plain_templates(template, stretch)
    model, suppressor = (least_order(Method(equiripple), each) for each in templates)
    if model is None or suppressor is None:
        return None
    best = Ifir(model, suppressor, stretch)
    # The suppressor's edge falls where the model filter has little gain, so it can be shorter.
    for order in range(len(suppressor) - 2, 0, -1):
        shorter = Ifir(model, equiripple(order, templates[1]), stretch)
        if template.excess(shorter.taps) > 1:
            break
        best = shorter
    return best if template.excess(best.taps) <= 1 else None


def joint_ifir(template: Template, stretch: int) -> Ifir | None:
    """The suppressor only stops the images. The model filter makes up for its droop."""
    passed, stopped = template.bands
    centres = 2 * np.arange(1, stretch // 2 + 1) / stretch
    images = [Band(at - stopped.low, min(at + stopped.low, 1), stopped.limit) for at in centres]
    around = Template((passed, *images)).gaps
    rest = [Band(max(low, stopped.low), high, stopped.limit) for low, high in around]
    for_suppressor, for_model = Template(tuple(images)), Template((passed, *rest))

    lengths = estimated_lengths(template, stretch)
    model = equiripple(round(lengths[0]), _plain_templates(template, stretch)[0])
    pair = Ifir(model, np.ones(round(lengths[1])), stretch)
    found: list[Ifir] = []
    for turn in range(_TURNS):
        before = pair
        # Until a pair is found, each turn leaves more room for what the next model will do.
        margin = 0.99 if found or turn < 2 else 0.9 ** (turn - 1)
        for part, aim in ((_suppressor, for_suppressor.scaled(margin)), (_model, for_model)):
            if (shortest := _shortest(part, pair, aim)) is None:
                return min(found, key=lambda each: each.multipliers, default=None)
            pair = shortest
        if template.excess(pair.taps) <= 1:
            found.append(pair)
            if pair.multipliers >= before.multipliers and turn:
                break
    return min(found, key=lambda each: each.multipliers, default=None)


_Part = Callable[[Ifir, int, Template], Ifir]


def _shortest(part: _Part, pair: Ifir, aim: Template) -> Ifir | None:
    design = cache(lambda length: part(pair, length, aim))

    def shortfall(length: int) -> float:
        return 20 * math.log10(max(aim.excess(design(length).taps), 1e-6))

    guess = len(pair.model if part is _model else pair.suppressor)
    gain = -20 * math.log10(aim.bands[-1].limit) / guess
    length = least_size(shortfall, guess=guess, gain=gain, lowest=2, highest=2 * guess + 8)
    if length is None:
        return None
    # A length that fails says little of the next shorter, which has the other parity.
    while length > 3 and shortfall(length - 2) <= 0:
        length -= 2
    return design(length)


def _suppressor(pair: Ifir, length: int, aim: Template) -> Ifir:
    """Its gain at zero is one."""
    pairs = mirrored(length).toarray()
    pairs /= pairs.sum(axis=0)
    own = Form(pairs[:, :-1] - pairs[:, -1:], pairs[:, -1])
    through = linalg.convolution_matrix(stretched(pair.model, pair.stretch), length)
    form = Form(through @ own.columns, through @ own.fixed)
    unknowns = minimax_fit(form, aim, bounded=False, rough_above=1.1) if length > 2 else np.zeros(0)
    return Ifir(pair.model, own.taps(unknowns), pair.stretch)


def _model(pair: Ifir, length: int, aim: Template) -> Ifir:
    own = Form.symmetric(length - 1)
    through = linalg.convolution_matrix(pair.suppressor, (length - 1) * pair.stretch + 1)
    form = Form(through[:, :: pair.stretch] @ own.columns, np.zeros(len(through)))
    unknowns = minimax_fit(form, aim, bounded=False, rough_above=1.1)
    return Ifir(own.taps(unknowns), pair.suppressor, pair.stretch)
