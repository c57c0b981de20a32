"""Coefficients from stored polynomials, by Horner's rule."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from migen import C, Cat, If, Mux, Replicate, Signal

from litesrc.cores.config.table import Table
from litesrc.cores.dsp.arithmetic import AdderTree
from litesrc.cores.dsp.gear import Gearbox
from litesrc.cores.dsp.lanes import Turns
from litesrc.cores.dsp.multiplier import Multiplier
from litesrc.cores.dsp.pipeline import Pipelined
from litesrc.cores.vendor.technology import Technology


@dataclass(frozen=True)
class Job:
    """A tap of each bank. The `phase` is the same until the `last` job of an output."""

    valid: Signal
    tags: Signal
    phase: Signal
    tap: Signal
    bank: Signal
    last: Signal


@dataclass(frozen=True)
class HornerShape:
    """A tap has 2^`segment_bits` polynomials in x, which runs from -1 to 1 across each."""

    word_widths: Sequence[int]  # of each power's word and running sum, the highest power first
    guard: int  # low bits of the last sum that are dropped
    segment_bits: int
    x_width: int
    fold: int
    turns: int  # clocks that a product takes
    looped: bool

    @property
    def phase_bits(self) -> int:
        return self.segment_bits + self.x_width - 1


class Horner(Pipelined):
    """It takes a job on each move of `gear` on which it is `open`.

    `words` has a coefficient for each bank, on the moves when `done`. With them come the `tags` of
    their job, whose `valid` says that it was a real one.
    """

    def __init__(
        self, gear: Gearbox, table: Table, shape: HornerShape, technology: Technology
    ) -> None:
        super().__init__(gear.enable)
        self.table, self.shape, self.technology = table, shape, technology
        self.comb += table.enable.eq(gear.enable)
        self.open = C(1, 1)

    def split(self, phase: Signal, tap: Signal) -> tuple[Signal, Signal]:
        """The number of the polynomial, and x: an odd number, so that it mirrors exactly."""
        within = self.shape.x_width - 1
        piece = Signal(self.shape.segment_bits + (self.shape.fold - 1).bit_length() + 1)
        self.comb += piece.eq(Cat(*list(phase)[within:], tap))
        return piece, self.signed(Cat(C(1, 1), phase[: within - 1], ~phase[within - 1]))

    def step(self, total: Signal, x: Signal, word: Signal, since: int) -> tuple[Signal, int]:
        """`word + total * x`, rounded; and its latency. `word` is `since` clocks late already."""
        multiplier, point = Multiplier(self.enable, total, x, self.technology), len(x) - 1
        word = self.delay(word, multiplier.latency - since)
        addend = self.signed(Cat(C(1 << point - 1, point), word))
        tree = AdderTree(self.enable, [*multiplier.terms, addend], len(addend))
        self.submodules += multiplier, tree
        return self.signed(tree.sum[point:]), multiplier.latency + tree.latency

    def finish(self, totals: list[Signal], valid: Signal, tags: Signal) -> None:
        self.words = [self.signed(total[self.shape.guard :]) for total in totals]
        self.valid, self.tags = valid, tags


class UnrolledHorner(Horner):
    """A multiplier for each power and bank, and a job on every move.

    A row of the table has each bank's words in turn, from the highest power down.
    """

    def evaluate(self, job: Job, restart: Signal) -> None:
        table, powers = self.table, len(self.shape.word_widths)
        piece, x = self.split(job.phase, job.tap)
        self.comb += [table.row.eq(piece), table.bank.eq(job.bank)]
        columns = [table.words[power::powers] for power in range(powers)]
        totals, latency = list(map(self.signed, columns[0])), table.latency
        x = self.delay(x, latency)
        for words in columns[1:]:
            late = (self.delay(word, latency - table.latency) for word in words)
            steps = [self.step(t, x, word, 0) for t, word in zip(totals, late, strict=True)]
            totals, clocks = [total for total, _ in steps], steps[0][1]
            x, latency = self.delay(x, clocks), latency + clocks
        self.finish(totals, self.delay(job.valid, latency, restart), self.delay(job.tags, latency))


class LoopedHorner(Horner):
    """One bank and one multiplier. A job makes a lap of the pipeline for each power.

    A lap's length has no factor in common with the laps, so the jobs never meet, and one ends just
    as another starts. The table has a word a row: for each power, the kernel's first half.

    An output has at least as many jobs as a lap holds. So x does not go round with them: it is
    that of this output, or of the one before.
    """

    def __init__(
        self, gear: Gearbox, table: Table, shape: HornerShape, technology: Technology
    ) -> None:
        super().__init__(gear, table, shape, technology)
        self.slots = Turns(gear.enable, len(shape.word_widths), C(0, 1))
        self.open = self.slots.last

    def evaluate(self, job: Job, restart: Signal) -> None:
        shape, table, half = self.shape, self.table, self.shape.fold << self.shape.segment_bits >> 1
        self.jobs = jobs = Pipelined(self.enable & self.open)
        piece, new_x = self.split(job.phase, job.tap)
        mirrored = self.delay(piece >= half)  # A job stands for several moves before it is taken.
        new_row = Mux(mirrored, self.delay(self.signed(2 * half - 1 - piece)), piece)
        old_x, output = Signal(len(new_x), reset_less=True), Signal(reset_less=True)
        self.sync += If(jobs.enable & job.valid & job.last, old_x.eq(new_x), output.eq(~output))

        row, x = Signal(len(table.row), reset_less=True), Signal(len(new_x) - 1, reset_less=True)
        marks, total = (
            Signal(3, reset_less=True),
            Signal((shape.word_widths[0], True), reset_less=True),
        )
        self.comb += [table.row.eq(row), table.bank.eq(marks[0])]
        odd_x = self.signed(Cat(C(1, 1), x))
        result, clocks = self.step(total, odd_x, table.words[0], table.latency)
        while math.gcd(clocks + 1, len(shape.word_widths)) > 1:
            result, clocks = self.delay(result), clocks + 1
        assert clocks < shape.fold

        coming, chosen = Signal(3), Signal(len(new_x))
        self.comb += [
            coming.eq(Mux(self.open, Cat(job.bank, mirrored, output), self.delay(marks, clocks))),
            chosen.eq(Mux(coming[2] == output, Cat(new_x), old_x)),
        ]
        self.sync += If(
            self.enable,
            marks.eq(coming),
            x.eq(chosen[1:] ^ Replicate(coming[1], len(x))),
            row.eq(Mux(self.open, new_row, self.delay(row, clocks) + half)),
            total.eq(Mux(self.open, 0, result)),
        )
        done = jobs.delay(job.valid, clocks + 1, restart) & self.open
        self.finish([result], done, jobs.delay(job.tags, clocks + 1))
