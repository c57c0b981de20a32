"""A plan's cores, one after another in one clock domain."""

from itertools import pairwise

from litex.gen import LiteXModule, Reduce
from litex.soc.interconnect import stream
from migen import C, Cat, ClockDomainsRenamer, If, Signal

from litesrc.cores.config.era_gate import EraGate
from litesrc.cores.config.marker import Marker
from litesrc.cores.config.shadow import Settings, Shadowing
from litesrc.cores.stage.core import COMING, NOW, Core
from litesrc.cores.stream.formats import Format
from litesrc.cores.vendor.technology import Technology
from litesrc.soc.stages import Site, build_core
from litesrc.software.plan.plan import Plan
from litesrc.software.plan.registers import first_table


class Cascade(LiteXModule):
    """One commit moves every stage to its new settings at the same sample of the signal.

    `settings` are in `sys`, and are for the caller to add under their names. The input is `steady`
    if it has a sample on each of its own clocks.
    """

    def __init__(
        self,
        plan: Plan,
        samples: Format,
        technology: Technology,
        domain: str,
        *,
        shadowing: Shadowing | None,
        steady: bool,
    ) -> None:
        self.restart = Signal()
        self.settings: dict[str, Settings] = {}
        self._shadowing, self._technology, self._domain = shadowing, technology, domain
        self._clocked = getattr(self.sync, domain)

        chain, whole = plan.chain, self._new_settings("chain")
        self.wanted = wanted = shadowing.commit.wanted if shadowing else C(0, 1)
        era, taken = Cat(wanted, wanted), Signal()
        if chain.gated:
            gate = EraGate(
                whole,
                period=chain.period,
                max_period=chain.max_period,
                wanted=wanted,
                take=taken,
                restart=self.restart,
                look_ahead=any(stage.commits_early for stage in plan.stages),
            )
            self.gate = ClockDomainsRenamer(domain)(gate)
            era = gate.era

        cores = []
        for index, stage in enumerate(plan.stages):
            site = Site(
                self._new_settings(f"stage{index}", first_table(index)),
                samples.with_width(stage.input_width),
                technology,
                buffered=not steady or len(plan.stages) > 1,
                wanted=era[COMING],
                leads=chain.leads(index),
                more_settings=self._new_settings,
            )
            cores.append(ClockDomainsRenamer(domain)(build_core(stage, site)))
            self.add_module(f"core{index}", cores[-1])
            if stage.pll:
                self.steering = cores[-1].pace.steering
        self._join(cores)
        self.sink, self.source = self._entry(samples, cores[0]), cores[-1].source
        self.clipped = [flag for core in cores for flag in core.clipped]
        self.comb += [cores[0].sink_era.eq(era), taken.eq(self.sink.valid & self.sink.ready)]
        if shadowing:
            now = cores[-1].source_era[NOW]
            self._clocked += [
                If(self.source.valid & self.source.ready, shadowing.commit.arrived.eq(now)),
                If(self.restart, shadowing.commit.arrived.eq(wanted)),
            ]
            marker = Marker(
                whole, chain.settling, plan.hardware.max_settling, self.source, now, self.restart
            )
            self.marker = ClockDomainsRenamer(domain)(marker)

    def _new_settings(self, name: str, table: int = 0) -> Settings:
        self.settings[name] = Settings(self._shadowing, self._technology, self._domain, table)
        return self.settings[name]

    def _join(self, cores: list[Core]) -> None:
        """Each core starts once those after it have wiped their history, and so never waits."""
        for earlier, later in pairwise(cores):
            self.comb += [earlier.source.connect(later.sink), later.sink_era.eq(earlier.source_era)]
        if len(cores) == 1:
            self.comb += cores[0].restart.eq(self.restart)
            return
        for index, core in enumerate(cores):
            held = Signal(reset_less=True)
            waits = [self.restart, *(later.wiping for later in cores[index + 1 :])]
            self._clocked += held.eq(Reduce("OR", waits))
            self.comb += core.restart.eq(self.restart | held)

    def _entry(self, samples: Format, first: Core) -> stream.Endpoint:
        if samples.width > 1:
            return first.sink
        sink = samples.endpoint("sink")
        plus_or_minus_one = [Cat(C(1, 1), ~bit) for bit in samples.split(sink)]
        self.comb += [
            sink.connect(first.sink, keep={"valid", "ready"}),
            *first.samples.assign(first.sink, plus_or_minus_one),
        ]
        return sink
