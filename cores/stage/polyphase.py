"""The polyphase data path of both resamplers, whatever makes their coefficients."""

from dataclasses import dataclass

from litex.gen import LiteXModule
from migen import C, Cat, If, Mux, Signal

from litesrc.cores.dsp.delay_line import DelayLine
from litesrc.cores.dsp.enable import EnableDivider
from litesrc.cores.dsp.mac_array import MacArray, Sideband
from litesrc.cores.dsp.pipeline import Pipelined, counter_for
from litesrc.cores.dsp.tdm import tdm_select
from litesrc.cores.stage.core import Context, Core
from litesrc.cores.stage.flow import COMING
from litesrc.software.parameters.common.mac import PolyphaseParameters
from litesrc.software.parameters.common.registers import Preset


@dataclass(frozen=True)
class MacCycle:
    """The control of one MAC cycle: a tap of each MAC, for one of the lanes that share them."""

    valid: Signal
    shift: Signal  # an input enters the delay line
    product: Signal  # the tap counts
    last: Signal  # tap of an output
    last_lane: Signal
    running: Signal  # low while the history is wiped
    tag: Signal

    def delayed(self, pipe: Pipelined, clocks: int, restart: Signal) -> "MacCycle":
        valid, *others = vars(self).values()
        delayed = (pipe.delay(each, clocks) for each in others)
        return MacCycle(pipe.delay(valid, clocks, restart), *delayed)


class TapCounter(LiteXModule):
    """Sequences the taps of each output, one on each `enable`.

    An output that needs `advance` new inputs takes max(`taps`, `advance`) cycles, as inputs shift
    in while products are summed. With 4 taps, for outputs that take 2 and then 5 inputs:

        shift    1 1 0 0    1 1 1 1 1
        tap      1 0 3 2    4 3 2 1 0
        product  1 1 1 1    0 1 1 1 1
        last     0 0 0 1    0 0 0 0 1

    `advance` is sampled with `last`. So is `brief`, which cuts the next output to one cycle.
    """

    def __init__(
        self, enable: Signal, advance: Signal, taps: int, restart: Signal, brief: Signal = None
    ) -> None:
        brief = C(0, 1) if brief is None else brief
        self.shift, self.last = Signal(reset_less=True), Signal(reset_less=True)
        longest = max(taps, 1 << len(advance))
        self.tap, left = (counter_for(longest, reset_less=True) for _ in range(2))
        self.product, after_first = Signal(), counter_for(longest)
        self.comb += [
            If(brief, after_first.eq(0))
            .Elif(advance > taps, after_first.eq(advance - 1))
            .Else(after_first.eq(taps - 1)),
            self.product.eq(left < taps),
        ]
        self.sync += [
            If(
                enable & self.last,
                self.shift.eq(advance != 0),
                self.tap.eq(Mux(advance != 0, advance - 1, taps - 1)),
                left.eq(after_first),
                self.last.eq(brief | ((advance <= 1) & (taps == 1))),
            ).Elif(
                enable,
                self.tap.eq(self.tap - 1),
                If(self.tap == 0, self.shift.eq(0), self.tap.eq(taps - 1)),
                left.eq(left - 1),
                self.last.eq(left == 1),
            ),
            If(restart, self.shift.eq(0), self.last.eq(1), left.eq(0)),
        ]


class PolyphaseCore(Core):
    """A polyphase FIR data path. A subclass supplies its control and coefficients.

        sink -> FIFO -> TDM mux -> delay line -> MAC array -> round -> skid -> source
                                                    ^ coefficients

    Backpressure stalls `pipe`, and so the whole data path. `flow` is the FIFO's output. `tag` is
    `wanted` if the core leads its chain, and otherwise bit `tag_bit` of the last sample taken.
    """

    parameters: PolyphaseParameters

    def __init__(
        self, p: PolyphaseParameters, preset: Preset, context: Context, tag_bit: int
    ) -> None:
        super().__init__(p, preset, context)
        self.divider = EnableDivider(self.enable, p.cycles_per_product)
        self.pipe = Pipelined(self.divider.enable)
        self.history_latency = DelayLine.latency_for(p.delay_line_depth, self.technology)
        depth, self.tag = p.buffer_depth if context.buffered else 0, context.wanted
        self.flow = flow = self.input(depth, [] if context.leads else [tag_bit])
        self._passes_coming = tag_bit == COMING and not context.leads  # to another such core
        if not context.leads:
            latest, self.tag = Signal(reset_less=True), Signal()
            self.sync += [
                If(flow.valid & flow.ready, latest.eq(flow.tag[tag_bit])),
                If(self.restart, latest.eq(context.wanted)),
            ]
            self.comb += self.tag.eq(Mux(self.restart, context.wanted, latest))

    def _tag_of(self, now: Signal) -> Signal:
        """An output's configuration tag."""
        return Cat(now, self.tag if self._passes_coming else now)

    def convolve(self, lane: Signal, cycle: MacCycle, coefficients: list[Signal], lag: int) -> int:
        """`cycle` is one enabled cycle behind `flow` and `lane`; `coefficients`, `lag` behind it.

        Returns the clocks from the sink to the source, for an output that has one cycle to go.
        """
        p, pipe, restart, wait = (
            self.parameters,
            self.pipe,
            self.restart,
            lag - self.history_latency,
        )
        early, lanes = cycle.delayed(pipe, wait, restart), self.flow.lanes
        self.history = DelayLine(
            pipe.enable,
            [pipe.delay(value, 1 + wait) for value in tdm_select(lanes, lane, p.tdm_factor)],
            segments=len(coefficients),
            depth=p.delay_line_depth,
            step=early.valid,
            shift=early.shift,
            last=early.last & early.last_lane,
            wipe=~early.running,
            restart=restart,
            technology=self.technology,
        )
        flags = pipe.delay(cycle.valid & cycle.product, lag, restart), pipe.delay(cycle.last, lag)
        self.macs = macs = MacArray(
            pipe.enable,
            self.history.taps,
            [pipe.signed(word) for word in coefficients],
            accumulate=flags if p.taps_per_mac > 1 else None,
            tdm_factor=p.tdm_factor,
            width=p.sum_width,
            restart=restart,
            technology=self.technology,
        )
        done = cycle.valid & cycle.last & cycle.running
        sideband = Sideband(done, done & cycle.last_lane, self._tag_of(cycle.tag), p.tdm_factor)
        sideband = sideband.delayed(pipe, lag + macs.latency, restart)
        outputs = self.round(pipe.enable, macs.sums, sideband, p.shift, p.tdm_factor)
        word = Cat(*outputs.lanes, outputs.user)
        ending = self.end_pipeline(outputs.valid & self.divider.due, word, spaced=p.is_spaced)
        return self.flow.latency + self.divider.clocks(outputs.latency) + ending
