"""What the CIC decimator and interpolator share."""

from collections.abc import Sequence
from dataclasses import dataclass

from migen import If, Mux, Signal

from litesrc.cores.config.shadow import Settings
from litesrc.cores.dsp.arithmetic import AdderTree
from litesrc.cores.dsp.multiplier import Multiplier
from litesrc.cores.dsp.pipeline import Pipelined
from litesrc.cores.stage.core import RATIO
from litesrc.cores.vendor.technology import Technology

GAIN_WIDTH = 16  # signed: it fits every family's multiplier
GAIN_FRACTION = 14


@dataclass(frozen=True)
class CicShape:
    """What is built, whatever the ratio. Widths are in the order of the signal."""

    min_ratio: int
    max_ratio: int
    max_scale: int
    delay: int
    integrator_widths: Sequence[int]
    comb_widths: Sequence[int]
    gain_operand_width: int  # zero for no gain multiplier
    shift: int  # bits rounded off the last register
    output_width: int


class CicSettings:
    """The gain of a CIC grows with its ratio. `scale` and `gain` bring it back to one."""

    def __init__(
        self, settings: Settings, shape: CicShape, *, ratio: int, scale: int, gain: int
    ) -> None:
        self.settings = settings
        limits = shape.min_ratio, shape.max_ratio
        self.last_phase = settings.number("ratio", ratio, limits, RATIO, less=1)
        self.scale = settings.number(
            "scale", scale, (0, shape.max_scale), "Bits by which a CIC's input is shifted up."
        )
        limits = (0, (1 << GAIN_WIDTH - 1) - 1) if shape.gain_operand_width else (gain, gain)
        self.gain = settings.number(
            "gain", gain, limits, f"A CIC's gain, in steps of 2^-{GAIN_FRACTION}."
        )


class Scaler(Pipelined):
    """`values << amount`, in `width` bits, two bits of the amount a clock."""

    def __init__(self, enable: Signal, values: list[Signal], amount: Signal, width: int) -> None:
        super().__init__(enable)
        for bit in range(len(amount)):
            size = min(width, len(values[0]) + (1 << bit))
            wide = [self.signed(value, size) for value in values]
            values = [self.signed(Mux(amount[bit], w << (1 << bit), w), size) for w in wide]
            if bit % 2 or bit == len(amount) - 1:
                values, amount = [self.delay(value) for value in values], self.delay(amount)
                self.latency += 1
        self.values = values


class Gain(Pipelined):
    """`values * gain`, with nothing rounded."""

    def __init__(
        self, enable: Signal, values: list[Signal], gain: Signal, technology: Technology
    ) -> None:
        super().__init__(enable)
        factor, trees = self.signed(gain, GAIN_WIDTH), []
        for value in values:
            multiplier = Multiplier(enable, value, factor, technology)
            trees.append(AdderTree(enable, multiplier.terms, len(value) + GAIN_WIDTH))
            self.submodules += multiplier, trees[-1]
        self.values = [tree.sum for tree in trees]
        self.latency = Multiplier.latency + trees[0].latency


def integrate(pipe: Pipelined, value: Signal, width: int, *, step: Signal, clear: Signal) -> Signal:
    """It wraps by design: the combs cancel the overflow."""
    total = Signal((width, True), reset_less=True)
    pipe.sync += [If(step, total.eq(total + value)), If(clear, total.eq(0))]
    return total


def comb(
    pipe: Pipelined, value: Signal, width: int, *, distance: int, step: Signal, clear: Signal
) -> Signal:
    """`value` less what it was `distance` steps ago, a clock later."""
    old = value
    for _ in range(distance):
        older = Signal((len(value), True), reset_less=True)
        pipe.sync += [If(step, older.eq(old)), If(clear, older.eq(0))]
        old = older
    return pipe.register(value - old, width)
