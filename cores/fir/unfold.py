"""Putting an interpolator's outputs in order. They are made in pairs, from the ends inwards."""

from litex.gen import LiteXModule
from migen import Cat, If, Mux, Signal

from litesrc.cores.config.shadow import Banked, Settings
from litesrc.cores.dsp.memory import Ram
from litesrc.cores.dsp.pipeline import Pipelined
from litesrc.cores.stage.core import ERA_BITS, NOW, Core
from litesrc.cores.stream.fifo import Fifo
from litesrc.cores.stream.formats import words

# One being written, three queued, one being read and one whose last read is on its way.
_SLOTS = 8


class Unfold(LiteXModule):
    """Ends the core. Pair p of a job holds its outputs p and `last_output` - p.

    Whatever makes the pairs runs on `enable`, which falls when there is no room for another job.
    """

    def __init__(self, core: Core, settings: Settings, last_output: Banked, most: int) -> None:
        restart, bits = core.restart, core.results.bits
        self._pair_bits = (-(-most // 2) - 1).bit_length()
        self.ram = ram = Ram(2 * bits, _SLOTS << self._pair_bits, core.technology)
        self.jobs = jobs = Fifo(ERA_BITS, 2, restart, core.technology)
        self.enable, self._restart = jobs.room, restart

        enable = core.new_enable()
        self.pipe = pipe = Pipelined(enable)
        active, last = Signal(reset_less=True), Signal(reset_less=True)
        slot, era = Signal(max=_SLOTS, reset_less=True), Signal(ERA_BITS, reset_less=True)
        rising, falling = (Signal(len(last_output), reset_less=True) for _ in range(2))
        count, second = Signal(len(last_output)), Signal()
        self.comb += [
            count.eq(last_output.of(settings.bank(jobs.data[NOW]))),
            jobs.ready.eq(enable & (~active | last)),
            second.eq(rising > falling),
        ]
        self.sync += [
            If(enable, rising.eq(rising + 1), falling.eq(falling - 1), last.eq(falling == 1)),
            If(enable & active & last, slot.eq(slot + 1)),
            If(
                jobs.ready,
                active.eq(jobs.valid),
                era.eq(jobs.data),
                rising.eq(0),
                falling.eq(count),
                last.eq(count == 0),
            ),
            If(restart, active.eq(0), slot.eq(0)),
        ]
        pair = Signal(len(last_output))
        self.comb += [
            pair.eq(Mux(second, falling, rising)),
            ram.read_enable.eq(enable),
            ram.read_address.eq(pipe.delay(self._address(slot, pair))),
        ]
        chosen = Signal(bits)
        late = pipe.delay(second, 1 + ram.latency)
        self.comb += chosen.eq(Mux(late, ram.read_data[bits:], ram.read_data[:bits]))
        core.end_pipeline(
            enable,
            pipe.delay(active, 2 + ram.latency, restart),
            words(pipe.delay(chosen), core.results.width, core.results.lanes),
            pipe.delay(era, 2 + ram.latency),
        )

    def _address(self, slot: Signal, pair: Signal) -> Cat:
        return Cat(slot, pair[: self._pair_bits]) if self._pair_bits else slot

    def write(self, valid: Signal, lanes: list[Signal], *, last: Signal, era: Signal) -> None:
        """`lanes` holds the pair's earlier output, then its later one."""
        slot = Signal(max=_SLOTS, reset_less=True)
        pair = Signal(max(1, self._pair_bits), reset_less=True)
        self.comb += [
            self.ram.write_enable.eq(valid),
            self.ram.write_address.eq(self._address(slot, pair)),
            self.ram.write_data.eq(Cat(*lanes)),
            self.jobs.write.eq(valid & last),
            self.jobs.write_data.eq(era),
        ]
        self.sync += [
            If(self.enable & valid, pair.eq(pair + 1), If(last, pair.eq(0), slot.eq(slot + 1))),
            If(self._restart, pair.eq(0), slot.eq(0)),
        ]
