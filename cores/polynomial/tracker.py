"""What stands around a chain whose input and output have clocks of their own."""

from dataclasses import dataclass

from litex.gen import LiteXModule
from litex.soc.interconnect.stream import Endpoint
from migen import C, If, Mux, Replicate, Signal

from litesrc.cores.config.shadow import Banked, Settings
from litesrc.cores.dsp.pipeline import Pipelined, counter_for
from litesrc.cores.polynomial.loop import Loop, LoopShape
from litesrc.cores.polynomial.pace import Steering
from litesrc.cores.stream.fifo import Fifo
from litesrc.cores.stream.formats import Format, words
from litesrc.cores.vendor.technology import Technology


@dataclass(frozen=True)
class TrackerShape:
    loop: LoopShape
    lag: int  # inputs that are in hand before the first output is made
    lead: int  # outputs by which each is made before it is due
    held_depth: int


class Dividers:
    """The chain's inputs and outputs for each of its steered stage's, less one."""

    def __init__(self, settings: Settings, now: dict[str, int], most: dict[str, int]) -> None:
        self.settings = settings
        self.inputs, self.outputs = (
            settings.number(
                name,
                now[name],
                (1, most[name]),
                f"The converter's {name} for each of its polynomial stage's.",
                less=1,
            )
            for name in ("inputs", "outputs")
        )


class Tracker(LiteXModule):
    """`sink` is always ready, and `source` always valid: each transfer is a tick of that clock.

    The source gives zeros until the loop is `locked`, and marks the next sample as `first`. On any
    fault it mutes, and holds `halt` for the chain to restart. So does a new ratio in `wanted`.
    """

    def __init__(
        self,
        shape: TrackerShape,
        formats: tuple[Format, Format],
        chain: tuple[Endpoint, Endpoint],
        steering: Steering,
        dividers: Dividers,
        *,
        wanted: Signal,
        technology: Technology,
    ) -> None:
        self.sink, self.source = sink, source = (
            formats[0].endpoint("sink"),
            formats[1].endpoint("source"),
        )
        self.restart, self.halt, self.refused, self.muted, self.lost = (Signal() for _ in range(5))
        self.listening, self.locked, fault, primed, flowing, marking, bank = (
            Signal(reset_less=True) for _ in range(7)
        )
        halt, (into, out_of) = self.halt, chain
        self.held = held = Fifo(formats[1].bits, shape.held_depth, halt, technology)
        self.pipe = pipe = Pipelined(C(1, 1))

        arrival = self._every(into.valid, dividers.inputs, bank)
        tick = self._every(source.ready & primed, dividers.outputs, bank)
        in_block = Signal(shape.loop.block_bits, reset_less=True)
        starts, ticked = Signal(reset_less=True), pipe.delay(tick, 1, halt)
        self.loop = loop = Loop(
            shape.loop,
            steering.nominal,
            arrival=pipe.delay(arrival, 1, halt),
            block=pipe.delay(tick & starts, 1, halt),
            restart=halt,
        )
        self._steer(steering, ticked, shape.loop.block_bits)

        word = Signal(formats[1].bits)
        self.comb += [
            halt.eq(self.restart | fault),
            sink.connect(into, omit={"valid", "ready"}),
            sink.ready.eq(1),
            into.valid.eq(sink.valid & self.listening),
            self.refused.eq(into.valid & ~into.ready),
            held.write.eq(out_of.valid),
            held.write_data.eq(formats[1].pack(out_of)),
            out_of.ready.eq(held.room),
            held.ready.eq(source.ready & flowing),
            source.valid.eq(1),
            word.eq(held.data & Replicate(self.locked & held.valid, len(word))),
            *formats[1].assign(source, words(word, formats[1].width)),
            source.first.eq(self.locked & marking),
            self.muted.eq(source.ready & ~(self.locked & held.valid)),
            self.lost.eq(fault & self.locked),
        ]
        new_bank = dividers.settings.bank(wanted)
        self.sync += [
            bank.eq(new_bank),
            fault.eq(loop.fault | self.refused | (held.ready & ~held.valid) | (bank != new_bank)),
            If(into.ready, self.listening.eq(1)),
            If(self._after(arrival, shape.lag), primed.eq(1)),
            If(self._after(tick, shape.lead + 1), flowing.eq(1)),
            If(tick, in_block.eq(in_block + 1), starts.eq(in_block == (1 << len(in_block)) - 1)),
            If(tick & starts & loop.converged, self.locked.eq(1)),
            If(source.ready & self.locked, marking.eq(0)),
            If(
                halt,
                *(each.eq(0) for each in (self.listening, self.locked, primed, flowing, in_block)),
                fault.eq(bank != new_bank),
                starts.eq(1),
                marking.eq(1),
            ),
        ]

    def _every(self, pulse: Signal, last: Banked, bank: Signal) -> Signal:
        """The first of each `last` + 1 pulses."""
        chosen, left, due = (
            Signal(),
            Signal(len(last), reset_less=True),
            Signal(reset=1, reset_less=True),
        )
        self.comb += chosen.eq(pulse & due)
        if not last.is_zero:
            count = last.of(bank)
            self.sync += [
                If(
                    pulse,
                    left.eq(Mux(due, count, left - 1)),
                    due.eq(Mux(due, count == 0, left == 1)),
                ),
                If(self.halt, due.eq(1)),
            ]
        return chosen

    def _after(self, pulse: Signal, count: int) -> Signal:
        """High with that pulse since the halt. It comes round again, to no effect."""
        left = counter_for(count, reset_less=True)
        self.sync += [If(pulse, left.eq(left - 1)), If(self.halt, left.eq(count - 1))]
        return pulse & (left == 0)

    def _steer(self, steering: Steering, tick: Signal, block_bits: int) -> None:
        """A step for each tick, as soon as the pace can take it."""
        loop, step = self.loop, Signal(len(steering.step), reset_less=True)
        owed, given = Signal(block_bits + 2, reset_less=True), Signal(block_bits, reset_less=True)
        loaded, owing, giving = Signal(reset_less=True), Signal(reset_less=True), Signal()
        self.comb += [
            steering.step.eq(step),
            steering.valid.eq(loaded & owing),
            giving.eq(steering.valid & steering.ready),
            loop.taken.eq(loop.started & loop.fresh & ~loaded),
        ]
        self.sync += [
            If(tick & ~giving, owed.eq(owed + 1), owing.eq(1)),
            If(giving & ~tick, owed.eq(owed - 1), owing.eq(owed != 1)),
            If(giving, given.eq(given + 1), loaded.eq(given != (1 << block_bits) - 1)),
            If(loop.taken, step.eq(loop.step), loaded.eq(1)),
            If(self.halt, owed.eq(0), owing.eq(0), given.eq(0), loaded.eq(0)),
        ]
