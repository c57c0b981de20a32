"""One chain of kinds for many modes: the ratio of each stage in each mode, for the least hardware.

A stage costs what its estimate says for all the modes together. Each mode in turn takes the rate
plan that adds least to what the others already need.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial

from litesrc.software.parameters.common.cost import Cost
from litesrc.software.parameters.kinds import KINDS
from litesrc.software.planner.assignments import assignments
from litesrc.software.planner.candidates import Candidate, estimate
from litesrc.software.spec.stage_spec import StageSpec, StageSpecs
from litesrc.software.stages.place import Place, Places

_TIE = 0.01  # of a stage's price for one mode alone: of two that add nothing, the lighter wins
_PASSES = 2


class Sharing:
    """`chosen` has the rate plan of each mode so far.

    With `last_factor`, the last stage takes that in every mode that allows it.
    """

    def __init__(self, kinds: Sequence[str], last_factor: int | None = None) -> None:
        self.kinds, self._last_factor = tuple(kinds), last_factor
        self.chosen: dict[Places, Candidate] = {}
        # Of each stage: the places that made it dearer. The others hardly change its estimate.
        self._deciding: list[tuple[Place, ...]] = [() for _ in kinds]

    @property
    def costs(self) -> list[Cost]:
        return [cost for each in self._deciding if (cost := estimate(each))]

    @property
    def price(self) -> float:
        return sum(_price(each) or 0 for each in self._deciding)

    @property
    def delay_price(self) -> float:
        return max(sum(p.delay_price for p in each.places) for each in self.chosen.values())

    @property
    def has_idle_stage(self) -> bool:
        by_stage = zip(*(each.stages for each in self.chosen.values()), strict=True)
        return len(self.kinds) > 1 and any(all(s.bypassed for s in each) for each in by_stage)

    def add(self, modes: Iterable[Places], most: float = math.inf) -> bool:
        """False as soon as a mode cannot run on these kinds, or the price is above `most`."""
        for mode in modes:
            search = partial(assignments, mode, self.kinds, self._added_price)
            if not (found := (self._last_factor and search(self._keeps_last_factor)) or search()):
                return False
            self._take(mode, found[0])
            if self.price > most:
                return False
        return True

    def pin(self, mode: Places, stages: StageSpecs) -> None:
        """Take these stages for a mode, whatever their estimates say."""
        places, rate = [], mode.promise.high_rate
        for index, stage in enumerate(stages):
            compensated = any(later.compensates for later in stages[index + 1 :])
            end = rate / (stage.ratio or 1)
            ends = (index == 0, index == len(stages) - 1)
            place = mode.between(stage.kind, rate, end, compensated=compensated, ends=ends)
            places.append(replace(place, stage_spec=stage))
            rate = end
        self._take(mode, Candidate(tuple(places)))

    def force(self, mode: Places) -> bool:
        """Give a lone stage the whole ratio, if it can make that: estimates are no last word."""
        traits, factor = KINDS[self.kinds[0]].traits, mode.spec.factor
        if possible := len(self.kinds) == 1 and traits.makes(factor):
            self.pin(mode, (StageSpec(self.kinds[0], factor),))
        return possible

    def improved(self) -> "Sharing":
        """Each mode that decides a stage's size chooses again, now that it knows the others."""
        best = self
        for _ in range(_PASSES):
            before = best
            for mode in best.deciding_modes():
                other = Sharing(self.kinds, self._last_factor)
                for each, candidate in best.chosen.items():
                    if each is not mode:
                        other._take(each, candidate)
                if other.add([mode], most=best.price - 1):
                    best = other
            if best is before:
                break
        return best

    def deciding_modes(self) -> list[Places]:
        return [
            mode
            for mode, candidate in self.chosen.items()
            if any(a in b for a, b in zip(candidate.places, self._deciding, strict=True))
        ]

    def extreme_modes(self) -> list[Places]:
        """Those that set a stage's size, or its highest or lowest ratio, or its most phases."""
        found = self.deciding_modes()
        for index in range(len(self.kinds)):
            ratios = {mode: each.places[index].ratio for mode, each in self.chosen.items()}
            found += [min(ratios, key=ratios.__getitem__), max(ratios, key=ratios.__getitem__)]
            found.append(max(ratios, key=lambda mode: ratios[mode].numerator))
        return list(dict.fromkeys(found))

    def _keeps_last_factor(self, index: int, factor: Fraction) -> bool:
        return index < len(self.kinds) - 1 or factor == self._last_factor

    def _added_price(self, index: int, place: Place) -> float | None:
        alone = _price((place,))
        shared = None if alone is None else _price((*self._deciding[index], place))
        if alone is None or shared is None:
            return None
        return shared + _TIE * alone * (not place.stage_spec.bypassed) + place.delay_price

    def _take(self, mode: Places, candidate: Candidate) -> None:
        self.chosen[mode] = candidate
        for index, place in enumerate(candidate.places):
            before, after = self._deciding[index], (*self._deciding[index], place)
            if _price(after) not in (None, _price(before)):
                needed = [p for p in before if _price(_without(after, p)) != _price(after)]
                fewer = (*needed, place)
                self._deciding[index] = fewer if _price(fewer) == _price(after) else after


def _without(places: tuple[Place, ...], place: Place) -> tuple[Place, ...]:
    return tuple(each for each in places if each is not place)


def _price(places: tuple[Place, ...]) -> float | None:
    cost = estimate(places)
    return places[0].prices.of(cost) if cost else None
