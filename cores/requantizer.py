"""The dithered requantizer."""

from migen import Cat, If, Signal

from litesrc.cores.dsp.pipeline import Pipelined
from litesrc.cores.stage.core import Context, Core
from litesrc.cores.stage.flow import Block
from litesrc.software.parameters.common.registers import Preset
from litesrc.software.parameters.quantizers import PRBS_LENGTH, PRBS_TAP, RequantizerParameters


class RequantizerCore(Core):
    """A requantizer with TPDF dither and noise shaping. One sample a clock.

        x -+-> low bits -> n integrators -> error of a dithered rounding -> n differences -+
           +-----------------------------------------------------------------------------(+)-> y

    An error-feedback loop's error depends only on the bits that are dropped, and on those it is
    linear. So integrators that wrap take the loop's place: they can be pipelined, and an output
    that saturates cannot upset them. Each lane has its own PRBS, which a restart seeds again.
    """

    def __init__(self, p: RequantizerParameters, preset: Preset, context: Context) -> None:
        super().__init__(p, preset, context)
        flow = self.input()
        block, valid, self._steps = Block(flow, self.restart), flow.valid, []
        self._bits, wait = p.dropped_bits, 2 * p.shaping + 3
        for _ in range(wait):  # For each place in the pipeline: when a sample leaves it.
            self._steps.append(block.enable & valid)
            valid = block.delay(valid, 1, self.restart)
        values = []
        for lane, value in enumerate(flow.lanes):
            error = self._error(block, value[: self._bits], p.seed(lane))
            total = block.register(block.delay(value, wait) + error, p.input_width + 1)
            values.append([block.signed(total[self._bits :])])
        block.end(wait + 1, values)
        self.finish(self.through("dither", block), shift=0)

    def _error(self, pipe: Pipelined, low: Signal, seed: int) -> Signal:
        """What makes a sample with these `low` bits a whole number of output steps."""
        bits, order = self._bits, self.parameters.shaping
        for step in self._steps[:order]:
            total = Signal(bits, reset_less=True)
            self.sync += [If(step, total.eq(total + low)), If(self.restart, total.eq(0))]
            low = total
        random = self._random(self._steps[order], seed)
        first, second, carry = random[:bits], random[bits:-1], random[-1]
        centred = pipe.signed(Cat(second[:-1], ~second[-1]) if bits > 1 else ~second, bits)
        dither = pipe.delay(pipe.add(pipe.signed(first, bits + 1), centred, bits + 2, carry))
        dropped = Signal(bits, reset_less=True)
        pipe.sync += If(pipe.enable, dropped.eq(pipe.delay(low) + dither[:bits]))
        error = pipe.register(pipe.delay(dither) - pipe.signed(dropped, bits + 1), bits + 2)
        for step in self._steps[order + 3 :]:
            before = Signal.like(error)
            self.sync += [If(step, before.eq(error)), If(self.restart, before.eq(0))]
            error = pipe.register(error - before, len(error) + 1)
        return error

    def _random(self, step: Signal, seed: int) -> Signal:
        """The oldest bits of a PRBS, all of them new after each `step`."""
        state, count = Signal(PRBS_LENGTH, reset_less=True), self.parameters.random_bits
        new = state[:count] ^ state[PRBS_LENGTH - PRBS_TAP :][:count]
        self.sync += [If(step, state.eq(Cat(state[count:], new))), If(self.restart, state.eq(seed))]
        return state[:count]
