"""Symmetric FIR decimators and interpolators."""

from dataclasses import replace

from migen import C, Cat, Mux, Replicate, Signal

from litesrc.cores.config.shadow import Paged
from litesrc.cores.config.table import Table
from litesrc.cores.dsp.delay_line import DelayLine
from litesrc.cores.dsp.enable import EnableDivider
from litesrc.cores.dsp.mac_array import MacArray, Sideband
from litesrc.cores.dsp.pipeline import Pipelined
from litesrc.cores.dsp.tdm import tdm_select
from litesrc.cores.fir.control import FirControl
from litesrc.cores.fir.history import FirHistory
from litesrc.cores.fir.reorder import ReorderBuffer
from litesrc.cores.stage.core import Context, Core
from litesrc.software.parameters.common.registers import TAG_BITS, Preset
from litesrc.software.parameters.fir import FirParameters


class FirCore(Core):
    """A polyphase FIR decimator or interpolator for symmetric taps, with pre-adders.

        sink -> history -> pre-adders -> MAC array -> round -> [reorder] -> skid -> source
                   ^ sequencer -> coefficients ^

    In step s, MAC b weighs the pair of samples that lie t in from the ends of the window, where
    t = s x `macs` + b; or t = b x `steps` + s if the MACs are chained. The middle sample of an odd
    `span` pairs with itself.

    An interpolator's phases k and `ratio` - 1 - k are mirror images. One branch adds the pairs of
    samples, the next subtracts them, and the two results' sum and difference are both outputs.

    An output takes `steps` x `tdm_factor` x `cycles_per_product` clocks. The sink takes a sample a
    clock while the history has room, and backpressure stalls the MACs.
    """

    parameters: FirParameters

    def __init__(self, p: FirParameters, preset: Preset, context: Context) -> None:
        super().__init__(p, preset, context)
        restart, technology, zero = self.restart, self.technology, Paged.constant(0)
        last_step, last_phase = self.setting("steps", less=1), self.setting("ratio", less=1)
        self.last_tap = self.setting("span", less=1)
        last_branch = last_phase if p.has_branches else zero
        table = self._coefficients(last_step, last_branch)

        if p.interpolates:
            self.reorder = reorder = ReorderBuffer(self.enable, p, restart, technology)
            self.comb += reorder.last_output.eq(last_phase.of(self.page(reorder.next_tag)))
        tick = reorder.room if p.interpolates else self.enable
        self.divider = EnableDivider(tick, p.cycles_per_product)
        self.pipe = pipe = Pipelined(self.divider.enable)
        inputs = (zero if p.interpolates else last_phase).of(self.page(self.sink_tag))
        self.history = history = FirHistory(p, inputs, restart, technology)
        counts = {"last_tap": self.last_tap, "last_step": last_step, "last_branch": last_branch}
        self.control = control = self._sequencer(pipe.enable, **counts)
        self.wiping = history.wiping
        self.comb += [
            history.valid.eq(self.sink.valid),
            history.data.eq(self.input_format.pack(self.sink)),
            history.tag.eq(self.sink_tag),
            self.sink.ready.eq(history.ready),
            control.valid.eq(history.requests.valid),
            control.request_newest.eq(history.newest),
            control.request_tag.eq(history.newest_tag),
            control.request_page.eq(self.page(history.newest_tag)),
            history.requests.ready.eq(control.ready),
        ]
        self._lane = pipe.delay(control.lane, 1 + history.latency)
        self._to_samples = history.latency + 2

        operands, lag = self._operands()
        row, page = (pipe.delay(each, lag - table.latency) for each in (control.row, control.page))
        self.comb += table.read(pipe.enable, row, page)
        flags = pipe.delay(control.active, lag, restart), pipe.delay(control.last_step, lag)
        self.macs = macs = MacArray(
            pipe.enable,
            operands,
            [pipe.signed(word) for word in table.words],
            accumulate=None if last_step.is_zero else flags,
            tdm_factor=p.tdm_factor,
            width=p.sum_width,
            restart=restart,
            technology=technology,
            extras=self._extras(lag),
        )
        done = control.active & control.last_step
        user = Cat(control.tag, control.flags)
        cycles = len(preset.tables["coefficients"]) * p.tdm_factor
        sideband = Sideband(done, done & control.last_lane, user, cycles)
        sideband = sideband.delayed(pipe, lag + macs.latency, restart)
        if p.interpolates:
            self._finish(*self._pairs(macs.sums, sideband, lag + macs.latency))
        else:
            self._finish(macs.sums, sideband)

    def _coefficients(self, last_step: Paged, last_branch: Paged) -> Table:
        p = self.parameters
        table = self.table("coefficients", p.coefficient_width, p.max_rows)
        self.context.settings.require_rows(table, last_step, last_branch)
        return table

    def _sequencer(self, enable: Signal, **counts: Paged) -> FirControl:
        return FirControl(enable, self.parameters, self.restart, **counts)

    def _read(self, place: Signal, *, between: bool = False) -> list[Signal]:
        """One lane of each group, `_to_samples` cycles after the sequencer names the place."""
        p, pipe, address = self.parameters, self.pipe, Signal(len(self.history.newest))
        self.comb += address.eq(place)
        lanes = self.history.read(pipe.enable, pipe.delay(address), between=between)
        chosen = tdm_select(lanes, self._lane, p.tdm_factor)
        return [pipe.register(lane, p.input_width) for lane in chosen]

    def _operands(self) -> tuple[list[list[Signal]], int]:
        """The pre-adders' results, by group and MAC; and their cycles behind the sequencer."""
        p, control, pipe, lag = self.parameters, self.control, self.pipe, self._to_samples
        places = [mac * p.mac_spacing for mac in range(p.macs)]
        if not p.chain_depth:
            newer = list(zip(*(self._read(control.newer - b) for b in places), strict=True))
            older = list(zip(*(self._read(control.older + b) for b in places), strict=True))
        else:
            # What one MAC needs now, its neighbour needed a fixed number of steps ago.
            innermost = control.older + places[-1] * self.preset.values["steps"]
            ends = self._read(control.newer) + self._read(innermost)
            self.chain = chain = DelayLine(
                pipe.enable,
                ends,
                segments=p.macs,
                depth=p.chain_depth,
                step=pipe.delay(control.active, lag, self.restart) | self.wiping,
                shift=C(1, 1),
                last=C(0, 1),
                wipe=self.wiping,
                restart=self.restart,
                technology=self.technology,
            )
            newer = [tuple(taps) for taps in chain.taps[: p.groups]]
            older = [tuple(taps[::-1]) for taps in chain.taps[p.groups :]]
            lag += chain.latency

        width, odd = p.input_width + 1, pipe.delay(control.odd, lag * p.has_branches)

        def pre_added(a: Signal, b: Signal) -> Signal:
            total = pipe.add_or_subtract(a, b, odd, width) if p.has_branches else a + b
            return pipe.register(total, width)

        return [list(map(pre_added, *group)) for group in zip(newer, older, strict=True)], lag + 1

    def _extras(self, lag: int) -> list[Signal]:
        """A term for each group's sum that needs no product, `lag` cycles behind the sequencer."""
        return []

    def _pairs(
        self, sums: list[Signal], sideband: Sideband, lag: int
    ) -> tuple[list[Signal], Sideband]:
        """An interpolator's earlier outputs, then its later ones. `sums` have that `lag`."""
        pipe, width = self.pipe, self.parameters.sum_width
        odd = sideband.user[TAG_BITS + 1]
        self.held = held = Pipelined(pipe.enable & sideband.valid)
        earlier, later = [], []
        for total in sums:
            # The middle phase of an odd ratio is its own mirror image, and stands alone.
            before = held.delay(total, self.parameters.tdm_factor)
            even = pipe.signed(before & Replicate(odd, width), width)
            earlier.append(pipe.register(even + total, width))
            later.append(pipe.register(Mux(odd, pipe.signed(even - total, width), 0), width))
        whole = sideband.user[TAG_BITS:] != 0
        sideband = replace(sideband, valid=sideband.valid & whole, last=sideband.last & whole)
        return earlier + later, sideband.delayed(pipe, 1, self.restart)

    def _finish(self, sums: list[Signal], sideband: Sideband) -> None:
        p = self.parameters
        outputs = self.round(self.pipe.enable, sums, sideband, p.shift, p.tdm_factor)
        valid, word = outputs.valid & self.divider.due, Cat(*outputs.lanes, outputs.user[:TAG_BITS])
        self.latency = self.history.requests.latency + self.divider.clocks(outputs.latency)
        if p.interpolates:
            reorder = self.reorder
            self.comb += [
                reorder.write.eq(valid),
                Cat(reorder.pair, reorder.tag, reorder.last).eq(Cat(*outputs.lanes, outputs.user)),
            ]
            valid, word, self.latency = reorder.valid, reorder.word, self.latency + reorder.latency
        self.latency += self.end_pipeline(valid, word, spaced=p.is_spaced)
