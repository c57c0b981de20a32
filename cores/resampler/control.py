"""The resampler's master control: it walks the map, and cuts each output into steps."""

from migen import C, If, Mux, Signal

from litesrc.cores.config.shadow import Banked, Settings
from litesrc.cores.config.table import Table
from litesrc.cores.dsp.lanes import Turns
from litesrc.cores.dsp.pipeline import Pipelined, counter_for


class TapCounter(Pipelined):
    """One pass an output, of max(fold, advance) steps. It moves on each `enable`.

    With a fold of 4, for passes that take 2 and then 5 inputs:

        shift    1 1 0 0    1 1 1 1 1
        tap      1 0 3 2    4 3 2 1 0
        product  1 1 1 1    0 1 1 1 1

    After the `last` step comes a pass of `advance`, or of a single step if it is `brief`.
    """

    def __init__(
        self, enable: Signal, advance: Signal, fold: int, restart: Signal, brief: Signal = None
    ) -> None:
        super().__init__(enable)
        brief = C(0, 1) if brief is None else brief
        self.shift, self.last = Signal(reset_less=True), Signal(reset_less=True)
        self.product = Signal()
        longest = max(fold, 1 << len(advance))
        self.tap, left = (counter_for(longest, reset_less=True) for _ in range(2))
        steps_after_first = counter_for(longest)
        self.comb += [
            If(brief, steps_after_first.eq(0))
            .Elif(advance > fold, steps_after_first.eq(advance - 1))
            .Else(steps_after_first.eq(fold - 1)),
            self.product.eq(left < fold),
        ]
        self.sync += [
            If(
                enable & self.last,
                self.shift.eq(advance != 0),
                self.tap.eq(Mux(advance != 0, advance - 1, fold - 1)),
                left.eq(steps_after_first),
                self.last.eq(brief | ((advance <= 1) & (fold == 1))),
            ).Elif(
                enable,
                If(self.tap == 0, self.shift.eq(0), self.tap.eq(fold - 1)).Else(
                    self.tap.eq(self.tap - 1)
                ),
                left.eq(left - 1),
                self.last.eq(left == 1),
            ),
            If(restart, self.shift.eq(0), self.last.eq(1), left.eq(0)),
        ]


class ResamplerControl(Pipelined):
    """`taps` and `lanes` describe the step of this clock, which happens if `step` is high.

    After `restart` come a pass that wipes the history, and one of a single step: there is only one
    input yet.
    """

    def __init__(
        self,
        enable: Signal,
        advances: Table,
        *,
        settings: Settings,
        last_phase: Banked,
        era: Signal,
        fold: int,
        serial: int,
        input_valid: Signal,
        restart: Signal,
    ) -> None:
        super().__init__(enable)
        self.step, next_tap, next_pass = Signal(), Signal(), Signal()
        self.lanes = Turns(enable & self.step, serial, restart)

        # The map is read two passes ahead. Its entry for one output is for the pass of the next.
        assert advances.latency == 2
        self.ahead = ahead = Pipelined(next_pass)
        phase, wraps = counter_for(1 << len(advances.row), reset_less=True), Signal()
        now, bank = Signal(reset_less=True), Signal(reset_less=True)
        final = Signal(len(last_phase), reset_less=True)
        self.comb += [
            advances.enable.eq(next_pass),
            advances.row.eq(phase),
            advances.bank.eq(bank),
            wraps.eq(phase == final),
        ]
        self.sync += If(
            (next_pass & wraps) | restart,
            now.eq(era),
            bank.eq(settings.bank(era)),
            final.eq(last_phase.of(settings.bank(era))),
        )
        self.sync += [If(next_pass, phase.eq(Mux(wraps, 0, phase + 1))), If(restart, phase.eq(0))]
        self.wraps = ahead.delay(wraps, 2)
        self.bank, self.era = ahead.delay(bank, 2), ahead.delay(now, 2)

        begun = ahead.delay(Signal(reset=1), 1, restart)
        self.running = ahead.delay(begun, 1, restart)  # low while the history is wiped
        advance = Signal(len(advances.words[0]))
        self.comb += advance.eq(Mux(self.running, advances.words[0], begun))

        self.taps = taps = TapCounter(next_tap, advance, fold, restart, begun & ~self.running)
        self.comb += [
            self.step.eq(~taps.shift | input_valid),
            next_tap.eq(enable & self.step & self.lanes.last),
            next_pass.eq(next_tap & taps.last),
        ]
