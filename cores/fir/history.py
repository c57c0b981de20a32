"""The sample memory of a symmetric FIR filter."""

from litex.gen import LiteXModule
from migen import Cat, If, Signal

from litesrc.cores.dsp.counters import DecimationCounter
from litesrc.cores.dsp.memory import Ram
from litesrc.cores.dsp.pipeline import counter_for, words
from litesrc.cores.stream.fifo import Fifo
from litesrc.cores.vendor.technology import Technology
from litesrc.software.parameters.common.registers import TAG_BITS
from litesrc.software.parameters.fir import QUEUED_REQUESTS, FirParameters


class FirHistory(LiteXModule):
    """A circular sample buffer with any number of read ports, and a queue of work.

    A sample enters on `valid`, `ready`, `data` and `tag`, one a clock. The first of every
    `last_phase` + 1 queues a request in the FIFO `requests`: `newest`, which is its address, and
    `newest_tag`. `ready` falls while that queue is full, and while `wiping`.

    A halfband decimator gives only those samples an address. The one after each is stored under
    the same address, for the read ports that ask for what lies `between`.
    """

    def __init__(
        self, p: FirParameters, last_phase: Signal, restart: Signal, technology: Technology
    ) -> None:
        self._parameters, self._technology = p, technology
        self.valid, self.tag, self.wiping = Signal(), Signal(TAG_BITS), Signal(reset_less=True)
        self.data, wiping, take = Signal(p.lanes * p.input_width), self.wiping, Signal()
        # `count` times the wipe, and its low bits are the write address, `place`.
        wipe_clocks = max(p.history_depth, (p.chain_depth + 8) * p.cycles_per_product)
        count, place = counter_for(wipe_clocks, reset_less=True), counter_for(p.history_depth)
        self.newest, self.newest_tag = Signal(len(place)), Signal(TAG_BITS)
        self.requests = Fifo(len(place) + TAG_BITS, QUEUED_REQUESTS, restart | wiping, technology)
        self.phases = DecimationCounter(take, last_phase, restart)
        self.ready, due = self.requests.room, self.phases.first
        self.comb += [
            place.eq(count),
            take.eq(self.valid & self.ready),
            *self.requests.push(self.valid & due, Cat(place, self.tag)),
            Cat(self.newest, self.newest_tag).eq(self.requests.data),
        ]

        self._place, self._data = (Signal(len(s), reset_less=True) for s in (place, self.data))
        self._write, self._write_between = Signal(reset_less=True), Signal(reset_less=True)
        paired = p.has_centre_tap and not p.interpolates
        stored = take & due if paired else take
        self.sync += [
            If(stored | wiping, count.eq(count + 1)),
            If(due | wiping if paired else 1, self._place.eq(place)),
            self._data.eq(self.data),
            self._write.eq(stored | wiping),
            self._write_between.eq(take | wiping),
            If(wiping, self._data.eq(0), wiping.eq(count != wipe_clocks - 1)),
            If(restart, wiping.eq(1), count.eq(0)),
        ]
        self.latency = Ram.latency_for(p.history_depth, technology)

    def read(self, enable: Signal, address: Signal, *, between: bool = False) -> list[Signal]:
        """Adds a read port, on a copy of the memory. Its lanes come `latency` clocks later."""
        ram = Ram(len(self.data), self._parameters.history_depth, self._technology)
        self.submodules += ram
        self.comb += [
            *ram.write(self._write_between if between else self._write, self._place, self._data),
            *ram.read(enable, address),
        ]
        return words(ram.read_data, self._parameters.input_width)
