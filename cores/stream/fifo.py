"""A FIFO whose handshake and data come straight from registers."""

from litex.gen import LiteXModule
from migen import Cat, If, Replicate, Signal

from litesrc.cores.dsp.memory import Ram
from litesrc.cores.vendor.technology import Technology


class Fifo(LiteXModule):
    """Synchronous FIFO of `depth` words, a power of two. One word a clock; `restart` empties it.

    A word goes in with `write` and `room`, and `latency` clocks later it can come out with `valid`
    and `ready`. LiteX's own FIFOs decode their flags from a counter, which puts a neighbour's logic
    into this core's timing.
    """

    def __init__(self, width: int, depth: int, restart: Signal, technology: Technology) -> None:
        self.ram = ram = Ram(width, depth, technology)
        self.write, self.write_data = Signal(), ram.write_data
        self.room = room = Signal(reset_less=True)
        self.ready, self.data = Signal(), ram.read_data
        self.filled = valid = [Signal(reset_less=True) for _ in range(ram.latency)]
        self.valid, self.latency = valid[-1], 1 + ram.latency

        write, read, move = Signal(), Signal(), Signal()
        self.level = level = Signal(max=depth + 1, reset_less=True)
        self.stored = stored = Signal(reset_less=True)
        restarted = Signal(reset_less=True)
        self.comb += [
            write.eq(self.write & room),
            move.eq(self.ready | ~self.valid),
            read.eq(stored & move),
            ram.write_enable.eq(write),
            ram.read_enable.eq(move),
        ]
        self.sync += [
            If(write, ram.write_address.eq(ram.write_address + 1)),
            If(read, ram.read_address.eq(ram.read_address + 1)),
            If(write != read, level.eq(level + Cat(1, Replicate(read, len(level) - 1)))),
            # As gates, not as conditions: a register's enable pin is a slower way in than its data.
            stored.eq(write | (stored & ~(move & (level == 1)))),
            room.eq(restarted | read | (room & ~(self.write & (level == depth - 1)))),
            If(move, *(later.eq(now) for now, later in zip([stored, *valid], valid, strict=False))),
            restarted.eq(restart),
            If(
                restart,
                *(state.eq(0) for state in (level, stored, room, *valid)),
                ram.write_address.eq(0),
                ram.read_address.eq(0),
            ),
        ]

    def push(self, write: Signal, word: Signal) -> list[object]:
        """Statements that drive the input."""
        return [self.write.eq(write), self.write_data.eq(word)]
