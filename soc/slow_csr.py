"""CSRs for a slow FPGA, where LiteX's one-clock decoder and multiplexer would set the clock."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from litex.gen import LiteXModule, Reduce
from litex.soc.interconnect import csr, csr_bus, wishbone
from migen import Cat, If, Replicate, Signal

_GROUP = 8  # registers: two levels of four-input LUTs


class _Bank(csr.GenericBank):
    """Needs the address a clock before the strobe, and answers three clocks after the address."""

    def __init__(self, csrs: list[Any], address: int, bus: Any, paging: int, ordering: str) -> None:
        super().__init__(csrs, len(bus.dat_w), ordering)
        self.bus, low = bus, (paging // 4).bit_length() - 1
        used = max(len(self.simple_csrs) - 1, 1).bit_length()
        here, index = Signal(reset_less=True), Signal(used, reset_less=True)
        self.sync += here.eq(bus.adr[used:] == address << low - used), index.eq(bus.adr)
        terms = []
        for number, register in enumerate(self.simple_csrs):
            chosen, written, read = (Signal(reset_less=True) for _ in range(3))
            addressed = here & (index == number)
            self.sync += [
                chosen.eq(addressed),
                written.eq(addressed & bus.we),
                read.eq(addressed & bus.re),
            ]
            self.comb += [register.r.eq(bus.dat_w), register.re.eq(written), register.we.eq(read)]
            terms.append(register.w & Replicate(chosen, register.size))
        groups = [Signal(32, reset_less=True) for _ in terms[::_GROUP]]
        for number, group in enumerate(groups):
            self.sync += group.eq(Reduce("OR", terms[number * _GROUP :][:_GROUP]))
        self.comb += bus.dat_r.eq(Reduce("OR", groups))


class _Bridge(LiteXModule):
    """The master holds its address and data, so they need no registers here."""

    def __init__(self, bus_wishbone: Any, bus_csr: Any, register: bool) -> None:
        self.wishbone, self.csr = bus, csrs = bus_wishbone, bus_csr
        busy, age = Signal(), Signal(3)
        self.comb += csrs.adr.eq(bus.adr), csrs.dat_w.eq(bus.dat_w), bus.dat_r.eq(csrs.dat_r)
        self.sync += [
            busy.eq(bus.cyc & bus.stb & ~bus.ack),
            If(busy, age.eq(Cat(1, age))).Else(age.eq(0)),
            csrs.we.eq(busy & ~age[0] & bus.we & (bus.sel != 0)),
            csrs.re.eq(busy & ~age[0] & ~bus.we),
            bus.ack.eq(age[1] & ~age[2]),
        ]


@contextmanager
def slow_csrs() -> Iterator[None]:
    """For the finalizing of one SoC. LiteX has no hook for the classes of these two."""
    saved = csr_bus.CSRBank, wishbone.Wishbone2CSR
    csr_bus.CSRBank, wishbone.Wishbone2CSR = _Bank, _Bridge
    try:
        yield
    finally:
        csr_bus.CSRBank, wishbone.Wishbone2CSR = saved
