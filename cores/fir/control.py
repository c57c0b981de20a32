"""The sequencer of a symmetric FIR filter."""

from migen import Cat, If, Mux, Signal

from litesrc.cores.config.shadow import Paged
from litesrc.cores.dsp.pipeline import Pipelined, counter_for
from litesrc.software.parameters.common.registers import TAG_BITS
from litesrc.software.parameters.fir import FirParameters


class FirControl(Pipelined):
    """Cuts each request into MAC cycles, one on each `enable`, with no gap between requests.

    A request comes on `valid` and `ready`, as `request_newest`, `request_tag` and `request_page`.
    It takes `last_branch` + 1 polyphase branches, each of `last_step` + 1 steps for every lane,
    over a window of `last_tap` + 1 samples.

    The other ports describe this cycle, which is real if `active`. `row` is its coefficients'.
    `newer` and `older` address its outermost pair of samples, and close in with each step, by
    `stride` if that is given. `flags` are `last_branch`, `odd`, and any others that complete an
    interpolator's pair of outputs.
    """

    def __init__(
        self,
        enable: Signal,
        p: FirParameters,
        restart: Signal,
        *,
        last_tap: Paged,
        last_step: Paged,
        last_branch: Paged,
        stride: Signal | None = None,
    ) -> None:
        super().__init__(enable)

        def state(width: int = 1) -> Signal:
            return Signal(width, reset_less=True)

        bits, tdm = p.history_depth.bit_length() - 1, p.tdm_factor
        if stride is None:
            stride = p.spacing * (1 if p.chain_depth else p.macs)
        self.valid, self.ready, self.request_page = Signal(), Signal(), Signal()
        self.request_newest, self.request_tag = Signal(bits), Signal(TAG_BITS)
        self.active, self.page, self.tag = state(), state(), state(TAG_BITS)
        self.last_lane, self.last_step, self.last_branch, self.odd = (state() for _ in range(4))
        self.lane, self.row = (counter_for(each, reset_less=True) for each in (tdm, p.max_rows))
        self.newest, oldest, self.newer, self.older = (state(bits) for _ in range(4))
        steps_left, branches_left = state(len(last_step)), state(len(last_branch))
        self.steps_left, self.flags = steps_left, Cat(self.last_branch, self.odd)

        page, first_oldest = self.request_page, Signal(bits)
        ends = self.last_lane & self.last_step & self.last_branch
        self.comb += [
            self.ready.eq(enable & self.settled(~self.active | ends, restart)),
            first_oldest.eq(self.request_newest - last_tap.of(page)),
        ]

        def step(newer: Signal, older: Signal, left: Signal, last: Signal) -> list[object]:
            pair = [self.newer.eq(newer), self.older.eq(older)]
            return [*pair, steps_left.eq(left), self.last_step.eq(last)]

        def branch(newest: Signal, oldest: Signal, page: Signal) -> list[object]:
            return step(newest, oldest, last_step.of(page), last_step.of(page) == 0)

        next_step = step(self.newer - stride, self.older + stride, steps_left - 1, steps_left == 1)
        next_branch = [
            *branch(self.newest, oldest, self.page),
            branches_left.eq(branches_left - 1),
            self.last_branch.eq(branches_left == 1),
            self.odd.eq(~self.odd),
        ]
        if not last_branch.is_zero:
            next_step = [If(self.last_step, *next_branch).Else(*next_step)]
        self.sync += [
            If(
                enable,
                self.lane.eq(Mux(self.last_lane, 0, self.lane + 1)),
                self.last_lane.eq(self.lane == tdm - 2 if tdm > 1 else 1),
                If(self.last_lane, self.row.eq(self.row + 1), *next_step),
            ),
            If(
                self.ready,
                self.active.eq(self.valid),
                self.page.eq(page),
                self.tag.eq(self.request_tag),
                self.newest.eq(self.request_newest),
                oldest.eq(first_oldest),
                *branch(self.request_newest, first_oldest, page),
                branches_left.eq(last_branch.of(page)),
                self.last_branch.eq(last_branch.of(page) == 0),
                self.last_lane.eq(tdm == 1),
                *(counter.eq(0) for counter in (self.lane, self.row, self.odd)),
            ),
            If(restart, self.active.eq(0)),
        ]
