"""Interpolated FIR filters: a model filter with its taps spread apart, and an image suppressor.

In the joint design, each filter in turn is made the best for the other as it stands. Losada's
"Practical FIR Filter Design in MATLAB" credits the idea to Saramaki, Neuvo and Mitra.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from scipy import linalg

from litesrc.software.base.limits import MAX_STRETCH, MAX_TAPS
from litesrc.software.dsp.basis import Basis, mirrored
from litesrc.software.dsp.search import least_size
from litesrc.software.dsp.tap_search import equiripple_taps
from litesrc.software.dsp.weighted_band import Band
from litesrc.software.filters.linear_phase import equiripple
from litesrc.software.filters.template import Template
from litesrc.software.filters.triangle import Method, least_order

_ITERATIONS = 6
_DESIGNED = 3  # of the stretch factors that are best by their estimates
_DOUBT = 1.06


@dataclass(frozen=True)
class Ifir:
    """The cascade of `model`(z^`stretch`) and `suppressor`(z)."""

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
    """The taps of H(z^`stretch`): zeros are put between them."""
    spread = np.zeros((len(taps) - 1) * stretch + 1, dtype=taps.dtype)
    spread[::stretch] = taps
    return spread


def stretches(stopband: float) -> range:
    """The stretch factors that keep the model filter's stopband edge below Nyquist."""
    return range(2, min(math.ceil(1 / stopband - 1e-9), MAX_STRETCH + 1))


def estimated_lengths(template: Template, stretch: int) -> tuple[float, float]:
    """The estimated taps of the model filter and of the suppressor, in a joint design."""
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
    """The pair with the fewest taps in all, or None if none within the limits will do."""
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
    """A joint design: the suppressor only stops images, and the model equalizes its droop."""
    passed, stopped = template.bands
    centres = 2 * np.arange(1, stretch // 2 + 1) / stretch
    images = [Band.of(at - stopped.low, min(at + stopped.low, 1), stopped.limit) for at in centres]
    around = Template((passed, *images)).gaps
    rest = [Band.of(max(gap.low, stopped.low), gap.high, stopped.limit) for gap in around]
    for_suppressor, for_model = Template(tuple(images)), Template((passed, *rest))

    lengths = estimated_lengths(template, stretch)
    model = equiripple(round(lengths[0]), _plain_templates(template, stretch)[0])
    pair = Ifir(model, np.ones(round(lengths[1])), stretch)
    found: list[Ifir] = []
    for iteration in range(_ITERATIONS):
        # Until a pair is found, each iteration leaves more room for what the next model will do.
        margin = 0.99 if found or iteration < 2 else 0.9 ** (iteration - 1)
        half_done = _shortest(_suppressor, pair, for_suppressor.scaled(margin))
        if half_done is None or (done := _shortest(_model, half_done, for_model)) is None:
            break
        before, pair = pair, done
        if template.excess(pair.taps) <= 1:
            found.append(pair)
            if pair.multipliers >= before.multipliers and iteration:
                break
    return min(found, key=lambda each: each.multipliers, default=None)


def _shortest(part: Callable[..., Ifir], pair: Ifir, aim: Template) -> Ifir | None:
    """The pair with one `part` redesigned, at the least length that meets `aim`."""
    design = cache(lambda length: part(pair, length, aim))
    shortfall = cache(lambda length: aim.shortfall(design(length).taps))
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
    """The pair with the best suppressor of this length and of unit DC gain."""
    pairs = mirrored(length).toarray()
    pairs /= pairs.sum(axis=0)
    model = stretched(pair.model, pair.stretch)
    taps = _fitted(pairs[:, :-1] - pairs[:, -1:], pairs[:, -1], model, 1, aim)
    return replace(pair, suppressor=taps)


def _model(pair: Ifir, length: int, aim: Template) -> Ifir:
    """The pair with the best model filter of this length."""
    columns = mirrored(length).toarray()
    taps = _fitted(columns, np.zeros(length), pair.suppressor, pair.stretch, aim)
    return replace(pair, model=taps)


def _fitted(
    columns: np.ndarray, fixed: np.ndarray, other: np.ndarray, stretch: int, aim: Template
) -> np.ndarray:
    """The taps `fixed` + `columns` @ x that best meet `aim`, once stretched and after `other`."""
    if not columns.size:
        return fixed
    cascade = linalg.convolution_matrix(other, (len(fixed) - 1) * stretch + 1)[:, ::stretch]
    half = cascade[len(cascade) // 2 :]
    basis = Basis(len(cascade), half @ columns, half @ fixed)
    return fixed + columns @ aim.fit(basis, bounded=False, rough_above=1.1)
