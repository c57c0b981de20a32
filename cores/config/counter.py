"""Counting events in one clock domain, to be read in `sys`."""

from litex.gen import LiteXModule
from migen import Cat, If, Signal
from migen.genlib.cdc import BusSynchronizer


class EventCounter(LiteXModule):
    """`count` adds up each clock's `events`, which are flags or small numbers, and wraps.

    `seen` does not wrap. `changed` is high for a clock when `count` has risen.
    """

    def __init__(self, events: list[Signal], clear: Signal, domain: str) -> None:
        self.count = Signal(32)
        self.seen = Signal()
        self.changed = Signal()

        amount = Signal(max=sum((1 << len(event)) - 1 for event in events) + 1)
        count, seen = Signal(32), Signal()
        sync = getattr(self.sync, domain)
        sync += [
            amount.eq(sum(events)),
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
