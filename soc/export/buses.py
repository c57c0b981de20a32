"""AXI4-Lite and Wishbone in front of LiteX's CSR bus. No path leads from an input to an output."""

from collections.abc import Callable

from litex.gen import LiteXModule
from litex.soc.interconnect.csr_bus import Interface
from migen import Cat, If, Mux, Signal

Port = Callable[..., Signal]  # makes a port from its name and width

_SLVERR = 0b10


class _Slave(LiteXModule):
    """The first `count` words of `bus`. Any other, or a write of part of a word, is `refused`."""

    def __init__(self, bus: Interface, count: int) -> None:
        self._bus, self._count = bus, count
        self.busy, self.refused = Signal(), Signal(reset_less=True)
        self.steps = Signal(2)  # The bus has the access; then its answer.
        self.done, self.read_data = self.steps[-1], Signal(32, reset_less=True)

    def _access(
        self, start: Signal, write: Signal, address: Signal, data: Signal, lanes: Signal
    ) -> None:
        bus, partial = self._bus, Signal(reset_less=True)
        bus.adr.reset_less = bus.dat_w.reset_less = True
        self.sync += [
            self.steps.eq(Cat(start, self.steps[0])),
            bus.adr.eq(address),
            bus.dat_w.eq(data),
            bus.we.eq(start & write & (lanes == 0b1111)),
            partial.eq(write & (lanes != 0b1111)),
            If(self.steps[0], self.refused.eq(partial | (bus.adr >= self._count))),
            If(self.done, self.read_data.eq(bus.dat_r)),
        ]


class AxiLite(_Slave):
    """One access at a time. A read and a write that both wait take turns."""

    def __init__(self, bus: Interface, count: int, port: Port) -> None:
        super().__init__(bus, count)
        bits = len(bus.adr) + 2
        widths = {"awaddr": bits, "araddr": bits, "wdata": 32, "rdata": 32, "wstrb": 4}
        widths |= {"bresp": 2, "rresp": 2, "awprot": 3, "arprot": 3}
        for channel in ("aw", "w", "b", "ar", "r"):
            widths |= {f"{channel}valid": 1, f"{channel}ready": 1}
        pin = {name: port(f"s_axil_{name}", width) for name, width in widths.items()}

        start, writing, answered = Signal(), Signal(), Signal()
        offered = pin["awvalid"] & pin["wvalid"]
        self.sync += [
            start.eq(0),
            If(
                ~self.busy & (offered | pin["arvalid"]),
                self.busy.eq(1),
                start.eq(1),
                writing.eq(offered & ~(writing & pin["arvalid"])),
            ),
            If(self.done, answered.eq(1)),
            If(
                answered & Mux(writing, pin["bready"], pin["rready"]),
                answered.eq(0),
                self.busy.eq(0),
            ),
        ]
        address = Mux(writing, pin["awaddr"][2:], pin["araddr"][2:])
        self._access(start, writing, address, pin["wdata"], pin["wstrb"])
        self.comb += [
            *(pin[name].eq(start & writing) for name in ("awready", "wready")),
            pin["arready"].eq(start & ~writing),
            pin["bvalid"].eq(answered & writing),
            pin["rvalid"].eq(answered & ~writing),
            *(pin[name].eq(Mux(self.refused, _SLVERR, 0)) for name in ("bresp", "rresp")),
            pin["rdata"].eq(self.read_data),
        ]


class Wishbone(_Slave):
    """Classic cycles, with word addresses. One that the master gives up gets no answer."""

    def __init__(self, bus: Interface, count: int, port: Port) -> None:
        super().__init__(bus, count)
        widths = {"adr": len(bus.adr), "dat_w": 32, "dat_r": 32, "sel": 4}
        widths |= dict.fromkeys(("cyc", "stb", "we", "ack", "err"), 1)
        pin = {name: port(f"wb_{name}", width) for name, width in widths.items()}

        asked, answered = pin["cyc"] & pin["stb"], Signal()
        self._access(asked & ~self.busy, pin["we"], pin["adr"], pin["dat_w"], pin["sel"])
        self.sync += [
            self.busy.eq(asked & ~answered),
            answered.eq(asked & self.done),
            If(~asked, self.steps.eq(0)),
        ]
        self.comb += [
            pin["ack"].eq(answered & ~self.refused),
            pin["err"].eq(answered & self.refused),
            pin["dat_r"].eq(self.read_data),
        ]


BUSES = {"axi-lite": AxiLite, "wishbone": Wishbone}
