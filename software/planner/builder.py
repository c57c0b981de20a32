"""From rate plans to stages, for all the modes at once.

Stages are designed from the high-rate end, each against what the ones before it really do. So the
last filter takes up whatever ripple and attenuation are left.
"""

import math
from collections.abc import Callable, Container, Sequence
from contextlib import suppress
from fractions import Fraction

from litesrc.software.base.errors import InputError, NoRoomForRounding
from litesrc.software.dsp.fixed_point import rounding_spur
from litesrc.software.parameters.common.cost import Prices
from litesrc.software.parameters.common.stage import Parameters
from litesrc.software.parameters.common.traits import Position
from litesrc.software.parameters.kinds import KINDS, Kind
from litesrc.software.plan import proof
from litesrc.software.plan.chain import Chain
from litesrc.software.plan.hardware import Hardware
from litesrc.software.plan.plan import Plan
from litesrc.software.planner.word_lengths import WordLengthPlan
from litesrc.software.spec.promise import Promise
from litesrc.software.spec.spec import Spec
from litesrc.software.spec.stage_spec import StageSpec, StageSpecs
from litesrc.software.stages.designer import designer_of
from litesrc.software.stages.duties import gain_stage, objection
from litesrc.software.stages.final import with_held_width
from litesrc.software.stages.rate_plan import RatePlan
from litesrc.software.stages.stage import Stage
from litesrc.software.stages.task import Task

_PARDON = 0.1  # of the allowed spur: low enough for any droop that is made up for later


def build(spec: Spec, filters: StageSpecs, prices: Prices) -> Plan:
    """Raises InputError, naming the stage at fault, if this chain cannot keep the promise."""
    rate_plans, errors = [RatePlan(spec, with_added(filters, wanted_by([spec])), prices=prices)], []

    def planned(attempt: int) -> Plan:
        (chain,) = build_modes(rate_plans, WordLengthPlan.for_modes(rate_plans, attempt))
        return Plan(spec, chain.stages)

    for attempt in attempts(filters):
        try:
            plans = [planned(attempt)]
        except InputError as error:
            errors.append(error)
            continue
        # Where all is logic, a closed-form stage one size below its formula's may be the cheaper.
        if spec.in_logic and not attempt and len(attempts(filters)) > 1:
            with suppress(InputError):
                plans.append(planned(-1))
        return min(plans, key=lambda plan: prices.of(plan.cost))
    raise errors[-1]


def build_around_given(spec: Spec, filters: StageSpecs, prices: Prices) -> Chain:
    """The stages that are designed keep the promise, as if those that the user gave kept it too."""
    rate_plan = RatePlan(spec, with_added(filters, wanted_by([spec])), prices=prices)
    errors = []
    for attempt in attempts(filters):
        word_lengths = WordLengthPlan.for_modes([rate_plan], attempt)
        mode = _Mode(rate_plan, word_lengths, pardons=True)
        try:
            (chain,) = _built([mode], word_lengths)
            if not all(stage.is_given for stage in filters):
                mode.check_what_passes()
            return chain
        except InputError as error:
            errors.append(error)
    raise errors[-1]


def ended(spec: Spec, final: Parameters, before: Sequence[Sequence[Stage]]) -> Plan:
    """`before` has, for each mode, the stages that lead to the `final` one."""
    first, *others = (
        Plan(
            mode,
            (
                *with_held_width(stages, spec.output_width),
                designer_of(final.kind).load(final, mode),
            ),
        )
        for mode, stages in zip(spec.all_modes(), before, strict=True)
    )
    return Plan(spec, first.stages, tuple(others))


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
    return _built([_Mode(each, word_lengths) for each in rate_plans], word_lengths)


def _built(modes: Sequence["_Mode"], word_lengths: WordLengthPlan) -> list[Chain]:
    first = modes[0].rate_plan
    for index, stage in enumerate(first.stages):
        tasks, designer = [mode.task(index) for mode in modes], designer_of(stage.kind)
        with first.blaming(index, in_mode=False):
            for task in tasks:
                if cause := objection(task.spec, task.stage_spec, last=not task.filters_after):
                    raise InputError(cause)
            parameters = word_lengths.built.get(index) or designer.design(tasks)
        for mode, task in zip(modes, tasks, strict=True):
            with task.blamed():
                mode.add(mode.closed_form.get(index) or designer.load(parameters, task))
    return _aligned(modes, word_lengths.built)


def relevelled(chain: Chain) -> Chain:
    """The same hardware and ratios, with each filter's gain at zero as near to one as it can be."""
    spec, stages = chain.spec, [stage for stage, _ in chain.from_high_rate]
    rate_plan = RatePlan(
        spec.replace(exact_dc=True),
        tuple(
            StageSpec(
                stage.kind,
                stage.ratio if spec.interpolates else 1 / stage.ratio,
                1 if stage.is_scalar else None,
                stage.built_options,
            )
            for stage in stages
        ),
    )
    mode = _Mode(rate_plan, WordLengthPlan.of(Hardware.of([chain])), dc_error=math.inf)
    for index, stage in enumerate(stages):
        mode.add(designer_of(stage.kind).levelled(stage, mode.task(index)))
    return Chain(spec, _aligned([mode], built=range(len(stages)))[0].stages)


def _aligned(modes: Sequence["_Mode"], built: Container[int]) -> list[Chain]:
    """With every stage fit for its chain's commit period."""
    rate_plans = [mode.rate_plan for mode in modes]
    # A stage that fits itself to the period may lengthen that, for the others.
    for index, stage in 2 * list(enumerate(rate_plans[0].stages)):
        periods = [
            mode.chain().commit_period(each.in_signal_order(index))
            for mode, each in zip(modes, rate_plans, strict=True)
        ]
        stages = [mode.stages[index] for mode in modes]
        aligned = designer_of(stage.kind).over_periods(stages, periods, built=index in built)
        for mode, each in zip(modes, aligned, strict=True):
            mode.stages[index] = each
    return [mode.chain() for mode in modes]


class _Mode:
    """One mode's `stages` so far, from the high-rate end, and the paths through them."""

    def __init__(
        self,
        rate_plan: RatePlan,
        word_lengths: WordLengthPlan,
        *,
        dc_error: float | None = None,
        pardons: bool = False,
    ) -> None:
        self.rate_plan, self._widths = rate_plan, word_lengths.widths
        self._amplification = word_lengths.amplification(rate_plan)
        self.closed_form = word_lengths.closed_form_stages(rate_plan)
        self.stages: list[Stage] = []
        self._pardons = pardons
        places = [Task.at(rate_plan, n, self._widths) for n in range(len(rate_plan.stages))]
        spurs = [
            self.closed_form[n].quantization_spur
            if n in self.closed_form
            else rounding_spur(place.output_width)
            for n, place in enumerate(places)
        ]
        unamplified = spurs.pop(0 if rate_plan.interpolates else rate_plan.last_filter)
        unamplified /= rate_plan.spec.output_level
        unamplified += sum(each.relative_spur for each in self.closed_form.values())
        unamplified += sum(designer_of(each.stage_spec.kind).allowance(each) for each in places)
        self._promise = Promise(rate_plan.spec, unamplified + self._amplification * sum(spurs))
        self._promise.dc_error = dc_error or self._promise.dc_error
        if self._promise.quantization_spur > 0.95 * self._promise.lowest_limit:
            raise NoRoomForRounding("the rounding between these stages leaves the filters no room")
        self._paths = proof.start(self._promise, list(self.closed_form.values()))
        self._gain_stage = gain_stage(rate_plan.spec, rate_plan.stages)
        self._apply_gain()

    def _apply_gain(self) -> None:
        """From the stage that is to apply it, the gain is one more error to be made up for."""
        if len(self.stages) == self._gain_stage:
            self._paths = self._paths.scaled(1 / self.rate_plan.spec.filter_gain)

    def task(self, index: int) -> Task:
        early = self.rate_plan.interpolates and index
        return Task.at(
            self.rate_plan,
            index,
            self._widths,
            promise=self._promise,
            paths=self._paths,
            amplification=self._amplification if early else 1 / self.rate_plan.spec.output_level,
        )

    def add(self, stage: Stage) -> None:
        index = len(self.stages)
        self.stages.append(stage)
        counted = index in self.closed_form or self.rate_plan.stages[index].bypassed
        if self.rate_plan.filters_after(index) and not (counted and stage.is_scalar):
            pardoned = self._pardons and self.rate_plan.stages[index].is_given
            level = _PARDON * self._promise.tolerance.spur if pardoned else math.inf
            self._paths = proof.beyond(self._paths, stage, level)
        self._apply_gain()

    def check_what_passes(self) -> None:
        """Raises InputError if the others leave a spur where the last filter does not stop it."""
        task = self.task(self.rate_plan.last_filter)
        level = max(each.let_through for each in self.stages[task.index].surveys(task.bands, 0))
        if level > self._promise.tolerance.spur:
            raise InputError(
                f"the stages that are designed reach {-20 * math.log10(level):.1f} dB beside your "
                "taps: name others, or lower attenuation"
            )

    def chain(self) -> Chain:
        order = -1 if self.rate_plan.interpolates else 1
        return Chain(self.rate_plan.spec, tuple(self.stages[::order]))
