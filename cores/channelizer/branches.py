"""The polyphase filter bank in front of a channelizer's FFT."""

from litex.gen import LiteXModule
from migen import Array, C, Cat, If, Mux, Replicate, Signal

from litesrc.cores.config.shadow import Settings
from litesrc.cores.config.table import Table
from litesrc.cores.dsp.counters import ModuloCounter
from litesrc.cores.dsp.mac_array import MacArray, Sideband
from litesrc.cores.dsp.memory import Ram
from litesrc.cores.dsp.pipeline import Pipelined, words
from litesrc.cores.stage.flow import NOW, Flow
from litesrc.cores.vendor.technology import Technology
from litesrc.software.parameters.channelizer import INPUT_PAGES, ChannelizerParameters


class FrameBuffer(LiteXModule):
    """Gathers a flow into pages of `length` samples, for `ram` to be read in any order.

    While a page is `full`, `page` is its number and `tag` that of its last sample. `release` moves
    on to the next, but the one before is kept while it `lingers`. After a restart the first page is
    full at its first sample, which goes in its last place.
    """

    def __init__(
        self, flow: Flow, length: int, release: Signal, restart: Signal, technology: Technology
    ) -> None:
        self.lingers = Signal()
        data = Cat(*flow.lanes)
        self.ram = ram = Ram(len(data), INPUT_PAGES * length, technology)
        place, filled = Signal(max=length, reset_less=True), Signal(INPUT_PAGES, reset_less=True)
        write, last, ends = Signal(), Signal(reset_less=True), Signal()
        self.writing = ModuloCounter(ends, INPUT_PAGES, restart)
        self.reading = ModuloCounter(release, INPUT_PAGES, restart)
        tags = Array(Signal(reset_less=True) for _ in range(INPUT_PAGES))
        self.full, self.page, self.tag = filled[0], self.reading.index, tags[self.reading.index]
        self.comb += [
            flow.ready.eq(~filled[-1] & ~(filled[-2] & self.lingers)),
            write.eq(flow.valid & flow.ready),
            ends.eq(write & last),
            *ram.write(write, Cat(place, self.writing.index), data),
        ]
        self.sync += [
            If(write, place.eq(place + 1), last.eq(place == length - 2)),
            If(ends, tags[self.writing.index].eq(flow.tag[NOW])),
            If(ends & ~release, filled.eq(Cat(1, filled))),
            If(release & ~ends, filled.eq(filled[1:])),
            If(restart, filled.eq(0), place.eq(length - 1), last.eq(1)),
        ]


class Branches(Pipelined):
    """Filters each frame's branches, one in `taps_per_mac` enabled cycles, in the FFT's order.

        flow -> frame buffer -> history RAM -> MAC array -> sums
                                                  ^ coefficients

    The history has a branch for each input's number modulo `size`, and branch n goes to the FFT's
    input n: so every channel's carrier runs on from frame to frame. They are taken in bit-reversed
    order. A branch shifts if the frame has an input for it. In the first frame all else reads as
    zero, so a restart takes no time. `sideband` marks the `sums`, and has each frame's tag.
    """

    def __init__(
        self,
        enable: Signal,
        p: ChannelizerParameters,
        flow: Flow,
        table: Table,
        settings: Settings,
        restart: Signal,
    ) -> None:
        super().__init__(enable)
        technology, step, ends = settings.technology, Signal(), Signal()
        self.buffer = buffer = FrameBuffer(flow, p.decimation, ends, restart, technology)
        self.rows = rows = ModuloCounter(step, p.taps_per_mac, restart)
        self.branches = branches = ModuloCounter(step & rows.last, p.size, restart)
        odd, cold = Signal(reset_less=True), Signal(reset_less=True)
        self.comb += [step.eq(enable & buffer.full), ends.eq(step & rows.last & branches.last)]
        self.sync += [
            If(ends, cold.eq(0), odd.eq(~odd if p.decimation < p.size else 0)),
            If(restart, cold.eq(1), odd.eq(0)),
        ]

        # How many inputs before the frame's newest the branch last had one.
        age, residue = Signal(p.size_bits, reset_less=True), Cat(*list(branches.index)[::-1])
        self.sync += If(enable, age.eq(Cat(C(0, p.size_bits - 1), odd) - residue))
        valid = self.delay(buffer.full, 1, restart)
        held = (rows.index, rows.last, branches.index, buffer.page, buffer.tag, cold)
        row, last, branch, page, tag, cold = map(self.delay, held)
        width, place = len(buffer.ram.read_data), age[: p.decimation.bit_length() - 1]
        self.history = history = Ram(p.macs * width, p.size * p.taps_per_mac, technology)
        self.comb += [
            buffer.lingers.eq(self.delay(ends, 1, restart)),
            *buffer.ram.read(enable, Cat(~place, page)),
            *history.read(enable, Cat(branch, row)),
            *table.read(enable, Cat(age, row), settings.page(tag)),
        ]

        wait = max(buffer.ram.latency, history.latency)
        new = self.delay(buffer.ram.read_data, wait - buffer.ram.latency)
        old = self.delay(history.read_data, wait - history.latency)
        flags = (age == place, row == 0, cold, cold & (age != 0))
        shifts, first, cold, absent = (self.delay(each, wait) for each in flags)
        carried, updated = Signal(width, reset_less=True), Signal(len(old), reset_less=True)
        entering = Mux(first, new & Replicate(~absent, width), carried)
        self.sync += If(
            enable,
            carried.eq(old[-width:] & Replicate(~cold, width)),
            updated.eq(Mux(shifts, Cat(entering, old), old)),
            If(cold, updated.eq(entering & Replicate(shifts, width))),
        )
        valid, last = self.delay(valid, wait + 1, restart), self.delay(last, wait + 1)
        self.comb += history.write(enable & valid, self.delay(Cat(branch, row), wait + 1), updated)

        samples = list(map(self.signed, words(updated, p.input_width)))
        self.macs = macs = MacArray(
            enable,
            [samples[lane :: p.lanes] for lane in range(p.lanes)],
            [self.signed(self.delay(word, wait + 1 - table.latency)) for word in table.words],
            accumulate=(valid, last) if p.taps_per_mac > 1 else None,
            tdm_factor=1,
            width=p.sum_width,
            restart=restart,
            technology=technology,
        )
        done = Sideband(valid & last, valid & last, self.delay(tag, wait + 1), wait + 2)
        self.sums, self.sideband = macs.sums, done.delayed(self, macs.latency, restart)
