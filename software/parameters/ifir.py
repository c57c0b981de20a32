"""The model filter of an interpolated FIR (IFIR) filter."""

from dataclasses import dataclass
from typing import Any

from litesrc.software.base.limits import MAX_STRETCH
from litesrc.software.base.values import whole_number
from litesrc.software.parameters.common.traits import (
    COEFFICIENT_WIDTH,
    TAPS,
    Bypass,
    Position,
    Traits,
)
from litesrc.software.parameters.fir import FirParameters


@dataclass(frozen=True, kw_only=True)
class IfirParameters(FirParameters):
    """A FIR filter at the low rate whose taps lie `stretch` apart.

    The FIR stage beside it is its image suppressor. The multirate form has a stretch of one: the
    suppressor has already changed the rate.
    """

    kind = "ifir"
    traits = Traits(
        position=Position.LAST,
        options=TAPS | COEFFICIENT_WIDTH | {"stretch": whole_number(1, MAX_STRETCH)},
        only_ratio=1,
        bypass=Bypass.WITH_ONE_TAP,
        paired=True,
        undoes_droop=True,
        exact_dc=True,
        operand_growth=1,
    )
    highest_ratio = 1

    stretch: int

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require(stretch=(1, MAX_STRETCH))
        if self.interpolates:
            raise self._refusal("interpolates", "be false")

    @property
    def spacing(self) -> int:
        return self.stretch

    @property
    def built_options(self) -> dict[str, Any]:
        return {"stretch": self.stretch}
