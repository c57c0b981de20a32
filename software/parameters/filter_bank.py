"""One side of a two-channel filter bank."""

from dataclasses import dataclass

from litesrc.software.parameters.common.traits import Position, Traits
from litesrc.software.parameters.resampler import ResamplerParameters


@dataclass(frozen=True, kw_only=True)
class FilterBankParameters(ResamplerParameters):
    """A fixed resampler with two phases, which gives two outputs for every two inputs.

    To it the two bands are one stream, low and high in turn.
    """

    kind = "filter-bank"
    traits = Traits(position=Position.NOWHERE, operand_growth=0)

    analyzes: bool  # It splits a signal into the bands; otherwise it joins them.
    headroom: int  # bits that a band has above full scale
    band_shift: int  # bits rounded off each sum

    @property
    def shift(self) -> int:
        return self.band_shift
