"""The resampler's sequencer."""

from litex.gen import LiteXModule
from migen import If, Mux, Signal

from litesrc.cores.config.shadow import Paged, Settings
from litesrc.cores.config.table import Table
from litesrc.cores.dsp.counters import ModuloCounter
from litesrc.cores.dsp.pipeline import Pipelined
from litesrc.cores.stage.polyphase import TapCounter
from litesrc.software.parameters.resampler import ResamplerParameters


class ResamplerControl(LiteXModule):
    """Walks the map of `advances`, and cuts each output into MAC cycles, one on each `enable`.

    `taps` and `lanes` describe this cycle. It happens if `step` is high: a cycle that shifts an
    input in waits for `input_valid`. `phase`, `page`, `tag` and `wraps` (the map's last entry)
    are of the current output.

    After `restart` come a dummy output that wipes the history, with `running` low, and an output
    of one cycle: there is only one input yet. With the register `bypass` set, every output that
    takes one input is as brief, since only its newest tap is not zero.
    """

    def __init__(
        self,
        enable: Signal,
        p: ResamplerParameters,
        advances: Table,
        settings: Settings,
        last_phase: Paged,
        tag: Signal,
        restart: Signal,
    ) -> None:
        self.input_valid, self.step, next_tap, next_output = (Signal() for _ in range(4))
        self.lanes = ModuloCounter(enable & self.step, p.tdm_factor, restart)

        # The map is read two outputs ahead. Its entry for one output is the advance of the next.
        assert advances.latency == 2
        self.ahead = ahead = Pipelined(next_output)
        phase, wraps = Signal(len(advances.row), reset_less=True), Signal()
        now, page = Signal(reset_less=True), Signal(reset_less=True)
        final, coming = Signal(len(last_phase), reset_less=True), settings.page(tag)
        self.comb += [*advances.read(next_output, phase, page), wraps.eq(phase == final)]
        renews = (next_output & wraps) | restart
        self.sync += [
            If(renews, now.eq(tag), page.eq(coming), final.eq(last_phase.of(coming))),
            If(next_output, phase.eq(Mux(wraps, 0, phase + 1))),
            If(restart, phase.eq(0)),
        ]
        self.wraps, self.page, self.tag = (ahead.delay(each, 2) for each in (wraps, page, now))

        self.phase = ahead.delay(phase, 2)

        begun = ahead.delay(Signal(reset=1), 1, restart)
        self.running, advance = ahead.delay(begun, 1, restart), Signal(p.advance_width)
        entry, brief = advances.words[0][: p.advance_width], begun & ~self.running
        if p.fast_bypass:
            bypassed = ahead.delay(settings.value("bypass").of(page))
            brief |= bypassed & self.running & (entry == 1)
        self.taps = TapCounter(next_tap, advance, p.taps_per_mac, restart, brief)
        self.comb += [
            advance.eq(Mux(self.running, entry, begun)),
            self.step.eq(~self.taps.shift | self.input_valid),
            next_tap.eq(enable & self.step & self.lanes.last),
            next_output.eq(next_tap & self.taps.last),
        ]
