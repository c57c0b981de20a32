"""Coefficients from stored polynomials, by Horner's rule."""

import math
from dataclasses import dataclass

from migen import C, Cat, If, Mux, Replicate, Signal

from litesrc.cores.config.table import Table
from litesrc.cores.dsp.arithmetic import AdderTree
from litesrc.cores.dsp.counters import ModuloCounter
from litesrc.cores.dsp.multiplier import Multiplier
from litesrc.cores.dsp.pipeline import Pipelined
from litesrc.cores.vendor.technology import Technology
from litesrc.software.parameters.common.ratio_pll import SCALE_BITS
from litesrc.software.parameters.polynomial import GUARD, PolynomialParameters


@dataclass(frozen=True)
class Request:
    """One tap of each MAC. The `phase` is the same until the `last` request of an output."""

    valid: Signal
    flags: Signal
    phase: Signal
    tap: Signal
    page: Signal
    last: Signal
    gain: Signal  # for a kernel that is stretched


class Horner(Pipelined):
    """Pipelined Horner evaluator. Computes the polyphase coefficients for a fractional phase.

    It takes a request on each enabled cycle on which it is `ready`, and never stalls by itself.
    On the cycles when `valid` is high, `words` has a coefficient for each MAC, and `flags` those of
    their request. A tap has 2^`segment_bits` polynomials in x, which runs from -1 to 1 across each.
    """

    def __init__(self, enable: Signal, p: PolynomialParameters, technology: Technology) -> None:
        super().__init__(enable)
        self.parameters, self.technology, self.ready = p, technology, C(1, 1)

    def split(self, phase: Signal, tap: Signal) -> tuple[Signal, Signal]:
        """The number of the polynomial, and x: an odd number, so that it mirrors exactly."""
        p, within = self.parameters, self.parameters.x_width - 1
        piece = Signal(p.segment_bits + (p.taps_per_mac - 1).bit_length() + 1)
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

    def unrolled(self, words: list[Signal], x: Signal) -> tuple[Signal, int]:
        """A polynomial's value, and its latency. Its `words` are from the highest power down."""
        total, latency = self.signed(words[0]), 0
        for word in words[1:]:
            total, clocks = self.step(total, x, self.delay(word, latency), 0)
            x, latency = self.delay(x, clocks), latency + clocks
        return total, latency

    def finish(self, totals: list[Signal], valid: Signal, flags: Signal) -> None:
        self.words = [self.signed(total[GUARD:]) for total in totals]
        self.valid, self.flags = valid, flags


class UnrolledHorner(Horner):
    """A multiplier for each power and MAC, and a request on every enabled cycle.

    A row of the table has each MAC's words in turn, from the highest power down.
    """

    def evaluate(self, request: Request, table: Table, restart: Signal) -> None:
        powers = self.parameters.order + 1
        piece, x = self.split(request.phase, request.tap)
        self.comb += table.read(self.enable, piece, request.page)
        x, starts = self.delay(x, table.latency), range(0, len(table.words), powers)
        values = [self.unrolled(table.words[at : at + powers], x) for at in starts]
        self.finish_after(request, values, table.latency, restart)

    def finish_after(
        self, request: Request, values: list[tuple[Signal, int]], earlier: int, restart: Signal
    ) -> None:
        """`values` are each MAC's, with their latency beyond `earlier`."""
        latency = earlier + values[0][1]
        valid = self.delay(request.valid, latency, restart)
        self.finish([total for total, _ in values], valid, self.delay(request.flags, latency))


class StretchedHorner(UnrolledHorner):
    """Evaluates one kernel at any scale: the coefficient of a tap is gain x h(scale x its time).

        tap, phase -> x scale -> less half the kernel -> magnitude -> table -> Horner -> x gain

    Each MAC has its own table, with the kernel's pieces from its centre outwards. Beyond the last
    of them the gain is zero. `scale` must stand still for some clocks before the first request.
    """

    def stretch(
        self, request: Request, scale: Signal, tables: list[Table], restart: Signal
    ) -> None:
        p, values = self.parameters, []
        time = self.signed(
            Cat(request.phase, request.tap[: p.time_width - p.phase_bits - 1]), p.time_width
        )
        self.scaler = scaler = Multiplier(
            self.enable, time, self.signed(scale, SCALE_BITS + 1), self.technology
        )
        self.scaled = scaled = AdderTree(self.enable, scaler.terms, p.time_width + SCALE_BITS)
        earlier = scaler.latency + scaled.latency + 2
        page, gain = (self.delay(each, earlier) for each in (request.page, request.gain))
        for mac, table in enumerate(tables):
            distance = self._from_centre(scaled.sum, scale, mac)
            piece, x = distance[p.x_width - 1 :], self.split(distance[: p.x_width - 1], C(0, 1))[1]
            self.comb += table.read(self.enable, piece, page)
            total, clocks = self.unrolled(table.words, self.delay(x, table.latency))
            outside = self.delay(
                piece >= p.kernel_taps * p.segments // 2, table.latency + clocks - 1
            )
            own = self.delay(gain, table.latency + clocks - 1)
            own = self.register(Mux(outside, 0, own), SCALE_BITS + 1)
            half_step = self.signed(C(1 << GUARD - 1, GUARD), len(total))
            total, more = self.step(total, own, half_step, 0)
            values.append((total, table.latency + clocks + more))
        self.finish_after(request, values, earlier, restart)

    def _from_centre(self, scaled: Signal, scale: Signal, mac: int) -> Signal:
        """The ones' complement magnitude, two cycles later: so the two halves mirror exactly."""
        p, first = self.parameters, mac * self.parameters.taps_per_mac
        width = p.max_taps.bit_length() + SCALE_BITS + 1
        terms = [self.signed(scale << n, width) for n in range(width) if first >> n & 1]
        centre = self.signed(C((1 << width) - (p.kernel_taps << SCALE_BITS - 1), width))
        start = AdderTree(C(1, 1), [*terms, centre], width)
        self.submodules += start
        upper = self.signed(scaled[p.phase_bits :])
        offset = self.delay(Cat(scaled[: p.phase_bits], self.add(upper, start.sum, width)))[
            SCALE_BITS:
        ]
        return self.delay(offset[:-1] ^ Replicate(offset[-1], len(offset) - 1))


class IterativeHorner(Horner):
    """One MAC's coefficients from one multiplier: a request in `order` + 1 enabled cycles.

    A request makes a lap of the pipeline for each power. A lap's length has no factor in common
    with the laps, so requests never meet, and one ends just as another starts. The table has a word
    a row: for each power, the kernel's first half.

    An output has at least as many requests as a lap holds. So x does not go round with them: it is
    that of this output, or of the one before.
    """

    def evaluate(self, request: Request, table: Table, restart: Signal) -> None:
        p, laps = self.parameters, self.parameters.order + 1
        self.slots = ModuloCounter(self.enable, laps, C(0, 1))
        self.ready, half = self.slots.last, p.taps_per_mac * p.segments // 2
        self.requests = requests = Pipelined(self.enable & self.ready)
        piece, new_x = self.split(request.phase, request.tap)
        mirrored = self.delay(piece >= half)  # A request is held for several cycles.
        new_row = Mux(mirrored, self.delay(self.signed(2 * half - 1 - piece)), piece)
        old_x, output = Signal(len(new_x), reset_less=True), Signal(reset_less=True)
        self.sync += If(
            requests.enable & request.valid & request.last, old_x.eq(new_x), output.eq(~output)
        )

        row, x = Signal(len(table.row), reset_less=True), Signal(len(new_x) - 1, reset_less=True)
        state, total = Signal(3, reset_less=True), Signal((p.word_widths[0], True), reset_less=True)
        self.comb += table.read(self.enable, row, state[0])
        odd_x = self.signed(Cat(C(1, 1), x))
        result, clocks = self.step(total, odd_x, table.words[0], table.latency)
        while math.gcd(clocks + 1, laps) > 1:
            result, clocks = self.delay(result), clocks + 1
        assert clocks < p.taps_per_mac

        entering = Cat(request.page, mirrored, output)
        coming, chosen = Signal(3), Signal(len(new_x))
        self.comb += [
            coming.eq(Mux(self.ready, entering, self.delay(state, clocks))),
            chosen.eq(Mux(coming[2] == output, Cat(new_x), old_x)),
        ]
        self.sync += If(
            self.enable,
            state.eq(coming),
            x.eq(chosen[1:] ^ Replicate(coming[1], len(x))),
            row.eq(Mux(self.ready, new_row, self.delay(row, clocks) + half)),
            total.eq(Mux(self.ready, 0, result)),
        )
        done = requests.delay(request.valid, clocks + 1, restart) & self.ready
        self.finish([result], done, requests.delay(request.flags, clocks + 1))
