"""The toolbox's entry points: design a filter from its keys, or measure given taps."""

import math
import warnings
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from threadpoolctl import threadpool_limits

from litesrc.software.base.errors import InputError, MissedSpecWarning
from litesrc.software.base.units import format_rate
from litesrc.software.dsp.pulse import truncated_pulse
from litesrc.software.filters.filter import Filter
from litesrc.software.filters.ifir import best_ifir
from litesrc.software.filters.methods import IFIR_METHODS, method_for
from litesrc.software.filters.nonlinear_phase import bank_filters
from litesrc.software.filters.quantizing import quantized
from litesrc.software.filters.request import DEFAULT_DEVIATION, DEFAULT_SPUR, Request
from litesrc.software.filters.template import Template, in_decibels
from litesrc.software.filters.triangle import least_order, tightest
from litesrc.software.taps.checks import real_taps

_LIMITS = (1e-12, 0.9)  # of a deviation that is to be found
_MARGINS = (1, 0.9, 0.75, 0.55, 0.35)  # of the limits, tried in turn until quantized taps keep them
_LEEWAY = 1.12  # that quantizing may add to a deviation which was found, not given: 1 dB


def design_filter(**keys: Any) -> Filter:
    """The best filter for these keys, which docs/reference/filters.md describes. Raises InputError.

    Only if the keys leave nothing free can it miss them. Then `met` is false, and it warns.
    """
    request = Request(keys)
    with threadpool_limits(1):
        return _warned(request, _Designer(request).filter())


def measure_filter(taps: ArrayLike, **keys: Any) -> Filter:
    """The ripple and attenuation of given taps, relative to their passband `gain`."""
    request, values = Request(keys), real_taps(taps)
    for name in {"method", "order", "phase", "weight"} & request.keys.keys():
        raise InputError(f"{name} is for designing a filter, and these taps are given")
    assert request.edges is not None
    shape = request.template(request.edges, 1, 1)
    gain = shape.middle_gain(values) or 1
    template = _acceptance_template(request, request.edges, shape.deviations(values / gain))
    result = Filter(values, "given", float(request.rate), True, template, gain)
    if width := request.keys.get("coefficient_width"):
        with threadpool_limits(1):
            result = quantized(replace(result, taps=values / gain, gain=1), template, width)
    return _warned(request, result)


def _acceptance_template(
    request: Request, edges: tuple[float, float], found: tuple[float, float]
) -> Template:
    deviation, spur = (max(each, 1e-16) * _LEEWAY for each in found)
    return request.template(edges, request.deviation or deviation, request.spur or spur)


def _meets(request: Request, result: Filter) -> bool:
    limits = zip(result.deviations, (request.deviation, request.spur), strict=True)
    return all(limit is None or reached <= limit for reached, limit in limits)


def _warned(request: Request, result: Filter) -> Filter:
    if _meets(request, result):
        return result
    asked, reached = in_decibels(request.deviation or 0, request.spur or 0), result.achieved
    wanted = [f"{asked.attenuation:.1f} dB"] if request.spur else []
    wanted += [f"{asked.ripple:.3g} dB of ripple"] if request.deviation else []
    width = f" at {result.coefficient_width} bits" if result.coefficient_width else ""
    message = (
        f"order {result.order}{width} gives {reached.attenuation:.1f} dB with "
        f"{reached.ripple:.3g} dB of ripple, but the spec asks for {' with '.join(wanted)}"
    )
    warnings.warn(message, MissedSpecWarning, stacklevel=3)
    return replace(result, met=False)


class _Designer:
    def __init__(self, request: Request) -> None:
        self.request = request
        # An IFIR has an equiripple filter's defaults and limits.
        name = "equiripple" if request.method in IFIR_METHODS else request.method
        self.method = method_for(name, request.phase, request.keys.get("norm", 128))
        if request.order is None or request.edges is None:
            self._add_default_limits()
        if request.order is not None:
            self._check_order(request.order)

    def _add_default_limits(self) -> None:
        request = self.request
        if not (self.method.one_ripple and (request.deviation or request.spur)):
            request.spur = request.spur or DEFAULT_SPUR
            request.deviation = request.deviation or DEFAULT_DEVIATION

    def _check_order(self, order: int) -> None:
        method, name = self.method, self.request.method
        if order > method.most:
            raise InputError(f"order {order} is beyond this method's limit of {method.most}")
        highpass = self.request.edges is not None and self.request.edges[0] == 1
        if not method.takes(order) or (highpass and method.symmetric and order % 2):
            nearest = next(each for each in range(order + 1, order + 5) if method.takes(each))
            raise InputError(
                f"a {'highpass' if highpass else name} filter cannot have order {order}; "
                f"try order {nearest}"
            )

    def filter(self) -> Filter:
        request, width = self.request, self.request.keys.get("coefficient_width")
        if width is None:
            return self._unrounded(1)
        if request.method == "bank":
            raise InputError("a bank's bits follow from its samples': add_bank chooses them")
        free = request.order is None or request.edges is None
        # The narrowest transition leaves no room for any rounding.
        for margin in _MARGINS[request.edges is None :] if free else (1,):
            result = self._unrounded(margin)
            edges = result._template.passband.high, result.stopband * 2 / result.rate
            result = quantized(
                result, _acceptance_template(request, edges, result.deviations), width
            )
            if _meets(request, result):
                break
        if free and not _meets(request, result):
            raise InputError(
                f"{result.coefficient_width}-bit coefficients give no more than about "
                f"{result.achieved.attenuation:.0f} dB with {result.achieved.ripple:.2g} dB of "
                "ripple here; try coefficient_width: fewest"
            )
        return result

    def _unrounded(self, margin: float) -> Filter:
        request = self.request
        if request.method in IFIR_METHODS:
            return self._ifir(self._template(request.edges, margin))
        if request.order is None:
            template = self._template(request.edges, margin)
            # A whole delay puts a pulse's peak on a sample.
            method = (
                replace(self.method, first_orders=(2,)) if request.method == "rrc" else self.method
            )
            if (taps := least_order(method, template)) is None:
                raise self._out_of_reach()
        elif request.edges is None:
            template, taps = self._narrowest(request.order, margin)
        else:
            template, taps = self._least_ripple(request.order)
        parts = bank_filters(taps) if request.method == "bank" else {}
        return Filter(taps, request.method, float(request.rate), True, template, parts=parts)

    def _template(self, edges: tuple[float, float] | None, margin: float = 1) -> Template:
        """For a method with one ripple, a limit that was not given is set too loose to matter."""
        assert edges is not None
        request = self.request
        deviation, spur = (each and each * margin for each in (request.deviation, request.spur))
        loose = min(30 * (deviation or spur or 1), 0.5)
        if request.method == "bank" and deviation:
            loose = min(2 * math.sqrt(deviation), 0.9)
        return request.template(edges, deviation or loose, spur or loose)

    def _out_of_reach(self) -> InputError:
        name, keys = self.request.method, self.request.keys
        converts = keys.get("output_rate", 0) not in (0, keys.get("input_rate"))
        return InputError(
            f"no {name} filter up to the limit of order {self.method.most} keeps this spec; "
            + "try method: equiripple, or " * (name not in ("equiripple", "rrc"))
            + "widen the transition band"
            + f". As one filter it runs at {format_rate(self.request.rate)}: `litesrc plan` "
            "designs the conversion in stages and phases" * converts
        )

    def _ifir(self, template: Template) -> Filter:
        request = self.request
        pair = best_ifir(
            template, joint=request.method == "ifir", stretch=request.keys.get("factor")
        )
        if pair is None:
            raise self._out_of_reach()
        parts = {"model": pair.model, "suppressor": pair.suppressor}
        shared = (request.method, float(request.rate), True, template)
        return Filter(pair.taps, *shared, parts=parts, stretch=pair.stretch)

    def _narrowest(self, order: int, margin: float) -> tuple[Template, np.ndarray]:
        request = self.request

        def template_for(width: float) -> Template:
            return self._template(request.band_edges.for_width(width), margin)

        widest = request.band_edges.widest
        probe = min(0.01, widest)
        guess = probe * template_for(probe).estimated_order * self.method.length / order
        limits = (min(0.02 / order, widest / 2), widest)
        width, taps = tightest(self.method, order, template_for, guess, limits)
        if (template := template_for(width)).excess(taps) > 1:
            raise InputError(
                f"order {order} cannot keep these limits with any transition band; raise the order"
            )
        return template, taps

    def _least_ripple(self, order: int) -> tuple[Template, np.ndarray]:
        request, method, edges = self.request, self.method, self.request.edges
        assert edges is not None
        if request.method == "rrc":
            template = request.template(
                edges, request.deviation or DEFAULT_DEVIATION, request.spur or DEFAULT_SPUR
            )
            if request.deviation or request.spur:
                return template, method.design(order, template)
            symbol_rate, rolloff = template.pulse
            return template, truncated_pulse(order + 1, 2 / symbol_rate, rolloff)
        if method.one_ripple and not (request.deviation or request.spur):
            template = request.template(edges, 0.01, 0.01)
            return template, method.design(order, template)
        if method.one_ripple or (request.deviation and request.spur):
            return self._template(edges), method.design(order, self._template(edges))
        weight = request.keys.get("weight", 1)

        def template_for(free: float) -> Template:
            spur = free if request.deviation else min(free / weight, _LIMITS[1])
            return request.template(edges, request.deviation or free, request.spur or spur)

        # Kaiser's formula gives the product of the two.
        product = 10 ** (-1.3 - 0.73 * order * template_for(0.1).transition / method.length)
        given = request.deviation or request.spur
        guess = product / given if given else math.sqrt(product * weight)
        free, taps = tightest(method, order, template_for, max(guess, _LIMITS[0]), _LIMITS)
        return template_for(free), taps
