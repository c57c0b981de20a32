"""A converter's IFIR: the suppressor is designed jointly, then the model against its real taps."""

import math

import numpy as np

from litesrc.software.base.errors import InputError
from litesrc.software.base.limits import MAX_TAPS
from litesrc.software.base.units import format_frequency
from litesrc.software.dsp.bands import Bands, Tolerance
from litesrc.software.dsp.basis import symmetric_basis
from litesrc.software.dsp.minimax import minimax
from litesrc.software.dsp.response import Response
from litesrc.software.dsp.tap_search import Kernel, TapSearch
from litesrc.software.filters.ifir import Ifir, joint_ifir, stretched
from litesrc.software.filters.template import Template
from litesrc.software.spec.promise import Promise
from litesrc.software.stages.fir.taps import preadder_kernel

_SHARE = 0.8  # of the allowed spur, for the unrounded suppressor
_ROUNDING = 1.15  # what rounding may multiply that by
_RIPPLE_SHARE = 0.95


def lowpass_for(promise: Promise, rate: float) -> Template:
    """A lowpass template that keeps the promise, even where two images of a tone add."""
    tolerance = promise.tolerance
    spur = _SHARE * tolerance.spur / max(1, promise.mask_weights.max()) / (1 + promise.interpolates)
    edges = 2 * promise.passband / rate, 2 * promise.first_stopped / rate
    return Template.lowpass(*edges, _RIPPLE_SHARE * tolerance.deviation, spur)


def estimated_droop(template: Template, stretch: int) -> float:
    """The suppressor's gain at the passband's edge, as if it were a Chebyshev polynomial."""
    passed, stopped = template.bands
    share = passed.high / (2 / stretch - stopped.low)
    return (stopped.limit / 2) ** (1 - math.sqrt(1 - share**2))


class Suppressor:
    """The image suppressor, of unit DC gain, at `rate`. The model runs `factor` times slower."""

    def __init__(self, promise: Promise, rate: float, factor: int, stretch: int) -> None:
        self._template = template = lowpass_for(promise, rate)
        passed, stopped = template.bands
        if stopped.low * factor * stretch >= 1 or factor * stretch < 2:
            raise InputError(
                f"an ifir with a stretch of {stretch} must stop from below "
                f"{format_frequency(rate / factor / stretch / 2)}, and that is its limit"
                if factor * stretch > 1
                else "an ifir that keeps the rate needs a stretch of 2 or more"
            )
        fits = template.estimated_order < MAX_TAPS * factor
        if (pair := joint_ifir(template, factor * stretch) if fits else None) is None:
            raise InputError("no ifir within the limits keeps the promise")
        self._pair, self.taps = pair, pair.suppressor
        if promise.interpolates and factor % 2 == 0 and len(self.taps) % 2:
            self.taps = np.convolve(self.taps, [0.5, 0.5])  # The pre-adder form needs this.
        # The model filter's gain still rises a little way into the transition band.
        beyond = np.array([passed.high + 0.2 * template.transition])
        self.droop = float(np.abs(Response(self.taps, rate=2).at(beyond))[0])
        self._stopping = Template((stopped,))

    def stops(self, rounded: np.ndarray) -> bool:
        """Whether these taps, at any gain, still take out the images."""
        whole = Ifir(self._pair.model, rounded / rounded.sum(), self._pair.stretch)
        return self._stopping.excess(whole.taps) <= _ROUNDING


class IfirSearch(TapSearch):
    """A size is the pairs of the model filter's own taps."""

    def __init__(
        self, bands: Bands, tolerance: Tolerance, stretch: int, length: int | None
    ) -> None:
        self._length, self._stretch = length, stretch
        most = ((MAX_TAPS - 1) // stretch + 1) // 2
        super().__init__(bands, tolerance, most=most, taps_a_size=2 * stretch)

    def design(self, size: int) -> np.ndarray:
        length = ((self._length or 2 * size - 1) - 1) * self._stretch + 1
        basis = symmetric_basis(length, up=self.bands.up, stretch=self._stretch)
        return minimax(basis, self.bands, self.tolerance)

    def quantized(self, taps: np.ndarray, width: int) -> Kernel:
        own = preadder_kernel(taps[:: self._stretch], 1, width, self.keeps_sums)
        return Kernel(stretched(own.words, self._stretch), width, own.fraction_bits)

    def estimate(self) -> int:
        """Kaiser's estimate, plus the taps that equalize the suppressor's droop at the edge."""
        edge = np.array([self.bands.passband])
        return max(super().estimate(), 1) + math.ceil(
            -20 * math.log10(min(1, abs(self.bands.gain(edge)[0]))) / (29 * self._transition)
        )
