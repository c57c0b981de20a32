"""The delay lines of the Farrow converters."""

from itertools import pairwise

from migen import Cat, If, Mux, Signal

from litesrc.cores.dsp.memory import Ram
from litesrc.cores.dsp.pipeline import words
from litesrc.cores.stage.flow import Block, Flow
from litesrc.cores.vendor.technology import Technology
from litesrc.software.parameters.farrow import Form


class SymmetricLine(Block):
    """The delay line that an interpolator's subfilters share, with its pre-adders.

    A lane gives the sums of its pairs of taps, then their differences, then the sums for phase
    zero, whose filter is a tap longer. The last of those is the middle sample alone.
    """

    def __init__(self, flow: Flow, restart: Signal, form: Form) -> None:
        super().__init__(flow, restart)
        values, half, taps, stride = [], form.half, form.taps, form.stride
        for (sample,) in flow.values:
            line = [Signal((len(sample), True), reset_less=True) for _ in range(stride * taps + 1)]
            self.sync += If(
                self.step,
                *(later.eq(earlier) for earlier, later in pairwise([sample, *line])),
                If(flow.sideband["fresh"], *(older.eq(0) for older in line[1:])),
            )
            used = line[::stride]
            pairs = list(zip(used[:half], used[-2::-1], strict=False))
            added = [a + b for a, b in pairs] + [a - b for a, b in pairs]
            added += [a + b for a, b in zip(used[:half], used[::-1], strict=False)] + [used[half]]
            values.append([self.register(value, len(sample) + 1) for value in added])
        self.end(2, values)


class TransposedLine(Block):
    """A decimator's transposed-form delay line: it adds each tap's product on its way out.

    A lane has the even powers' products for half of the taps, the odd powers' likewise, and then
    phase zero's: for half of its taps, or only for the middle one.
    """

    def __init__(self, flow: Flow, restart: Signal, form: Form, width: int) -> None:
        super().__init__(flow, restart)
        values, half, taps, stride = [], form.half, form.taps, form.stride
        fresh = flow.valid & flow.sideband["fresh"] & flow.sideband["first"]
        clearing, arrived = self.delay(fresh, 1, restart), self.delay(flow.valid, 2, restart)
        for lane in flow.values:
            pairs = list(zip(lane[:half], lane[half : 2 * half], strict=True))
            later = [odd - even if stride == 2 else even - odd for even, odd in pairs]
            sums = [even + odd for even, odd in pairs] + later[::-1]
            terms = [Signal((width, True), reset_less=True) for _ in sums]
            self.sync += If(
                self.enable,
                *(term.eq(total) for term, total in zip(terms, sums, strict=True)),
                If(fresh, *(term.eq(0) for term in terms)),
            )
            zeroth = [self.delay(value) for value in lane[2 * half :]]
            zeroth = [*[0] * (half + 1 - len(zeroth)), *zeroth]
            parts = zip([*terms, 0], zeroth + zeroth[-2::-1], strict=True)
            added = [self.register(a + b, width) for a, b in parts]

            line = [Signal((width, True), reset_less=True) for _ in range(stride * taps)]
            moves = [
                line[at].eq(older + (0 if (at + 1) % stride else added[(at + 1) // stride]))
                for at, older in enumerate([*line[1:], 0])
            ]
            self.sync += [
                If(self.enable & arrived, *moves),
                If(self.enable & clearing, *(place.eq(0) for place in line)),
            ]
            values.append([self.register(added[0] + line[0], width)])
        self.end(3, values)


class MirrorBuffer(Block):
    """Pairs each phase m with phase M - m of the period before, through a ping-pong RAM.

    A lane gives its first value, and its partner's last. Phase zero has no partner, nor has a fresh
    period: they get zero.
    """

    def __init__(self, flow: Flow, restart: Signal, most: int, technology: Technology) -> None:
        super().__init__(flow, restart)
        sideband, width, bits = (
            flow.sideband,
            len(flow.values[0][-1]),
            max(1, (most - 1).bit_length()),
        )
        self.ram = ram = Ram(width * len(flow.values), 2 << bits, technology)
        side, now, partner = Signal(reset_less=True), Signal(), Signal(bits)
        self.sync += If(self.step, side.eq(now))
        self.comb += [
            now.eq(side ^ sideband["first"]),
            partner.eq(sideband["left"] + 1),
            *ram.write(self.step, Cat(now, sideband["index"]), Cat(v[-1] for v in flow.values)),
            *ram.read(self.enable, self.delay(Cat(~now, partner))),
        ]
        latency = 1 + ram.latency
        alone = self.delay(sideband["first"] | sideband["fresh"], latency)
        values = [
            [self.delay(lane[0], latency + 1), self.register(Mux(alone, 0, stored), width)]
            for lane, stored in zip(flow.values, words(ram.read_data, width), strict=True)
        ]
        self.end(latency + 1, values)
