"""The history of a folded FIR filter: rings that are written at one end and read anywhere."""

from litex.gen import LiteXModule
from migen import Cat, If, Signal

from litesrc.cores.config.shadow import Banked, Settings
from litesrc.cores.dsp.memory import Ram
from litesrc.cores.dsp.pipeline import counter_for
from litesrc.cores.stage.core import ERA_BITS, NOW, Core
from litesrc.cores.stream.fifo import Fifo
from litesrc.cores.stream.formats import words

JOBS_QUEUED = 2


class FirHistory(LiteXModule):
    """Takes the core's samples, and queues a job at the first of every `last_phase + 1`.

    A job is the place of its newest sample. The rings need room for a window and for six jobs'
    inputs: those queued, those being worked on, and the one that is filling. With `paired`, only
    samples that start a job take a place; a second ring has the last sample that came with each.
    """

    def __init__(
        self,
        core: Core,
        settings: Settings,
        *,
        last_phase: Banked,
        depth: int,
        paired: bool,
        wipe_clocks: int,
    ) -> None:
        self._samples, self._technology, self._depth = core.samples, core.technology, depth
        sink, restart, wiping = core.sink, core.restart, core.wiping
        place = counter_for(depth, reset_less=True)
        self.newest, self.era = Signal(len(place)), Signal(ERA_BITS)
        self.jobs = jobs = Fifo(
            len(place) + ERA_BITS, JOBS_QUEUED, restart | wiping, core.technology
        )

        take, due = Signal(), Signal(reset_less=True)
        left, following = Signal(len(last_phase), reset_less=True), Signal(len(last_phase))
        self.comb += [
            sink.ready.eq(jobs.room),
            take.eq(sink.valid & jobs.room),
            following.eq(last_phase.of(settings.bank(core.sink_era[NOW]))),
            jobs.write.eq(sink.valid & due),
            jobs.write_data.eq(Cat(place, core.sink_era)),
            Cat(self.newest, self.era).eq(jobs.data),
        ]

        self._place = Signal(len(place), reset_less=True)
        self._data = Signal(core.samples.bits, reset_less=True)
        self._write = Signal(reset_less=True)
        self._write_between = Signal(reset_less=True)
        to_wipe = counter_for(wipe_clocks + 1, reset_less=True)
        stored = take & due if paired else take
        self.sync += [
            If(take & due, left.eq(following), due.eq(following == 0)),
            If(take & ~due, left.eq(left - 1), due.eq(left == 1)),
            If(stored | wiping, place.eq(place + 1)),
            If(due | wiping if paired else 1, self._place.eq(place)),
            self._data.eq(core.samples.pack(sink)),
            self._write.eq(stored | wiping),
            self._write_between.eq(take | wiping),
            If(wiping, self._data.eq(0), to_wipe.eq(to_wipe - 1), wiping.eq(to_wipe != 0)),
            If(restart, due.eq(1), wiping.eq(1), to_wipe.eq(wipe_clocks)),
        ]
        self.latency = Ram.latency_for(depth, core.technology)

    def read(self, enable: Signal, place: Signal, *, between: bool = False) -> list[Signal]:
        """The lanes of the sample at `place`, `latency` clocks later, from a ring of their own."""
        samples = self._samples
        ring = Ram(samples.bits, self._depth, self._technology)
        self.submodules += ring
        self.comb += [
            ring.write_enable.eq(self._write_between if between else self._write),
            ring.write_address.eq(self._place),
            ring.write_data.eq(self._data),
            ring.read_enable.eq(enable),
            ring.read_address.eq(place),
        ]
        return words(ring.read_data, samples.width, samples.lanes)
