"""Samples as packets of 32-bit words: a header that numbers them, and then the samples."""

from dataclasses import dataclass
from typing import Any

from litex.gen import LiteXModule
from litex.soc.interconnect import stream
from migen import Array, Cat, If, Signal

from litesrc.cores.dsp.counters import ModuloCounter
from litesrc.cores.io.packing import Packing
from litesrc.cores.stream.fifo import Fifo
from litesrc.cores.vendor.technology import Technology

PACKET_WORDS = 256  # of samples, at most, in a packet that is sent
PACKETS = stream.EndpointDescription([("data", 32)], [("length", 16)])  # `length` is in bytes


@dataclass(frozen=True)
class PacketForm:
    """The header is one word: the number of the packet's first sample.

    Or with `fixed`, it is GNU Radio's: each packet has so many samples, after its own number in
    64 bits, from 1.
    """

    packing: Packing
    fixed: int | None = None

    @property
    def header_bytes(self) -> int:
        return 8 if self.fixed else 4

    @property
    def most_samples(self) -> int:
        """In a packet that is sent."""
        return self.fixed or 1 << (PACKET_WORDS // self.packing.words).bit_length() - 1

    @property
    def most_bytes(self) -> int:
        return self.header_bytes + 4 * self.packing.words * self.most_samples


class Unpacker(LiteXModule):
    """`sink` never waits, and neither can `source`.

    `dropped` is, for a clock, the number of samples that a packet's number skips. A number that
    goes back starts the count afresh. `misfit` marks a packet that is not of the `fixed` size.
    """

    def __init__(self, form: PacketForm) -> None:
        packing, samples = form.packing, form.packing.samples
        self.sink = sink = stream.Endpoint(PACKETS)
        self.source = source = samples.endpoint("source")
        self.dropped, self.misfit = Signal(31), Signal()

        valid, last, heads, whole = Signal(), Signal(), Signal(), Signal()
        passed = Signal(form.header_bytes // 4)  # the header's words, as ones
        word, gap, skipped = Signal(32, reset_less=True), Signal(32), Signal(31)
        expected, counting = Signal(32), Signal(reset=not form.fixed)
        words = [Signal(32, reset_less=True) for _ in range(packing.words)]
        self.part = part = ModuloCounter(valid & passed[-1], packing.words, heads)
        fits = sink.length == form.most_bytes if form.fixed else sink.length >= form.header_bytes
        self.comb += [
            sink.ready.eq(1),
            heads.eq(valid & ~passed[0]),
            whole.eq(valid & passed[-1] & part.last),
            *samples.assign(source, packing.lanes(words)),
        ]
        self.sync += [
            *(valid.eq(sink.valid & fits), last.eq(sink.last), word.eq(sink.data)),
            self.misfit.eq(sink.valid & sink.last & ~fits & (sink.length > 4)),
            If(
                valid,
                If(last, passed.eq(0)).Else(passed.eq(Cat(1, passed))),
                Cat(*words).eq(Cat(*words[1:], word)),
            ),
            If(valid & last if form.fixed else whole, expected.eq(expected + 1)),
            source.valid.eq(whole),
            gap.eq(0),
            If(heads, expected.eq(word), counting.eq(1), If(counting, gap.eq(word - expected))),
            If(gap[-1], skipped.eq(0)).Else(skipped.eq(gap)),
            self.dropped.eq(_times(skipped, form.fixed or 1)),
        ]


class Packer(LiteXModule):
    """Sends a packet when it has a full one, or has held samples for `patience` clocks.

    A `fixed` packet is always full. Nothing is sent unless `enable`. Until then the stream waits;
    or if it is `live`, its samples are numbered and let go.
    """

    def __init__(
        self, form: PacketForm, depth: int, patience: int, technology: Technology, live: bool
    ) -> None:
        packing, samples, full = form.packing, form.packing.samples, form.most_samples
        self.sink = sink = samples.endpoint("sink")
        self.source = source = stream.Endpoint(PACKETS)
        self.enable = Signal()

        restart = Signal(reset=1)
        self.fifo = fifo = Fifo(samples.bits, depth, restart, technology)
        level, left = Signal(max=depth + 4), Signal(max=full + 1)
        age, number = Signal(patience.bit_length() + 1), Signal(32, reset=bool(form.fixed))
        heading, sending = Signal(form.header_bytes // 4), Signal()  # `heading` is one-hot
        count, move, wrote, read = Signal(max=full + 1), Signal(), Signal(), Signal()
        rest = Signal(2)  # `level` and `count` lag the last packet
        kept, step = self.enable | (not live), move & sending & fifo.valid
        self.part = part = ModuloCounter(step, packing.words, restart)
        due = count == full if form.fixed else (count == full) | age[-1] & (count != 0)
        self.comb += [
            *fifo.push(sink.valid & kept, samples.pack(sink)),
            sink.ready.eq(fifo.room),
            move.eq(source.ready | ~source.valid),
            fifo.ready.eq(sending & move & part.last),
        ]
        self.sync += [
            restart.eq(0),
            wrote.eq(fifo.write & fifo.room),
            read.eq(fifo.valid & fifo.ready),
            level.eq(level + wrote - read),
            If(level >= full, count.eq(full)).Else(count.eq(level)),
            If(fifo.valid & ~age[-1], age.eq(age + 1)),
            If(rest != 0, rest.eq(rest - 1)),
            If((heading != 0) | sending, rest.eq(3), age.eq(2 ** (len(age) - 1) - patience)).Elif(
                self.enable & (rest == 0) & due, heading.eq(1), left.eq(count)
            ),
            If(move, source.valid.eq((heading != 0) | sending & fifo.valid)),
            If(
                move & heading[0],
                *(source.data.eq(number), source.last.eq(0)),
                source.length.eq(form.header_bytes + _times(left, 4 * packing.words)),
            ),
            If(move & (heading != 0), heading.eq(heading << 1), sending.eq(heading[-1])),
            If(
                step,
                source.data.eq(Array(packing.spread(fifo.data))[part.index]),
                source.last.eq(part.last & (left == 1)),
                If(part.last, left.eq(left - 1), sending.eq(left != 1)),
            ),
        ]
        age.reset = 2 ** (len(age) - 1) - patience
        if form.fixed:
            upper = Signal(32)
            self.sync += If(
                move & heading[1],
                *(source.data.eq(upper), number.eq(number + 1)),
                If(number == 2**32 - 1, upper.eq(upper + 1)),
            )
        else:
            self.sync += If(read | sink.valid & sink.ready & ~kept, number.eq(number + 1))


def _times(value: Signal, factor: int) -> Any:
    """In shifts and adds: synthesis would spend a multiplier on it."""
    return sum(value << bit for bit in range(factor.bit_length()) if factor >> bit & 1)
