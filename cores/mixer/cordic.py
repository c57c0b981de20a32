"""Rotating by a phase with shifts and adds: Volder's CORDIC."""

from collections.abc import Sequence

from migen import Array, C, Cat, If, Mux, Signal

from litesrc.cores.dsp.arithmetic import AdderTree
from litesrc.cores.dsp.pipeline import Pipelined, counter_for
from litesrc.cores.vendor.technology import Technology
from litesrc.software.parameters.mixer import MixerParameters

Point = tuple[Signal, ...]  # I and Q, or I alone


def quarter_turns(pipe: Pipelined, x: Signal, y: Signal, count: Signal) -> tuple[Signal, Signal]:
    """x + jy times j**`count`, a cycle later. Neither may be the most negative value."""
    width, quarter = len(x), Signal(2)
    pipe.comb += quarter.eq(count)
    minus_x, minus_y = pipe.signed(-x, width), pipe.signed(-y, width)
    return (
        pipe.register(Array([x, minus_y, minus_x, y])[quarter], width),
        pipe.register(Array([y, x, minus_y, minus_x])[quarter], width),
    )


class Cordic(Pipelined):
    """Rotates each of `points` by `phase`, with no multiplier. `results` have `guard` more bits.

        quarter turns -> iterations -> gain

    It takes new points on every enabled cycle. The iterations are a pipeline; or one pair of adders
    does them in turn, if `enable` is divided. Their gain is undone by subtracting copies of the
    result, shifted by each of `gain_shifts`.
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
        width = p.input_width + 1 + p.guard
        wide = ([self.signed(v << p.guard, width) for v in (*point, C(0))[:2]] for point in points)
        turned = [quarter_turns(self, x, y, phase[-2:]) for x, y in wide]
        rest = self.register(Cat(phase[-p.angle_width : -3], ~phase[-3]), p.angle_width - 2)
        turned, cycles = (self._in_turn if p.cycles > 1 else self._unrolled)(p, rest, turned)
        count = 1 if p.real_output else 2
        trees = [[self._unscaled(v, p.gain_shifts) for v in point[:count]] for point in turned]
        self.submodules += [tree for point in trees for tree in point]
        self.results = [tuple(tree.sum for tree in point) for point in trees]
        self.latency = 2 + cycles + trees[0][0].latency

    def _unrolled(
        self, p: MixerParameters, rest: Signal, points: list[tuple[Signal, Signal]]
    ) -> tuple[list[tuple[Signal, Signal]], int]:
        for shift, angle in enumerate(p.angles, start=1):
            back = rest[-1]
            points = [
                (self._rotated(x, y, shift, ~back), self._rotated(y, x, shift, back))
                for x, y in points
            ]
            size = min(len(rest), angle.bit_length() + 2)
            rest = self.register(rest + Mux(back, angle, (1 << size) - angle), size)
        return points, p.iterations

    def _rotated(self, value: Signal, other: Signal, shift: int, subtract: Signal) -> Signal:
        """The shifted term is rounded by the adder's carry in, which costs nothing."""
        top = len(other) - 1
        term, half = self.signed(other[min(shift, top) :]), other[min(shift - 1, top)]
        total = self.add_or_subtract(value, term, subtract, len(value), half)
        return self.register(total, len(value))

    def _in_turn(
        self, p: MixerParameters, start: Signal, points: list[tuple[Signal, Signal]]
    ) -> tuple[list[tuple[Signal, Signal]], int]:
        """Iteration i copies x and y, shifts the copies right a bit a clock, i times, and adds.

        That needs no barrel shifter, and `cycles` has room for it.
        """
        self.fast = fast = Pipelined(self.enable.tick)
        index, left = (counter_for(p.iterations + 2, reset_less=True) for _ in range(2))
        copies, adds = Signal(reset_less=True), Signal(reset_less=True)
        rest = Signal((len(start), True), reset_less=True)
        angle = fast.register(Array([0, *p.angles, 0])[index], len(rest))
        back = fast.delay(rest[-1])
        stepping = [
            copies.eq(adds & (index != p.iterations)),
            adds.eq(left == 1),
            If(copies, left.eq(index)).Elif(left != 0, left.eq(left - 1)),
            If(
                adds,
                index.eq(index + 1),
                rest.eq(fast.add_or_subtract(rest, angle, ~back, len(rest))),
            ),
        ]
        loading = [index.eq(1), left.eq(0), copies.eq(1), adds.eq(0), rest.eq(start)]
        results = []
        for point in points:
            values = [Signal((len(v), True), reset_less=True) for v in point]
            for value, first, other, minus in zip(
                values, point, values[::-1], (~back, back), strict=True
            ):
                term, half = Signal((len(value), True), reset_less=True), Signal(reset_less=True)
                total = fast.add_or_subtract(value, term, minus, len(value), half)
                stepping += [
                    If(copies, term.eq(other)).Else(Cat(half, term).eq(Cat(term, term[-1]))),
                    If(adds, value.eq(total)),
                ]
                loading.append(value.eq(first))
            results.append((values[0], values[1]))
        self.sync += If(fast.enable, *stepping, If(self.enable, *loading))
        return [(self.delay(x), self.delay(y)) for x, y in results], 2

    def _unscaled(self, value: Signal, shifts: Sequence[int]) -> AdderTree:
        top, terms = len(value) - 1, [self.delay(value)]
        for shift in shifts:
            # ~a + ~half is -(a + half): the term, rounded and negated.
            term = self.signed(~value[min(shift, top) :], len(value) - min(shift, top))
            round_up = Signal()
            self.comb += round_up.eq(~value[min(shift - 1, top)])
            terms.append(self.register(term + round_up, len(term) + 1))
        return AdderTree(self.enable, terms, len(value))
