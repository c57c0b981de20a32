"""A phase-locked loop whose oscillator is a resampler's step."""

from dataclasses import dataclass, field
from typing import Any

from litex.soc.interconnect.stream import Endpoint
from migen import Array, C, Cat, If, Mux, Replicate, Signal

from litesrc.cores.dsp.pipeline import Pipelined
from litesrc.software.parameters.common.ratio_pll import (
    FIRST_STEP,
    FRACTION_BITS,
    TIME_BITS,
    RatioPll,
)

_SUM_CLOCKS = 4  # for the longest sum to settle, and reach its register


@dataclass(frozen=True)
class _State:
    clocks: Any
    during: tuple[Any, ...] = ()
    at_end: tuple[Any, ...] = ()
    until: Any = field(default_factory=lambda: C(1, 1))


class RatioPllCore(Pipelined):
    """A second-order digital PLL whose oscillator is a resampler's phase accumulator.

    `arrival` is high for each input, and `block` at each 2^`block_bits` outputs. Then the loop
    compares the inputs that have come with the steps that it gave, in `count_bits`, which wrap only
    far beyond what any buffer holds. The error goes through a one-pole filter into a PI controller,
    which corrects the step `nominal`. One shared shifter applies the gains, in under 128 clocks.

    In bandwidth step g the three gains are 2^(2 - g), 2^-g and 2^(-2g - 1). Each lasts four time
    constants, and the next has half the bandwidth. `converged` is high from `lock_step` on. From
    `skip_step` it goes straight to `final_step`, and is then at its `narrowest`.

    The stream `source` has the phase step for the block after this one. After a `fault` the loop
    must be restarted.
    """

    def __init__(
        self,
        pll: RatioPll,
        count_bits: int,
        nominal: Signal,
        arrival: Signal,
        block: Signal,
        restart: Signal,
    ) -> None:
        super().__init__(C(1, 1))
        self.pll, self._count_bits, self._restart = pll, count_bits, restart
        self.source = source = Endpoint([("data", len(nominal))])
        fresh, started, self.converged, self.fault = (Signal(reset_less=True) for _ in range(4))
        self.narrowest = Signal(reset_less=True)
        self.comb += source.valid.eq(started & fresh)
        width, point = pll.point + pll.error_bits + 2, pll.point
        work, filtered, integral = (Signal((width, True), reset_less=True) for _ in range(3))
        place = Signal(count_bits + FRACTION_BITS, reset_less=True)
        rounds, first = Signal(pll.final_step + 3, reset_less=True), Signal(reset_less=True)
        narrowing = self._bandwidth_step(rounds)

        instant, dividing, stopped = self._instant(arrival, block)
        error = self._sum(instant, ~place[FRACTION_BITS - TIME_BITS :], len(instant), C(1, 1))
        scaled = self.signed(self.signed(error << point - TIME_BITS, point + len(error)), width)
        innovation = self._sum(scaled, ~filtered, width, C(1, 1))
        smoothed, total = self._sum(filtered, work, width), self._sum(integral, work, width)
        correction = self.signed(total[point - FRACTION_BITS + pll.block_bits :])
        step = self._sum(nominal, correction, len(nominal))
        further = self._sum(place, Cat(C(0, pll.block_bits), source.data), len(place))
        astray, halve = Signal(reset_less=True), work.eq(self.signed(work[1:]))
        begin = If(first, place.eq(Cat(C(0, FRACTION_BITS - TIME_BITS), instant)))
        lost = astray.eq(self._beyond(error, TIME_BITS + pll.error_bits))
        count = If(narrowing != pll.final_step, rounds.eq(rounds + 1))
        busy = self._sequence(
            block,
            _State(TIME_BITS + 1, during=dividing),
            _State(_SUM_CLOCKS, at_end=(begin,)),
            _State(2 * _SUM_CLOCKS, at_end=(work.eq(innovation), place.eq(further), lost)),
            _State(narrowing - 2, during=(halve,)),
            _State(_SUM_CLOCKS, at_end=(filtered.eq(smoothed), work.eq(smoothed))),
            _State(narrowing, during=(halve,)),
            _State(2 * _SUM_CLOCKS, until=~fresh, at_end=(source.data.eq(step), fresh.eq(1))),
            _State(narrowing + 1, during=(halve,)),
            _State(_SUM_CLOCKS, at_end=(integral.eq(total), first.eq(0), count)),
        )
        too_far = self.converged & self._beyond(integral, point + pll.offset_bits)
        self.sync += [
            self.converged.eq(narrowing >= pll.lock_step),
            self.narrowest.eq(narrowing == pll.final_step),
            self.fault.eq(astray | too_far | (started & stopped) | (block & busy)),
            If(block, started.eq(1)),
            If(~started, source.data.eq(step), fresh.eq(1)),
            If(source.valid & source.ready, fresh.eq(0)),
            If(
                restart,
                *(each.eq(0) for each in (work, filtered, integral, rounds, astray)),
                *(flag.eq(0) for flag in (started, self.converged, self.fault)),
                first.eq(1),
            ),
        ]

    def _sum(self, a: Signal, b: Signal, width: int, carry: Signal | None = None) -> Signal:
        a, b = self.signed(a, width), self.signed(b, width)
        return self.delay(self.add(a, b, width, carry, clocks=_SUM_CLOCKS - 1))

    @staticmethod
    def _beyond(value: Signal, bits: int) -> Signal:
        return value[bits:] != Replicate(value[-1], len(value) - bits)

    def _bandwidth_step(self, rounds: Signal) -> Signal:
        top, skipped = self.pll.final_step, self.pll.skip_step or self.pll.final_step
        narrowing = Signal(max=top + 2, reset_less=True)
        due = Array([*rounds[3:], C(0, 1)])[narrowing]
        self.sync += [
            If(due, narrowing.eq(narrowing + 1)),
            If(due & (narrowing == skipped - 1), narrowing.eq(top)),
            If(self._restart, narrowing.eq(FIRST_STEP)),
        ]
        return narrowing

    def _instant(self, arrival: Signal, block: Signal) -> tuple[Signal, tuple[Any, ...], Signal]:
        """Of the block, in inputs: their count, and the clocks since the last over its period.

        Also a step of that division, and whether the inputs have stopped.
        """
        bits = self.pll.period_bits + 1
        since, period, kept, less, divisor = (Signal(bits, reset_less=True) for _ in range(5))
        fits, remainder = Signal(reset_less=True), Signal(bits)
        count, counted = (Signal(self._count_bits, reset_less=True) for _ in range(2))
        earlier, difference = Signal(TIME_BITS, reset_less=True), Signal(bits + 1)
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
        whole, instant = Signal(len(count), reset_less=True), Signal(TIME_BITS + len(count))
        self.sync += whole.eq(counted + earlier[-1])
        self.comb += instant.eq(Cat(fits, earlier[:-1], whole))
        return instant, dividing, since[-1]

    def _sequence(self, start: Signal, *states: _State) -> Signal:
        """Goes through them once from `start`. Returns whether it is on its way."""
        active = Signal(len(states), reset_less=True)
        left = Signal(max=max(TIME_BITS, self.pll.final_step) + 2, reset_less=True)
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
