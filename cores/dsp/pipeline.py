"""Registers that all stall together, and signed arithmetic that survives LiteX's Verilog.

In that Verilog a slice of a signed signal is unsigned, a negative constant is unsigned, and an
intermediate result is as narrow as its operands. So every operand here is a whole signed Signal.
Migen's simulator then agrees with it, as long as no `Mux` selects on a bare `~x`, which is always
true there.
"""

from litex.gen import LiteXModule
from migen import C, Cat, If, Replicate, Signal

from litesrc.cores.dsp.enable import cycles_of

_LONGEST_CARRY = 26  # bits, where there are clocks to spare: an iCE40 manages little more at 48 MHz


class Pipelined(LiteXModule):
    """A data path that moves on the clocks when `enable` is high. `latency` counts those."""

    latency = 0

    def __init__(self, enable: Signal) -> None:
        self.enable = enable

    def signed(self, value: Signal, width: int | None = None) -> Signal:
        wire = Signal((width or len(value), True))
        self.comb += wire.eq(value)
        return wire

    def register(self, value: Signal, width: int) -> Signal:
        """A signed register with no reset."""
        register = Signal((width, True), reset_less=True)
        self.sync += If(self.enable, register.eq(value))
        return register

    def add(
        self, a: Signal, b: Signal, width: int, carry: Signal | None = None, clocks: int = 0
    ) -> Signal:
        """`a + b + carry`. A long sum is a multicycle path: of `clocks`, or a divided enable's."""
        pieces = min(clocks or cycles_of(self.enable), -(-width // _LONGEST_CARRY))
        if pieces == 1 and carry is None:
            return self.signed(a + b, width)
        size, parts, operands = -(-width // pieces), [], (Signal(width), Signal(width))
        self.comb += [operands[0].eq(self.signed(a, width)), operands[1].eq(self.signed(b, width))]
        carry = C(0, 1) if carry is None else carry
        for at in range(0, width, size):
            first, second = (operand[at : at + size] for operand in operands)
            total = Signal(len(first) + 2)
            self.comb += total.eq(Cat(C(1, 1), first) + Cat(carry, second))
            parts.append(total[1:-1])
            carry = Signal(reset_less=True)
            self.sync += carry.eq(total[-1])
        return self.signed(Cat(*parts))

    def settled(self, value: Signal, clear: Signal) -> Signal:
        """Registers a flag that falls only on an enabled cycle, if the enable is divided."""
        if cycles_of(self.enable) == 1:
            return value
        copy = Signal(reset_less=True)
        self.sync += [copy.eq(value), If(clear, copy.eq(0))]
        return copy

    def add_or_subtract(
        self, a: Signal, b: Signal, subtract: Signal, width: int, carry: Signal | None = None
    ) -> Signal:
        """`a + (b + carry)`, or `a` less that, in one adder."""
        total, flipped, carry_in = Signal(width + 1), Signal(width), Signal()
        self.comb += [
            carry_in.eq(subtract if carry is None else subtract ^ carry),
            flipped.eq(Cat(self.signed(b, width)) ^ Replicate(subtract, width)),
            total.eq(Cat(C(1, 1), self.signed(a, width)) + Cat(carry_in, flipped)),
        ]
        return self.signed(total[1:])

    def delay(self, value: Signal, clocks: int = 1, clear: Signal | None = None) -> Signal:
        """`clear` empties every stage, enabled or not: for flags that say a value is real."""
        assert clocks >= 0
        for _ in range(clocks):
            signed = isinstance(value, Signal) and value.signed
            delayed = Signal((len(value), signed), reset_less=True)
            self.sync += If(self.enable, delayed.eq(value))
            if clear is not None:
                self.sync += If(clear, delayed.eq(0))
            value = delayed
        return value


def counter_for(count: int, *, reset: int = 0, reset_less: bool = False) -> Signal:
    """A signal that holds 0 to count - 1."""
    return Signal(max=max(count, 2), reset=reset, reset_less=reset_less)


def words(value: Signal, width: int, count: int | None = None) -> list[Signal]:
    """Slices of `width` bits, lowest first: `count` of them, or all."""
    return [value[start : start + width] for start in range(0, len(value), width)][:count]
