"""CIC filters by themselves."""

from fractions import Fraction
from typing import Any, ClassVar, Unpack

from litesrc.cores.public.base import PublicCore
from litesrc.software.base.limits import MAX_CIC_DELAY, MAX_CIC_ORDER, MAX_CIC_RATIO
from litesrc.software.base.values import whole_number
from litesrc.software.parameters.common.usage import Keywords, read

_RATIO = whole_number(1, MAX_CIC_RATIO)


class _CIC(PublicCore):
    _direction: ClassVar[int]

    def __init__(
        self,
        *,
        ratio: int = 4,
        order: int = 3,
        differential_delay: int = 1,
        min_ratio: int | None = None,
        max_ratio: int | None = None,
        **common: Unpack[Keywords],
    ) -> None:
        super().__init__(common)
        ratio = read("ratio", _RATIO, ratio)
        lowest = self._limit("min_ratio", min_ratio, 1, ratio)
        highest = self._limit("max_ratio", max_ratio, ratio, MAX_CIC_RATIO) or ratio
        self._build(
            "cic",
            "ratio",
            {"ratio": ratio},
            widest=Fraction(highest) ** self._direction,
            min_ratio=lowest or (1 if self._usage.with_csr else ratio),
            order=read("order", whole_number(1, MAX_CIC_ORDER), order),
            delay=read("differential_delay", whole_number(1, MAX_CIC_DELAY), differential_delay),
        )

    def _values(self, **keywords: Any) -> dict[str, Any]:
        return {"ratio": Fraction(read("ratio", _RATIO, keywords["ratio"])) ** self._direction}


class CICDecimator(_CIC):
    """A cascaded integrator-comb decimator with a DC gain of one, and Hogenauer's pruning.

    It keeps one sample in `ratio`, after `order` integrators and combs of `differential_delay`.
    It takes an input on every clock. A gain that is no power of two costs a multiplier.

    `with_csr`, `ratio` can be retuned from `min_ratio` (default 1) to `max_ratio` (default
    `ratio`). `PublicCore` has the other keywords and the ports.
    """

    _direction = -1


class CICInterpolator(_CIC):
    """A cascaded integrator-comb interpolator with a DC gain of one. An output on every clock.

    It gives `ratio` outputs for each input. Its keywords are those of `CICDecimator`.
    """

    _direction = 1
