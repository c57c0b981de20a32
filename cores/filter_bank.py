"""The two sides of a two-channel filter bank.

Each is a resampler that gives two outputs for every two inputs. To it the bands are one stream,
low and high in turn; outside, a beat holds both, the low band's channels first.
"""

from dataclasses import replace

from litex.gen import LiteXModule
from migen import Cat, If, Mux, Signal

from litesrc.cores.dsp.pipeline import words
from litesrc.cores.resampler.resampler import ResamplerCore
from litesrc.cores.stage.core import Context
from litesrc.cores.stream.formats import Format
from litesrc.software.parameters.common.registers import Preset
from litesrc.software.parameters.filter_bank import FilterBankParameters


def filter_bank_core(p: FilterBankParameters, preset: Preset, context: Context) -> LiteXModule:
    """It has a core's streams, `restart` and `latency`. Its coefficients are constants."""
    return (Analysis if p.analyzes else Synthesis)(ResamplerCore(p, preset, context), p)


def both_bands(band: Format) -> Format:
    return replace(band, channels=2 * band.channels)


class Analysis(LiteXModule):
    """Analysis bank: a beat of both bands for the first of every two samples.

    A sample takes `delay_line_depth` clocks, and at least two. Backpressure loses nothing.
    """

    def __init__(self, filters: ResamplerCore, p: FilterBankParameters) -> None:
        self.filters, bands = filters, filters.source
        self.input_format, self.output_format = (
            filters.input_format,
            both_bands(filters.output_format),
        )
        self.sink, self.source = filters.sink, self.output_format.endpoint("source")
        self.restart, self.headroom = filters.restart, p.headroom
        self.latency = filters.latency + p.delay_line_depth
        second, low = Signal(), Signal(filters.output_format.bits, reset_less=True)
        lanes = words(low, filters.output_format.width) + filters.output_format.split(bands)
        self.comb += [
            self.source.valid.eq(bands.valid & second),
            bands.ready.eq(self.source.ready | ~second),
            *self.output_format.assign(self.source, lanes),
        ]
        self.sync += [
            If(bands.valid & bands.ready, second.eq(~second)),
            If(~second, low.eq(filters.output_format.pack(bands))),
            If(filters.restart, second.eq(0)),
        ]


class Synthesis(LiteXModule):
    """Synthesis bank: two samples for each beat of both bands. Backpressure loses nothing.

    The resampler's first two outputs follow its first input, too soon to have both bands. So it
    is started with a zero, and those two are dropped.
    """

    def __init__(self, filters: ResamplerCore, p: FilterBankParameters) -> None:
        self.filters, bands, band = filters, filters.sink, filters.input_format
        self.input_format, self.output_format = both_bands(band), filters.output_format
        self.sink = self.input_format.endpoint("sink")
        self.source = self.output_format.endpoint("source")
        self.restart, self.headroom = filters.restart, p.headroom
        self.latency = filters.latency + p.tdm_factor
        started, second, dropped = Signal(), Signal(), Signal(2)
        both, chosen = Signal(2 * band.bits), Signal(band.bits)
        high = Signal(band.bits, reset_less=True)
        self.comb += [
            both.eq(self.input_format.pack(self.sink)),
            If(started, chosen.eq(Mux(second, high, both[: band.bits]))),
            *band.assign(bands, words(chosen, band.width)),
            bands.valid.eq(self.sink.valid | second | ~started),
            self.sink.ready.eq(bands.ready & started & ~second),
            filters.source.connect(self.source, omit={"valid", "ready"}),
            self.source.valid.eq(filters.source.valid & dropped[1]),
            filters.source.ready.eq(self.source.ready | ~dropped[1]),
        ]
        self.sync += [
            If(bands.valid & bands.ready, started.eq(1), second.eq(started & ~second)),
            If(~second, high.eq(both[band.bits :])),
            If(filters.source.valid, dropped.eq(Cat(1, dropped[0]))),
            If(filters.restart, started.eq(0), second.eq(0), dropped.eq(0)),
        ]
