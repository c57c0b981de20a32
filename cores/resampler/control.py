"""The resampler's sequencer."""

from litex.gen import LiteXModule
from migen import If, Mux, Signal

from litesrc.cores.config.shadow import Paged, Settings
from litesrc.cores.config.table import Table
from litesrc.cores.dsp.counters import ModuloCounter
from litesrc.cores.dsp.pipeline import Pipelined
from litesrc.cores.stage.polyphase import TapCounter
from litesrc.software.parameters.resampler import ResamplerParameters


class MapReader(Pipelined):
    """Reads the `row` of the map on each `enable`, round and round. The last one `wraps`.

    There it takes over the new `tag`, and with that its `page` of the tables.
    """

    def __init__(
        self,
        enable: Signal,
        table: Table,
        settings: Settings,
        last_row: Paged,
        tag: Signal,
        restart: Signal,
    ) -> None:
        super().__init__(enable)
        self.row, self.wraps = row, wraps = Signal(len(table.row), reset_less=True), Signal()
        self.tag, self.page = Signal(reset_less=True), Signal(reset_less=True)
        final, coming = Signal(len(last_row), reset_less=True), settings.page(tag)
        self.comb += [*table.read(enable, row, self.page), wraps.eq(row == final)]
        renews = (enable & wraps) | restart
        self.sync += [
            If(renews, self.tag.eq(tag), self.page.eq(coming), final.eq(last_row.of(coming))),
            If(enable, row.eq(Mux(wraps, 0, row + 1))),
            If(restart, row.eq(0)),
        ]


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
        self.ahead = ahead = MapReader(next_output, advances, settings, last_phase, tag, restart)
        read = (ahead.row, ahead.wraps, ahead.page, ahead.tag)
        self.phase, self.wraps, self.page, self.tag = (ahead.delay(each, 2) for each in read)

        begun = ahead.delay(Signal(reset=1), 1, restart)
        self.running, advance = ahead.delay(begun, 1, restart), Signal(p.advance_width)
        entry, brief = advances.words[0][: p.advance_width], begun & ~self.running
        if p.fast_bypass:
            bypassed = ahead.delay(settings.value("bypass").of(ahead.page))
            brief |= bypassed & self.running & (entry == 1)
        self.taps = TapCounter(next_tap, advance, p.taps_per_mac, restart, brief)
        self.comb += [
            advance.eq(Mux(self.running, entry, begun)),
            self.step.eq(~self.taps.shift | self.input_valid),
            next_tap.eq(enable & self.step & self.lanes.last),
            next_output.eq(next_tap & self.taps.last),
        ]
