"""The any-ratio resampler by itself."""

import math
import numbers
from fractions import Fraction
from typing import Any, Unpack

import numpy as np
from litex.soc.interconnect.stream import Endpoint

from litesrc.cores.public.base import PublicCore
from litesrc.cores.public.model import Model
from litesrc.cores.stream.formats import Format
from litesrc.software.base.errors import InputError
from litesrc.software.base.limits import MAX_ATTENUATION, MAX_NUMERATOR
from litesrc.software.base.values import boolean, decibels, real_number
from litesrc.software.parameters.common.ratio_pll import FRACTION_BITS
from litesrc.software.parameters.common.usage import Keywords, read
from litesrc.software.parameters.kinds import KINDS

_WIDEST_RATIO = 256
_DECIBELS_A_BIT = 5
_MOST_BY_DEFAULT = 70  # dB


class SteeredModel(Model):
    """An output is made only once `steer` has given the step that follows it."""

    def __init__(self, arithmetic: Any, samples: Format, max_step: int) -> None:
        super().__init__(arithmetic, samples)
        self._max_step = max_step

    def steer(self, steps: Any) -> None:
        """The next words of the stream `step`."""
        words = np.ravel(steps)
        if words.size and not (
            words.dtype.kind in "iu" and 0 <= words.min() <= words.max() <= self._max_step
        ):
            raise InputError(f"steps: must be integers from 0 to {self._max_step}")
        self._arithmetic.phase.give(words.astype(np.int64))


class ArbitraryResampler(PublicCore):
    """A resampler for any ratio, whose polyphase coefficients are computed from polynomials.

    `ratio` is outputs an input: a Fraction, which is exact, or a float. The kernel is designed to
    pass `passband`, a share of the lower rate, within 0.1 dB, with aliases and images `attenuation`
    dB down: by default 70, or 5 for each bit of a narrower output.

    If it is `steered`, your own loop places each output, as for timing recovery. Each word of the
    stream `step` is the distance from one output to the next, in 2^-32 input samples, and output k
    waits for word k. The first output is at input zero. `nominal_step` gives `ratio`, and no word
    may exceed `max_step`. Words are taken some outputs ahead, if they are offered.

    `with_csr`, `ratio`, `passband` and `attenuation` can be retuned, to any that fit the same
    hardware. `PublicCore` has the other keywords and the ports.
    """

    def __init__(
        self,
        *,
        ratio: Fraction | float = 1,
        passband: float = 0.4,
        attenuation: float | None = None,
        steered: bool = False,
        **common: Unpack[Keywords],
    ) -> None:
        super().__init__(common)
        self._steered = steered = read("steered", boolean, steered)
        if steered and self._usage.samples_per_clock > 1:
            raise InputError("steered: it takes one step a clock, so leave out samples_per_clock")
        if attenuation is None:
            attenuation = min(_DECIBELS_A_BIT * self._usage.output_width, _MOST_BY_DEFAULT)
        keywords = {"ratio": ratio, "passband": passband, "attenuation": attenuation}
        self._build("polynomial", "attenuation", keywords, steered)
        self.nominal_step = round((1 << FRACTION_BITS) / self._stage.ratio)
        self.max_step = self._stage.max_advance << FRACTION_BITS
        if steered:
            steering, running = self.core.steering, ~self.core.restart
            self.step = Endpoint([("data", len(steering.data))])
            self.comb += self.step.connect(steering, omit={"ready"})
            self.comb += self.step.ready.eq(steering.ready & running)

    def model(self, **changes: Any) -> Model:
        """If it is `steered`, a `SteeredModel`."""
        if not self._steered:
            return super().model(**changes)
        arithmetic = KINDS["polynomial"].direct.steered_model(self._retuned(changes))
        return SteeredModel(arithmetic, self.input_format, self.max_step)

    def _values(self, **keywords: Any) -> dict[str, Any]:
        given, reader = (
            keywords["ratio"],
            real_number(1 / _WIDEST_RATIO, _WIDEST_RATIO, example="0.9"),
        )
        near = read("ratio", reader, given)
        ratio = Fraction(given) if isinstance(given, numbers.Rational) else Fraction(near)
        if ratio.numerator > MAX_NUMERATOR:
            ratio = ratio.limit_denominator(MAX_NUMERATOR // math.ceil(ratio))
        return {
            "ratio": ratio,
            "passband": read(
                "passband", real_number(0.001, 0.49, example="0.4"), keywords["passband"]
            ),
            "attenuation": read(
                "attenuation", decibels(10, MAX_ATTENUATION), keywords["attenuation"]
            ),
            "steered": self._steered,
        }
