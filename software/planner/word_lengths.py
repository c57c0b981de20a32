"""What is settled before any filter is designed: the word lengths, and the closed-form stages."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from litesrc.software.parameters.common.stage import Parameters
from litesrc.software.plan.hardware import Hardware
from litesrc.software.spec.signals import entry_gain, entry_width
from litesrc.software.stages.designer import designer_of
from litesrc.software.stages.place import early_deviation
from litesrc.software.stages.rate_plan import RatePlan
from litesrc.software.stages.stage import Stage
from litesrc.software.stages.task import Task
from litesrc.software.stages.widths import junction_width


@dataclass(frozen=True)
class WordLengthPlan:
    widths: list[int]  # at the chain's ends and junctions, in the order of the signal
    built: dict[int, Parameters]  # by index in a rate plan; any other stage is yet to be sized

    @staticmethod
    def for_modes(rate_plans: Sequence[RatePlan], attempt: int) -> "WordLengthPlan":
        first = rate_plans[0]
        plan = WordLengthPlan([entry_width(first.spec)] * (len(first.stages) + 1), {})
        # Word lengths depend on the closed-form stages' gains, which are the same at any.
        for _ in range(2):
            widths = [max(each) for each in zip(*map(plan._widths, rate_plans), strict=True)]
            plan = WordLengthPlan(widths, {})
            for index, stage in enumerate(first.stages):
                if stage.traits.closed_form:
                    tasks = [Task.at(each, index, widths, attempt=attempt) for each in rate_plans]
                    with first.blaming(index, in_mode=False):
                        plan.built[index] = designer_of(stage.kind).design(tasks)
        return plan

    @staticmethod
    def of(hardware: Hardware) -> "WordLengthPlan":
        stages = hardware.stages
        widths = [stages[0].input_width, *(stage.output_width for stage in stages)]
        return WordLengthPlan(widths, dict(enumerate(hardware.from_high_rate)))

    def closed_form_stages(self, rate_plan: RatePlan) -> dict[int, Stage]:
        return {
            index: designer_of(built.kind).load(built, Task.at(rate_plan, index, self.widths))
            for index, built in self.built.items()
            if built.traits.closed_form
        }

    def amplification(self, rate_plan: RatePlan) -> float:
        """The most that the stages after a junction can amplify its rounding."""
        gains = (
            designer_of(stage.kind).amplification(
                Task.at(rate_plan, index, self.widths), self.built.get(index)
            )
            for index, stage in enumerate(rate_plan.stages)
        )
        ripple = (1 + early_deviation(rate_plan.promise)) ** 2
        return ripple * rate_plan.spec.scaling / entry_gain(rate_plan.spec) * math.prod(gains)

    def _bits_for_exact_dc(self, rate_plan: RatePlan, amplification: float) -> int:
        """Where a constant is scaled and then scaled back, its rounding in between must be lost."""
        gains = [stage.dc_gain for stage in self.closed_form_stages(rate_plan).values()]
        scaled = any(gain != 1 for gain in gains) or rate_plan.stages[-1].traits.paired
        bits = rate_plan.spec.output_width + 1 + math.ceil(math.log2(amplification))
        return bits if scaled else 0

    def _widths(self, rate_plan: RatePlan) -> list[int]:
        """Whatever follows the last filter keeps the width of the low-rate end."""
        stages, up = rate_plan.stages[: rate_plan.last_filter + 1], rate_plan.interpolates
        consumers, gain = stages[:-1] if up else stages[1:], self.amplification(rate_plan)
        bits = self._bits_for_exact_dc(rate_plan, gain) if rate_plan.spec.exact_dc else 0
        between = [
            junction_width(
                rate_plan.promise,
                each.traits,
                junctions=len(stages),
                amplification=gain,
                decimation=Fraction(1) if up else rate / rate_plan.rates[-1],
                least_bits=bits,
            )
            for each, rate in zip(consumers, rate_plan.rates[1:], strict=False)
        ]
        for index, built in self.built.items():
            if index < len(between) and not up:
                between[index] = min(between[index], max(built.exact_width, bits))
        ends = (entry_width(rate_plan.spec), rate_plan.spec.output_width)
        low = [ends[not up]] * (1 + len(rate_plan.stages) - len(stages))
        return [ends[up], *between, *low][:: -1 if up else 1]
