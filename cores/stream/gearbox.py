"""Changing the samples a clock of a stream."""

from itertools import pairwise
from typing import Any

from litex.gen import LiteXModule
from migen import C, Cat, Signal

from litesrc.cores.dsp.beats import Gearbox
from litesrc.cores.dsp.pipeline import words
from litesrc.cores.stream.fifo import Fifo
from litesrc.cores.stream.formats import Format, by_sample, by_signal
from litesrc.cores.vendor.technology import Technology
from litesrc.software.parameters.common.registers import GEARBOX_BUFFER, TAG_BITS


class StreamGearbox(LiteXModule):
    """From a stream of `samples` to one of `beat` samples a clock. Its ports are those of a `Core`.

    Samples wait in it until they fill a beat. Where beats get narrower a FIFO comes first, so that
    a steady source never waits.
    """

    def __init__(self, samples: Format, beat: int, technology: Technology) -> None:
        self.input_format, self.output_format = samples, samples.with_beat(beat)
        self.sink, self.source = samples.endpoint("sink"), self.output_format.endpoint("source")
        self.sink_tag, self.restart, self.wiping = Signal(TAG_BITS), Signal(), C(0, 1)
        sink, restart, ready, enable = self.sink, self.restart, Signal(), Signal()
        valid, word = sink.valid, Signal(samples.bits + TAG_BITS)
        self.comb += word.eq(Cat(samples.pack(sink), self.sink_tag))
        narrow, wide = sorted((beat, samples.beat))
        self.latency = Gearbox.latency + (wide - 1) // narrow  # A wide beat takes several clocks.
        if beat < samples.beat:
            self.buffer = fifo = Fifo(len(word), GEARBOX_BUFFER, restart, technology)
            self.comb += [*fifo.push(valid, word), sink.ready.eq(fifo.room), fifo.ready.eq(ready)]
            valid, word, self.latency = fifo.valid, fifo.data, self.latency + fifo.latency
        else:
            self.comb += sink.ready.eq(ready & ~restart)

        signals = by_signal(
            words(word, samples.width, samples.lanes), samples.lanes // samples.beat
        )
        tag = word[samples.bits :]
        self.gearbox = box = Gearbox(enable, signals, beat, valid=valid, user=tag, restart=restart)
        self.source_tag = box.user
        self.comb += [
            enable.eq(self.source.ready | ~box.valid),
            ready.eq(enable & box.wants),
            self.source.valid.eq(box.valid),
            *self.output_format.assign(self.source, by_sample(box.signals)),
        ]


def with_gearboxes(cores: list[Any], beats: tuple[int, int], technology: Technology) -> list[Any]:
    """The cores in order, with a gearbox wherever two beats differ. `beats` are at the two ends."""
    parts, coming = [], cores[0].input_format.with_beat(beats[0])
    for core in [*cores, None]:
        if (leaving := core.input_format.beat if core else beats[1]) != coming.beat:
            parts.append(StreamGearbox(coming, leaving, technology))
        if core:
            parts.append(core)
            coming = core.output_format
    return parts


def joined(parts: list[Any]) -> list[object]:
    """Statements that connect each part's source, and its tag, to the next one's sink."""
    pairs = pairwise(parts)
    return [
        each for a, b in pairs for each in (a.source.connect(b.sink), b.sink_tag.eq(a.source_tag))
    ]
