"""The ways to share a conversion's ratio among stages whose kinds are already chosen."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache

from litesrc.software.parameters.common.cost import Cost
from litesrc.software.parameters.common.traits import Bypass, Position, Traits
from litesrc.software.parameters.kinds import KINDS
from litesrc.software.planner.candidates import (
    Candidate,
    cheapest,
    early_factors,
    suits_minimum_phase,
    with_stage,
)
from litesrc.software.spec.stage_spec import StageSpec
from litesrc.software.stages.place import Places

Allows = Callable[[int, Fraction], bool]  # whether the stage at an index can take a factor

_NOTHING = Cost(0, 0, 0, 0, 0, 0, 0)
_AFTER_A_FRACTION = (1, 2, 3, 4, 8, 16)


def assignments(
    places: Places, kinds: Sequence[str], allows: Allows = lambda *_: True
) -> list[Candidate]:
    """Cheapest first. `kinds` run from the high-rate end; any of them may be bypassed."""
    promise, low = places.promise, places.promise.low_rate
    always_filters = KINDS[kinds[-1]].traits.bypass is Bypass.NEVER

    @cache
    def onwards(index: int, rate: Fraction) -> list[Candidate]:
        if index == len(kinds):
            return [Candidate()] if rate == low else []
        kind, traits, found = kinds[index], KINDS[kinds[index]].traits, []
        minimum_phase = places.spec.phase == "minimum" and index == len(kinds) - 1
        if minimum_phase and not (traits.asymmetric and suits_minimum_phase(promise, rate)):
            return []
        if traits.bypass is not Bypass.NEVER and not minimum_phase and allows(index, Fraction(1)):
            bypassed = StageSpec(kind, Fraction(1), taps=1)
            found += [tail.after(bypassed, _NOTHING) for tail in onwards(index + 1, rate)]
        for end in _ends(traits, rate, low):
            if not (end == low or traits.closed_form or end > 2 * promise.protected):
                continue
            tails = onwards(index + 1, end) if allows(index, rate / end) else []
            # Only a stage with no taps of its own leaves work to be done at the low rate itself.
            if end == low and not (traits.closed_form or always_filters):
                tails = [tail for tail in tails if not tail.area]
            found += with_stage(places, kind, rate, end, tails)
        return cheapest(found)

    # With every stage bypassed, nothing is filtered: that is tried last.
    return sorted(onwards(0, promise.high_rate), key=lambda candidate: candidate.area or math.inf)


def _ends(traits: Traits, rate: Fraction, low: Fraction) -> list[Fraction]:
    """The rates to which such a stage might take `rate`."""
    if traits.fractional:
        after = _AFTER_A_FRACTION if traits.position is Position.ANYWHERE else (1,)
        return [low * left for left in after if low * left < rate or left == 1]
    if rate == low:
        return [low] * traits.undoes_droop
    factors = [traits.only_ratio] if traits.only_ratio else early_factors(rate / low)[1:]
    return [rate / factor for factor in factors if rate / factor >= low]
