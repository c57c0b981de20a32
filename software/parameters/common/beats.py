"""The samples a clock at each junction of a chain, and the gearboxes where two sides differ."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from litesrc.software.parameters.common.cost import Cost
from litesrc.software.parameters.common.families import Family
from litesrc.software.parameters.common.mac import MUX_LUTS
from litesrc.software.parameters.common.registers import GEARBOX_BUFFER, TAG_BITS
from litesrc.software.parameters.common.stage import Parameters, Side

_CONTROL_LUTS = 15


class Junction(NamedTuple):
    """The beat that comes and the beat that leaves. A sample there has so many `bits`."""

    coming: int
    leaving: int
    bits: int

    @property
    def has_gearbox(self) -> bool:
        return self.coming != self.leaving

    def memories(self) -> list[tuple[int, int]]:
        return [(GEARBOX_BUFFER, self.coming * self.bits + TAG_BITS)] * (self.coming > self.leaving)

    def cost(self, family: Family) -> Cost:
        choices = self.coming // math.gcd(self.coming, self.leaving)
        luts = MUX_LUTS * choices * self.leaving * self.bits * (choices > 1)
        luts += (self.coming + self.leaving) * self.bits * family.counts_cells
        return Cost.of(family, self.memories(), luts=(luts + _CONTROL_LUTS) * self.has_gearbox)


class Group(NamedTuple):
    """So many samples move together, at `rate` times the rate of that junction."""

    size: int
    junction: int
    rate: Fraction


@dataclass(frozen=True)
class Beats:
    """The stream at the higher rate has `samples_per_clock`. The other has what its stage moves."""

    stages: Sequence[Parameters]
    inner: Side
    samples_per_clock: int
    interpolates: bool

    @property
    def input(self) -> int:
        return self.stages[0].input_beat if self.interpolates else self.samples_per_clock

    @property
    def output(self) -> int:
        return self.samples_per_clock if self.interpolates else self.stages[-1].output_beat

    @cached_property
    def junctions(self) -> list[Junction]:
        """One before each stage, and one after the last."""
        stages, last = self.stages, self.stages[-1]
        coming = [self.input, *(stage.output_beat for stage in stages)]
        leaving = [*(stage.input_beat for stage in stages), self.output]
        bits = [stage.sides(self.inner)[0].lanes * stage.input_width for stage in stages]
        bits.append(last.sides(self.inner)[1].lanes * last.output_width)
        return list(map(Junction, coming, leaving, bits))

    @property
    def gearboxes(self) -> list[Junction]:
        return [each for each in self.junctions if each.has_gearbox]

    @property
    def regroups(self) -> bool:
        """Whether there is a gearbox between the stages, or inside one."""
        return bool(self.gearboxes) or any(stage.inner_beats for stage in self.stages)

    @cached_property
    def groups(self) -> list[Group]:
        """Every beat of more than one sample that must fill, from the input to the output."""
        found = []
        for index, each in enumerate(self.junctions):
            inner = self.stages[index].inner_beats if index < len(self.stages) else []
            sizes = [(each.coming, Fraction(1)), (each.leaving, Fraction(1)), *inner]
            found += [Group(size, index, rate) for size, rate in sizes if size > 1]
        return found
