"""Where each output falls among the inputs: an exact accumulator in place of a map."""

from dataclasses import dataclass

from litex.gen import LiteXModule
from migen import C, Cat, If, Mux, Signal

from litesrc.cores.config.shadow import Banked, Settings
from litesrc.cores.dsp.gear import Gearbox
from litesrc.cores.dsp.pipeline import Pipelined

FRACTION_BITS = 32
_LEAST_STEP_BIT = 20  # A step that is any smaller would all but stop the input.
_WORD = (1 << 32) - 1


class PaceSettings:
    """A step is `whole` inputs, and (`fraction` + `remainder` / (`remainder` + `rest`)) / 2^32."""

    def __init__(self, settings: Settings, numbers: dict[str, int], advance_width: int) -> None:
        self.settings = settings

        def number(name: str, highest: int, description: str) -> Banked:
            if name not in numbers:
                return Banked.constant(0)
            return settings.number(name, numbers[name], (0, highest), description)

        self.whole = number("whole", (1 << advance_width) - 2, "Whole inputs in an output's step.")
        self.fraction = number("fraction", _WORD, "Its fraction, in 2^-32 of an input.")
        self.remainder = number(
            "remainder", _WORD, "Of each `remainder` + `rest` steps, those that are 2^-32 longer."
        )
        self.rest = number("rest", _WORD, "Those that are not.")
        if not settings.fixed:
            settings.require(Cat(self.fraction.written[_LEAST_STEP_BIT:], self.whole.written) != 0)
        self.step_width = FRACTION_BITS + advance_width

    def step(self, era: Signal) -> Cat:
        bank, padding = self.settings.bank(era), FRACTION_BITS - len(self.fraction)
        return Cat(self.fraction.of(bank), *[0] * padding, self.whole.of(bank))


@dataclass(frozen=True)
class Steering:
    """Steps from a tracking loop, one for each output. It is told the `nominal` one."""

    nominal: Signal
    step: Signal
    valid: Signal
    ready: Signal


class Pace(LiteXModule):
    """While `valid`, the next output comes `advance` inputs after the last, and `phase` beyond.

    It moves on `gear`, when that one is `taken`. After a restart the first is not `running`: it
    stands for the pass that wipes the history. The phase outlasts a change of `era`.
    """

    def __init__(
        self,
        gear: Gearbox,
        numbers: PaceSettings,
        *,
        era: Signal,
        phase_bits: int,
        steered: bool,
        restart: Signal,
    ) -> None:
        self.taken, width = Signal(), numbers.step_width
        self.valid, self.running = Signal(reset_less=True), Signal(reset_less=True)
        self.pipe = pipe = Pipelined(gear.when(self.taken | ~self.valid))
        now, nominal = Signal(reset_less=True), Signal(width)
        self.sync += If(pipe.enable | restart, now.eq(era))
        self.comb += nominal.eq(numbers.step(now))

        if steered:
            self.always = Pipelined(C(1, 1))
            self.steering = Steering(
                self.always.delay(nominal), Signal(width), Signal(), pipe.enable
            )
            step, stepping, carry = self.steering.step, self.steering.valid, None
        else:
            step, stepping = nominal, C(1, 1)
        stepping, step, then = pipe.delay(stepping, 1, restart), pipe.delay(step), pipe.delay(now)
        if not steered:
            carry = self._carries(numbers, now, then, stepping, restart)
            stepping, step, then = pipe.delay(stepping, 1, restart), *map(pipe.delay, (step, then))

        place = Signal(width, reset_less=True)
        following = pipe.add(place[:FRACTION_BITS], step, width, carry)
        self.advance = Signal(width - FRACTION_BITS, reset_less=True)
        self.phase = pipe.delay(place[FRACTION_BITS - phase_bits : FRACTION_BITS])
        self.era = pipe.delay(then)
        self.sync += [
            If(pipe.enable & stepping, place.eq(following)),
            If(
                pipe.enable,
                self.valid.eq(stepping),
                self.running.eq(1),
                self.advance.eq(place[FRACTION_BITS:]),
            ),
            If(
                restart,
                place.eq(1 << FRACTION_BITS),
                self.valid.eq(1),
                self.running.eq(0),
                self.advance.eq(0),
            ),
        ]

    def _carries(
        self, numbers: PaceSettings, now: Signal, then: Signal, stepping: Signal, restart: Signal
    ) -> Signal | None:
        """Bresenham's share of the remainder: two clocks after `now`, a step's extra bit."""
        if numbers.remainder.is_zero:
            return None
        pipe, bank = self.pipe, numbers.settings.bank(now)
        width = max(len(numbers.remainder), len(numbers.rest)) + 1
        gain = pipe.register(numbers.remainder.of(bank), width)
        loss = pipe.delay(pipe.signed(~pipe.signed(numbers.rest.of(bank), width), width))
        error, carry = Signal((width, True), reset_less=True), Signal()
        self.comb += carry.eq(~error[-1])
        following = pipe.add(error, pipe.signed(Mux(carry, loss, gain), width), width, carry)
        self.sync += [
            If(pipe.enable & stepping, error.eq(following)),
            If(restart | (pipe.enable & (now != then)), error.eq((1 << width) - 1)),
        ]
        return pipe.delay(carry)
