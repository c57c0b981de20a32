"""Halfband decimators and interpolators by two."""

from migen import Mux, Signal

from litesrc.cores.dsp.sum_of_products import Marks
from litesrc.cores.fir.fir import Fir, FirShape, FirTables
from litesrc.cores.stream.formats import Format
from litesrc.cores.vendor.technology import Technology


class Halfband(Fir):
    """One pass of a folded filter at the lower rate, for every two samples at the higher.

    The zeros between its taps are never visited. The centre tap is a power of two, `centre_shift`,
    and costs a read and no product: a decimator adds it in, an interpolator's is its second output.
    With a ratio and a span of one it passes its input on.
    """

    def __init__(
        self,
        tables: FirTables,
        samples: Format,
        shape: FirShape,
        technology: Technology,
        *,
        centre_shift: int,
    ) -> None:
        self._paired = not shape.interpolates
        self._last_tap, self._centre_shift = tables.last_tap, centre_shift
        super().__init__(tables, samples, shape, technology)

    @property
    def _subtracts(self) -> bool:
        return False

    def _centres(self, latency: int) -> list[Signal]:
        # A decimator's centre is stored with the sample before it.
        last_tap = Signal(len(self._last_tap) + 1)
        self.comb += last_tap.eq(self._last_tap.of(self.control.bank) + self._paired)
        lanes = self._read(self.control.newest - last_tap[1:], between=self._paired)
        return [self.pipe.delay(lane, latency - self._to_samples) for lane in lanes]

    def _scaled(self, value: Signal) -> Signal:
        return self.pipe.signed(value << self._centre_shift, len(value) + self._centre_shift)

    def _extras(self) -> list[Signal]:
        if self.shape.interpolates:
            return []
        once = self.pipe.delay(self.control.last_step, self._to_operands - 1)
        return [
            self._scaled(self.pipe.register(Mux(once, centre, 0), len(centre)))
            for centre in self._centres(self._to_operands - 1)
        ]

    def _outputs(self, sums: list[Signal], marks: Marks) -> tuple[list[Signal], Marks]:
        if not self.shape.interpolates:
            return sums, marks
        centres = self._centres(self._to_operands + self.products.latency)
        return sums + [self._scaled(centre) for centre in centres], marks
