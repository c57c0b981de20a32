"""A converter's two ends on a board: a FIFO or a rate strobe, and a count of losses."""

from fractions import Fraction
from typing import Any

from litex.gen import LiteXModule
from litex.soc.interconnect.csr import CSRField, CSRStatus, CSRStorage
from litex.soc.interconnect.stream import Endpoint
from migen import C, If, Signal

from litesrc.cores.config.counter import EventCounter
from litesrc.cores.io.rate_strobe import RateStrobe
from litesrc.cores.stream.elastic import Intake, Outlet
from litesrc.soc.converter import Converter
from litesrc.soc.ports import Port, Ports
from litesrc.software.spec.spec import Spec

_NEVER = C(0, 1)
_LOST = {
    "input": "Samples that came and were not taken.",
    "output": "Samples that were due and not there, or were there and not taken.",
}


class Pins(LiteXModule):
    """Joins `first.source` to the converter, and that to `last.sink`. `fault` outlasts a loss."""

    def __init__(
        self, converter: Converter, spec: Spec, ports: Ports, clock: Fraction, first: Any, last: Any
    ) -> None:
        self._status = CSRStatus(
            name="status",
            fields=[
                CSRField(f"{side}_lost", description=f"The `{side}_lost` counter has counted.")
                for side in _LOST
            ],
        )
        self._input_lost = CSRStatus(32, name="input_lost", description=_LOST["input"])
        self._output_lost = CSRStatus(32, name="output_lost", description=_LOST["output"])
        self._clear = CSRStorage(name="clear", description="Write to zero the flags and counters.")
        self.fault = Signal()
        self.comb += self.fault.eq(self._status.status != 0)

        self._spec, self._ports, self._clock = spec, ports, clock
        self._technology = converter.technology
        join_input, join_output = self._buffer_input, self._buffer_output
        if spec.tracking:
            join_input, join_output = self._tick_input, self._tick_output
        lost = join_input(first.source, converter.sink)
        self._count("input", lost, getattr(first, "dropped", _NEVER))
        self._count("output", join_output(converter.source, last.sink))

    def _buffer_input(self, source: Endpoint, sink: Endpoint) -> Any:
        port = self._ports.input
        if port.waits:
            self.comb += source.connect(sink)
            return _NEVER
        depth = port.slack(self._spec, self._clock)
        lead = depth // 2 if port.has_pins and self._ports.output.has_pins else 0
        self.intake = Intake(port.samples(self._spec), depth, lead, self._technology)
        self.comb += source.connect(self.intake.sink), self.intake.source.connect(sink)
        return self.intake.lost

    def _buffer_output(self, source: Endpoint, sink: Endpoint) -> Any:
        port = self._ports.output
        if not port.has_pins:
            self.comb += source.connect(sink)
            return _NEVER
        depth = port.slack(self._spec, self._clock)
        self.outlet = Outlet(port.samples(self._spec), depth, depth // 2, self._technology)
        self.comb += source.connect(self.outlet.sink), self.outlet.source.connect(sink)
        return self.outlet.lost

    def _tick_input(self, source: Endpoint, sink: Endpoint) -> Any:
        if self._ports.input.has_pins:
            self.comb += source.connect(sink)
        else:
            # Silence between plays keeps the converter locked.
            tick = self._strobe(self._ports.input)
            self.comb += source.ready.eq(tick)
            self.sync += sink.valid.eq(tick), sink.payload.raw_bits().eq(0)
            self.sync += If(source.valid, sink.payload.raw_bits().eq(source.payload.raw_bits()))
        return sink.valid & ~sink.ready

    def _tick_output(self, source: Endpoint, sink: Endpoint) -> Any:
        if self._ports.output.has_pins:
            self.comb += source.connect(sink)
            return source.ready & ~source.valid
        self.comb += [
            source.connect(sink, omit={"valid", "ready"}),
            source.ready.eq(self._strobe(self._ports.output)),
            sink.valid.eq(source.valid & source.ready),
        ]
        return source.ready & ~(source.valid & sink.ready)

    def _strobe(self, port: Port) -> Signal:
        strobe = RateStrobe(self._ports.rates(self._spec, self._clock)[port.side] / self._clock)
        self.add_module(f"{port.side}_strobe", strobe)
        return strobe.tick

    def _count(self, side: str, *losses: Signal) -> None:
        beat = getattr(self._ports, side).samples(self._spec).beat
        counter = EventCounter(list(losses), self._clear.re, "sys", beat)
        self.add_module(f"{side}_losses", counter)
        self.comb += [
            getattr(self, f"_{side}_lost").status.eq(counter.count),
            getattr(self._status.fields, f"{side}_lost").eq(counter.seen),
        ]
