"""A CORDIC that does all its work on one adder for each of x and y."""

from collections.abc import Sequence
from itertools import pairwise

from migen import Array, C, Cat, If, Mux, Replicate, Signal

from litesrc.cores.dsp.pipeline import Pipelined, counter_for
from litesrc.cores.mixer.cordic import Point, residual_angle, widened
from litesrc.cores.vendor.technology import Technology
from litesrc.software.parameters.mixer import MixerParameters


def _state() -> Signal:
    return Signal(reset_less=True)


class SerialCordic(Pipelined):
    """Gives the `results` of `Cordic` one enabled cycle later. `enable` is divided by `cycles`.

    Each of x and y has a `value` and a `term`. A step copies the other's value into the term,
    shifts that right a bit a clock, and adds it. So it needs no barrel shifter. A term is negated
    on its way, so the adder need not subtract.

        step              term                  value
        load              +- the input          the term: a half turn, or none
        quarter turn      +- the other value    the term
        iteration i       +- the other, >> i    value + term
        swap              the other value       the term, so that each holds a copy of its own
        first gain shift  - itself, >> s        value + term
        later ones        shifted further       value + term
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
        self._adds, self._shifts, self._clears, self._copies = (_state() for _ in range(4))
        self._negates = Signal(), Signal()  # the term of x, and of y
        self._sequence(p, phase)
        self.results = []
        for point in points:
            inputs = widened(self, p, point)
            values = [Signal((len(each), True), reset_less=True) for each in inputs]
            swapped = values[::-1]
            for part in zip(inputs, values, swapped, self._negates, strict=True):
                self._part(*part)
            self.results.append(tuple(swapped[: 1 if p.real_output else 2]))

    def _sequence(self, p: MixerParameters, phase: Signal) -> None:
        """`step` is the next one: zero is the quarter turn, which an even quadrant skips."""
        further = [later - earlier for earlier, later in pairwise((0, *p.gain_shifts))]
        shifts, swap = [*range(p.iterations + 1), 0, *further], p.iterations + 1
        step = counter_for(len(shifts) + 1, reset_less=True)
        left, shift = (counter_for(max(shifts) + 1, reset_less=True) for _ in range(2))
        rest, angle = (Signal((p.angle_width - 2, True), reset_less=True) for _ in range(2))
        starts, scales, forward, minus_x, minus_y = (_state() for _ in range(5))
        adds, iterates, half_turn = self._adds, self._copies & ~self._clears, phase[-1]
        self.comb += [
            shift.eq(Array([*shifts, 0])[step]),
            self._negates[0].eq(minus_x | (self.enable & half_turn)),
            self._negates[1].eq(minus_y | (self.enable & half_turn)),
        ]
        self.sync += If(
            self._tick,
            starts.eq(adds & (step != len(shifts))),
            self._copies.eq(adds & (step <= swap)),
            self._clears.eq(adds & ((step == 0) | (step == swap))),
            scales.eq(adds & (step == swap + 1) & bool(further)),
            minus_x.eq((adds & (step == 0)) | (iterates & ~rest[-1]) | scales),
            minus_y.eq((iterates & rest[-1]) | scales),
            adds.eq((left == 1) | (starts & (shift == 0))),
            If(self._shifts, left.eq(left - 1), self._shifts.eq(left != 1)),
            If(
                starts,
                step.eq(step + 1),
                left.eq(shift),
                self._shifts.eq(shift != 0),
                angle.eq(Array([0, *p.angles, 0])[step]),
                forward.eq(~rest[-1]),
            ),
            If(adds, rest.eq(self.add_or_subtract(rest, angle, forward, len(rest)))),
            If(
                self.enable,
                step.eq(Cat(~phase[-2])),
                rest.eq(residual_angle(p, phase)),
                *(each.eq(0) for each in (starts, scales, minus_x, minus_y, left, angle)),
                *(each.eq(0) for each in (self._shifts, self._clears, self._copies)),
                adds.eq(1),
            ),
        )

    def _part(self, first: Signal, value: Signal, other: Signal, negate: Signal) -> None:
        """`half` is the last bit that was shifted out, and rounds the term.

        -(term + half) = ~term + ~half, and inverting the bits commutes with shifting them.
        """
        term, half = Signal((len(value), True), reset_less=True), _state()
        copied = Cat(C(0, 1), self.signed(Mux(self._copies, other, first), len(term)))
        moved = Mux(self._shifts, Cat(term, term[-1]), copied) ^ Replicate(negate, len(copied))
        self.sync += If(
            self._tick,
            If(self._shifts | self._copies | self.enable, Cat(half, term).eq(moved)),
            If(self._adds, value.eq(self.add(value, term, len(value), half, clocks=1))),
            If(self.enable | self._clears, value.eq(0)),
        )
