"""Halfband decimators and interpolators."""

from dataclasses import dataclass
from fractions import Fraction

from litesrc.software.parameters.common.traits import COEFFICIENT_WIDTH, TAPS, Bypass, Traits
from litesrc.software.parameters.fir import FirParameters, Window


@dataclass(frozen=True, kw_only=True)
class HalfbandParameters(FirParameters):
    """To its core it is a FIR filter of every second tap, at the low rate, and a centre tap."""

    kind = "halfband"
    traits = Traits(
        options=TAPS | COEFFICIENT_WIDTH,
        takes_own_taps=True,
        only_ratio=2,
        bypass=Bypass.ALWAYS,
        parallel=True,
        unit_gain=True,
        exact_dc=True,
        lowpass_only=True,
        operand_growth=1,
    )
    has_centre_tap = True

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require(max_ratio=(2, 2), max_gain_shift=(0, 0))
        if self.centre_shift < 0:
            raise self._refusal("fraction_bits", "leave room for the centre tap")

    @classmethod
    def window_for(cls, ratio: Fraction, length: int, spacing: int = 1) -> Window:
        span = (length + 1) // 2
        return Window(1, span, (span + 1) // 2)

    @property
    def largest_sum(self) -> int:
        return super().largest_sum + (1 << self.centre_shift)
