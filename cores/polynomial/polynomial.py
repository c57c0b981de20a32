"""Resampling by any ratio, with coefficients that are computed for each output."""

from migen import Cat, If, Signal

from litesrc.cores.config.table import Table
from litesrc.cores.dsp.counters import ModuloCounter
from litesrc.cores.dsp.enable import EnableDivider
from litesrc.cores.dsp.pipeline import words
from litesrc.cores.polynomial.horner import (
    Horner,
    IterativeHorner,
    Request,
    StretchedHorner,
    UnrolledHorner,
)
from litesrc.cores.polynomial.phase import PhaseAccumulator
from litesrc.cores.stage.core import Context
from litesrc.cores.stage.flow import NOW
from litesrc.cores.stage.polyphase import MacCycle, PolyphaseCore, TapCounter
from litesrc.cores.stream.fifo import Fifo
from litesrc.software.parameters.common.registers import Preset
from litesrc.software.parameters.polynomial import QUEUE_FLAGS, PolynomialParameters


class PolynomialCore(PolyphaseCore):
    """An arbitrary-ratio polyphase resampler, whose kernel is a piecewise polynomial.

        phase accumulator -> tap counter -> Horner evaluator -> FIFO -> polyphase data path

    The two sides of the FIFO have clock enables of their own, and all lanes share the evaluator.
    An output takes `tap_clocks` x max(`taps_per_mac`, its new inputs) clocks. Backpressure stalls
    the data path, and then the evaluator.

    The evaluator needs no samples, and runs a few outputs ahead. New settings take over at the
    next output that it starts. If the context is `steered`, the ports `steering` and `nominal_step`
    are those of the `PhaseAccumulator`.
    """

    def __init__(self, p: PolynomialParameters, preset: Preset, context: Context) -> None:
        super().__init__(p, preset, context, NOW)
        restart, pipe, flow, width = self.restart, self.pipe, self.flow, p.coefficient_width
        copies, settings = p.macs if p.stretches else 1, context.settings
        tables = [self.table("coefficients", p.column_widths) for _ in range(copies)]
        self.queue = queue = Fifo(QUEUE_FLAGS + p.macs * width, 2, restart, self.technology)

        self.horner_divider = divider = EnableDivider(queue.room, p.horner_cycles)
        self.phase = phase = PhaseAccumulator(
            divider, p, settings, self.tag, restart, context.steered
        )
        self.steering, self.nominal_step = phase.steering, phase.nominal_step
        valid, running, tag = (Signal(reset_less=True) for _ in range(3))
        fraction, counting = Signal(p.phase_bits, reset_less=True), Signal()
        self.taps = taps = TapCounter(counting, phase.advance, p.taps_per_mac, restart)
        flags, gain = Signal(QUEUE_FLAGS), Signal(len(phase.gain), reset_less=True)
        request = Request(valid, flags, fraction, taps.tap, settings.page(tag), taps.last, gain)
        self.horner = horner = self._evaluator(p, divider.enable, request, tables)
        held = Cat(phase.valid, phase.running, phase.tag, phase.fraction, phase.gain)
        self.sync += [
            If(
                divider.when(horner.ready) & taps.last,
                Cat(valid, running, tag, fraction, gain).eq(held),
            ),
            If(restart, valid.eq(0)),
        ]
        self.comb += [
            phase.ready.eq(horner.ready & taps.last),
            counting.eq(divider.when(horner.ready & (phase.valid | ~taps.last))),
            flags.eq(Cat(taps.shift, taps.product, taps.last, running, tag)),
            *queue.push(divider.when(horner.valid), Cat(horner.flags, *horner.words)),
        ]

        shift, product, last, running, tag = queue.data[:QUEUE_FLAGS]
        able, when = queue.valid & (~shift | flow.valid), self.divider.when
        # What is looked at a clock ahead must not take a sample that came since.
        asking, stepping = able if p.cycles_per_product > 1 else queue.valid, Signal()
        self.lanes = lanes = ModuloCounter(when(able, restart), p.tdm_factor, restart)
        self.comb += [
            stepping.eq(pipe.settled(able, restart)),
            queue.ready.eq(when(able & lanes.last, restart)),
            flow.ready.eq(when(asking & shift & lanes.last, restart)),
        ]
        self.sync += [If(queue.ready & last, self.wiping.eq(0)), If(restart, self.wiping.eq(1))]
        cycle = MacCycle(stepping, shift, product, last, lanes.last, running, tag)
        lag = self.history_latency
        coefficients = [pipe.delay(w, 1 + lag) for w in words(queue.data[QUEUE_FLAGS:], width)]
        self.latency = self.convolve(
            lanes.index, cycle.delayed(pipe, 1, restart), coefficients, lag
        )
        self.latency += (p.taps_per_mac - 1) * p.tap_clocks + (p.cycles_per_product > 1)

    def _evaluator(
        self, p: PolynomialParameters, enable: Signal, request: Request, tables: list[Table]
    ) -> Horner:
        if p.stretches:
            stretched = StretchedHorner(enable, p, self.technology)
            stretched.stretch(request, self.steering.scale, tables, self.restart)
            return stretched
        horner = (IterativeHorner if p.iterative else UnrolledHorner)(enable, p, self.technology)
        horner.evaluate(request, tables[0], self.restart)
        return horner
