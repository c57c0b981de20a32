"""Stages one after another: their rates, clocks and cost, and whether they fit a spec."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import accumulate, pairwise
from operator import mul

from litesrc.software.base.errors import InputError, TooManyMultipliers
from litesrc.software.base.limits import MAX_MULTIPLIERS, MAX_STAGES
from litesrc.software.base.units import format_frequency
from litesrc.software.parameters.common.beats import Beats, Group
from litesrc.software.parameters.common.cost import Cost
from litesrc.software.parameters.common.families import FAMILIES
from litesrc.software.parameters.common.ratio_pll import RatioPll
from litesrc.software.parameters.common.stage import IntegerParameters
from litesrc.software.parameters.common.traits import Position
from litesrc.software.spec.fields import TRACKING_HEADROOM
from litesrc.software.spec.signals import entry_width
from litesrc.software.spec.spec import Spec
from litesrc.software.stages.final import FinalStage, wanted_final, with_held_width
from litesrc.software.stages.stage import Stage


@dataclass(frozen=True)
class Chain:
    spec: Spec
    stages: tuple[Stage, ...]

    @cached_property
    def rates(self) -> list[Fraction]:
        """Of each stage's input, and of the last one's output."""
        ratios = (stage.ratio for stage in self.stages)
        return list(accumulate(ratios, mul, initial=self.spec.input_rate))

    @cached_property
    def beats(self) -> Beats:
        spec = self.spec
        return Beats(self.stages, spec.inner_side, spec.samples_per_clock, spec.interpolates)

    def outputs_after(self, inputs: int) -> int:
        """That have left by then. Others may wait in a beat that is not yet full."""
        count = inputs
        for index, ratio in enumerate((*(stage.ratio for stage in self.stages), Fraction(1))):
            rate = Fraction(1)
            for group in (each for each in self.beats.groups if each.junction == index):
                count, rate = math.ceil(count * group.rate / rate), group.rate
                count -= count % group.size
            count = math.ceil(count * ratio / rate)
        return count * self.spec.frame

    @property
    def flush(self) -> int:
        """Inputs that push any earlier ones' outputs out of the beats that they only part fill."""
        return sum(math.ceil((each.size - 1) * self._inputs_to(each)) for each in self.beats.groups)

    def _inputs_to(self, group: Group) -> Fraction:
        """The chain's inputs for one of that group's samples."""
        return self.rates[0] / (self.rates[group.junction] * group.rate)

    @property
    def final(self) -> FinalStage | None:
        return next((each for each in self.stages[-1:] if isinstance(each, FinalStage)), None)

    @cached_property
    def upstream(self) -> "Chain | None":
        """The stages before the `final` one, if any, with the spec that it leaves to them."""
        designer, final = wanted_final(self.spec), self.final
        if not (designer and final and (spec := designer.upstream(final, self.spec))):
            return None
        return Chain(spec, with_held_width(self.stages[:-1], spec.output_width))

    def at_input_rate(self, rate: Fraction) -> "Chain":
        """For a spec with a `tracked_range`: the same gateware, once it has found this rate."""
        if rate == self.spec.input_rate:
            return self
        spec, (first, *others) = self.spec.replace(input_rate=rate), self.stages
        return Chain(spec, (first.loaded(first, spec.ratio), *others))

    @property
    def with_rates(self) -> list[tuple[Stage, Fraction]]:
        return list(zip(self.stages, self.rates, strict=False))

    @property
    def from_high_rate(self) -> list[tuple[Stage, Fraction]]:
        """Each with its input rate."""
        return self.with_rates[:: -1 if self.spec.interpolates else 1]

    @cached_property
    def cost(self) -> Cost:
        return Cost.total([*self.gearbox_costs, *self.stage_costs])

    @property
    def gearbox_costs(self) -> list[Cost]:
        return [each.cost(FAMILIES[self.spec.family]) for each in self.beats.gearboxes]

    @property
    def stage_costs(self) -> list[Cost]:
        family, costs = FAMILIES[self.spec.family], []
        for index, (stage, rate) in enumerate(self.with_rates):
            placed = stage.placed_cost(stage.cost(family), family, self.leads(index))
            costs.append(placed.at_rate(rate / self.rates[0]))
        return costs

    @property
    def delay(self) -> Fraction:
        """In output samples."""
        delays = (stage.delay * self.rates[-1] / rate for stage, rate in self.with_rates)
        return sum(delays, Fraction(0))

    @property
    def settling(self) -> int:
        """Outputs after a commit that can still depend on inputs from before it."""
        count, beat = 0, self.beats.output
        for stage in self.stages:
            count = math.ceil((count + stage.settling + stage.input_beat - 1) * stage.ratio)
        return max(-(-count // beat), 2) * beat  # The gateware counts two beats at least.

    @property
    def least_clk_freq(self) -> Fraction:
        needed = max(stage.clocks_per_input * rate for stage, rate in self.with_rates)
        needed = max(needed, self.rates[0] / self.beats.input, self.rates[-1] / self.beats.output)
        return needed * (TRACKING_HEADROOM if self.spec.tracking else 1)

    @property
    def any_ratio_stage(self) -> Stage | None:
        """The one that can be trimmed, or that tracks."""
        return next((stage for stage in self.stages if stage.traits.any_ratio), None)

    @property
    def pll(self) -> RatioPll | None:
        return self.any_ratio_stage.pll if self.any_ratio_stage else None

    @property
    def dividers(self) -> dict[str, int]:
        """The chain's inputs and outputs for each of its `any_ratio_stage`'s."""
        index, rates = self.stages.index(self.any_ratio_stage), self.rates
        return {"inputs": rates[0] // rates[index], "outputs": rates[-1] // rates[index + 1]}

    @property
    def period(self) -> int:
        """Inputs after which every stage starts a period, and every stream a beat, together."""
        periods = [stage.period * self.rates[0] / rate for stage, rate in self.with_rates]
        # Past a stage of any ratio, no period brings the beats into step again.
        last = self.stages.index(free) if (free := self.any_ratio_stage) else len(self.stages)
        groups = (each for each in self.beats.groups if each.junction <= last)
        periods += [each.size * self._inputs_to(each) for each in groups]
        return math.lcm(*(period.numerator for period in periods))

    @property
    def max_period(self) -> int:
        """At the highest ratios that the stages can be given."""
        beats = math.prod(size for size, *_ in set(self.beats.groups))
        return min(beats * math.prod(stage.max_period for stage in self.stages), (1 << 32) - 1)

    @property
    def gated(self) -> bool:
        """Whether a commit must wait for `period`: a gearbox or a later stage has a long one."""
        regroups = self.beats.regroups and not self.spec.fixed
        return regroups or any(
            stage.max_period > 1 and not stage.fixed for stage in self.stages[1:]
        )

    def leads(self, index: int) -> bool:
        """Whether that stage is told of a commit at once, and not by the samples that reach it."""
        first = index == 0 or self.stages[index].commits_early
        return self.spec.fixed or (first and not self.gated and not self.stages[index].fixed)

    def commit_period(self, index: int) -> int | None:
        """That stage's inputs in a `period`, if commits wait for one."""
        return int(self.period * self.rates[index] / self.rates[0]) if self.gated else None

    def check_fit(self) -> None:
        spec, stages = self.spec, self.stages
        own = self._own_stages()
        if not 0 < len(stages) <= MAX_STAGES + 3:
            raise InputError(f"a plan has from 1 to {MAX_STAGES} stages, not {len(stages)}")
        for name, built, asked in (
            ("ratio", self.rates[-1] / self.rates[0], spec.ratio),
            *(("lanes", stage.lanes, spec.lanes) for stage in own if stage is not self.final),
            *(("fixed", stage.fixed, spec.fixes(stage.traits.added_by)) for stage in stages),
            ("the input", stages[0].sides(spec.inner_side)[0], spec.input_side),
            ("the output", stages[-1].sides(spec.inner_side)[1], spec.output_side),
            ("data_width", stages[0].input_width, entry_width(spec)),
            ("output_width", stages[-1].output_width, spec.output_width),
        ):
            if built != asked:
                raise InputError(f"the stages have {name} {built}, but the spec has {asked}")
        if any(a.output_width != b.input_width for a, b in pairwise(stages)):
            raise InputError("each stage's input_width must be the output_width before it")
        if not self.final:
            self._check_order()
        self._check_tracking()
        for index, stage in enumerate(own, start=len(stages) - len(own)):
            stage.check_in_chain(spec, self.commit_period(index))
        if self.least_clk_freq > spec.clk_freq:
            raise InputError(
                f"the stages need a clock of {format_frequency(self.least_clk_freq)}, "
                f"and the limit is clk_freq, {format_frequency(spec.clk_freq)}"
            )
        if self.gated and self.period > self.max_period:
            raise InputError("the stages start a period together too seldom for a commit")
        if self.cost.multipliers > MAX_MULTIPLIERS:
            raise TooManyMultipliers(
                f"the stages exceed the limit of {MAX_MULTIPLIERS} multipliers"
            )

    def _own_stages(self) -> tuple[Stage, ...]:
        """Those that answer to this spec. Any before a `final` one are checked against theirs."""
        designer, final = wanted_final(self.spec), self.final
        if (designer and designer.stage) is not (final and type(final)):
            raise InputError("the stages do not end as the spec's output asks")
        if not final:
            return self.stages
        if self.upstream:
            self.upstream.check_fit()
            if self.upstream.spec.output_side != final.sides(self.spec.inner_side)[0]:
                raise InputError(f"the {final.kind} does not take the lanes that come to it")
        elif len(self.stages) > 1:
            raise InputError(f"this spec has no stage before its {final.kind}")
        return (final,)

    def _check_tracking(self) -> None:
        spec, stage, pll = self.spec, self.any_ratio_stage, self.pll
        if bool(pll) != bool(spec.tracking):
            raise InputError("a spec with tracking, and no other, has a stage that tracks")
        if stage and pll:
            if pll.held_width != spec.output_width:
                raise InputError("the tracking loop's held_width must be the output_width")
            period = spec.clk_freq * self.dividers["inputs"] / spec.input_rate
            pll.check(stage.ratio, spec.drift, period, **self.dividers)

    def _check_order(self) -> None:
        spec, stages = self.spec, [stage for stage, _ in self.from_high_rate]
        filters = [stage for stage in stages if stage.traits.is_filter]
        before = [stage for stage in stages if stage.traits.position is Position.BEFORE_FILTERS]
        after = [stage for stage in stages if stage.traits.position is Position.AFTER_FILTERS]
        keys = [stage.traits.added_by for stage in before + after]
        if not filters or stages != before + filters + after or len(set(keys)) < len(keys):
            raise InputError("a chain has filters, and at their ends one stage for each other key")
        if spec.center is not None and "center" not in keys:
            raise InputError("the stages have no mixer for the spec's center")
        if spec.flips and "upright" not in keys:
            raise InputError("the stages do not leave the band the way up that upright says")
        for stage in filters:
            if stage.traits.position is Position.ALONE and len(filters) > 1:
                raise InputError(f"a {stage.kind} stage must be the only filter")
            if stage.traits.any_ratio and stage is not filters[-1]:
                raise InputError(f"a {stage.kind} must be the filter at the lower rate")
        if spec.phase == "minimum" and not filters[-1].traits.asymmetric:
            raise InputError("for minimum phase, the filter at the lower rate must be a resampler")
        whole = [stage for stage in filters if isinstance(stage, IntegerParameters)]
        backwards = any(s.max_ratio > 1 and s.interpolates != spec.interpolates for s in whole)
        dips = min(self.rates) < min(spec.input_rate, spec.output_rate)
        if backwards or dips:
            raise InputError(
                "a chain's stages by whole factors all go the spec's way, "
                "and none of its rates is below both of the spec's"
            )
