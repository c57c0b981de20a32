"""The two sides of a two-channel filter bank.

Each is a resampler that gives two outputs for every two inputs. To it the bands are one stream,
low and high in turn; outside, a beat holds both, the low band's channels first.
"""

from dataclasses import replace

from litex.gen import LiteXModule
from migen import Cat, If, Mux, Signal

from litesrc.cores.stage.core import Core
from litesrc.cores.stream.formats import Format, words


def both_bands(band: Format) -> Format:
    return replace(band, channels=2 * band.channels)


class Analysis(LiteXModule):
    """A beat of both bands for the first of every two samples. Backpressure loses nothing."""

    def __init__(self, filters: Core) -> None:
        self.filters, turns = filters, filters.source
        self.input_format, self.output_format = filters.samples, both_bands(filters.results)
        self.sink, self.source = filters.sink, self.output_format.endpoint("source")
        second, low = Signal(), Signal(filters.results.bits, reset_less=True)
        lanes = words(low, filters.results.width) + filters.results.split(turns)
        self.comb += [
            self.source.valid.eq(turns.valid & second),
            turns.ready.eq(self.source.ready | ~second),
            *self.output_format.assign(self.source, lanes),
        ]
        self.sync += [
            If(turns.valid & turns.ready, second.eq(~second)),
            If(~second, low.eq(filters.results.pack(turns))),
            If(filters.restart, second.eq(0)),
        ]


class Synthesis(LiteXModule):
    """Two samples for each beat of both bands. Backpressure loses nothing.

    The resampler's first two outputs follow its first input, too soon to have both bands. So it
    is started with a zero, and those two are dropped.
    """

    def __init__(self, filters: Core) -> None:
        self.filters, turns, band = filters, filters.sink, filters.samples
        self.input_format, self.output_format = both_bands(band), filters.results
        self.sink, self.source = (
            self.input_format.endpoint("sink"),
            filters.results.endpoint("source"),
        )
        started, second, dropped = Signal(), Signal(), Signal(2)
        both, chosen = Signal(2 * band.bits), Signal(band.bits)
        high = Signal(band.bits, reset_less=True)
        self.comb += [
            both.eq(self.input_format.pack(self.sink)),
            If(started, chosen.eq(Mux(second, high, both[: band.bits]))),
            *band.assign(turns, words(chosen, band.width)),
            turns.valid.eq(self.sink.valid | second | ~started),
            self.sink.ready.eq(turns.ready & started & ~second),
            filters.source.connect(self.source, omit={"valid", "ready"}),
            self.source.valid.eq(filters.source.valid & dropped[1]),
            filters.source.ready.eq(self.source.ready | ~dropped[1]),
        ]
        self.sync += [
            If(turns.valid & turns.ready, started.eq(1), second.eq(started & ~second)),
            If(~second, high.eq(both[band.bits :])),
            If(filters.source.valid, dropped.eq(Cat(1, dropped[0]))),
            If(filters.restart, started.eq(0), second.eq(0), dropped.eq(0)),
        ]
