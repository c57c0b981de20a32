"""The 1-bit sigma-delta modulator."""

from litex.gen import Reduce
from migen import C, Cat, If, Mux, Replicate, Signal

from litesrc.cores.dsp.enable import EnableDivider
from litesrc.cores.dsp.pipeline import Pipelined
from litesrc.cores.stage.core import Context, Core
from litesrc.software.parameters.common.registers import Preset
from litesrc.software.parameters.quantizers import SigmaDeltaParameters


class SigmaDeltaCore(Core):
    """A 1-bit modulator for each lane, of the CIFB form. It has adders, and no multiplier.

        u -> (+) -> integrator -> shift -> (+) -> integrator -> ... -> sign -+-> bit
              ^ -a0                         ^ -a1                            |
              +-----------------------------+--------------------------------+

    A sample takes `cycles` clocks: with two, there is one adder between any two registers. If an
    integrator passes its limit, all of that lane's start again from zero, and `clipped` is raised.
    So no input can leave it unstable.
    """

    def __init__(self, p: SigmaDeltaParameters, preset: Preset, context: Context) -> None:
        super().__init__(p, preset, context)
        flow = self.input()
        self.divider = divider = EnableDivider(self.enable, p.cycles)
        self.pipe = pipe = Pipelined(divider.enable)
        self.adders = Pipelined(C(1, 1))
        valid, step = pipe.delay(flow.valid, 1, self.restart), Signal()
        self.comb += [flow.ready.eq(pipe.enable), step.eq(pipe.enable & valid)]
        bits = [pipe.delay(self._loop(pipe.delay(value), step)) for value in flow.lanes]
        done = pipe.delay(valid, 1, self.restart) & divider.due
        self.end_pipeline(done, Cat(*bits, pipe.delay(flow.tag, 2)))
        self.latency = divider.clocks(2)

    def _loop(self, value: Signal, step: Signal) -> Signal:
        """Returns the bit, which the integrators' state decides before `step` takes `value` in."""
        p, adders, wait = self.parameters, self.adders, self.parameters.cycles - 1
        states = [Signal((width, True), reset_less=True) for width in p.widths]
        bit, beyond = Signal(), Signal()
        self.comb += [
            bit.eq(~states[-1][-1]),
            beyond.eq(Reduce("OR", [x[-3:-1] != Replicate(x[-1], 2) for x in states])),
        ]
        overloaded = adders.delay(beyond, wait)
        self.clipped.append(self.adders.delay(step & overloaded))
        for index, (state, feedback) in enumerate(zip(states, p.feedback, strict=True)):
            width = len(state)
            term = adders.signed(states[index - 1][p.shift :]) if index else value
            if index < p.order - 1 and p.resonators[index]:
                term = adders.signed(term - self._shifted(states[index + 1], index), width)
            level = adders.signed(Mux(bit, (1 << width) - feedback, feedback), width)
            own = adders.delay(adders.signed(state + level, width), wait)
            self.sync += [
                If(step, state.eq(own + adders.delay(term, wait * bool(index)))),
                If(self.restart | (step & overloaded), state.eq(0)),
            ]
        return bit

    def _shifted(self, state: Signal, index: int) -> Signal:
        shift = min(self.parameters.resonators[index], len(state) - 1)
        return self.adders.signed(state[shift:])
