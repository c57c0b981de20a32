"""All the integrators and combs of a CIC decimator on one adder, with their state in RAM."""

from migen import Cat, If, Mux, Signal

from litesrc.cores.dsp.counters import ModuloCounter
from litesrc.cores.dsp.mac_array import Sideband
from litesrc.cores.dsp.memory import Ram
from litesrc.cores.dsp.pipeline import Pipelined, words
from litesrc.cores.vendor.technology import Technology
from litesrc.software.parameters.cic import CicParameters


class SharedAdder(Pipelined):
    """A time-multiplexed CIC decimator of order N. Each lane of an input takes 2N + 1 slots.

        slot           0           1 to N                  N + 1 to 2N - 1   2N
        running value  the input   plus each integrator    less each comb    the output

    The last integrator starts from zero after each output, which does the first comb's work.

    `start` says that an input is taken, and `free` that one may be. It makes an output if it
    `dumps`, which holds from the next clock. `lane` is the one whose turn it is: give `run` its
    values, `lead` clocks later.
    """

    def __init__(
        self,
        p: CicParameters,
        start: Signal,
        dumps: Signal,
        restart: Signal,
        technology: Technology,
    ) -> None:
        super().__init__(Signal(reset=1))
        self._parameters, self._dumps, self._restart = p, dumps, restart
        self._active = active = Signal(reset_less=True)
        self.slots = slots = ModuloCounter(active, p.slots, restart)
        self.lanes = lanes = ModuloCounter(active & slots.last, p.tdm_factor, restart)
        self.lane, self.free = lanes.index, Signal()
        self.ram = Ram(*p.state_shape[::-1], technology)
        self._cold, self._dumped = Signal(reset_less=True), Signal(reset_less=True)
        self.comb += self.free.eq(~active | (slots.last & lanes.last))
        self.sync += [
            If(self.free, active.eq(start)),
            If(active & self.free, self._cold.eq(0), self._dumped.eq(dumps)),
            If(restart, active.eq(0), self._cold.eq(1)),
        ]

    def run(self, inputs: list[Signal], lead: int, user: Signal) -> tuple[list[Signal], Sideband]:
        """The outputs, one for each of `inputs`. `user` is sampled in a lane's last slot."""
        p, ram, slot, active = self._parameters, self.ram, self.slots.index, self._active
        order, dumps, wait = p.order, self._dumps, max(lead, ram.latency)
        address = Cat(slot, self.lane)
        self.comb += ram.read(1, self.delay(address, wait - ram.latency))

        loads, combs = self.delay(slot == 0, wait), self.delay(slot > order, wait)
        is_zero = (self._cold & (slot != 0)) | (self._dumped & (slot == order))
        zeroes, clears = self.delay(is_zero, wait), self.delay(self.slots.last | ~active, wait + 1)
        carry, values = self.delay(combs & ~zeroes), []
        for value, state in zip(inputs, words(ram.read_data, p.width), strict=True):
            entering = self.signed(self.delay(value, wait - lead), p.width)
            operand = Mux(loads, entering, Mux(combs, ~state, state))
            operand = self.register(Mux(zeroes, 0, operand), p.width)
            running = Signal((p.width, True), reset_less=True)
            total = self.add(running, operand, p.width, carry)
            self.sync += running.eq(Mux(clears, 0, total))
            values.append(running)

        # An integrator stores the value that leaves it, and a comb the one that enters it.
        in_comb = dumps & (slot > order)
        stores = active & (in_comb | (slot <= order + 1))
        place = self.delay(address, wait + 1)
        place = Mux(self.delay(in_comb, wait + 1), place, self.delay(place))
        self.comb += ram.write(self.delay(stores, wait + 1), place, Cat(*values))

        done = active & self.slots.last & dumps
        sideband = Sideband(done, done & self.lanes.last, user, p.slots * p.tdm_factor)
        return values, sideband.delayed(self, wait + 1, self._restart)
