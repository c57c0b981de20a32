"""Cutting a folded FIR filter's jobs into steps."""

from migen import If, Mux, Signal

from litesrc.cores.config.shadow import Banked, Settings
from litesrc.cores.dsp.pipeline import Pipelined, counter_for
from litesrc.cores.fir.history import FirHistory
from litesrc.cores.stage.core import ERA_BITS, NOW


class FirControl(Pipelined):
    """A job is `last_pass + 1` passes over its window, each of `last_step + 1` steps a lane.

    The outputs describe this clock's step, which is real if `active`. `newer` and `older` are the
    places of its outermost pair of samples, and close in by `stride` a step.
    """

    def __init__(
        self,
        enable: Signal,
        history: FirHistory,
        settings: Settings,
        *,
        last_tap: Banked,
        last_step: Banked,
        last_pass: Banked,
        rows: int,
        stride: int,
        serial: int,
        restart: Signal,
    ) -> None:
        super().__init__(enable)

        def state(width: int = 1) -> Signal:
            return Signal(width, reset_less=True)

        self.active, self.bank, self.era = state(), state(), state(ERA_BITS)
        self.last_lane, self.last_step, self.last_pass, self.odd_pass = (state() for _ in range(4))
        self.lane = counter_for(serial, reset_less=True)
        self.row = counter_for(rows, reset_less=True)
        self.newest, oldest, self.newer, self.older = (state(len(history.newest)) for _ in range(4))
        steps_left, passes_left = state(len(last_step)), state(len(last_pass))

        load, bank, first_oldest = Signal(), Signal(), Signal(len(oldest))
        free = self.settled(
            ~self.active | (self.last_lane & self.last_step & self.last_pass), restart
        )
        self.comb += [
            load.eq(enable & free),
            history.jobs.ready.eq(load),
            bank.eq(settings.bank(history.era[NOW])),
            first_oldest.eq(history.newest - last_tap.of(bank)),
        ]

        def start_pass(newest: Signal, oldest: Signal, bank: Signal) -> list[object]:
            steps = last_step.of(bank)
            return [
                self.newer.eq(newest),
                self.older.eq(oldest),
                steps_left.eq(steps),
                self.last_step.eq(steps == 0),
            ]

        next_step = [
            self.newer.eq(self.newer - stride),
            self.older.eq(self.older + stride),
            steps_left.eq(steps_left - 1),
            self.last_step.eq(steps_left == 1),
        ]
        next_pass = [
            *start_pass(self.newest, oldest, self.bank),
            passes_left.eq(passes_left - 1),
            self.last_pass.eq(passes_left == 1),
            self.odd_pass.eq(~self.odd_pass),
        ]
        if not last_pass.is_zero:
            next_step = [If(self.last_step, *next_pass).Else(*next_step)]
        self.sync += [
            If(
                enable,
                self.lane.eq(Mux(self.last_lane, 0, self.lane + 1)),
                self.last_lane.eq(self.lane == serial - 2 if serial > 1 else 1),
                If(self.last_lane, self.row.eq(self.row + 1), *next_step),
            ),
            If(
                load,
                self.active.eq(history.jobs.valid),
                self.bank.eq(bank),
                self.era.eq(history.era),
                self.newest.eq(history.newest),
                oldest.eq(first_oldest),
                *start_pass(history.newest, first_oldest, bank),
                passes_left.eq(last_pass.of(bank)),
                self.last_pass.eq(last_pass.of(bank) == 0),
                self.last_lane.eq(serial == 1),
                *(counter.eq(0) for counter in (self.lane, self.row, self.odd_pass)),
            ),
            If(restart, self.active.eq(0)),
        ]
