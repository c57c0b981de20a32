"""The arithmetic of a FIR filter, from operands to rounded outputs."""

from collections.abc import Sequence
from dataclasses import dataclass

from migen import Signal

from litesrc.cores.dsp.arithmetic import Accumulator, AdderTree, RoundAndSaturate
from litesrc.cores.dsp.lanes import Gather
from litesrc.cores.dsp.multiplier import Multiplier
from litesrc.cores.dsp.pipeline import Pipelined
from litesrc.cores.vendor.technology import Technology


@dataclass(frozen=True)
class Marks:
    """What the values of one clock are."""

    emit: Signal  # they are outputs
    beat: Signal  # of the last of the lanes that take turns
    tags: Signal  # whatever else must arrive with them

    def delayed(self, pipe: Pipelined, clocks: int, restart: Signal) -> "Marks":
        emit, beat = (pipe.delay(flag, clocks, restart) for flag in (self.emit, self.beat))
        return Marks(emit, beat, pipe.delay(self.tags, clocks))


class SumOfProducts(Pipelined):
    """Each group of `samples` times `coefficients`, plus the group's `extras` if there are any.

    With `accumulate`, a pair of flags, these are summed over the clocks on which the first is high,
    up to the second. A group serves `serial` lanes in turn. If it is `crowded`, a lone product gets
    a register of its own: among many multipliers, one may stand far from its accumulator.
    """

    def __init__(
        self,
        enable: Signal,
        samples: list[list[Signal]],
        coefficients: list[Signal],
        *,
        accumulate: tuple[Signal, Signal] | None,
        serial: int,
        width: int,
        restart: Signal,
        technology: Technology,
        extras: Sequence[Signal] = (),
        crowded: bool = False,
    ) -> None:
        super().__init__(enable)
        trees = []
        for index, group in enumerate(samples):
            multipliers = [
                Multiplier(enable, sample, coefficient, technology)
                for sample, coefficient in zip(group, coefficients, strict=True)
            ]
            terms = [term for multiplier in multipliers for term in multiplier.terms]
            wait = multipliers[0].latency if multipliers else Multiplier.latency
            terms += [self.delay(extras[index], wait)] if extras else []
            trees.append(AdderTree(enable, terms, width))
            self.submodules += [*multipliers, trees[-1]]
        self.latency = wait + trees[0].latency
        self.sums = [tree.sum for tree in trees]

        if accumulate:
            if crowded and not trees[0].latency:
                self.sums, self.latency = list(map(self.delay, self.sums)), self.latency + 1
            add = self.delay(accumulate[0], self.latency, restart)
            last = self.delay(accumulate[1], self.latency)
            totals = [
                Accumulator(enable, term, add=add, last=last, lanes=serial, restart=restart)
                for term in self.sums
            ]
            self.submodules += totals
            self.sums = [total.sum for total in totals]
            self.latency += Accumulator.latency


class Results(Pipelined):
    """Rounds and saturates `sums`, each of which shows `serial` lanes in turn.

    With `valid`, `lanes` holds an output of every lane. `clipped` flags each saturated value once.
    """

    latency = RoundAndSaturate.latency

    def __init__(
        self,
        enable: Signal,
        sums: list[Signal],
        marks: Marks,
        *,
        serial: int,
        shift: int,
        width: int,
        restart: Signal,
    ) -> None:
        super().__init__(enable)
        outputs = [RoundAndSaturate(enable, total, shift=shift, width=width) for total in sums]
        self.submodules += outputs
        marks = marks.delayed(self, self.latency, restart)
        self.valid = marks.beat if serial > 1 else marks.emit
        self.tags = marks.tags
        self.gather = Gather(enable, [output.result for output in outputs], marks.emit, serial)
        self.lanes = self.gather.lanes
        self.clipped = [output.clipped & marks.emit & enable for output in outputs]
