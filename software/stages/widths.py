"""The word lengths between stages."""

import math
from fractions import Fraction

from litesrc.software.base.limits import MAX_WIDTH
from litesrc.software.dsp.fixed_point import rounding_spur
from litesrc.software.parameters.common.families import FAMILIES
from litesrc.software.parameters.common.traits import Traits
from litesrc.software.spec.promise import Promise

# Shares of the allowed spur that all the rounding between stages may take.
_AT_MOST = 0.5
_BY_CHOICE = 0.05
_BY_CHOICE_IN_LOGIC = 0.2  # With shifts and adds, no bit is free.


def junction_width(
    promise: Promise,
    consumer: Traits,
    *,
    junctions: int,
    amplification: float,
    decimation: Fraction = Fraction(1),
    least_bits: int = 0,
) -> int:
    """Of the samples that go into a stage with the traits `consumer`.

    They are never narrower than both ends of the chain, or than `least_bits`. Beyond what the
    promise needs, they get the bits that cost no multiplier, until their noise is two bits under
    that of the output's own rounding. A later `decimation` by four takes a bit of noise away.
    """
    spec = promise.spec
    ends = (spec.data_width if spec.data_width > 1 else spec.output_width, spec.output_width)
    room = promise.room / junctions / amplification

    def least(share: float) -> int:
        widths = range(max(min(ends), least_bits), MAX_WIDTH)
        return next((width for width in widths if rounding_spur(width) <= share * room), MAX_WIDTH)

    if consumer.operand_growth is None:
        return min(max(least(_BY_CHOICE), min(ends) + 1), MAX_WIDTH)
    family, needed = FAMILIES[spec.family], least(_AT_MOST)
    more = consumer.operand_growth
    share = _BY_CHOICE_IN_LOGIC if spec.in_logic else _BY_CHOICE
    quiet = spec.output_width + 2 - int(math.log(max(decimation, Fraction(1)), 4))
    wanted = min(max(least(share), quiet), MAX_WIDTH)
    return max(
        width
        for width in range(needed, wanted + 1)
        if family.multipliers(width + more) == family.multipliers(needed + more)
    )
