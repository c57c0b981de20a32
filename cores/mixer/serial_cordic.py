"""A CORDIC that does all its work on one adder for each of x and y."""

from collections.abc import Sequence
from itertools import pairwise

from migen import Array, Cat, If, Signal

from litesrc.cores.dsp.pipeline import Pipelined, counter_for
from litesrc.cores.mixer.cordic import Point, residual_angle, widened
from litesrc.cores.vendor.technology import Technology
from litesrc.software.parameters.mixer import MixerParameters


def _state(width: int = 1) -> Signal:
    return Signal(width, reset_less=True)


class SerialCordic(Pipelined):
    """Gives the `results` of `Cordic` one enabled cycle later. `enable` is divided by `cycles`.

    Each of x and y has a `value` and a `term`. A step copies a value into the term, shifts that
    right a bit a clock, and adds it or subtracts it. So it needs no barrel shifter.

        step              term                  value
        load              the input             +- term: a half turn, or none
        quarter turn      the other value       0 +- term
        iteration i       the other, >> i       value +- term
        first gain shift  its own value, >> s   value - term
        later ones        shifted further       value - term
    """

    latency = 1

    def __init__(
        self,
        enable: Signal,
        p: MixerParameters,
        phase: Signal,
        points: Sequence[Point],
        technology: Technology,
    ) -> None:
        super().__init__(enable)
        self._tick = enable.tick
        self._adds, self._shifts, self._clears = _state(), Signal(), _state()
        self._copies_other, self._copies_own = _state(), _state()
        self._subtracts = _state(), _state()  # from x, and from y
        self._sequence(p, phase)
        self.results = []
        for point in points:
            inputs = widened(self, p, point)
            values = [Signal((len(each), True), reset_less=True) for each in inputs]
            for part in zip(inputs, values, values[::-1], self._subtracts, strict=True):
                self._part(*part)
            self.results.append(tuple(values[: 1 if p.real_output else 2]))

    def _sequence(self, p: MixerParameters, phase: Signal) -> None:
        """`step` is the next one: zero is the quarter turn, which an even quadrant skips."""
        further = [later - earlier for earlier, later in pairwise((0, *p.gain_shifts))]
        shifts, first_gain = [*range(p.iterations + 1), *further], p.iterations + 1
        step = counter_for(len(shifts) + 1, reset_less=True)
        left, shift = (counter_for(max(shifts) + 1, reset_less=True) for _ in range(2))
        rest, angle = (Signal((p.angle_width - 2, True), reset_less=True) for _ in range(2))
        starts, adds, (from_x, from_y) = _state(), self._adds, self._subtracts
        back, scales = rest[-1] & ~self._clears, ~self._copies_other
        self.comb += [shift.eq(Array([*shifts, 0])[step]), self._shifts.eq(left != 0)]
        self.sync += If(
            self._tick,
            starts.eq(adds & (step != len(shifts))),
            self._clears.eq(adds & (step == 0)),
            self._copies_other.eq(adds & (step < first_gain)),
            self._copies_own.eq(adds & (step == first_gain)),
            adds.eq((left == 1) | (starts & (shift == 0))),
            If(self._shifts, left.eq(left - 1)),
            If(
                starts,
                step.eq(step + 1),
                left.eq(shift),
                angle.eq(Array([0, *p.angles, 0])[step]),
                from_x.eq(scales | ~back),
                from_y.eq(scales | back),
            ),
            If(adds, rest.eq(self.add_or_subtract(rest, angle, from_x, len(rest)))),
            If(
                self.enable,
                step.eq(Cat(~phase[-2])),
                rest.eq(residual_angle(p, phase)),
                *(each.eq(phase[-1]) for each in self._subtracts),
                *(each.eq(0) for each in (starts, left, angle, self._clears)),
                *(each.eq(0) for each in (self._copies_other, self._copies_own)),
                adds.eq(1),
            ),
        )

    def _part(self, first: Signal, value: Signal, other: Signal, subtract: Signal) -> None:
        """`half` is the last bit that was shifted out. It rounds the term."""
        term, half = Signal((len(value), True), reset_less=True), _state()
        self.sync += If(
            self._tick,
            If(self._shifts, Cat(half, term).eq(Cat(term, term[-1]))),
            If(self._copies_other, term.eq(other), half.eq(0)),
            If(self._copies_own, term.eq(value), half.eq(0)),
            If(self.enable, term.eq(first), half.eq(0)),
            If(self._adds, value.eq(self.add_or_subtract(value, term, subtract, len(value), half))),
            If(self.enable | self._clears, value.eq(0)),
        )
