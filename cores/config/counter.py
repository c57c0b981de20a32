"""Counting events in one clock domain, to be read in `sys`."""

from litex.gen import LiteXModule
from migen import Cat, If, Mux, Signal
from migen.genlib.cdc import BusSynchronizer

_MOST_BITS = 12  # of all the terms that one clock adds up. More are first summed in groups.
_GROUP_BITS = 7  # of the terms in such a group


class EventCounter(LiteXModule):
    """`count` adds up each clock's `events`, flags or numbers, each times `weight`. It wraps.

    `seen` does not wrap. `changed` is high for a clock when `count` has risen.
    """

    def __init__(self, events: list[Signal], clear: Signal, domain: str, weight: int = 1) -> None:
        self.count = Signal(32)
        self.seen = Signal()
        self.changed = Signal()

        sync = getattr(self.sync, domain)
        amount, terms = Signal(max=max(_highest(events), 1) * weight + 1), events
        while len(terms) > 2 and sum(map(len, terms)) > _MOST_BITS:
            size = max(2, _GROUP_BITS // len(terms[0]))
            groups = [terms[n : n + size] for n in range(0, len(terms), size)]
            terms = [Signal(max=_highest(group) + 1) for group in groups]
            sync += [term.eq(sum(group)) for term, group in zip(terms, groups, strict=True)]
            sync += If(clear, *(term.eq(0) for term in terms))
        count, seen = Signal(32), Signal()
        sync += [
            amount.eq(sum(_times(term, weight) for term in terms)),
            count.eq(count + amount),
            If(amount != 0, seen.eq(1)),
            If(clear, amount.eq(0), count.eq(0), seen.eq(0)),
        ]
        self.local, state = count, Cat(count, seen)  # `local` is in `domain`, two clocks late
        if domain == "sys":
            self.sync += self.changed.eq((amount != 0) & ~clear)
        else:
            self.crossing = BusSynchronizer(len(state), domain, "sys")
            self.comb += self.crossing.i.eq(state)
            state, before = self.crossing.o, Signal(12)
            self.sync += before.eq(self.count)
            self.comb += self.changed.eq(self.seen & (before != self.count[:12]))
        self.comb += Cat(self.count, self.seen).eq(state)


def _highest(terms: list[Signal]) -> int:
    return sum((1 << len(term)) - 1 for term in terms)


def _times(term: Signal, weight: int) -> Signal:
    """As a sum, which takes no multiplier."""
    if weight == 1:
        return term
    bits = [term] if len(term) == 1 else term
    return sum(Mux(bit, weight << place, 0) for place, bit in enumerate(bits))
