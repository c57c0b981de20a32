"""Playback and capture: memories between a Wishbone bus and a sample stream.

On the bus each lane is one 32-bit word, and a sample takes `stride` words: its lanes, rounded up
to a power of two.
"""

from litex.gen import LiteXModule
from litex.soc.interconnect import wishbone
from litex.soc.interconnect.csr import CSRConstant, CSRStatus, CSRStorage
from migen import Array, If, Signal

from litesrc.cores.dsp.memory import Ram
from litesrc.cores.stream.formats import Format
from litesrc.cores.vendor.technology import Technology


class _SampleRam(LiteXModule):
    def __init__(self, samples: Format, depth: int, technology: Technology) -> None:
        self.bus = bus = wishbone.Interface(data_width=32, adr_width=30)
        lane_bits = (samples.lanes - 1).bit_length()
        self.size = 4 * depth << lane_bits
        self._depth = CSRConstant(depth, name="depth")
        self._stride = CSRConstant(1 << lane_bits, name="stride")
        self.rams = [Ram(samples.width, depth, technology, latency=2) for _ in range(samples.lanes)]
        self.submodules += self.rams

        # Registered at once and answered late: the bus is slow anyway, and must not set the clock.
        self.lane = Signal(max(lane_bits, 1), reset_less=True)
        self.address = Signal(max=depth, reset_less=True)
        self.begins = Signal()
        age = Signal(3)
        self.sync += [
            self.lane.eq(bus.adr[:lane_bits] if lane_bits else 0),
            self.address.eq(bus.adr[lane_bits:]),
            self.begins.eq(age == 1),
            bus.ack.eq(age == 4),
            If(bus.cyc & bus.stb & ~bus.ack, age.eq(age + 1)).Else(age.eq(0)),
        ]


class Playback(_SampleRam):
    """Plays the start of its memory once. The bus can write the memory, but not read it.

    A sample is offered only while `source.ready` is high, so waiting is not counted as overflow.
    """

    def __init__(self, samples: Format, depth: int, technology: Technology) -> None:
        super().__init__(samples, depth, technology)
        self.source = source = samples.endpoint("source")
        self._play = CSRStorage(
            depth.bit_length(), name="play", description="Write n to play samples 0 to n - 1."
        )
        self._busy = CSRStatus(name="busy", description="Samples have yet to be taken.")

        data, writing = Signal(samples.width, reset_less=True), Signal()
        left, address = Signal(depth.bit_length()), Signal(max=depth)
        more, fetched, valid, move = Signal(), Signal(), Signal(), Signal()
        self.sync += [
            data.eq(self.bus.dat_w),
            writing.eq(self.bus.we),
            If(move, fetched.eq(more), valid.eq(fetched)),
            If(move & more, address.eq(address + 1), left.eq(left - 1), more.eq(left != 1)),
            If(
                self._play.re,
                left.eq(self._play.storage),
                more.eq(self._play.storage != 0),
                *(state.eq(0) for state in (address, fetched, valid)),
            ),
        ]
        self.comb += [
            move.eq(source.ready | ~valid),
            source.valid.eq(valid & source.ready),
            self._busy.status.eq(self._play.re | more | fetched | valid),
            *samples.assign(source, [ram.read_data for ram in self.rams]),
        ]
        for lane, ram in enumerate(self.rams):
            self.comb += ram.write(self.begins & writing & (self.lane == lane), self.address, data)
            self.comb += ram.read(move, address)


class Capture(_SampleRam):
    """Stores samples until it is full, then makes the stream wait. The bus reads them signed."""

    def __init__(self, samples: Format, depth: int, technology: Technology) -> None:
        super().__init__(samples, depth, technology)
        assert depth & (depth - 1) == 0
        self.sink = sink = samples.endpoint("sink")
        self._count = CSRStatus(depth.bit_length(), name="count", description="Samples stored.")
        self._rewind = CSRStorage(name="rewind", description="Write to store from the start again.")

        count = self._count.status
        self.comb += sink.ready.eq(~count[-1] & ~self._rewind.re)
        self.sync += If(self._rewind.re, count.eq(0)).Elif(
            sink.valid & sink.ready, count.eq(count + 1)
        )
        for ram, lane in zip(self.rams, samples.split(sink), strict=True):
            self.sync += ram.write(sink.valid & sink.ready, count, lane)
            self.comb += ram.read(1, self.address)
        value = Signal((samples.width, samples.width > 1), reset_less=True)
        self.sync += value.eq(Array(ram.read_data for ram in self.rams)[self.lane])
        self.comb += self.bus.dat_r.eq(value)
