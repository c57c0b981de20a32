"""Signed products of any width, from whole hardware multipliers."""

from collections.abc import Sequence
from itertools import pairwise, product

from litex.gen import Reduce
from migen import Cat, If, Mux, Replicate, Signal

from litesrc.cores.dsp.enable import cycles_of
from litesrc.cores.dsp.pipeline import Pipelined
from litesrc.cores.vendor import ecp5, gowin, ice40
from litesrc.cores.vendor.technology import Technology
from litesrc.software.parameters.common.families import slice_counts

Pair = tuple[Signal, Signal, int]  # a slice of each operand, and the weight of their product

# With each one's latency.
_CELLS = {
    "ecp5": (ecp5.multiplier, 3),
    "ice40": (ice40.multiplier, 3),
    "gowin": (gowin.multiplier, 2),
}
_CELL_LATENCY = 3


class Multiplier(Pipelined):
    """Pipelined signed multiplier. `a * b` is the sum of `terms`, left for an adder tree.

    Wide operands are cut into slices, and each partial product takes a hardware multiplier. If
    `enable` is divided by n, n partial products share one. It takes operands on every enabled
    cycle, and `terms` come `latency` of those later.
    """

    latency = _CELL_LATENCY

    def __init__(self, enable: Signal, a: Signal, b: Signal, technology: Technology) -> None:
        super().__init__(enable)
        self._technology, cycles = technology, cycles_of(enable)
        inputs = technology.multiplier_width, technology.wide_operand
        counts = slice_counts((len(a), len(b)), *inputs, cycles)
        # Even sizes keep each slice too big to be made from LUTs.
        sizes = [-(-(len(each) - 1) // count) for each, count in zip((a, b), counts, strict=True)]
        if cycles > 1 and min(counts) > 1:
            sizes = [max(sizes)] * 2  # The running sum then shifts by one amount only.
        slices = product(*map(self._slices, (a, b), counts, sizes))
        pairs = [(x, y, x_weight + y_weight) for (x, x_weight), (y, y_weight) in slices]
        if cycles == 1:
            products = [(self._multiplied(self, x, y), weight) for x, y, weight in pairs]
        else:
            pairs.sort(key=lambda pair: pair[2])
            self.fast = Pipelined(enable.tick)
            self.latency = -(-(cycles + _CELL_LATENCY + 1) // cycles)
            shares = [pairs[start : start + cycles] for start in range(0, len(pairs), cycles)]
            products = [(self._sequenced(share), share[0][2]) for share in shares]
        self.terms = [
            self.signed(value << weight, len(value) + weight) for value, weight in products
        ]

    def _slices(self, value: Signal, count: int, size: int) -> list[tuple[Signal, int]]:
        """Signed slices and their weights."""
        unsigned = Signal(len(value))
        self.comb += unsigned.eq(value)
        top = (count - 1) * size
        lower = [
            (self.signed(unsigned[at : at + size], size + 1), at) for at in range(0, top, size)
        ]
        return [*lower, (self.signed(unsigned[top:]), top)]

    def _multiplied(self, pipe: Pipelined, a: Signal, b: Signal) -> Signal:
        if family := self._technology.primitives:
            (cell, latency), width = _CELLS[family], self._technology.multiplier_width
            whole = Signal(2 * width)
            self.specials += cell(self.signed(a, width), self.signed(b, width), whole, pipe.enable)
            return pipe.delay(self.signed(whole, len(a) + len(b)), _CELL_LATENCY - latency)
        first = pipe.register(pipe.delay(a) * pipe.delay(b), len(a) + len(b))
        second = pipe.delay(first)
        if not self._technology.packs_products:
            # Without these, Yosys 0.71 can pack the registers into two iCE40 multipliers at once.
            first.attr.add("keep")
            second.attr.add("keep")
        return second

    def _sequenced(self, pairs: Sequence[Pair]) -> Signal:
        """Partial products on one multiplier, least significant first.

        Before one of a higher weight, the sum's low bits are final and shift out.
        """
        cycle, fast = self.enable.cycle, self.fast
        cycles, idle = len(cycle), len(cycle) - len(pairs)
        a, b = (self._chosen([pair[side] for pair in pairs], cycle[idle:]) for side in (0, 1))
        partial = self._multiplied(fast, a, b)

        def arriving(index: int) -> Signal:
            return cycle[(idle + index + _CELL_LATENCY) % cycles]

        gaps = [later[2] - earlier[2] for earlier, later in pairwise(pairs)]
        size, shifts = max([0, *gaps]), [n for n, gap in enumerate(gaps, start=1) if gap]

        def except_with(indices: Sequence[int]) -> Signal:
            """Low as those products arrive. A register of its own can stand by the adder."""
            places = [(idle + index + _CELL_LATENCY) % cycles for index in indices]
            flag = Signal(reset=int(0 not in places), reset_less=True)
            self.sync += If(fast.enable, flag.eq(Cat(cycle[place - 1] for place in places) == 0))
            return flag

        # The sum is `lower` + 2^cut x (`upper` + `carry`): no carry runs its length in one clock.
        cut = size or len(partial) // 2
        width = max(len(partial), cut + 1) + (len(pairs) - len(shifts) - 1).bit_length() + 1
        lower, carry = Signal(cut, reset_less=True), Signal(reset_less=True)
        upper = Signal((width - cut, True), reset_less=True)
        kept, parts = Cat(lower, upper, 0, carry), [lower]
        if shifts:
            low, still = Signal(size * len(shifts), reset_less=True), except_with(shifts)
            self.sync += If(fast.enable & ~still, low.eq(Cat(low, lower)[size:]))
            kept = Mux(still, kept, Cat(self.signed(upper, width), carry, 0))
            parts.insert(0, low)
        before, addend = Signal(width + 2), self.signed(partial, width)
        sums = Signal(cut + 2), Signal(width - cut + 1)
        self.comb += [
            before.eq(kept & Replicate(except_with([0]), len(before))),
            sums[0].eq(Cat(1, before[:cut]) + Cat(before[-2], addend[:cut])),
            sums[1].eq(Cat(1, before[cut:width]) + Cat(before[-1], addend[cut:])),
        ]
        self.sync += If(fast.enable, Cat(lower, carry).eq(sums[0][1:]), upper.eq(sums[1][1:]))

        whole = self.signed(Cat(*parts, self.signed(Cat(upper) + carry, len(upper))))
        if (cycles + _CELL_LATENCY + 1) % cycles:
            held = Signal((len(whole), True), reset_less=True)
            self.sync += If(fast.enable & arriving(len(pairs)), held.eq(whole))
            whole = held
        return self.delay(whole)

    def _chosen(self, slices: Sequence[Signal], cycle: Signal) -> Signal:
        width, distinct = max(map(len, slices)), {id(piece): piece for piece in slices}
        chosen, *others = distinct.values()
        for other in others:
            due = Reduce("OR", [cycle[n] for n, piece in enumerate(slices) if piece is other])
            chosen = self.signed(Mux(due, self.signed(other, width), self.signed(chosen, width)))
        return chosen
