"""The base of every stage's core: its ports, its settings and its two ends."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from litex.gen import LiteXModule
from migen import C, Cat, ResetSignal, Signal

from litesrc.cores.config.shadow import Paged, Settings
from litesrc.cores.config.table import Table
from litesrc.cores.dsp.arithmetic import LeftShifter
from litesrc.cores.dsp.mac_array import OutputStage, Sideband
from litesrc.cores.dsp.pipeline import Pipelined, words
from litesrc.cores.stage.flow import COMING, NOW, Flow
from litesrc.cores.stream.fifo import Fifo
from litesrc.cores.stream.formats import Format
from litesrc.cores.stream.skid import OutputRegister, SkidBuffer, pipeline_enable
from litesrc.software.parameters.common.registers import TAG_BITS, Preset
from litesrc.software.parameters.common.stage import Side


@dataclass(frozen=True)
class Context:
    """Where a core stands. The defaults are for a core by itself."""

    samples: Format  # its channels, and whether they are I/Q; the parameters have the widths
    settings: Settings  # takes its CSRs and tables, in `sys`, and knows the technology
    buffered: bool = True  # false where each clock brings an input, so that none needs to wait
    wanted: Signal = field(default_factory=lambda: C(0, 1))  # the tag of the latest commit
    leads: bool = True  # A core that reads ahead acts on `wanted`, and not on its samples' tags.
    steered: bool = False  # An any-ratio core takes each phase step from its `steering` stream.


class Core(LiteXModule):
    """One stage's gateware. A subclass builds its data path, and sets `latency`.

    Arguments
        parameters  the kind's `Parameters`: every size, and the `registers` that become CSRs
        preset      the values and tables that it holds from reset
        context     a `Context`

    Ports
        sink, source          streams of `input_format` and `output_format`
        sink_tag, source_tag  each sample's configuration tag
        restart               in: empties the core. It must be high during reset
        wiping                out: high after a restart, while the history is being zeroed
        clipped               out: flags, each high for a clock when a value saturates

    Backpressure loses nothing: any pattern of `valid` and `ready` gives the same samples.

    `latency` is the most clocks from an input's transfer until the first output that it completes
    is valid, if the core was idle and holds its preset. The filter's group delay is not in it.

    Bit NOW of the tag says which side of the latest commit a sample is on, and so which page of
    settings applies to the outputs that it completes. Bit COMING changes one period of the whole
    chain sooner, for a core that reads its settings ahead.
    """

    latency: int

    def __init__(self, parameters: Any, preset: Preset, context: Context) -> None:
        self.parameters, self.preset, self.context = parameters, preset, context
        self.technology = context.settings.technology
        into, out_of = parameters.sides(Side(context.samples.channels, context.samples.iq))
        self.input_format = Format(parameters.input_width, *into).with_beat(parameters.input_beat)
        self.output_format = Format(parameters.output_width, *out_of).with_beat(
            parameters.output_beat
        )
        self.sink, self.sink_tag = self.input_format.endpoint("sink"), Signal(TAG_BITS)
        self.source, self.source_tag = self.output_format.endpoint("source"), Signal(TAG_BITS)
        self.restart, self.wiping = Signal(), Signal(reset_less=True)
        self.enable = pipeline_enable()  # of whatever `end_pipeline` ends
        self.clipped: list[Signal] = []
        context.settings.declare(parameters.registers, preset.values)

    def setting(self, name: str, less: int = 0) -> Paged:
        """One of the preset's values, `less` a constant. It has two pages if it has a register."""
        return self.context.settings.value(name, less)

    def page(self, tag: Signal) -> Signal:
        """The page of settings and tables for a sample with this tag."""
        return self.context.settings.page(tag[NOW])

    def table(self, name: str, width: int | Sequence[int], capacity: int | None = None) -> Table:
        """One of the preset's tables: a ROM, unless it is among the `writable_tables`.

        Without a `capacity` in rows, a commit is rejected unless all of its rows were written.
        """
        settings, rows = self.context.settings, self.preset.tables[name].tolist()
        writable = () if settings.fixed else self.parameters.writable_tables
        number = writable.index(name) if name in writable else None
        table = settings.table(rows, width, capacity or len(rows), number)
        if name in writable and capacity is None:
            settings.require(table.writer.rows == len(rows))
        return table

    def input(self, depth: int = 0, tag_bits: Sequence[int] = (NOW, COMING)) -> Flow:
        """The sink, behind a buffer of `depth` beats. A FIFO takes nothing while `wiping`.

        A FIFO stores only `tag_bits` of the tag: a spare bit could cost a whole block RAM.
        """
        sink, samples = self.sink, self.input_format
        values = [[Signal((samples.width, True))] for _ in range(samples.lanes)]
        if not depth:
            flow = Flow(sink.valid, Signal(), values, {"tag": self.sink_tag})
            self.comb += sink.ready.eq(flow.ready & ~self.restart)
            self.comb += Cat(*values).eq(samples.pack(sink))
            return flow
        if depth == 1:
            held = Pipelined(Signal())
            self.submodules += held
            valid, tag = held.delay(sink.valid, 1, self.restart), held.delay(self.sink_tag)
            flow = Flow(valid, Signal(), values, {"tag": tag}, 1)
            self.comb += [
                held.enable.eq(flow.ready | ~valid),
                sink.ready.eq(held.enable & ~self.restart),
                Cat(*values).eq(held.delay(samples.pack(sink))),
            ]
            return flow
        word, tag = Cat(samples.pack(sink), *(self.sink_tag[n] for n in tag_bits)), Signal(TAG_BITS)
        self.buffer = fifo = Fifo(len(word), depth, self.restart | self.wiping, self.technology)
        self.comb += [
            *fifo.push(sink.valid, word),
            sink.ready.eq(fifo.room),
            Cat(*values).eq(fifo.data),
            *(tag[n].eq(fifo.data[at]) for at, n in enumerate(tag_bits, samples.bits)),
        ]
        return Flow(fifo.valid, fifo.ready, values, {"tag": tag}, fifo.latency)

    def through(self, name: str, block: Pipelined) -> Flow:
        """Adds a block as a submodule, and returns its `out`."""
        self.add_module(name, block)
        flow: Flow = block.out
        return flow

    def round(
        self, enable: Signal, sums: list[Signal], sideband: Sideband, shift: int, tdm: int = 1
    ) -> OutputStage:
        """Rounds `shift` bits off the sums, and saturates them to the output's width.

        If there is a register `gain_shift`, they are first shifted up by that.
        """
        width, register = self.output_format.width, self.parameters.registers.get("gain_shift")
        if register:
            self.unshifted = held = Pipelined(enable)
            amount = held.delay(self.setting("gain_shift").of(self.page(sideband.user)))
            wide = len(sums[0]) + register.highest
            self.gain = gain = LeftShifter(enable, [held.delay(s) for s in sums], amount, wide)
            sums, sideband = gain.values, sideband.delayed(gain, 1 + gain.latency, self.restart)
        self.outputs = OutputStage(enable, sums, sideband, self.restart, tdm, shift, width)
        self.clipped = self.outputs.clipped
        return self.outputs

    def finish(self, flow: Flow, shift: int) -> None:
        """Ends the core with a flow of one value a lane, rounded. This sets `latency`."""
        sideband = Sideband(flow.valid, flow.valid, flow.tag, flow.latency)
        outputs = self.round(self.enable, flow.lanes, sideband, shift)
        self.comb += flow.ready.eq(self.enable)
        self.end_pipeline(outputs.valid, Cat(*outputs.lanes, outputs.user))
        self.latency = outputs.latency

    def end_pipeline(self, valid: Signal, word: Signal, *, spaced: bool = False) -> int:
        """Ends the core with a pipeline that moves on `enable`. Returns the clocks that this adds.

        `word` is as for `offer`. Words are `spaced` if they never come on two cycles in a row.
        """
        self.skid = (OutputRegister if spaced else SkidBuffer)(
            self.enable, valid, word, self.restart
        )
        self.comb += self.skid.ready.eq(self.source.ready)
        self.offer(self.skid.valid, self.skid.data)
        return int(self.skid.latency)

    def offer(self, valid: Signal, word: Signal) -> None:
        """Drives the source from one word: every lane, then the tag."""
        results = self.output_format
        self.comb += [
            self.source.valid.eq(valid),
            *results.assign(self.source, words(word, results.width, results.lanes)),
            self.source_tag.eq(word[results.bits :]),
        ]


def restart_on_reset(module: LiteXModule, restart: Signal) -> None:
    """For a core by itself: `restart` is high at power-up, during reset, and for a clock after."""
    starting = Signal(reset=1)
    module.sync += starting.eq(0)
    module.comb += restart.eq(starting | ResetSignal(allow_reset_less=True))
