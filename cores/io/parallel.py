"""A parallel ADC and DAC, on the pins `clk` and `data`. Both ends sample as `clk` rises."""

from dataclasses import dataclass
from typing import Any

from litex.build.io import DDROutput, SDRInput, SDROutput
from litex.gen import LiteXModule
from migen import C, Cat, ClockDomain, ClockDomainsRenamer, ClockSignal, If, Signal
from migen.genlib.fifo import AsyncFIFOBuffered

from litesrc.cores.dsp.pipeline import words
from litesrc.cores.stream.formats import Format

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
    """`source` is valid for one clock a sample, and cannot wait.

    With no `divider` the ADC drives `clk`, as the domain `adc`. If that outruns `sys`, `dropped`
    tells how many samples went missing.
    """

    def __init__(self, pads: Any, samples: Format, coding: Coding, divider: int | None) -> None:
        self.source = source = samples.endpoint("source")
        self.dropped = Signal(_DROPPED_BITS)
        data = Signal(len(pads.data))
        clock = ClockSignal("sys" if divider else "adc")
        self.specials += [
            SDRInput(pin, bit, clock) for pin, bit in zip(pads.data, data, strict=True)
        ]
        if divider:
            self.clock = _Clock(pads.clk, divider, inverted=False)
            rose = Signal()
            self.sync += rose.eq(self.clock.rises), source.valid.eq(rose)
        else:
            data = self._cross(pads.clk, data)
        lanes = [Signal(samples.width) for _ in range(samples.lanes)]
        for index, code in zip(coding.lanes(samples), words(data, coding.bits), strict=True):
            self.comb += lanes[index].eq((code ^ coding.zero) << samples.width - coding.bits)
        self.comb += samples.assign(source, lanes)

    def _cross(self, clk: Signal, data: Signal) -> Signal:
        # Neither side is ever reset: a reset of one alone would make samples up.
        self.cd_adc = ClockDomain("adc", reset_less=True)
        self.cd_drain = ClockDomain("drain", reset_less=True)
        fifo = AsyncFIFOBuffered(len(data) + _DROPPED_BITS, _CROSSING_DEPTH)
        self.fifo = ClockDomainsRenamer({"write": "adc", "read": "drain"})(fifo)
        missed, crossed = Signal(_DROPPED_BITS), Signal(len(data), reset_less=True)
        self.comb += [
            self.cd_adc.clk.eq(clk),
            self.cd_drain.clk.eq(ClockSignal()),
            fifo.din.eq(Cat(data, missed)),
            fifo.we.eq(1),
            fifo.re.eq(1),
        ]
        self.sync.adc += If(fifo.writable, missed.eq(0)).Elif(
            missed != 2**_DROPPED_BITS - 1, missed.eq(missed + 1)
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
