"""The ports that lead to a host, and have no pins of their own."""

from fractions import Fraction
from typing import ClassVar

from litesrc.soc.ports.port import Port
from litesrc.software.base.errors import InputError
from litesrc.software.plan.plan import Plan
from litesrc.software.spec.spec import Spec

NET_CLOCK = 40_000_000  # at 32 bits a clock, this keeps ahead of gigabit Ethernet
UDP_DEPTH = 1024  # samples


class Memory(Port):
    kind = "memory"
    waits = True
    OPTIONS: ClassVar = {"input": (), "output": ()}


class Udp(Port):
    kind = "udp"
    OPTIONS: ClassVar = {"input": (), "output": ()}

    def slack(self, spec: Spec, clock: Fraction) -> int:
        return UDP_DEPTH

    def check(self, plan: Plan) -> None:
        if self.side == "input" and plan.spec.tracking:
            raise InputError(f"{self} has no clock to track: leave out tracking")
        super().check(plan)
