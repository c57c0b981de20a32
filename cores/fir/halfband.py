"""Halfband decimators and interpolators by two."""

from migen import Mux, Signal

from litesrc.cores.dsp.mac_array import Sideband
from litesrc.cores.fir.fir import FirCore
from litesrc.software.parameters.halfband import HalfbandParameters


class HalfbandCore(FirCore):
    """A polyphase halfband filter: a symmetric FIR branch at the low rate, and a delay branch.

    The zero taps are never visited. The centre tap is a power of two, and costs a read but no
    product: a decimator adds it in, and it is an interpolator's second output. With a `ratio` and a
    `span` of one, the core passes its input on.

    A sample at the low rate takes `steps` x `tdm_factor` x `cycles_per_product` clocks.
    """

    parameters: HalfbandParameters

    def _centres(self, lag: int) -> list[Signal]:
        # A decimator's centre is stored with the sample before it.
        between, last_tap = not self.parameters.interpolates, Signal(len(self.last_tap) + 1)
        self.comb += last_tap.eq(self.last_tap.of(self.control.page) + between)
        lanes = self._read(self.control.newest - last_tap[1:], between=between)
        return [self.pipe.delay(lane, lag - self._to_samples) for lane in lanes]

    def _scaled(self, value: Signal) -> Signal:
        shift = self.parameters.centre_shift
        return self.pipe.signed(value << shift, len(value) + shift)

    def _extras(self, lag: int) -> list[Signal]:
        if self.parameters.interpolates:
            return []
        once, centres = self.pipe.delay(self.control.last_step, lag - 1), self._centres(lag - 1)
        return [self._scaled(self.pipe.register(Mux(once, c, 0), len(c))) for c in centres]

    def _pairs(
        self, sums: list[Signal], sideband: Sideband, lag: int
    ) -> tuple[list[Signal], Sideband]:
        return sums + [self._scaled(centre) for centre in self._centres(lag)], sideband
