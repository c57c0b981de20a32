"""The ports that lead to a host, and have no pins of their own."""

from fractions import Fraction
from typing import ClassVar

from litesrc.cores.io.packets import PacketForm
from litesrc.cores.io.packing import Packing
from litesrc.soc.ports.port import Number, Port
from litesrc.software.base.errors import InputError
from litesrc.software.plan.plan import Plan
from litesrc.software.spec.spec import Spec

NET_CLOCK = 40_000_000  # at 32 bits a clock, this keeps ahead of gigabit Ethernet
UDP_DEPTH = 1024  # samples

LONGEST_PAYLOAD = 1472  # bytes, in a standard frame
_GNU_RADIO_PORT = 2001
_GNU_RADIO = (("gnuradio",), Number("size", range(12, LONGEST_PAYLOAD + 1), "a payload's bytes"))


class Memory(Port):
    kind = "memory"
    waits = True
    OPTIONS: ClassVar = {"input": (), "output": ()}


class Dram(Memory):
    kind = "dram"

    def least_clock(self, plan: Plan) -> Fraction:
        return Fraction(16_000_000)  # LiteDRAM wants 100 clocks between two refreshes.


class Udp(Port):
    kind = "udp"
    OPTIONS: ClassVar = {
        "input": _GNU_RADIO,
        "output": (*_GNU_RADIO, Number("to", range(1, 2**16), "a port")),
    }

    def form(self, spec: Spec) -> PacketForm:
        if "gnuradio" not in self.words:
            return PacketForm(Packing(self.samples(spec)))
        packing = Packing.tight(self.samples(spec))
        room = self.numbers.get("size", LONGEST_PAYLOAD) - PacketForm(packing, 1).header_bytes
        return PacketForm(packing, max(room // (4 * packing.words), 1))

    @property
    def reply_port(self) -> int | None:
        """GNU Radio listens on another port than it sends from."""
        return self.numbers.get("to", _GNU_RADIO_PORT if "gnuradio" in self.words else None)

    def slack(self, spec: Spec, clock: Fraction) -> int:
        return UDP_DEPTH

    def check(self, plan: Plan) -> None:
        if self.side == "input" and plan.spec.tracking:
            raise InputError(f"{self} has no clock to track: leave out tracking")
        size, whole = self.numbers.get("size"), self.form(plan.spec).most_bytes
        if size and "gnuradio" not in self.words:
            raise InputError(f"{self}: size= goes with gnuradio; other packets have any size")
        if size and size != whole:
            raise InputError(
                f"{self}: size={size} is not the header and whole samples; try {whole}"
            )
        super().check(plan)
