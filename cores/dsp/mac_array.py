"""The arithmetic of a FIR filter, from operands to rounded outputs."""

from collections.abc import Sequence
from dataclasses import dataclass

from migen import Signal

from litesrc.cores.dsp.arithmetic import Accumulator, AdderTree, RoundAndSaturate
from litesrc.cores.dsp.multiplier import Multiplier
from litesrc.cores.dsp.pipeline import Pipelined
from litesrc.cores.dsp.tdm import TdmGather
from litesrc.cores.vendor.technology import Technology


@dataclass(frozen=True)
class Sideband:
    """The flags that travel down a pipeline beside its data."""

    valid: Signal  # the data are outputs
    last: Signal  # of the last of the lanes that share the data path
    user: Signal  # whatever else must arrive with them
    latency: int = 0  # enabled cycles so far

    def delayed(self, pipe: Pipelined, clocks: int, restart: Signal) -> "Sideband":
        valid, last = (pipe.delay(flag, clocks, restart) for flag in (self.valid, self.last))
        return Sideband(valid, last, pipe.delay(self.user, clocks), self.latency + clocks)


class MacArray(Pipelined):
    """Multiply-accumulate (MAC) array. It takes new operands on every enabled cycle.

    Each of `sums` is the dot product of a group of `samples` with `coefficients`, plus that group's
    term of `extras`. It is exact in `width` bits, and comes `latency` enabled cycles later.

    `accumulate` is a pair of flags. Dot products are summed over the cycles on which the first is
    high, up to one that has the second, in a separate accumulator for each of `tdm_factor` lanes.
    If the array is `crowded`, a lone product gets a register of its own: among many multipliers,
    one may be placed far from its accumulator.
    """

    def __init__(
        self,
        enable: Signal,
        samples: list[list[Signal]],
        coefficients: list[Signal],
        *,
        accumulate: tuple[Signal, Signal] | None,
        tdm_factor: int,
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
                Accumulator(enable, term, add=add, last=last, lanes=tdm_factor, restart=restart)
                for term in self.sums
            ]
            self.submodules += totals
            self.sums = [total.sum for total in totals]
            self.latency += Accumulator.latency


class OutputStage(Pipelined):
    """Rounds `shift` bits off `sums`, saturates them to `width`, and undoes their TDM.

    With `valid`, `lanes` holds an output of every lane, and `user` is the sideband's. `clipped`
    flags each saturated value once. `latency` includes the sideband's so far.
    """

    def __init__(
        self,
        enable: Signal,
        sums: list[Signal],
        sideband: Sideband,
        restart: Signal,
        tdm_factor: int,
        shift: int,
        width: int,
    ) -> None:
        super().__init__(enable)
        outputs = []
        if shift or len(sums[0]) != width:
            outputs = [RoundAndSaturate(enable, total, shift=shift, width=width) for total in sums]
            self.submodules += outputs
            sums = [output.result for output in outputs]
            sideband = sideband.delayed(self, RoundAndSaturate.latency, restart)
        self.valid = sideband.last if tdm_factor > 1 else sideband.valid
        self.gather = TdmGather(enable, sums, sideband.valid, tdm_factor)
        self.lanes, self.user, self.latency = self.gather.lanes, sideband.user, sideband.latency
        self.clipped = [output.clipped & sideband.valid & enable for output in outputs]
