"""From rate plans to stages, for all the modes at once.

Stages are designed from the high-rate end, each against what the ones before it really do. So the
last filter takes up whatever ripple and attenuation are left.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction

from litesrc.software.base.errors import InputError, NoRoomForRounding
from litesrc.software.dsp.fixed_point import rounding_spur
from litesrc.software.parameters.common.cost import Prices
from litesrc.software.parameters.common.traits import Position
from litesrc.software.parameters.kinds import KINDS, Kind
from litesrc.software.plan import proof
from litesrc.software.plan.chain import Chain
from litesrc.software.plan.plan import Plan
from litesrc.software.planner.word_lengths import WordLengthPlan
from litesrc.software.spec.promise import Promise
from litesrc.software.spec.spec import Spec
from litesrc.software.spec.stage_spec import StageSpec, StageSpecs
from litesrc.software.stages.designer import designer_of
from litesrc.software.stages.rate_plan import RatePlan
from litesrc.software.stages.stage import Stage
from litesrc.software.stages.task import Task


def build(spec: Spec, filters: StageSpecs, prices: Prices) -> Plan:
    """Raises InputError, naming the stage at fault, if this chain cannot keep the promise."""
    rate_plans, errors = [RatePlan(spec, with_added(filters, wanted_by([spec])), prices=prices)], []
    for attempt in attempts(filters):
        try:
            (chain,) = build_modes(rate_plans, WordLengthPlan.for_modes(rate_plans, attempt))
            return Plan(spec, chain.stages)
        except InputError as error:
            errors.append(error)
    raise errors[-1]


def attempts(filters: StageSpecs) -> range:
    return range(max(designer_of(stage.kind).attempts(stage) for stage in filters))


def wanted_by(specs: Sequence[Spec]) -> Callable[[Kind], bool]:
    return lambda kind: any(map(designer_of(kind.name).is_wanted, specs))


def with_added(filters: StageSpecs, wanted: Callable[[Kind], bool]) -> StageSpecs:
    """With the stages that a key of the spec adds."""

    def added(position: Position) -> StageSpecs:
        kinds = (kind for kind in KINDS.values() if kind.traits.position is position)
        return tuple(StageSpec(kind.name, Fraction(1)) for kind in kinds if wanted(kind))

    return added(Position.BEFORE_FILTERS) + filters + added(Position.AFTER_FILTERS)


def build_modes(rate_plans: Sequence[RatePlan], word_lengths: WordLengthPlan) -> list[Chain]:
    """A stage that `word_lengths` has built must fit it. Any other gets the cheapest hardware."""
    modes, first = [_Mode(each, word_lengths) for each in rate_plans], rate_plans[0]
    for index, stage in enumerate(first.stages):
        tasks, designer = [mode.task(index) for mode in modes], designer_of(stage.kind)
        with first.blaming(index, in_mode=False):
            parameters = word_lengths.built.get(index) or designer.design(tasks)
        for mode, task in zip(modes, tasks, strict=True):
            with task.blamed():
                mode.add(mode.closed_form.get(index) or designer.load(parameters, task))
    # A stage that fits itself to the period may lengthen that, for the others.
    for index, stage in 2 * list(enumerate(first.stages)):
        periods = [
            mode.chain().commit_period(each.in_signal_order(index))
            for mode, each in zip(modes, rate_plans, strict=True)
        ]
        stages, built = [mode.stages[index] for mode in modes], index in word_lengths.built
        aligned = designer_of(stage.kind).over_periods(stages, periods, built=built)
        for mode, each in zip(modes, aligned, strict=True):
            mode.stages[index] = each
    return [mode.chain() for mode in modes]


class _Mode:
    """One mode's `stages` so far, from the high-rate end, and the paths through them."""

    def __init__(self, rate_plan: RatePlan, word_lengths: WordLengthPlan) -> None:
        self._rate_plan, self._widths = rate_plan, word_lengths.widths
        self._amplification = word_lengths.amplification(rate_plan)
        self.closed_form = word_lengths.closed_form_stages(rate_plan)
        self.stages: list[Stage] = []
        places = [Task.at(rate_plan, n, self._widths) for n in range(len(rate_plan.stages))]
        spurs = [
            self.closed_form[n].quantization_spur
            if n in self.closed_form
            else rounding_spur(place.output_width)
            for n, place in enumerate(places)
        ]
        unamplified = spurs.pop(0 if rate_plan.interpolates else rate_plan.last_filter)
        unamplified += sum(designer_of(each.stage_spec.kind).allowance(each) for each in places)
        self._promise = Promise(rate_plan.spec, unamplified + self._amplification * sum(spurs))
        if self._promise.quantization_spur > 0.95 * self._promise.lowest_limit:
            raise NoRoomForRounding("the rounding between these stages leaves the filters no room")
        self._paths = proof.start(self._promise, list(self.closed_form.values()))

    def task(self, index: int) -> Task:
        return Task.at(
            self._rate_plan,
            index,
            self._widths,
            promise=self._promise,
            paths=self._paths,
            amplification=self._amplification if self._rate_plan.interpolates and index else 1,
        )

    def add(self, stage: Stage) -> None:
        index = len(self.stages)
        self.stages.append(stage)
        counted = index in self.closed_form or self._rate_plan.stages[index].bypassed
        if self._rate_plan.filters_after(index) and not (counted and stage.is_scalar):
            self._paths = proof.beyond(self._paths, stage)

    def chain(self) -> Chain:
        order = -1 if self._rate_plan.interpolates else 1
        return Chain(self._rate_plan.spec, tuple(self.stages[::order]))
