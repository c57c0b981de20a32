"""Sizing one side of a two-channel filter bank."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from litesrc.software.parameters.filter_bank import FilterBankParameters
from litesrc.software.stages.designer import Designer
from litesrc.software.stages.filter_bank.stage import FilterBankStage
from litesrc.software.stages.filter_bank.word_lengths import ADVANCES, BankPlan
from litesrc.software.stages.place import Place
from litesrc.software.stages.resampler.designer import buffer_needed, schedules


@dataclass(frozen=True)
class BankTask:
    """It stands for a `Task`: a bank's taps come from the filter toolbox, and not from a spec."""

    plan: BankPlan
    side: str
    lanes: int
    clocks: int  # for each sample of the whole signal


class FilterBankDesigner(Designer):
    stage = FilterBankStage

    def estimate(self, places: Sequence[Place]) -> None:
        """It has no place in a chain."""

    def design(self, tasks: Sequence[BankTask]) -> FilterBankParameters:
        (task,) = tasks
        plan, taps = task.plan, task.plan.table(task.side).shape[1]
        # Two inputs are taken within one output's cycles, so each lane needs two clocks at least.
        options = schedules(task.lanes, task.clocks, taps, most_lanes=task.clocks // 2)
        lanes, macs = min(options, key=lambda each: each[1] / each[0])
        depth, (taken, given) = -(-taps // macs), plan.widths(task.side)
        return FilterBankParameters(
            lanes=task.lanes,
            input_width=taken,
            output_width=given,
            fixed=True,
            macs=macs,
            tdm_factor=lanes,
            taps_per_mac=depth,
            coefficient_width=plan.coefficient_width,
            fraction_bits=plan.fraction_bits,
            advance_width=max(ADVANCES).bit_length(),
            buffer_depth=2 * buffer_needed(depth * lanes, Fraction(task.clocks)),
            max_phases=len(ADVANCES),
            max_rows=len(ADVANCES) * depth,
            analyzes=task.side == "analysis",
            headroom=plan.headroom,
            band_shift=plan.shift(task.side),
        )

    def load(self, parameters: FilterBankParameters, task: BankTask) -> FilterBankStage:
        words = tuple(task.plan.table(task.side).ravel().tolist())
        return FilterBankStage.loaded(parameters, Fraction(1), coefficients=words)


def side_of(plan: BankPlan, side: str, lanes: int, clocks: int) -> FilterBankStage:
    """With the fewest multipliers for so many `clocks` a sample of the whole signal."""
    designer, task = FilterBankDesigner(), BankTask(plan, side, lanes, clocks)
    return designer.load(designer.design([task]), task)
