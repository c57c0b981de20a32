"""The FIR design triangle: given two of order, transition width and ripple, find the third."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import optimize

from litesrc.software.base.limits import MAX_TAPS
from litesrc.software.dsp.search import least_size
from litesrc.software.filters.template import Template

Design = Callable[[int, Template], np.ndarray]

_STEPS = 24


@dataclass(frozen=True)
class Method:
    """A design method. Its orders are one of `first_orders` plus a multiple of `order_step`."""

    design: Design
    first_orders: tuple[int, ...] = (2, 1)
    order_step: int = 2
    one_ripple: bool = False  # Both bands have the same ripple, as with a window.
    length: float = 1  # typical, relative to an equiripple filter's
    most: int = MAX_TAPS - 1

    @property
    def symmetric(self) -> bool:
        """Whether its odd orders have a zero at Nyquist, which makes them a family of their own."""
        return len(self.first_orders) > 1

    def takes(self, order: int) -> bool:
        return any(
            order >= first and (order - first) % self.order_step == 0 for first in self.first_orders
        )


def least_order(method: Method, template: Template) -> np.ndarray | None:
    """The shortest filter that meets the template, or None if the highest order fails."""
    design, step = cache(lambda order: method.design(order, template)), method.order_step
    guess, best = method.length * template.estimated_order, None
    if guess > 1.2 * method.most:
        return None
    for first in method.first_orders:
        highest = ((method.most if best is None else best - 1) - first) // step

        def shortfall(size: int, first: int = first) -> float:
            return template.shortfall(design(first + step * size))

        if highest < 0 or (first % 2 and method.symmetric and template.passband.high == 1):
            continue
        size = least_size(
            shortfall,
            guess=round((guess - first) / step) if best is None else highest,
            gain=7.3 * template.transition * step / method.length,
            lowest=0,
            highest=highest,
        )
        best = best if size is None else first + step * size
    return None if best is None else design(best)


def tightest(
    method: Method,
    order: int,
    template_for: Callable[[float], Template],
    guess: float,
    limits: tuple[float, float],
) -> tuple[float, np.ndarray]:
    """The least x for which this order meets `template_for(x)`, and those taps.

    x is a transition width or a ripple. If none within the `limits` will do, it is the highest.
    """
    lowest, highest = map(math.log, limits)
    kept: list[float] = []

    @cache
    def probe(position: float) -> tuple[float, np.ndarray]:
        template = template_for(math.exp(position))
        taps = method.design(order, template)
        if (excess := template.excess(taps)) <= 1:
            kept.append(position)
        return math.log(min(max(excess, 1e-30), 1e30)), taps

    position, step = min(max(math.log(guess), lowest), highest), 0.15
    rising = probe(position)[0] > 0
    for _ in range(_STEPS):
        further = min(max(position + (step if rising else -step), lowest), highest)
        if further == position:
            break
        if (probe(further)[0] > 0) != rising:
            optimize.brentq(lambda at: probe(at)[0] + 1e-9, position, further, xtol=1e-4)
            break
        position, step = further, 2 * step
    best = min(kept, default=highest)
    return math.exp(best), probe(best)[1]
