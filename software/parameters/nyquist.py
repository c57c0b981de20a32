"""Lth-band (Nyquist) decimators and interpolators."""

from dataclasses import dataclass, replace
from fractions import Fraction

from litesrc.software.parameters.common.cost import Cost, Operations
from litesrc.software.parameters.common.families import Family
from litesrc.software.parameters.common.traits import COEFFICIENT_WIDTH, TAPS, Traits
from litesrc.software.parameters.fir import FirParameters, Window

LOWEST_RATIO = 3  # By two it is a halfband.
_SEQUENCER_LUTS = 25


def lobes_of(length: int, factor: int) -> int:
    """The runs of nonzero taps on each side of the centre. K of them make 2 x L x K - 1 taps."""
    return -(-(length + 1) // (2 * factor))


@dataclass(frozen=True, kw_only=True)
class NyquistParameters(FirParameters):
    """A FIR filter by L, in which every Lth tap from the centre is zero and is never visited.

    With K lobes, a sample at the low rate takes (L - 1) x K + 1 products. The one is the centre
    tap's: an interpolator's input passes through it unchanged. Each MAC takes whole lobes.
    """

    kind = "nyquist"
    traits = Traits(
        options=TAPS | COEFFICIENT_WIDTH,
        takes_own_taps=True,
        on_request=True,
        unit_gain=True,
        exact_dc=True,
        lowpass_only=True,
        operand_growth=1,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require(max_ratio=(LOWEST_RATIO, self.highest_ratio), max_gain_shift=(0, 0))
        self._require(fraction_bits=(1, 64))
        if self.chained or not self.fixed_shape:
            raise self._refusal("fixed_shape", "be true, with MACs that are not chained")

    @classmethod
    def window_for(cls, ratio: Fraction, length: int, spacing: int = 1) -> Window:
        factor = max(ratio.as_integer_ratio())
        lobes = lobes_of(length, factor)
        if ratio > 1:  # The other outputs are those of a FIR interpolator by L - 1.
            return Window(factor - 1, 2 * lobes, lobes)
        return Window(1, 2 * factor * lobes - 1, (factor - 1) * lobes + 1)

    @property
    def lobes(self) -> int:
        return self.max_span // 2 if self.interpolates else lobes_of(self.max_span, self.max_ratio)

    @property
    def mac_spacing(self) -> int:
        return 1 if self.interpolates else self.max_ratio

    @property
    def passes_inputs(self) -> bool:
        return self.interpolates

    def resources(self, family: Family) -> Cost:
        cost = super().resources(family)
        return replace(cost, luts=cost.luts + _SEQUENCER_LUTS * (not self.slice_width))

    def operations(self, ratio: Fraction, length: int) -> Operations:
        if self.slice_width:
            return super().operations(ratio, length)
        products, down = (self.max_ratio - 1) * self.lobes + 1, ratio.denominator
        return Operations(Fraction(products, down), Fraction(2 * products - 1, down), products)
