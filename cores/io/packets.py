"""Samples as packets of 32-bit words: the number of the first sample, then one word a lane."""

from litex.gen import LiteXModule
from litex.soc.interconnect import stream
from migen import Array, If, Signal

from litesrc.cores.dsp.pipeline import words
from litesrc.cores.stream.fifo import Fifo
from litesrc.cores.stream.formats import Format
from litesrc.cores.vendor.technology import Technology

PACKET_WORDS = 256  # of samples, at most, in a packet that is sent


class Unpacker(LiteXModule):
    """`sink` never waits, and neither can `source`.

    `dropped` is, for a clock, the number of samples that a packet's number skips. A number that
    goes back starts the count afresh.
    """

    def __init__(self, samples: Format) -> None:
        self.sink = sink = stream.Endpoint([("data", 32)])
        self.source = source = samples.endpoint("source")
        self.dropped = Signal(31)

        valid, last, inside = Signal(), Signal(), Signal()
        word, expected, gap = Signal(32, reset_less=True), Signal(32), Signal(32)
        lane = Signal(max=samples.lanes + 1)
        lanes = [Signal(samples.width, reset_less=True) for _ in range(samples.lanes)]
        whole = valid & inside & (lane == samples.lanes - 1)
        self.comb += sink.ready.eq(1), *samples.assign(source, lanes)
        self.sync += [
            *(valid.eq(sink.valid), last.eq(sink.last), word.eq(sink.data)),
            If(
                valid,
                inside.eq(~last),
                lane.eq(lane + 1),
                *(each.eq(then) for each, then in zip(lanes, [*lanes[1:], word], strict=True)),
            ),
            If(whole, lane.eq(0), expected.eq(expected + 1)),
            source.valid.eq(whole),
            gap.eq(0),
            If(valid & ~inside, lane.eq(0), expected.eq(word), gap.eq(word - expected)),
            If(gap[-1], self.dropped.eq(0)).Else(self.dropped.eq(gap)),
        ]


class Packer(LiteXModule):
    """Sends a packet when it has a full one, or has held samples for `patience` clocks.

    `source.length` is in bytes. Nothing is sent unless `enable`.
    """

    def __init__(self, samples: Format, depth: int, patience: int, technology: Technology) -> None:
        self.sink = sink = samples.endpoint("sink")
        self.source = source = stream.Endpoint(
            stream.EndpointDescription([("data", 32)], [("length", 16)])
        )
        self.enable = Signal()

        full = 1 << (PACKET_WORDS // samples.lanes).bit_length() - 1
        restart = Signal(reset=1)
        self.fifo = fifo = Fifo(samples.bits, depth, restart, technology)
        level, left = Signal(max=depth + 4), Signal(max=full + 1)
        age, number = Signal(patience.bit_length() + 1), Signal(32)
        lane, value = Signal(max=samples.lanes + 1), Signal((samples.width, True))
        heading, sending, wrote, read = Signal(), Signal(), Signal(), Signal()
        count, move, ends = Signal(max=full + 1), Signal(), lane == samples.lanes - 1
        rest = Signal(2)  # `level` and `count` lag the last packet
        self.comb += [
            *fifo.push(sink.valid, samples.pack(sink)),
            sink.ready.eq(fifo.room),
            value.eq(Array(words(fifo.data, samples.width))[lane]),
            move.eq(source.ready | ~source.valid),
            fifo.ready.eq(sending & move & ends),
        ]
        self.sync += [
            restart.eq(0),
            wrote.eq(sink.valid & sink.ready),
            read.eq(fifo.valid & fifo.ready),
            level.eq(level + wrote - read),
            If(level >= full, count.eq(full)).Else(count.eq(level)),
            If(fifo.valid & ~age[-1], age.eq(age + 1)),
            If(rest != 0, rest.eq(rest - 1)),
            If(heading | sending, rest.eq(3), age.eq(2 ** (len(age) - 1) - patience)).Elif(
                self.enable & (rest == 0) & ((count == full) | age[-1] & (count != 0)),
                heading.eq(1),
                left.eq(count),
            ),
            If(move, source.valid.eq(heading | sending & fifo.valid)),
            If(
                move & heading,
                *(source.data.eq(number), source.last.eq(0)),
                source.length.eq(4 + sum(left << 2 + bit for bit in _ones(samples.lanes))),
                *(heading.eq(0), sending.eq(1)),
            ),
            If(
                move & sending & fifo.valid,
                *(source.data.eq(value), source.last.eq(ends & (left == 1)), lane.eq(lane + 1)),
                If(ends, lane.eq(0), left.eq(left - 1), sending.eq(left != 1)),
            ),
            If(read, number.eq(number + 1)),
        ]
        age.reset = 2 ** (len(age) - 1) - patience


def _ones(number: int) -> list[int]:
    """So that a product is made of shifts: synthesis would spend a multiplier on it."""
    return [bit for bit in range(number.bit_length()) if number >> bit & 1]
