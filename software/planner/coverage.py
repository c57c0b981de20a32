"""Whether a gateware runs every rate of its ranges, without designing each one.

A rate is covered if formulas leave every stage a tenth of each limit to spare. The others fall into
classes, in which the same filters work. Within a class a filter's length changes smoothly with the
ratio, so a rate is covered too if it lies between two near ones that load with a decibel to spare,
and uses no more than they do. Any rate that is left is designed.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache

from litesrc.software.base.errors import InputError
from litesrc.software.plan.hardware import Hardware
from litesrc.software.plan.plan import Plan
from litesrc.software.planner.fit import fit, likely_usage
from litesrc.software.planner.ranges import every_mode
from litesrc.software.spec.spec import Spec

_SURE = 0.9  # of a limit
_SPARE_DECIBELS = 1
_NEAR = 1.5  # as a ratio of two ratios
_FEW = 4  # rates: it is as quick to design them

Miss = tuple[Spec, InputError]


def missed_rates(plan: Plan) -> Iterator[Miss]:
    """Modes that cannot be loaded, each with the cause. Of near ones, only the first is given."""
    classes = defaultdict(list)
    for mode in every_mode(plan.spec):
        working, usage = likely_usage(mode, plan.hardware)
        if usage > _SURE:
            others = {**mode.tunable_keys(), **dict.fromkeys(r.key for r in plan.spec.ranges)}
            classes[working, str(others)].append((mode, usage))
    for members in classes.values():
        yield from _missed_in_class(sorted(members, key=lambda m: m[0].factor), plan.hardware)


def _missed_in_class(members: Sequence[tuple[Spec, float]], hardware: Hardware) -> Iterator[Miss]:
    @cache
    def has_room(index: int) -> bool:
        mode = members[index][0]
        return not _fault(mode.replace(attenuation=mode.attenuation + _SPARE_DECIBELS), hardware)

    end = len(members) - 1
    while end >= 0:
        near = (n for n in range(end + 1) if members[n][0].factor * _NEAR >= members[end][0].factor)
        start = next(near)
        doubtful = members[start : end + 1]
        if len(doubtful) > _FEW and has_room(start) and has_room(end):
            proved = max(members[start][1], members[end][1])
            doubtful = [each for each in doubtful if each[1] > proved]
        faults = ((mode, _fault(mode, hardware)) for mode, _ in reversed(doubtful))
        if miss := next(((mode, fault) for mode, fault in faults if fault), None):
            yield miss
        end = start - 1


def _fault(mode: Spec, hardware: Hardware) -> InputError | None:
    try:
        fit(mode, hardware, advise=False)
    except InputError as error:
        return InputError(f"at the ratio {mode.ratio}, {error}")
    return None
