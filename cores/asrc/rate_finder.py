"""A reciprocal frequency counter, which finds an ASRC's ratio before its loop starts."""

from litex.gen import LiteXModule
from migen import C, Cat, If, Signal

from litesrc.cores.dsp.pipeline import Pipelined, counter_for
from litesrc.software.parameters.common.ratio_pll import (
    FINDING_CLOCKS,
    FOUND_BITS,
    FRACTION_BITS,
    RANGE_BITS,
    SCALE_BITS,
    RatioPll,
)

_REGISTERS = 5  # from a tick at the converter's port to `found`, beside the countdown


class SerialDivider(LiteXModule):
    """Unsigned restoring division, in two clocks for each bit of `dividend`.

    It starts when `run` rises, and `divisor` must stand still. `quotient` is whole once `done`.
    """

    def __init__(self, run: Signal, dividend: Signal, divisor: Signal) -> None:
        self.quotient = work = Signal(len(dividend), reset_less=True)
        self.done, second = Signal(reset_less=True), Signal(reset_less=True)
        remainder = Signal(len(divisor), reset_less=True)
        difference = Signal(len(divisor) + 2, reset_less=True)
        left, shifted = counter_for(len(work), reset_less=True), Cat(work[-1], remainder)
        self.sync += [
            second.eq(~second & ~self.done),
            difference.eq(Cat(shifted, C(0, 1)) - divisor),
            If(
                second,
                If(difference[-1], remainder.eq(shifted)).Else(remainder.eq(difference)),
                work.eq(Cat(~difference[-1], work)),
                left.eq(left - 1),
                self.done.eq(left == 0),
            ),
            If(
                ~run,
                work.eq(dividend),
                left.eq(len(work) - 1),
                *(each.eq(0) for each in (remainder, second, self.done)),
            ),
        ]


class RateFinder(Pipelined):
    """Times 2^`gate_bits` periods of each sample clock, and divides one time by the other.

    `arrival` and `request` are the two clocks' ticks. FINDING_CLOCKS after the later gate ends,
    `found` rises, and these then stand still until a restart:

        step         inputs an output, as the phase accumulator takes it
        scale        outputs an input, with SCALE_BITS of fraction, and under one
        input_time   the input's gate, in clocks

    `fault` rises instead if the ratio is out of range, or a gate is too long to count. `strayed`
    says that the step `in_use` is no longer within 2^-`stray_bits` of the one that was found.
    """

    def __init__(
        self, pll: RatioPll, arrival: Signal, request: Signal, in_use: Signal, restart: Signal
    ) -> None:
        super().__init__(C(1, 1))
        self._pll, self._restart, self._overflows = pll, restart, list[Signal]()
        self.found, self.fault, self.strayed = (Signal(reset_less=True) for _ in range(3))
        (inputs, first), (outputs, second) = self._gate(arrival), self._gate(request)
        self.input_time, timed = inputs, self.delay(first & second, 1, restart)

        self.steps = steps = SerialDivider(timed, Cat(C(0, FOUND_BITS), outputs), inputs)
        self.scales = scales = SerialDivider(timed, Cat(C(0, SCALE_BITS), inputs), outputs)
        self.step, self.scale = Signal(len(in_use)), Signal(SCALE_BITS, reset_less=True)
        self.comb += self.step.eq(Cat(C(0, FRACTION_BITS - FOUND_BITS), steps.quotient))
        coarse = steps.quotient[FOUND_BITS - RANGE_BITS :]
        below, above = self.delay(coarse < pll.lowest_step), self.delay(coarse > pll.highest_step)
        rises = self.delay(scales.quotient[SCALE_BITS:] != 0)

        left, due = counter_for(FINDING_CLOCKS, reset_less=True), Signal(reset_less=True)
        self.sync += [
            If(rises, self.scale.eq((1 << SCALE_BITS) - 1)).Else(self.scale.eq(scales.quotient)),
            If(timed, left.eq(left - 1)).Else(left.eq(FINDING_CLOCKS - _REGISTERS)),
            due.eq(left == 0),
            If(due, self.found.eq(~below & ~above)),
            self.fault.eq((due & (below | above)) | (Cat(*self._overflows) != 0)),
            self.strayed.eq(self._strays(in_use)),
            If(restart, *(flag.eq(0) for flag in (due, self.found, self.fault))),
        ]

    def _gate(self, tick: Signal) -> tuple[Signal, Signal]:
        """The clocks from the first tick to the last of the gate, and whether it has ended."""
        ticks = Signal(self._pll.gate_bits + 1, reset_less=True)
        clocks = Signal(self._pll.time_bits + 1, reset_less=True)
        running, ended = Signal(reset_less=True), ticks[-1]
        self.sync += [
            If(tick, running.eq(1)),
            If(running & ~ended, clocks.eq(clocks + 1), If(tick, ticks.eq(ticks + 1))),
            If(self._restart, running.eq(0), ticks.eq(0), clocks.eq(0)),
        ]
        self._overflows.append(clocks[-1])
        return clocks[:-1], ended

    def _strays(self, in_use: Signal) -> Signal:
        found, used = (each[FRACTION_BITS - FOUND_BITS :] for each in (self.step, in_use))
        error = self.register(Cat(used, C(0, 1)) - found, len(found) + 1)
        size = Signal(len(found), reset_less=True)
        self.sync += If(error[-1], size.eq(~error[:-1])).Else(size.eq(error[:-1]))
        return size > found[self._pll.stray_bits :]
