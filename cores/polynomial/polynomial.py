"""Resampling by any ratio, with coefficients that are worked out for each output."""

from migen import Cat, If, Signal

from litesrc.cores.config.shadow import Settings
from litesrc.cores.config.table import Table
from litesrc.cores.dsp.gear import Gearbox
from litesrc.cores.dsp.lanes import Turns
from litesrc.cores.polynomial.horner import HornerShape, Job, LoopedHorner, UnrolledHorner
from litesrc.cores.polynomial.pace import Pace, PaceSettings
from litesrc.cores.resampler.control import TapCounter
from litesrc.cores.stage.convolver import Convolver, ConvolverShape, Step
from litesrc.cores.stage.core import NOW
from litesrc.cores.stream.fifo import Fifo
from litesrc.cores.stream.formats import Format, words
from litesrc.cores.vendor.technology import Technology

_FLAGS = 5


class Polynomial(Convolver):
    """Two halves, each at its own pace, with a queue between: one makes the coefficients of each
    step, and the other applies them to every lane. So all the channels share one table.

    The first half needs no samples, and runs a few outputs ahead. New settings take over at the
    next output that it starts: on `wanted` if the core `leads`, else once their samples come.
    """

    def __init__(
        self,
        settings: Settings,
        table: Table,
        numbers: PaceSettings,
        samples: Format,
        shapes: tuple[ConvolverShape, HornerShape],
        *,
        wanted: Signal,
        leads: bool,
        steered: bool,
        technology: Technology,
    ) -> None:
        shape, polynomials = shapes
        super().__init__(samples, shape, technology)
        feed, latest = self.feed_and_era(NOW, wanted, leads=leads)
        restart, pipe = self.restart, self.pipe
        width = polynomials.word_widths[-1] - polynomials.guard
        banks = 1 if polynomials.looped else table.columns // len(polynomials.word_widths)
        self.queue = queue = Fifo(_FLAGS + banks * width, 2, restart, technology)

        self.maker = maker = Gearbox(queue.room, polynomials.turns)
        kind = LoopedHorner if polynomials.looped else UnrolledHorner
        self.horner = horner = kind(maker, table, polynomials, technology)
        self.pace = pace = Pace(
            maker,
            numbers,
            era=latest,
            phase_bits=polynomials.phase_bits,
            steered=steered,
            restart=restart,
        )
        valid, running, era = (Signal(reset_less=True) for _ in range(3))
        phase, moves = Signal(len(pace.phase), reset_less=True), maker.when(horner.open)
        counting = Signal()
        self.taps = taps = TapCounter(counting, pace.advance, shape.fold, restart)
        self.comb += [
            pace.taken.eq(horner.open & taps.last),
            counting.eq(maker.when(horner.open & (pace.valid | ~taps.last))),
        ]
        self.sync += [
            If(
                moves & taps.last,
                valid.eq(pace.valid),
                running.eq(pace.running),
                era.eq(pace.era),
                phase.eq(pace.phase),
            ),
            If(restart, valid.eq(0)),
        ]
        flags = Signal(_FLAGS)
        self.comb += flags.eq(Cat(taps.shift, taps.product, taps.last, running, era))
        horner.evaluate(Job(valid, flags, phase, taps.tap, settings.bank(era), taps.last), restart)
        self.comb += [
            queue.write.eq(maker.when(horner.valid)),
            queue.write_data.eq(Cat(horner.tags, *horner.words)),
        ]

        shift, product, last, running, era = queue.data[:_FLAGS]
        able, gear = queue.valid & (~shift | feed.valid), self.gear
        # What is looked at a clock ahead must not take a sample that came since.
        asking, stepping = able if shape.turns > 1 else queue.valid, Signal()
        self.lanes = lanes = Turns(gear.when(able, restart), shape.serial, restart)
        self.comb += [
            stepping.eq(pipe.settled(able, restart)),
            queue.ready.eq(gear.when(able & lanes.last, restart)),
            feed.ready.eq(gear.when(asking & shift & lanes.last, restart)),
        ]
        self.sync += [If(queue.ready & last, self.wiping.eq(0)), If(restart, self.wiping.eq(1))]
        step = Step(stepping, shift, product, last, lanes.last, running, era)
        coefficients = words(queue.data[_FLAGS:], width)
        self.convolve(
            feed,
            lanes.index,
            step.delayed(pipe, 1, restart),
            [pipe.delay(word, 1 + self.history_latency) for word in coefficients],
            self.history_latency,
        )
