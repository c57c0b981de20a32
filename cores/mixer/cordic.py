"""Rotating by a phase with shifts and adds: Volder's CORDIC."""

from collections.abc import Sequence

from migen import C, Cat, Mux, Replicate, Signal

from litesrc.cores.dsp.arithmetic import AdderTree
from litesrc.cores.dsp.pipeline import Pipelined
from litesrc.cores.vendor.technology import Technology
from litesrc.software.parameters.mixer import MixerParameters

Point = tuple[Signal, ...]  # I and Q, or I alone


def quarter_turns(pipe: Pipelined, point: Point, count: Signal) -> tuple[Signal, Signal]:
    """x + jy times j**`count`, two cycles later. Neither may be the most negative value."""
    quarter = Signal(2)
    pipe.comb += quarter.eq(count)
    (x, y), (odd, half) = point, quarter

    def part(own: Signal, other: Signal, negative: Signal) -> Signal:
        flipped = pipe.signed(Mux(odd, other, own) ^ Replicate(negative, len(own)), len(own))
        return pipe.register(pipe.delay(flipped) + pipe.delay(negative), len(own))

    return part(x, y, odd ^ half), part(y, x, half)


def widened(pipe: Pipelined, p: MixerParameters, point: Point) -> Point:
    """x and y, with a bit to grow and the guard bits."""
    width = p.input_width + 1 + p.guard
    return tuple(pipe.signed(v << p.guard, width) for v in (*point, C(0))[:2])


def residual_angle(p: MixerParameters, phase: Signal) -> Cat:
    """What is left of the phase after its nearest quarter turn, in two's complement."""
    return Cat(phase[-p.angle_width : -3], ~phase[-3])


class Cordic(Pipelined):
    """Rotates each of `points` by `phase`, with no multiplier. `results` have `guard` more bits.

        quarter turns -> iterations -> gain

    It takes new points on every enabled cycle. The iterations' gain is undone by subtracting
    copies of the result, shifted by each of `gain_shifts`.
    """

    def __init__(
        self,
        enable: Signal,
        p: MixerParameters,
        phase: Signal,
        points: Sequence[Point],
        technology: Technology,
    ) -> None:
        super().__init__(enable)
        turned = [quarter_turns(self, widened(self, p, point), phase[-2:]) for point in points]
        rest = self.delay(self.register(residual_angle(p, phase), p.angle_width - 2))
        turned = self._iterated(p, rest, turned)
        count = 1 if p.real_output else 2
        trees = [[self._unscaled(v, p.gain_shifts) for v in point[:count]] for point in turned]
        self.submodules += [tree for point in trees for tree in point]
        self.results = [tuple(tree.sum for tree in point) for point in trees]
        self.latency = 3 + p.iterations + trees[0][0].latency

    def _iterated(
        self, p: MixerParameters, rest: Signal, points: list[tuple[Signal, Signal]]
    ) -> list[tuple[Signal, Signal]]:
        for shift, angle in enumerate(p.angles, start=1):
            back = rest[-1]
            points = [
                (self._rotated(x, y, shift, ~back), self._rotated(y, x, shift, back))
                for x, y in points
            ]
            size = min(len(rest), angle.bit_length() + 2)
            rest = self.register(rest + Mux(back, angle, (1 << size) - angle), size)
        return points

    def _rotated(self, value: Signal, other: Signal, shift: int, subtract: Signal) -> Signal:
        """The shifted term is rounded by the adder's carry in, which costs nothing."""
        top = len(other) - 1
        term, half = self.signed(other[min(shift, top) :]), other[min(shift - 1, top)]
        total = self.add_or_subtract(value, term, subtract, len(value), half)
        return self.register(total, len(value))

    def _unscaled(self, value: Signal, shifts: Sequence[int]) -> AdderTree:
        top, terms = len(value) - 1, [self.delay(value)]
        for shift in shifts:
            # ~a + ~half is -(a + half): the term, rounded and negated.
            term = self.signed(~value[min(shift, top) :], len(value) - min(shift, top))
            round_up = Signal()
            self.comb += round_up.eq(~value[min(shift - 1, top)])
            terms.append(self.register(term + round_up, len(term) + 1))
        return AdderTree(self.enable, terms, len(value))
