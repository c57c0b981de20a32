"""FIR filters by themselves: by a whole factor, halfband, and by a fraction."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, ClassVar, Unpack

import numpy as np

from litesrc.cores.public.base import PublicCore
from litesrc.software.base.errors import InputError
from litesrc.software.base.limits import MAX_NUMERATOR, MAX_PHASES, MAX_TAPS, MAX_WIDTH
from litesrc.software.base.values import whole_number
from litesrc.software.parameters.common.families import FAMILIES
from litesrc.software.parameters.common.usage import Keywords, read

Taps = Sequence[float] | np.ndarray | None
_RATIO = whole_number(1, MAX_TAPS)


class _Filter(PublicCore):
    _direction: ClassVar[int]

    def _build_filter(
        self, kind: str, width: int | None, widest: Fraction | None = None, **keywords: Any
    ) -> None:
        width = FAMILIES[self._usage.family].multiplier_width if width is None else width
        width = read("coefficient_width", whole_number(4, MAX_WIDTH), width)
        self._build(kind, "taps", keywords, widest=widest, width=width)
        self.taps = self._stage.kernel


class _FIR(_Filter):
    def __init__(
        self,
        *,
        taps: Taps = None,
        ratio: int = 2,
        coefficient_width: int | None = None,
        max_ratio: int | None = None,
        **common: Unpack[Keywords],
    ) -> None:
        super().__init__(common)
        highest = self._limit("max_ratio", max_ratio, read("ratio", _RATIO, ratio), MAX_TAPS)
        widest = Fraction(highest) ** self._direction if highest else None
        self._build_filter("fir", coefficient_width, widest, taps=taps, ratio=ratio)

    def _values(self, **keywords: Any) -> dict[str, Any]:
        factor = read("ratio", _RATIO, keywords["ratio"])
        return keywords | {"ratio": Fraction(factor) ** self._direction}


class FIRDecimator(_FIR):
    """A polyphase FIR decimator: `scipy.signal.upfirdn(taps, x, down=ratio)`, rounded once.

    Float `taps` keep their gain. Integers are scaled by the power of two that brings their peak
    gain nearest to one. The default passes 0.4 of the lower rate, and is 80 dB down from 0.6.
    They are rounded to `coefficient_width` bits, by default one multiplier's; the attribute `taps`
    has the result. Symmetric taps get pre-adders, and half of the multipliers.

    `with_csr`, `taps` can be retuned; and with `max_ratio`, so can `ratio`, from 1 to that.
    `PublicCore` has the other keywords and the ports.
    """

    _direction = -1


class FIRInterpolator(_FIR):
    """A polyphase FIR interpolator: `scipy.signal.upfirdn(taps, x, up=ratio)`, rounded once.

    Its keywords are those of `FIRDecimator`. For a gain of one, float taps sum to `ratio`.
    Symmetric taps are padded with zeros at both ends, to a multiple of `ratio`. An odd number of
    them at an even ratio cannot be, and gets no pre-adders.
    """

    _direction = 1


class _Halfband(_Filter):
    def __init__(
        self, *, taps: Taps = None, coefficient_width: int | None = None, **common: Unpack[Keywords]
    ) -> None:
        super().__init__(common)
        self._build_filter("halfband", coefficient_width, taps=taps)

    def _values(self, **keywords: Any) -> dict[str, Any]:
        return keywords | {"ratio": Fraction(2) ** self._direction}


class HalfbandDecimator(_Halfband):
    """A halfband decimator by two. Only the taps that are not zero take products, one a pair.

    `taps` is the whole impulse response, with its zeros, at any scale: its centre is made a half.
    The default and `coefficient_width` are as for `FIRDecimator`. `with_csr`, `taps` can be
    retuned. `PublicCore` has the other keywords and the ports.
    """

    _direction = -1


class HalfbandInterpolator(_Halfband):
    """A halfband interpolator by two. Every second output is an input, unchanged.

    Its keywords are those of `HalfbandDecimator`.
    """

    _direction = 1


class Resampler(_Filter):
    """A polyphase rational resampler: `scipy.signal.upfirdn(taps, x, up, down)`, rounded once.

    `taps` and `coefficient_width` are as for `FIRDecimator`. The taps are at `up` times the input
    rate, and for a gain of one, floats sum to `up`. `with_csr`, `taps`, `up` and `down` can be
    retuned to any that fit the same memories. `PublicCore` has the other keywords and the ports.
    """

    def __init__(
        self,
        *,
        up: int = 2,
        down: int = 3,
        taps: Taps = None,
        coefficient_width: int | None = None,
        **common: Unpack[Keywords],
    ) -> None:
        super().__init__(common)
        self._build_filter("resampler", coefficient_width, taps=taps, up=up, down=down)

    def _values(self, **keywords: Any) -> dict[str, Any]:
        up = read("up", whole_number(1, MAX_NUMERATOR), keywords["up"])
        down = read("down", whole_number(1, MAX_NUMERATOR), keywords["down"])
        ratio = Fraction(up, down)
        if math.gcd(up, down) > 1 and keywords["taps"] is not None:
            raise InputError(
                f"up and down: give the ratio in its lowest terms, {ratio}, with taps for that"
            )
        if ratio.numerator > MAX_PHASES or 1 / ratio > MAX_TAPS:
            raise InputError(
                f"up and down: {ratio} is beyond the limits of {MAX_PHASES:,} phases and "
                f"{MAX_TAPS:,} inputs an output; ArbitraryResampler stores no phases"
            )
        return {"ratio": ratio, "taps": keywords["taps"]}
