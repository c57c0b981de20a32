"""Rotating by a phase with multipliers, and a table of sines."""

from collections.abc import Sequence

from migen import C, Cat, Signal

from litesrc.cores.dsp.arithmetic import AdderTree
from litesrc.cores.dsp.memory import Ram
from litesrc.cores.dsp.multiplier import Multiplier
from litesrc.cores.dsp.pipeline import Pipelined, words
from litesrc.cores.mixer.cordic import Point, quarter_turns
from litesrc.cores.vendor.technology import Technology
from litesrc.software.parameters.mixer import MixerParameters


class TableMixer(Pipelined):
    """Multiplies each of `points` by exp(j `phase`). `results` are whole products.

        phase -> table of cos, sin -> [interpolation] -> quarter turns -> multipliers

    The table holds a quarter turn. With `fine_bits`, each entry is moved along its tangent by the
    rest of the phase, on two more multipliers. It takes new points on every enabled cycle.
    """

    def __init__(
        self,
        enable: Signal,
        p: MixerParameters,
        phase: Signal,
        points: Sequence[Point],
        technology: Technology,
    ) -> None:
        super().__init__(enable)
        self._technology, width, mask = technology, p.entry_width, (1 << p.entry_width) - 1
        content = [cos & mask | (sin & mask) << width for cos, sin in p.table.tolist()]
        self.rom = rom = Ram(
            2 * width, len(content), technology, content=content, writable=False, latency=2
        )
        below = phase[: -2 - p.table_bits]
        self.comb += rom.read(enable, phase[len(below) : -2])
        cos, sin = (self.register(self.signed(word), width) for word in words(rom.read_data, width))
        wait = rom.latency + 1
        if p.fine_bits:
            cos, sin, wait = self._interpolated(p, cos, sin, below[-p.fine_bits :], wait)
        cos, sin = quarter_turns(self, (cos, sin), self.delay(phase[-2:], wait))
        wait += 2

        rows = [((cos, sin), -1), ((sin, cos), 1)][: 1 if p.real_output else 2]
        self.results = []
        for point in points:
            parts, sums = [self.delay(value, wait) for value in point], []
            for factors, sign in rows:
                products = list(map(self._product, parts, factors))
                sums.append(self._sum(*(each.sum for each in products), sign=sign))
            self.results.append(tuple(sums))
        self.latency = wait + Multiplier.latency + products[0].latency + len(products) - 1

    def _product(self, a: Signal, b: Signal) -> AdderTree:
        multiplier = Multiplier(self.enable, a, b, self._technology)
        tree = AdderTree(self.enable, multiplier.terms, len(a) + len(b))
        self.submodules += multiplier, tree
        return tree

    def _sum(self, a: Signal, b: Signal | None = None, *, sign: int) -> Signal:
        return a if b is None else self.register(a + b if sign > 0 else a - b, len(a))

    def _interpolated(
        self, p: MixerParameters, cos: Signal, sin: Signal, fine: Signal, wait: int
    ) -> tuple[Signal, Signal, int]:
        """cos - d sin and sin + d cos, where d is the angle from the middle of the entry's cell."""
        odd = self.register(Cat(C(1, 1), fine[:-1], ~fine[-1]), len(fine) + 1)
        bits = [n for n in range(p.pi_word.bit_length()) if p.pi_word >> n & 1]
        copies = [self.signed(odd << n, len(odd) + n) for n in bits]
        self.radians = radians = AdderTree(self.enable, copies, p.offset_width + p.pi_bits)
        early = max(0, 1 + radians.latency - wait)
        offset = self.delay(
            self.signed(radians.sum[p.pi_bits :]), wait + early - 1 - radians.latency
        )
        cos, sin, moved = self.delay(cos, early), self.delay(sin, early), []
        for value, slope, sign in ((cos, sin, -1), (sin, cos, 1)):
            top = self.signed(slope[-p.slope_width :])
            product = self._product(top, offset)
            cycles = Multiplier.latency + product.latency
            step = self.register(self.signed(product.sum[p.slope_shift :]), len(value))
            total = self._sum(self.delay(value, cycles + 1), step, sign=sign)
            moved.append(self.signed(total[-p.sine_width :]))
        return moved[0], moved[1], wait + early + cycles + 2
