"""A converter as a Verilog module of its own, for the simulator and for builds of the core."""

import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from litex.gen import LiteXModule
from litex.gen.fhdl import verilog
from litex.soc.interconnect import csr_bus
from litex.soc.interconnect.stream import Endpoint
from migen import Cat, ClockDomain, Module, Signal
from migen.fhdl import tracer

from litesrc.cores.dsp.pipeline import words
from litesrc.cores.stream.formats import Format
from litesrc.soc.converter import Converter
from litesrc.software.plan.plan import Plan

TOP = "top"
_ATTRIBUTES = {"keep": ("keep", "true"), "no_retiming": ("async_reg", "true")}


@dataclass(frozen=True)
class Design:
    files: dict[str, str]  # the Verilog, and the memory contents that it reads
    registers: dict[str, int]  # word addresses on the CSR bus
    constants: dict[str, int]
    latency: int = 0  # of its cores, in clocks


class Top(LiteXModule):
    """The outermost module of some Verilog. In a port of samples, each lane has `bits`."""

    def __init__(self) -> None:
        self.ports: set[Signal] = set()

    def _port(self, name: str, width: int = 1) -> Signal:
        port = Signal(width, name_override=name)
        self.ports.add(port)
        return port

    def _unpack(self, port: Signal, bits: int, sink: Endpoint, samples: Format) -> None:
        lanes = words(port, bits, samples.lanes)
        self.comb += samples.assign(sink, [lane[: samples.width] for lane in lanes])

    def _pack(self, port: Signal, bits: int, source: Endpoint, samples: Format) -> None:
        lanes = [Signal((samples.width, samples.width > 1)) for _ in range(samples.lanes)]
        extended = [Signal((bits, True)) for _ in lanes]
        self.comb += [
            Cat(*lanes).eq(samples.pack(source)),
            *(wide.eq(lane) for wide, lane in zip(extended, lanes, strict=True)),
            port.eq(Cat(*extended)),
        ]


class BenchTop(Top):
    """Clocks and resets, and two streams with 32 bits a lane."""

    def __init__(self, domains: set[str]) -> None:
        super().__init__()
        for name in sorted(domains):
            domain = ClockDomain(name)
            self.clock_domains += domain
            self.ports |= {domain.clk, domain.rst}

    def add_streams(self, sink: Endpoint, into: Format, source: Endpoint, out_of: Format) -> None:
        width = 32 * max(into.lanes, out_of.lanes)
        self._unpack(self._port("sink_data", width), 32, sink, into)
        self._pack(self._port("source_data", width), 32, source, out_of)
        self.comb += [
            sink.valid.eq(self._port("sink_valid")),
            self._port("sink_ready").eq(sink.ready),
            self._port("source_valid").eq(source.valid),
            self._port("source_first").eq(source.first),
            source.ready.eq(self._port("source_ready")),
        ]

    def add_idle_bus(self) -> None:
        """The ports that a bench expects, for a core with no registers."""
        for name, width in (("address", 10), ("write", 1), ("write_data", 32), ("read_data", 32)):
            self._port(f"csr_{name}", width)
        self._port("irq")


class Standalone(BenchTop):
    """A converter, with LiteX's CSR bus."""

    def __init__(self, plan: Plan, *, dual_clock: bool, with_csr: bool) -> None:
        domains = ("input", "output") if dual_clock else ("sys", "sys")
        super().__init__({"sys", *domains})
        self.converter = converter = Converter(
            plan,
            input_domain=domains[0],
            output_domain=domains[1],
            with_csr=with_csr,
            primitives=True,
        )
        self.add_streams(
            converter.sink, converter.input_format, converter.source, converter.output_format
        )
        self.registers: dict[str, int] = {}
        if with_csr:
            self._add_bus()

    def _add_bus(self) -> None:
        self.bank, csrs = csr_bank(self.converter)
        bus = self.bank.bus
        self.registers = {csr.name: index for index, csr in enumerate(csrs)}
        self.comb += [
            self._port("irq").eq(self.converter.ev.irq),
            bus.adr.eq(self._port("csr_address", len(bus.adr))),
            bus.we.eq(self._port("csr_write")),
            bus.dat_w.eq(self._port("csr_write_data", 32)),
            self._port("csr_read_data", 32).eq(bus.dat_r),
        ]


def csr_bank(converter: Converter) -> tuple[csr_bus.CSRBank, list[Any]]:
    """Its registers on a bus of their own, one word each; and those, in the order of address."""
    csrs = converter.get_csrs(sort=True)
    bus = csr_bus.Interface(data_width=32, address_width=10)
    bank = csr_bus.CSRBank(csrs, bus=bus, paging=0x800)
    assert len(bank.simple_csrs) == len(csrs), "a CSR wider than the bus is not atomic"
    return bank, csrs


def standalone(plan: Plan, *, dual_clock: bool = False, with_csr: bool = True) -> Design:
    with fresh_names():
        top = Standalone(plan, dual_clock=dual_clock, with_csr=with_csr)
        constants = {each.name: each.value.value for each in top.converter.get_constants()}
        return Design(
            to_verilog(top, top.ports), top.registers, constants, top.converter.cascade.latency
        )


@contextmanager
def fresh_names() -> Iterator[None]:
    """Migen numbers its signals by all that the process made before, and keeps all that alive."""
    saved = tracer.name_to_idx, tracer.classname_to_objs
    tracer.name_to_idx, tracer.classname_to_objs = defaultdict(int), {}
    try:
        yield
    finally:
        tracer.name_to_idx, tracer.classname_to_objs = saved


def to_verilog(module: Module, ports: set[Signal]) -> dict[str, str]:
    """Without LiteX's dated comments, so that the same design is the same text."""
    output = verilog.convert(module, ports, name=TOP, attr_translate=_ATTRIBUTES)
    text = re.sub(r"(?ms)^//[^\n]*\n|^/\*.*?\*/\n", "", output.main_source)
    return {f"{TOP}.v": text, **output.data_files}
