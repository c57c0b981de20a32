"""The output reorder buffer of a symmetric FIR interpolator."""

from migen import Cat, If, Mux, Signal

from litesrc.cores.dsp.memory import Ram
from litesrc.cores.dsp.pipeline import Pipelined
from litesrc.cores.stream.fifo import Fifo
from litesrc.cores.vendor.technology import Technology
from litesrc.software.parameters.common.registers import TAG_BITS
from litesrc.software.parameters.fir import REORDER_SLOTS, FirParameters


class ReorderBuffer(Pipelined):
    """Puts an input's outputs in order. They are computed in pairs, from both ends inwards.

    In: with `write`, `pair` has outputs k and `last_output` - k, and `last` marks an input's final
    pair. `tag` is that input's. Whatever makes the pairs must stall while `room` is low.
    If the filter `passes_inputs`, the first pair has only the last output, and the others follow.

    Out: a pipeline on `enable`, one sample a clock. With `valid`, `word` has its lanes and its tag.
    `last_output` must be given for `next_tag`. The first output follows `last` by `latency` clocks.
    """

    def __init__(
        self, enable: Signal, p: FirParameters, restart: Signal, technology: Technology
    ) -> None:
        super().__init__(enable)
        bits, pair_bits, passes = p.lanes * p.output_width, p.pair_bits, int(p.passes_inputs)
        self.ram = ram = Ram(2 * bits, REORDER_SLOTS << pair_bits, technology)
        self.filled = filled = Fifo(TAG_BITS, 2, restart, technology)
        self.write, self.last, self.tag = Signal(), Signal(), Signal(TAG_BITS)
        self.pair, self.room, self.next_tag = Signal(2 * bits), filled.room, filled.data
        self.last_output = count = Signal(max=max(p.max_ratio, 2))

        write_slot, slot = (Signal(max=REORDER_SLOTS, reset_less=True) for _ in range(2))
        written = Signal(max(1, pair_bits), reset_less=True)
        active, ends, tag = (Signal(width, reset_less=True) for width in (1, 1, TAG_BITS))
        rising, falling = (Signal(len(count) + more, reset_less=True) for more in (passes, 0))
        second, wanted, address = Signal(), Signal(len(count)), Signal(len(ram.read_address))
        self.comb += [
            *ram.write(self.write, Cat(write_slot, written), self.pair),
            *filled.push(self.write & self.last, self.tag),
            filled.ready.eq(enable & (~active | ends)),
            second.eq(rising > falling),
            wanted.eq(Mux(second, falling, rising)),
            address.eq(Cat(slot, wanted)),
            *ram.read(enable, self.delay(address)),
        ]
        begin = (rising.eq(passes), falling.eq(count), ends.eq(count == 0))
        self.sync += [
            If(self.room & self.write, written.eq(written + 1)),
            If(self.room & self.write & self.last, written.eq(0), write_slot.eq(write_slot + 1)),
            If(enable, rising.eq(rising + 1), falling.eq(falling - 1), ends.eq(falling == 1)),
            If(enable & active & ends, slot.eq(slot + 1)),
            If(filled.ready, active.eq(filled.valid), tag.eq(filled.data), *begin),
            If(restart, *(each.eq(0) for each in (active, slot, written, write_slot))),
        ]
        chosen, late = (
            Signal(bits),
            self.delay(second & ~ends if passes else second, 1 + ram.latency),
        )
        self.comb += chosen.eq(Mux(late, ram.read_data[bits:], ram.read_data[:bits]))
        self.valid = self.delay(active, 2 + ram.latency, restart)
        self.word = Cat(self.delay(chosen), self.delay(tag, 2 + ram.latency))
        self.latency = filled.latency + 3 + ram.latency
