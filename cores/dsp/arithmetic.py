"""Adding up, rounding and saturating."""

from itertools import pairwise

from migen import C, Cat, If, Mux, Replicate, Signal

from litesrc.cores.dsp.pipeline import Pipelined


class AdderTree(Pipelined):
    """The sum of signed terms, a level a clock. It must fit `width`; partial sums may wrap."""

    def __init__(self, enable: Signal, terms: list[Signal], width: int) -> None:
        super().__init__(enable)
        terms = sorted(terms, key=len)
        while len(terms) > 1:
            pairs = [
                self.delay(self.add(a, b, min(width, max(len(a), len(b)) + 1)))
                for a, b in zip(terms[::2], terms[1::2], strict=False)
            ]
            terms = pairs + [self.delay(odd) for odd in terms[2 * len(pairs) :]]
            self.latency += 1
        self.sum = self.signed(terms[0], width)


class Accumulator(Pipelined):
    """Running sums for `lanes` signals whose terms arrive in turn.

    A term counts when `add` is high. With `last`, `sum` shows its lane's total a clock later, and
    that lane starts again from zero.
    """

    latency = 1

    def __init__(
        self,
        enable: Signal,
        term: Signal,
        *,
        add: Signal,
        last: Signal,
        lanes: int,
        restart: Signal,
    ) -> None:
        super().__init__(enable)
        ring = [Signal((len(term), True), reset_less=True) for _ in range(lanes)]
        total = self.add(ring[-1], term, len(term))
        self.sync += If(
            enable & add,
            ring[0].eq(total),
            *(later.eq(earlier) for earlier, later in pairwise(ring)),
        )
        clear = Signal()  # One signal, so that it becomes the flip-flops' own reset.
        self.comb += clear.eq(restart | (enable & add & last))
        self.sync += [If(clear, ring[0].eq(0)), If(restart, *(part.eq(0) for part in ring[1:]))]
        self.sum = self.delay(total)


class LeftShifter(Pipelined):
    """A barrel shifter: `values << amount`, in `width` bits, two bits of the amount a clock."""

    def __init__(self, enable: Signal, values: list[Signal], amount: Signal, width: int) -> None:
        super().__init__(enable)
        for bit in range(len(amount)):
            size = min(width, len(values[0]) + (1 << bit))
            wide = [self.signed(value, size) for value in values]
            values = [self.signed(Mux(amount[bit], w << (1 << bit), w), size) for w in wide]
            if bit % 2 or bit == len(amount) - 1:
                values, amount = [self.delay(value) for value in values], self.delay(amount)
                self.latency += 1
        self.values = values


class RoundAndSaturate(Pipelined):
    """`value / 2**shift`, rounded half to even and held to `width` bits.

    It needs no multiplexer: one stage's flip-flops are reset for the lower limit, and the next
    one's are set for the upper.
    """

    latency = 3

    def __init__(self, enable: Signal, value: Signal, *, shift: int, width: int) -> None:
        super().__init__(enable)
        shift, scale = max(shift, 0), max(-shift, 0)
        wide = self.signed(value << scale, max(len(value) + scale, shift + width))
        kept = self.signed(wide[shift:])
        round_up = Signal()
        if shift:
            odd_or_more = Cat(wide[: shift - 1] if shift > 1 else [], wide[shift]) != 0
            self.comb += round_up.eq(wide[shift - 1] & odd_or_more)
        below = self.delay(kept[-1] & _overflows(kept, width))
        total = self.add(self.delay(kept), self.delay(round_up), len(kept) + 1)
        top, over, ones = self.delay(total[width - 1 :]), Signal(), (1 << width - 1) - 1
        self.comb += over.eq(_overflows(top, 1))
        low = self._unless(below, 0, total[: width - 1])
        low = self._unless(over & ~top[-1], ones, low)
        self.result = self.signed(Cat(low, self.delay(top[-1])))
        self.clipped = self.delay(over)

    def _unless(self, condition: Signal, limit: int, value: Signal) -> Signal:
        # An ECP5's flip-flop can only be set or reset to the value that it powers up with.
        register, forced = Signal(len(value), reset=limit, reset_less=True), Signal()
        self.comb += forced.eq(self.enable & condition)
        self.sync += [If(self.enable, register.eq(value)), If(forced, register.eq(limit))]
        return register


def _overflows(value: Signal, width: int) -> Signal:
    """Whether a two's complement value needs more than `width` bits."""
    excess = len(value) - width
    return value[width - 1 : -1] != Replicate(value[-1], excess) if excess else C(0, 1)
