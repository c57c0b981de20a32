"""A phase-locked loop whose oscillator is a resampler's step."""

from dataclasses import dataclass, field
from typing import Any

from migen import Array, C, Cat, If, Mux, Replicate, Signal

from litesrc.cores.dsp.pipeline import Pipelined
from litesrc.cores.polynomial.pace import FRACTION_BITS

FIRST_GEAR = 4
_TIME_BITS = 16
_SUM_CLOCKS = 4  # for the longest sum to settle, and reach its register


@dataclass(frozen=True)
class LoopShape:
    block_bits: int
    lock_gear: int
    top_gear: int
    error_bits: int
    offset_bits: int
    period_bits: int
    count_bits: int  # of the inputs: they wrap, but only far beyond what any buffer holds
    point: int


@dataclass(frozen=True)
class _State:
    clocks: Any
    during: tuple[Any, ...] = ()
    at_end: tuple[Any, ...] = ()
    until: Any = field(default_factory=lambda: C(1, 1))


class Loop(Pipelined):
    """At each `block` of outputs, it compares the inputs that have come with the steps it gave.

    The error goes through one pole, then sets the step in proportion and by its integral. In gear
    g the three gains are 2^(2 - g), 2^-g and 2^(-2g - 1). A gear lasts four time constants, and
    the next has half the bandwidth.

    `step` is for the block after this one. It is `fresh` until it is `taken`. After a `fault` the
    loop must be restarted.
    """

    def __init__(
        self, shape: LoopShape, nominal: Signal, *, arrival: Signal, block: Signal, restart: Signal
    ) -> None:
        super().__init__(C(1, 1))
        self.shape, self._restart = shape, restart
        self.step, self.taken = Signal(len(nominal), reset_less=True), Signal()
        self.fresh, self.started, self.converged, self.fault = (
            Signal(reset_less=True) for _ in range(4)
        )
        width, point = shape.point + shape.error_bits + 2, shape.point
        work, filtered, integral = (Signal((width, True), reset_less=True) for _ in range(3))
        place = Signal(shape.count_bits + FRACTION_BITS, reset_less=True)
        rounds, first = Signal(shape.top_gear + 3, reset_less=True), Signal(reset_less=True)
        gear = self._gear(rounds)

        instant, dividing, stopped = self._instant(arrival, block)
        error = self._sum(instant, ~place[FRACTION_BITS - _TIME_BITS :], len(instant), C(1, 1))
        scaled = self.signed(self.signed(error << point - _TIME_BITS, point + len(error)), width)
        innovation = self._sum(scaled, ~filtered, width, C(1, 1))
        smoothed, total = self._sum(filtered, work, width), self._sum(integral, work, width)
        correction = self.signed(total[point - FRACTION_BITS + shape.block_bits :])
        step = self._sum(nominal, correction, len(nominal))
        further = self._sum(place, Cat(C(0, shape.block_bits), self.step), len(place))
        astray, halve = Signal(reset_less=True), work.eq(self.signed(work[1:]))
        busy = self._sequence(
            block,
            _State(_TIME_BITS + 1, during=dividing),
            _State(
                _SUM_CLOCKS,
                at_end=(If(first, place.eq(Cat(C(0, FRACTION_BITS - _TIME_BITS), instant))),),
            ),
            _State(
                2 * _SUM_CLOCKS,
                at_end=(
                    work.eq(innovation),
                    place.eq(further),
                    astray.eq(self._beyond(error, _TIME_BITS + shape.error_bits)),
                ),
            ),
            _State(gear - 2, during=(halve,)),
            _State(_SUM_CLOCKS, at_end=(filtered.eq(smoothed), work.eq(smoothed))),
            _State(gear, during=(halve,)),
            _State(
                2 * _SUM_CLOCKS, until=~self.fresh, at_end=(self.step.eq(step), self.fresh.eq(1))
            ),
            _State(gear + 1, during=(halve,)),
            _State(
                _SUM_CLOCKS,
                at_end=(
                    integral.eq(total),
                    first.eq(0),
                    If(gear != shape.top_gear, rounds.eq(rounds + 1)),
                ),
            ),
        )
        too_far = self.converged & self._beyond(integral, point + shape.offset_bits)
        self.sync += [
            self.converged.eq(gear >= shape.lock_gear),
            self.fault.eq(astray | too_far | (self.started & stopped) | (block & busy)),
            If(block, self.started.eq(1)),
            If(~self.started, self.step.eq(step), self.fresh.eq(1)),
            If(self.taken, self.fresh.eq(0)),
            If(
                restart,
                *(each.eq(0) for each in (work, filtered, integral, rounds, astray)),
                *(flag.eq(0) for flag in (self.started, self.converged, self.fault)),
                first.eq(1),
            ),
        ]

    def _sum(self, a: Signal, b: Signal, width: int, carry: Signal | None = None) -> Signal:
        a, b = self.signed(a, width), self.signed(b, width)
        return self.delay(self.add(a, b, width, carry, clocks=_SUM_CLOCKS - 1))

    @staticmethod
    def _beyond(value: Signal, bits: int) -> Signal:
        return value[bits:] != Replicate(value[-1], len(value) - bits)

    def _gear(self, rounds: Signal) -> Signal:
        top = self.shape.top_gear
        gear = Signal(max=top + 2, reset_less=True)
        due = Array([*rounds[3:], C(0, 1)])[gear]
        self.sync += [If(due, gear.eq(gear + 1)), If(self._restart, gear.eq(FIRST_GEAR))]
        return gear

    def _instant(self, arrival: Signal, block: Signal) -> tuple[Signal, tuple[Any, ...], Signal]:
        """Of the block, in inputs: their count, and the clocks since the last over its period.

        Also a step of that division, and whether the inputs have stopped.
        """
        bits = self.shape.period_bits + 1
        since, period, kept, less, divisor = (Signal(bits, reset_less=True) for _ in range(5))
        fits, remainder = Signal(reset_less=True), Signal(bits)
        count, counted = (Signal(self.shape.count_bits, reset_less=True) for _ in range(2))
        earlier, difference = Signal(_TIME_BITS, reset_less=True), Signal(bits + 1)
        quotient = Cat(fits, earlier)
        self.sync += [
            since.eq(since + 1),
            If(arrival, since.eq(1), period.eq(since), count.eq(count + 1)),
            If(block, kept.eq(since), fits.eq(0), divisor.eq(period), counted.eq(count)),
            If(self._restart, count.eq(0), since.eq(0)),
        ]
        # Both outcomes are stored, and chosen from in the next clock: the sign comes too late.
        self.comb += [
            remainder.eq(Mux(fits, less, kept)),
            difference.eq(Cat(remainder, C(0, 1)) - divisor),
        ]
        dividing = (
            kept.eq(Cat(C(0, 1), remainder)),
            less.eq(Cat(C(0, 1), difference)),
            fits.eq(~difference[-1]),
            earlier.eq(quotient),
        )
        whole, instant = Signal(len(count), reset_less=True), Signal(_TIME_BITS + len(count))
        self.sync += whole.eq(counted + earlier[-1])
        self.comb += instant.eq(Cat(fits, earlier[:-1], whole))
        return instant, dividing, since[-1]

    def _sequence(self, start: Signal, *states: _State) -> Signal:
        """Goes through them once from `start`. Returns whether it is on its way."""
        active = Signal(len(states), reset_less=True)
        left = Signal(max=max(_TIME_BITS, self.shape.top_gear) + 2, reset_less=True)
        ends, entering, upcoming = Signal(reset_less=True), start, Signal.like(left)
        waits = Cat(active[n] & ~state.until for n, state in enumerate(states)) != 0
        self.sync += [
            upcoming.eq(states[0].clocks),
            *(If(active[n], upcoming.eq(state.clocks)) for n, state in enumerate(states[1:])),
            left.eq(Mux(start | ends, upcoming, left - 1)),
            ends.eq(~start & Mux(ends, waits, left == 2)),
        ]
        for index, state in enumerate(states):
            leaving = active[index] & ends & state.until
            self.sync += [
                If(active[index], *state.during),
                If(leaving, active[index].eq(0), *state.at_end),
                If(entering, active[index].eq(1)),
            ]
            entering = leaving
        self.sync += If(self._restart, active.eq(0))
        return active != 0
