"""A plan as one LiteX module."""

from dataclasses import replace
from fractions import Fraction
from typing import Any

from litex.gen import LiteXModule, Reduce
from migen import ClockDomainsRenamer, If, Signal

from litesrc.cores.config.counter import EventCounter
from litesrc.cores.config.shadow import Commit, Loader, Settings, Shadowing
from litesrc.cores.stream.clock_crossing import FIFO_DEPTH, Restart, SampleCrossing
from litesrc.cores.stream.formats import Format
from litesrc.cores.stream.gearbox import StreamGearbox
from litesrc.cores.vendor.technology import technology_for
from litesrc.soc.cascade import Cascade
from litesrc.soc.control import Control
from litesrc.soc.description import add_description
from litesrc.soc.loading import add_loading
from litesrc.soc.ports.dma import add_dma, check_dma
from litesrc.soc.tracking import add_tracking_registers
from litesrc.software.base.errors import InputError
from litesrc.software.base.limits import MAX_SAMPLES_PER_CLOCK
from litesrc.software.base.units import format_frequency
from litesrc.software.parameters.common.cost import Cost
from litesrc.software.parameters.common.families import FAMILIES
from litesrc.software.plan.plan import Plan
from litesrc.software.plan.registers import DESCRIPTOR_TABLE, Image

_DEVICE_PREFIXES = {"ecp5": ("LFE5U",), "ice40": ("ICE40-UP",), "gowin": ("GW1N", "GW2A")}
_CROSSING_LUTS, _COUNTER_CROSSING_LUTS = 100, 170  # fitted to builds


class Converter(LiteXModule):
    """The stages of a plan from `sink` to `source`, with their CSRs in `sys`.

    With two domains, each clock is its side's rate of beats. The arithmetic then runs in the faster
    one, and one FIFO leads to or from the slower. But a plan that tracks then runs in `sys`, and
    each side's transfers are its sample clock.
    """

    def __init__(
        self,
        plan: Plan,
        *,
        input_domain: str = "sys",
        output_domain: str = "sys",
        with_csr: bool = True,
        primitives: bool = False,
        clk_freq: float | None = None,
    ) -> None:
        spec = plan.spec
        self.input_format = Format(spec.data_width, *spec.input_side, plan.chain.beats.input)
        self.output_format = Format(spec.output_width, *spec.output_side, plan.chain.beats.output)
        self._dual_clock = dual_clock = input_domain != output_domain and not spec.tracking
        if dual_clock:
            _check_two_clocks(plan)
        self._clk_freq = round(clk_freq or spec.clk_freq)
        self._domains = {"input": input_domain, "output": output_domain}
        self._domain = domain = working_domain(plan, input_domain, output_domain)
        self.technology = technology = technology_for(spec.family, primitives)

        self._clear = clear = Signal()
        names = dict.fromkeys([input_domain, output_domain, domain])
        self._restarts = restarts = {name: Restart(clear, name) for name in names}
        self.submodules += restarts.values()
        self.shadowing = shadowing = None if spec.fixed else Shadowing(Commit(domain), Loader())
        if shadowing:
            self.submodules += shadowing.commit, shadowing.loader
        control = self._add_first_registers(plan, clk_freq) if with_csr else None

        self.cascade = cascade = Cascade(
            plan, self.input_format, technology, domain, shadowing=shadowing, steady=dual_clock
        )
        self.sink, self.source = cascade.sink, cascade.source
        halted = {name: restart.restart for name, restart in restarts.items()}
        self.halted = halted = self._add_crossings(halted)
        self.comb += cascade.restart.eq(halted[domain])
        for name, settings in cascade.settings.items():
            self.add_module(name, settings)
        if control is None:
            self.autocsr_exclude = set(cascade.settings)
        else:
            self._connect(control, halted)

    def regroup(self, side: str, beat: int, *, waits: bool) -> None:
        """Puts a gearbox outside that side, if its stream is to have another `beat`.

        If the source `waits`, that is not counted as an overflow.
        """
        own, domain = getattr(self, f"{side}_format"), self._domains[side]
        if beat == own.beat:
            return
        outer = own.with_beat(beat)
        coming, leaving = (outer, own.beat) if side == "input" else (own, beat)
        box = ClockDomainsRenamer(domain)(StreamGearbox(coming, leaving, self.technology))
        self.add_module(f"{side}_gearbox", box)
        setattr(self, f"{side}_format", outer)
        self.comb += box.restart.eq(self.halted[domain])
        if side == "input":
            self.comb += box.source.connect(self.sink, omit={"valid"})
            self.comb += self.sink.valid.eq(box.source.valid & (self.sink.ready | (not waits)))
            self.sink = box.sink
        else:
            self.comb += self.source.connect(box.sink)
            self.source = box.source

    def _add_first_registers(self, plan: Plan, clk_freq: float | None) -> Control:
        control = Control(self)
        self.descriptor = Settings(self.shadowing, self.technology, "sys", DESCRIPTOR_TABLE)
        clock = Fraction(round(clk_freq)) if clk_freq else plan.spec.clk_freq
        hardware = replace(
            plan.hardware, clk_freq=max(clock, plan.least_clk_freq), dual_clock=self._dual_clock
        )
        add_description(self, hardware, Image.of(plan).tables[DESCRIPTOR_TABLE], self.descriptor)
        if self.shadowing:
            add_loading(self, self.shadowing.loader, control.rewind)
        return control

    def _connect(self, control: Control, halted: dict[str, Signal]) -> None:
        cascade, sink, source, domain = self.cascade, self.sink, self.source, self._domain
        input_domain, output_domain = self._domains.values()
        listening = self._since(sink.ready, halted[input_domain], input_domain)
        events = {
            "samples_in": ([sink.valid & sink.ready], input_domain),
            "samples_out": ([cascade.made], domain),
            "clipped": (cascade.clipped, domain),
            "overflow": ([listening & sink.valid & ~sink.ready], input_domain),
        }
        clearing = [restart.pending for restart in self._restarts.values()]
        if self._dual_clock:
            talking = self._since(source.valid, halted[output_domain], output_domain)
            events["underflow"] = ([talking & source.ready & ~source.valid], output_domain)
        clearing += [crossing.resetting for crossing in self._crossings]
        if asrc := cascade.asrc:
            heard = self._since(asrc.locked, halted[domain], domain)
            events["overflow"] = ([asrc.refused], domain)
            events["underflow"] = ([heard & asrc.muted], domain)
            add_tracking_registers(
                self, asrc, self._restarts[domain].cleared, domain, self._clk_freq
            )
        counters = {}
        for name, (flags, where) in events.items():
            # Samples are counted from when the stream starts again; faults outlast a reset.
            zero = halted[where] if name.startswith("samples") else self._restarts[where].cleared
            side = self.input_format if name in ("samples_in", "overflow") else self.output_format
            counters[name] = EventCounter(flags, zero, where, 1 if name == "clipped" else side.beat)
            control.show(name, counters[name])
        self.submodules += counters.values()
        self.comb += control.status.bank.eq(self.descriptor.latest)
        if self.shadowing:
            control.show_switches(cascade.settling, counters["samples_out"], domain)
        control.obey(
            commit=self.shadowing.commit if self.shadowing else None,
            settings=[
                each for each in (self.descriptor, *cascade.settings.values()) if not each.fixed
            ],
            clear=self._clear,
            clearing=Reduce("OR", clearing),
        )

    def _add_crossings(self, resets: dict[str, Signal]) -> dict[str, Signal]:
        """To each side that has another domain. Returns when each domain's stream is halted."""
        domain, self._crossings = self._domain, []
        ends: dict[str, list[Signal]] = {name: [] for name in resets}
        for side, other in self._domains.items():
            if other == domain:
                continue
            writer, reader = (other, domain) if side == "input" else (domain, other)
            crossing = SampleCrossing(getattr(self, f"{side}_format"), writer, reader)
            self.add_module(f"{side}_crossing", crossing)
            self._crossings.append(crossing)
            for name, end in ((writer, crossing.writer), (reader, crossing.reader)):
                self.comb += end.reset.eq(resets[name])
                ends[name].append(end.halted)
            if side == "input":
                self.comb += crossing.source.connect(self.sink)
                self.sink = crossing.sink
            else:
                self.comb += self.source.connect(crossing.sink)
                self.source = crossing.source
        return {
            name: Reduce("OR", found) if found else resets[name] for name, found in ends.items()
        }

    def _since(self, event: Signal, halted: Signal, domain: str) -> Signal:
        """High from the first `event` after a restart: nothing counts as lost before it."""
        happened = Signal()
        sync = getattr(self.sync, domain)
        sync += If(halted, happened.eq(0)).Elif(event, happened.eq(1))
        return happened & ~halted


def working_domain(plan: Plan, input_domain: str, output_domain: str) -> str:
    """Where the arithmetic runs."""
    if plan.spec.tracking and input_domain != output_domain:
        return "sys"
    return output_domain if plan.spec.interpolates else input_domain


def core_cost(plan: Plan, dual_clock: bool) -> Cost:
    """The plan's cost, with what a second clock adds and saves."""
    if not dual_clock:
        return plan.cost
    spec, family, first = plan.spec, FAMILIES[plan.spec.family], plan.stages[0]
    beats = plan.chain.beats
    widths = [
        spec.data_width * spec.input_side.lanes * beats.input,
        spec.output_width * spec.output_side.lanes * beats.output,
    ]
    widths = widths if spec.tracking else [widths[spec.ratio < 1]]
    fifos = [(FIFO_DEPTH, width + 1) for width in widths]
    luts = _CROSSING_LUTS * len(fifos) + _COUNTER_CROSSING_LUTS * (not spec.fixed)
    cost = Cost.total([plan.cost, Cost.of(family, fifos, luts=luts)])
    if len(plan.stages) == 1 and first.buffers_input and not (spec.tracking or spec.is_parallel):
        return replace(cost, block_rams=cost.block_rams - family.block_rams(*first.memories()[0]))
    return cost


def has_primitives(soc: Any, family: str) -> bool:
    """Whether its FPGA is of that family, and one whose own cells the cores can use."""
    device = str(getattr(getattr(soc, "platform", None), "device", "")).upper()
    return device.startswith(_DEVICE_PREFIXES.get(family, ()))


def check_name_is_free(soc: Any, name: str) -> None:
    if not name.isidentifier() or hasattr(soc, name):
        raise InputError(f"{name!r} cannot name a converter: it is taken, or is not an identifier")


def _check_csr_width(soc: Any) -> None:
    """A narrower bus splits each register, so a counter could change between its bytes."""
    width = getattr(getattr(soc, "csr", None), "data_width", 32)
    if width != 32:
        raise InputError(
            f"the converter's registers need 32-bit CSRs, and this SoC's are {width}-bit: build "
            "it with csr_data_width=32 (--csr-data-width 32), or pass with_csr=False"
        )


def _check_two_clocks(plan: Plan) -> None:
    if plan.spec.frame > 1:
        raise InputError("channels that leave in turn have no output clock: use one clock domain")
    for mode in plan.modes:
        spec = mode.spec
        if spec.interpolates != plan.spec.interpolates:
            raise InputError("with two clocks, the modes must all raise the rate, or all lower it")
        higher = max(spec.input_rate, spec.output_rate) / spec.samples_per_clock
        check_clock(mode, higher, "the faster sample clock", mode.chain.least_clk_freq)


def check_clock(plan: Plan, clk_freq: Fraction | float, name: str, needed: Fraction) -> None:
    # A SoC's frequency is a float, and often a rounded one.
    if needed > clk_freq * (1 + 1e-6):
        higher = max(plan.spec.input_rate, plan.spec.output_rate)
        advice = (
            f"plan again with clk_freq: {format_frequency(clk_freq)}"
            if clk_freq * (1 if plan.spec.tracking else MAX_SAMPLES_PER_CLOCK) >= higher
            else "no converter moves so many samples a clock"
        )
        raise InputError(
            f"the plan needs a clock of {format_frequency(needed)} or more, but "
            f"{name} is {format_frequency(clk_freq)}: {advice}"
        )


def add_converter(
    soc: Any,
    name: str,
    plan: Plan,
    *,
    input_domain: str = "sys",
    output_domain: str | None = None,
    with_csr: bool = True,
    with_dma: bool = False,
) -> Converter:
    """Add the converter to a LiteX SoC as `soc.<name>`, and return it.

    Connect its `sink` and `source` streams. It runs in `input_domain`. If `output_domain` is
    another, the two are taken to run at the input and output rates: the dual-clock form. A plan
    with `tracking` then runs in `sys`, and the two domains may have any clocks. `with_dma` adds
    the cores `<name>_reader` and `<name>_writer`, which take over those streams while they run.
    Raises InputError if the SoC's clock is too slow for the plan, if the name is taken, or if
    `with_csr` is set and the SoC's CSR bus is not 32 bits wide.
    """
    if not isinstance(plan, Plan):
        raise InputError(
            f"add_converter takes a Plan, not a {type(plan).__name__}: use design_plan"
        )
    check_name_is_free(soc, name)
    if with_csr:
        _check_csr_width(soc)
    output_domain = output_domain or input_domain
    domains = {"input": input_domain, "output": output_domain}
    if with_dma:
        check_dma(soc, plan.spec, domains, with_csr)
    alone = plan.spec.tracking or input_domain == output_domain
    in_sys = alone and working_domain(plan, input_domain, output_domain) == "sys"
    clk_freq = getattr(soc, "sys_clk_freq", None) if in_sys else None
    if clk_freq:
        check_clock(plan, clk_freq, "the SoC's sys_clk_freq", plan.least_clk_freq)
    converter = Converter(
        plan,
        input_domain=input_domain,
        output_domain=output_domain,
        with_csr=with_csr,
        primitives=has_primitives(soc, plan.spec.family),
        clk_freq=clk_freq,
    )
    setattr(soc.submodules, name, converter)
    if with_csr and getattr(getattr(soc, "irq", None), "enabled", False):
        soc.irq.add(name, use_loc_if_exists=True)
    if with_dma:
        add_dma(soc, name, converter, domains)
    return converter
