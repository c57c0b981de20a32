"""The stages of a streaming FFT with single-path delay feedback (SDF)."""

from dataclasses import dataclass

from migen import Array, C, Cat, If, Mux, Replicate, Signal

from litesrc.cores.config.table import Table
from litesrc.cores.dsp.arithmetic import AdderTree, RoundAndSaturate
from litesrc.cores.dsp.counters import ModuloCounter
from litesrc.cores.dsp.memory import Ram
from litesrc.cores.dsp.multiplier import Multiplier
from litesrc.cores.dsp.pipeline import Pipelined, counter_for, words
from litesrc.cores.vendor.technology import Technology
from litesrc.software.parameters.channelizer import (
    LONGEST_IN_REGISTERS,
    TWIDDLE_PRODUCTS,
    Butterfly,
    ChannelizerParameters,
    twiddle_words,
)


@dataclass(frozen=True)
class Beat:
    """A complex sample in a pipeline, on the enabled cycles that are `valid`."""

    valid: Signal
    parts: list[Signal]  # real, then imaginary
    tag: Signal
    latency: int = 0  # enabled cycles so far

    def later(self, pipe: Pipelined, clocks: int, parts: list[Signal], restart: Signal) -> "Beat":
        valid, tag = pipe.delay(self.valid, clocks, restart), pipe.delay(self.tag, clocks)
        return Beat(valid, parts, tag, self.latency + clocks)


class ButterflyStage(Pipelined):
    """A radix-2 SDF stage. Of each 2 x `delay` samples it gives the sums, then the differences.

        in    a0 a1 b0    b1
        out         a0+b0 a1+b1 a0-b0 a1-b1

    The first half waits in the delay line, and the differences then take its place. They leave on
    the very next cycles, whether or not more samples come: so no frame is left inside.
    """

    def __init__(
        self, enable: Signal, stage: Butterfly, beat: Beat, restart: Signal, technology: Technology
    ) -> None:
        super().__init__(enable)
        size, width = stage.delay, len(beat.parts[0]) + 1
        self.places = places = ModuloCounter(enable & beat.valid, size, restart)
        second, draining, tag = (Signal(reset_less=True) for _ in range(3))
        self.drained = drained = ModuloCounter(enable & draining, size, restart)
        self.sync += [
            If(enable & drained.last, draining.eq(0)),
            If(enable & beat.valid & places.last, second.eq(~second), If(second, draining.eq(1))),
            If(enable & beat.valid & second, tag.eq(beat.tag)),
            If(restart, second.eq(0), draining.eq(0)),
        ]
        address = Mux(draining, drained.index, places.index)
        stored, written = Signal(2 * width), Signal(2 * width)
        wait = self._delay_line(size, address, beat.valid, written, stored, technology)

        (real, imaginary), negated = beat.parts, C(0, 1)
        if stage.rotated:  # By -j: the parts change places, and a carry completes the negation.
            negated = second & places.index[-1]
            real, imaginary = Mux(negated, imaginary, real), Mux(negated, ~real, imaginary)
        new = [
            self.delay(self.signed(self.signed(part, width - 1), width), wait)
            for part in (real, imaginary)
        ]
        adds, negated = self.delay(second, wait), self.delay(negated, wait)
        sums, differences = [], []
        for old, part, carry in zip(words(stored, width), new, (C(0, 1), negated), strict=True):
            old, addend = self.signed(old), self.signed(part & Replicate(adds, width))
            sums.append(self.delay(self.add(old, addend, width, carry)))
            difference = self.add(old, self.signed(~part, width), width, carry ^ 1)
            differences.append(self.signed(Mux(adds, difference, part), width))
        self.comb += written.eq(Cat(*differences))
        given = Beat(
            draining | (beat.valid & second), sums, Mux(draining, tag, beat.tag), beat.latency
        )
        self.out = given.later(self, wait + 1, sums, restart)

    def _delay_line(
        self,
        size: int,
        address: Signal,
        valid: Signal,
        written: Signal,
        stored: Signal,
        technology: Technology,
    ) -> int:
        """Returns the cycles after `address` at which `stored` comes, and `written` is taken."""
        place = self.places.index
        if size <= LONGEST_IN_REGISTERS:
            line = Array(Signal(len(written), reset_less=True) for _ in range(size))
            self.sync += If(self.enable & valid, line[place].eq(written))
            self.comb += stored.eq(line[address])
            return 0
        self.ram = ram = Ram(len(written), size, technology)
        valid, place = (self.delay(each, ram.latency + 1) for each in (valid, place))
        self.comb += [
            *ram.read(self.enable, address),
            *ram.write(self.enable & valid, place, self.delay(written)),
            stored.eq(ram.read_data),
        ]
        return ram.latency


class TwiddleStage(Pipelined):
    """Rounds each sample, and turns it by its twiddle factor in three real products.

        (a + jb)(c + jd) = c(a + b) - b(c + d) + j(c(a + b) + a(d - c))

    It moves on every `twiddle_steps`th cycle of `fast`, which `slot` counts, so that the products
    can share multipliers. `clipped` flags each value that saturates.
    """

    def __init__(
        self,
        enable: Signal,
        fast: Signal,
        slot: Signal,
        p: ChannelizerParameters,
        span: int,
        beat: Beat,
        restart: Signal,
        technology: Technology,
    ) -> None:
        super().__init__(enable)
        self.fast, self.clipped, self._restart = Pipelined(fast), list[Signal](), restart
        width, rows = p.twiddle_width, twiddle_words(span, p.twiddle_width)
        self.table = table = Table(rows, width, span, technology, "sys", fixed=True)
        row = counter_for(span, reset_less=True)
        self.sync += [If(enable & beat.valid, row.eq(row + 1)), If(restart, row.eq(0))]
        self.comb += table.read(enable, row, C(0, 1))
        beat = self._rounded(beat, len(beat.parts[0]) - p.fft_width, p.fft_width)
        wait = RoundAndSaturate.latency - table.latency
        (a, b), (c, d) = beat.parts, (self.delay(self.signed(word), wait) for word in table.words)
        pairs = [
            (self.register(a + b, len(a) + 1), self.delay(c)),
            (self.delay(a), self.register(d - c, width)),
            (self.delay(b), self.register(c + d, width)),
        ]
        (common, upper, lower), wait = self._products(pairs, slot, p.twiddle_steps, technology)
        whole = p.fft_width + width
        parts = [self.register(common - lower, whole), self.register(common + upper, whole)]
        self.out = self._rounded(
            beat.later(self, wait + 2, parts, restart), width - 3, p.fft_width + 1
        )

    def _rounded(self, beat: Beat, shift: int, width: int) -> Beat:
        parts = [
            RoundAndSaturate(self.enable, each, shift=shift, width=width) for each in beat.parts
        ]
        self.submodules += parts
        beat = beat.later(
            self, RoundAndSaturate.latency, [each.result for each in parts], self._restart
        )
        self.clipped += [each.clipped & beat.valid & self.enable for each in parts]
        return beat

    def _products(
        self, pairs: list[tuple[Signal, Signal]], slot: Signal, steps: int, technology: Technology
    ) -> tuple[list[Signal], int]:
        """Each is right on this stage's enabled cycles, and they are all equally late."""
        count, fast, shared = -(-TWIDDLE_PRODUCTS // steps), self.fast, []
        for own in (pairs[n::count] for n in range(count)):
            a, b = (self._chosen(operands, slot) for operands in zip(*own, strict=True))
            multiplier = Multiplier(fast.enable, a, b, technology)
            tree = AdderTree(fast.enable, multiplier.terms, len(a) + len(b))
            self.submodules += multiplier, tree
            shared.append((tree.sum, multiplier.latency + tree.latency))
        # Product n enters its multiplier in slot n // count.
        ready = [shared[n % count][1] + n // count for n in range(TWIDDLE_PRODUCTS)]
        wait = max(ready) // steps
        due = (wait + 1) * steps - 1
        return [fast.delay(shared[n % count][0], due - at) for n, at in enumerate(ready)], wait

    def _chosen(self, operands: tuple[Signal, ...], slot: Signal) -> Signal:
        width, (chosen, *others) = max(map(len, operands)), operands
        for number, other in enumerate(others, start=1):
            wide = (self.signed(each, width) for each in (other, chosen))
            chosen = self.signed(Mux(slot == number, *wide), width)
        return chosen
