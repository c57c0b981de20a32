"""The ways to share a conversion's ratio among stages whose kinds are already chosen."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache, partial

from litesrc.software.parameters.common.traits import Bypass, Position, Traits
from litesrc.software.parameters.kinds import KINDS
from litesrc.software.planner.candidates import (
    Candidate,
    cheapest,
    early_factors,
    suits_minimum_phase,
    with_stage,
)
from litesrc.software.stages.place import Place, Places

# Of the stage at an index, in a place: lower is better, and None if it will not do.
Price = Callable[[int, Place], float | None]
Allows = Callable[[int, Fraction], bool]  # whether it can take a factor: a quicker test

_AFTER_A_FRACTION = (1, 2, 3, 4, 8, 16)


def assignments(
    places: Places, kinds: Sequence[str], price: Price, allows: Allows = lambda *_: True
) -> list[Candidate]:
    """Cheapest first. `kinds` run from the high-rate end; any of them may be bypassed."""
    promise, low = places.promise, places.promise.low_rate
    traits = [KINDS[kind].traits for kind in kinds]
    always_filters = traits[-1].bypass is Bypass.NEVER

    @cache
    def onwards(index: int, rate: Fraction) -> list[Candidate]:
        if index == len(kinds):
            return [Candidate()] if rate == low else []
        own, found = traits[index], list[Candidate]()
        ends, priced = (index == 0, index == len(kinds) - 1), partial(price, index)
        behind = partial(with_stage, places, kinds[index], rate, price=priced, ends=ends)
        minimum_phase = places.spec.phase == "minimum" and index == len(kinds) - 1
        if minimum_phase and not (own.asymmetric and suits_minimum_phase(promise, rate)):
            return []
        tap = 1 if own.bypass is Bypass.WITH_ONE_TAP else None
        if own.bypass is not Bypass.NEVER and not minimum_phase and allows(index, Fraction(1)):
            found += behind(rate, onwards(index + 1, rate), taps=tap)
        for end in _ends(own, rate, low, traits[index + 1 :]):
            if not (end == low or own.closed_form or end > 2 * promise.protected):
                continue
            tails = onwards(index + 1, end) if allows(index, rate / end) else []
            # Only a stage with no taps of its own leaves work to be done at the low rate itself.
            if end == low and not (own.closed_form or always_filters):
                tails = [tail for tail in tails if tail.is_idle]
            found += behind(end, tails)
        return cheapest(found)

    found = onwards(0, promise.high_rate)
    # With every stage bypassed, nothing is filtered: that does only where nothing is to be stopped.
    filters = 2 * promise.mask_edges[0] < promise.high_rate or promise.passband_low > 0
    return sorted(found, key=lambda each: (each.is_idle and filters, each.price))


def _ends(own: Traits, rate: Fraction, low: Fraction, later: Sequence[Traits]) -> list[Fraction]:
    """The rates to which such a stage might take `rate`."""
    if own.fractional:
        after = _AFTER_A_FRACTION if own.position is Position.ANYWHERE and later else (1,)
        return [low * left for left in after if low * left <= rate or left == 1]
    if rate == low:
        return [low] * own.undoes_droop
    left, whole = rate / low, not any(each.fractional for each in later)
    if whole and left.denominator > 1:
        return []
    factors = [own.only_ratio] if own.only_ratio else early_factors(left)[1:] if later else [left]
    return [rate / f for f in factors if f <= left and not (whole and left.numerator % f)]
