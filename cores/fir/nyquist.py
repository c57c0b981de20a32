"""Lth-band (Nyquist) decimators and interpolators."""

from migen import Cat, If, Mux, Signal

from litesrc.cores.config.shadow import Paged
from litesrc.cores.config.table import Table
from litesrc.cores.dsp.pipeline import counter_for
from litesrc.cores.fir.control import FirControl
from litesrc.cores.fir.fir import FirCore
from litesrc.software.parameters.nyquist import NyquistParameters


class NyquistCore(FirCore):
    """The FIR core, with a sequencer that leaves out the zero taps of an Lth-band filter.

    A sample at the low rate takes `max_rows` x `tdm_factor` x `cycles_per_product` clocks. Every
    Lth output of an interpolator is an input, unchanged.
    """

    parameters: NyquistParameters

    def _coefficients(self, last_step: Paged, last_branch: Paged) -> Table:
        return self.table("coefficients", self.parameters.coefficient_width)

    def _sequencer(self, enable: Signal, **counts: Paged) -> FirControl:
        kind = PassingControl if self.parameters.interpolates else SkippingControl
        return kind(enable, self.parameters, self.restart, **counts)


class SkippingControl(FirControl):
    """A decimator's sequencer. Each MAC walks the L - 1 taps of a lobe, then jumps to its next.

    After the last lobe it does not jump, and so reaches the centre tap.
    """

    def __init__(
        self, enable: Signal, p: NyquistParameters, restart: Signal, **counts: Paged
    ) -> None:
        factor, jump = p.max_ratio, (p.macs - 1) * p.max_ratio + 2
        stride, tap = (counter_for(each, reset_less=True) for each in (jump + 1, factor))
        super().__init__(enable, p, restart, stride=stride, **counts)
        self.sync += [
            If(
                enable & self.last_lane,
                tap.eq(Mux(tap == factor - 2, 0, tap + 1)),
                stride.eq(Mux((tap == factor - 3) & (self.steps_left != 2), jump, 1)),
            ),
            If(self.ready, tap.eq(0), stride.eq(1)),
        ]


class PassingControl(FirControl):
    """An interpolator's sequencer. Its first branch is one step, on the sample that is passed on.

    The other L - 1 branches follow in mirrored pairs, as in any FIR interpolator.
    """

    def __init__(
        self, enable: Signal, p: NyquistParameters, restart: Signal, **counts: Paged
    ) -> None:
        super().__init__(enable, p, restart, **counts)
        passing, passed = Signal(reset_less=True), self.request_newest - (p.lobes - 1)
        self.flags = Cat(self.flags, passing)
        self.sync += [
            If(enable & self.last_lane & passing, passing.eq(0), self.odd.eq(0)),
            If(
                self.ready,
                *(each.eq(1) for each in (passing, self.last_step)),
                *(each.eq(passed) for each in (self.newer, self.older)),
            ),
        ]
