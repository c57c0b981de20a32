"""The phase accumulator that places each output among the inputs."""

from litex.gen import LiteXModule
from litex.soc.interconnect.stream import Endpoint
from migen import C, Cat, If, Mux, Signal

from litesrc.cores.config.shadow import Settings
from litesrc.cores.dsp.enable import EnableDivider
from litesrc.cores.dsp.pipeline import Pipelined
from litesrc.software.parameters.common.ratio_pll import FRACTION_BITS, STEP_GROUP, steering_layout
from litesrc.software.parameters.polynomial import PolynomialParameters

_LEAST_STEP_BIT = 20  # A step that is any smaller would all but stop the input.


def step_of(settings: Settings, page: Signal) -> Cat:
    """From one output to the next, without its remainder. A commit that has none is rejected."""
    whole, fraction = map(settings.value, ("whole", "fraction"))
    if len(fraction.values) > 1:
        moves = Cat(fraction.written[_LEAST_STEP_BIT:], whole.written) != 0
        settings.group(STEP_GROUP).require(moves)
    return Cat(fraction.of(page), *[0] * (FRACTION_BITS - len(fraction)), whole.of(page))


class PhaseAccumulator(LiteXModule):
    """An NCO that steps once for each output, in units of 2^-32 input samples. It never drifts.

    The step is `whole` + (`fraction` + `remainder` / (`remainder` + `rest`)) / 2^32 inputs, from
    the `settings` that `tag` selects. If it is `steered`, each step comes from the stream
    `steering` instead, and the settings only give `nominal_step`. A stage that stretches has
    each output's `gain` from there too.

    Its output is a stream on `valid` and `ready`, one for each enabled cycle of `divider`: the next
    output lies `advance` inputs after the last, and `fraction` beyond. After a restart the first is
    not `running`: it stands for the cycles that wipe the history. A commit keeps the phase.
    """

    def __init__(
        self,
        divider: EnableDivider,
        p: PolynomialParameters,
        settings: Settings,
        tag: Signal,
        restart: Signal,
        steered: bool,
    ) -> None:
        self.ready, width = Signal(), FRACTION_BITS + p.advance_width
        self.valid, self.running, now = (Signal(reset_less=True) for _ in range(3))
        self.pipe = pipe = Pipelined(divider.when(self.ready | ~self.valid))
        self.steering, self.nominal_step = (
            Endpoint(steering_layout(p.advance_width, p.stretches)),
            Signal(width, reset_less=True),
        )
        step, page, carry = Signal(width), settings.group(STEP_GROUP).page(now), None
        self.sync += If(pipe.enable | restart, now.eq(tag))
        self.comb += step.eq(step_of(settings, page))

        stepping = C(1, 1)
        if steered:
            self.sync += self.nominal_step.eq(step)
            self.comb += self.steering.ready.eq(pipe.enable)
            step, stepping = self.steering.data, self.steering.valid
        stepping, step, then = pipe.delay(stepping, 1, restart), pipe.delay(step), pipe.delay(now)
        if not steered:
            carry = self._carries(settings, page, stepping, restart, changed=now != then)
            stepping, step, then = pipe.delay(stepping, 1, restart), *map(pipe.delay, (step, then))

        place = Signal(width, reset_less=True)
        following = pipe.add(place[:FRACTION_BITS], step, width, carry)
        self.advance = Signal(p.advance_width, reset_less=True)
        self.fraction = pipe.delay(place[FRACTION_BITS - p.phase_bits : FRACTION_BITS])
        self.gain = pipe.delay(self.steering.gain, 2) if p.stretches else C(0, 1)
        self.tag = pipe.delay(then)
        self.sync += [
            If(pipe.enable & stepping, place.eq(following)),
            If(pipe.enable, self.valid.eq(stepping), self.running.eq(1)),
            If(pipe.enable, self.advance.eq(place[FRACTION_BITS:])),
            If(restart, self.valid.eq(1), self.running.eq(0)),
            If(restart, place.eq(1 << FRACTION_BITS), self.advance.eq(0)),
        ]

    def _carries(
        self, settings: Settings, page: Signal, stepping: Signal, restart: Signal, changed: Signal
    ) -> Signal | None:
        """Bresenham's algorithm on the remainder: a step's extra bit, two cycles after `page`."""
        pipe, remainder, rest = self.pipe, settings.value("remainder"), settings.value("rest")
        if remainder.is_zero:
            return None
        width = max(len(remainder), len(rest)) + 1
        gain = pipe.register(remainder.of(page), width)
        loss = pipe.delay(pipe.signed(~pipe.signed(rest.of(page), width), width))
        error, carry = Signal((width, True), reset_less=True), Signal()
        self.comb += carry.eq(~error[-1])
        following = pipe.add(error, pipe.signed(Mux(carry, loss, gain), width), width, carry)
        self.sync += [
            If(pipe.enable & stepping, error.eq(following)),
            If(restart | (pipe.enable & changed), error.eq((1 << width) - 1)),
        ]
        return pipe.delay(carry)
