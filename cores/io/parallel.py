"""A parallel ADC and DAC, on the pins `clk` and `data`."""

from dataclasses import dataclass
from typing import Any

from litex.build.io import DDRInput, DDROutput, SDRInput, SDROutput
from litex.gen import LiteXModule
from migen import C, Cat, ClockDomain, ClockDomainsRenamer, ClockSignal, If, Signal
from migen.genlib.fifo import AsyncFIFOBuffered

from litesrc.cores.dsp.pipeline import words
from litesrc.cores.stream.formats import Format
from litesrc.cores.vendor.input_delay import input_delay

_CROSSING_DEPTH = 8
_DROPPED_BITS = 4


@dataclass(frozen=True)
class Coding:
    """The lanes lie side by side on `data`, the first lowest."""

    bits: int  # of a lane: its top ones
    offset_binary: bool = False
    real: bool = False  # Q has no pins

    def lanes(self, samples: Format) -> range:
        return range(0, samples.lanes, 2 if self.real else 1)

    @property
    def zero(self) -> int:
        return self.offset_binary << self.bits - 1


@dataclass(frozen=True)
class Sampling:
    """The edges of `clk` at which an ADC's data is read, after so many taps of delay."""

    rising: bool = True
    falling: bool = False
    delay: int | None = None

    @property
    def edges(self) -> int:
        """The samples in a period of `clk`."""
        return self.rising + self.falling


class _Clock(LiteXModule):
    """Drives `pin` at one `divider`th of `sys`, which it follows by the pin's own register.

    `rises` and `falls` are high in the clock before that register's input changes.
    """

    def __init__(self, pin: Signal, divider: int, *, inverted: bool) -> None:
        self.rises, self.falls = Signal(reset=divider == 1), Signal(reset=divider == 1)
        if divider == 1:
            self.specials += DDROutput(C(not inverted, 1), C(inverted, 1), pin, ClockSignal())
            return
        count, high = Signal(max=divider), Signal()
        self.sync += [
            If(count == divider - 1, count.eq(0)).Else(count.eq(count + 1)),
            self.rises.eq(count == 0),
            self.falls.eq(count == divider // 2),
            high.eq(self.rises | high & ~self.falls),
        ]
        self.specials += SDROutput(high, pin)


class AdcInput(LiteXModule):
    """`source` is valid for one clock a beat, and cannot wait.

    If `sampling` has both edges, a beat has two samples or more, and the rising edge's is first.
    With no `divider` the ADC drives `clk`, as the domain `adc`, and as many samples as make a beat
    are gathered there. If that outruns `sys`, `dropped` tells how many beats went missing.
    """

    def __init__(
        self, pads: Any, samples: Format, coding: Coding, sampling: Sampling, divider: int | None
    ) -> None:
        self.source = source = samples.endpoint("source")
        self.dropped = Signal(_DROPPED_BITS)
        if divider:
            self.clock = _Clock(pads.clk, divider, inverted=False)
            edge, moved = self.clock.falls if sampling.falling else self.clock.rises, Signal()
            self.sync += moved.eq(edge), source.valid.eq(moved)
            # A divided clock has both its edges where `sys` rises.
            data = self._read(pads.data, sampling, "sys", divided=divider > 1)
            if divider > 1 and sampling.edges > 1:
                data = Cat(self._held(data, self.clock.rises), data)
        else:
            data = self._read(pads.data, sampling, "adc", divided=False)
            data = self._cross(pads.clk, data, coding.bits * len(coding.lanes(samples)))
        lanes = [Signal(samples.width) for _ in range(samples.lanes)]
        for index, code in zip(coding.lanes(samples), words(data, coding.bits), strict=True):
            self.comb += lanes[index].eq((code ^ coding.zero) << samples.width - coding.bits)
        self.comb += samples.assign(source, lanes)

    def _read(self, pins: Any, sampling: Sampling, domain: str, *, divided: bool) -> Signal:
        """What each clock reads, the earliest lowest."""
        clock, rising, falling = ClockSignal(domain), Signal(len(pins)), Signal(len(pins))
        if sampling.delay is None and (divided or not sampling.falling):
            self.specials += [SDRInput(*pair, clock) for pair in zip(pins, rising, strict=True)]
            return rising
        if sampling.delay is not None:
            pins, outer = [Signal() for _ in pins], pins
            self.specials += [
                input_delay(*pair, sampling.delay) for pair in zip(outer, pins, strict=True)
            ]
        read = Cat(*pins)
        if not divided:
            # A DDR register packs behind a delay line, and spares an inverter in the clock.
            self.specials += [
                DDRInput(*ends, clock) for ends in zip(pins, rising, falling, strict=True)
            ]
            read = Cat(*[rising] * sampling.rising, *[falling] * sampling.falling)
        data, clocked = Signal(len(read), reset_less=True), getattr(self.sync, domain)
        clocked += data.eq(read)
        return data

    def _held(self, data: Signal, edge: Signal) -> Signal:
        """What was read at the last such edge of a divided clock."""
        moved, read, held = Signal(), Signal(), Signal(len(data), reset_less=True)
        self.sync += moved.eq(edge), read.eq(moved), If(read, held.eq(data))
        return held

    def _cross(self, clk: Signal, data: Signal, width: int) -> Signal:
        # Neither side is ever reset: a reset of one alone would make samples up.
        self.cd_adc = ClockDomain("adc", reset_less=True)
        self.cd_drain = ClockDomain("drain", reset_less=True)
        whole = Signal(width // len(data), reset=1)  # one-hot: its bit 0 is a full beat's
        if len(whole) > 1:
            data, latest = Signal(width), data
            self.sync.adc += (
                data.eq(Cat(data[len(latest) :], latest)),
                whole.eq(Cat(whole[1:], whole[0])),
            )
        fifo = AsyncFIFOBuffered(len(data) + _DROPPED_BITS, _CROSSING_DEPTH)
        self.fifo = ClockDomainsRenamer({"write": "adc", "read": "drain"})(fifo)
        missed, crossed = Signal(_DROPPED_BITS), Signal(len(data), reset_less=True)
        self.comb += [
            self.cd_adc.clk.eq(clk),
            self.cd_drain.clk.eq(ClockSignal()),
            fifo.din.eq(Cat(data, missed)),
            fifo.we.eq(whole[0]),
            fifo.re.eq(1),
        ]
        self.sync.adc += If(whole[0] & fifo.writable, missed.eq(0)).Elif(
            whole[0] & (missed != 2**_DROPPED_BITS - 1), missed.eq(missed + 1)
        )
        self.sync += [
            self.source.valid.eq(fifo.readable),
            crossed.eq(fifo.dout),
            If(fifo.readable, self.dropped.eq(fifo.dout[len(data) :])).Else(self.dropped.eq(0)),
        ]
        return crossed


class DacOutput(LiteXModule):
    """`sink` is ready for one clock in `divider`; with no sample, the DAC gets zero.

    `data` changes as `clk` falls. It has all the bits of a lane, so that none is cut off.
    """

    def __init__(self, pads: Any, samples: Format, coding: Coding, divider: int) -> None:
        assert coding.bits == samples.width
        self.sink = sink = samples.endpoint("sink")
        self.clock = _Clock(pads.clk, divider, inverted=True)
        self.comb += sink.ready.eq(self.clock.falls)
        pins = iter(pads.data)  # LiteX cannot drive a slice of a slice from a cell
        for index in coding.lanes(samples):
            code, lane = Signal(coding.bits, reset=coding.zero), samples.split(sink)[index]
            self.sync += If(
                sink.ready, If(sink.valid, code.eq(lane ^ coding.zero)).Else(code.eq(coding.zero))
            )
            self.specials += [SDROutput(bit, next(pins)) for bit in code]
