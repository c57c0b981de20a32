"""A plan's cores, one after another in one clock domain."""

from litex.gen import LiteXModule, Reduce
from litex.soc.interconnect import stream
from migen import C, Cat, ClockDomainsRenamer, If, Signal

from litesrc.cores.asrc.control import AsrcControl
from litesrc.cores.config.commit_aligner import CommitAligner
from litesrc.cores.config.settling_flag import SettlingFlag
from litesrc.cores.config.shadow import Settings, Shadowing
from litesrc.cores.stage.core import Context, Core
from litesrc.cores.stage.flow import COMING, NOW
from litesrc.cores.stream.formats import Format
from litesrc.cores.stream.gearbox import joined, with_gearboxes
from litesrc.cores.vendor.technology import Technology
from litesrc.software.parameters.kinds import KINDS
from litesrc.software.plan.plan import Plan
from litesrc.software.plan.registers import first_table


class Cascade(LiteXModule):
    """A plan's cores from `sink` to `source`, inside the ASRC control `asrc` if the plan tracks.

    One commit moves every stage to its new settings at the same sample of the signal. `settings`
    are in `sys`, and are for the caller to add under their names. The input is `steady` if it has a
    sample on every clock. `restart` empties the chain, and `made` is high as its last core gives a
    sample. `latency` is the sum of the cores'.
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
        self.restart, self._halt, self.asrc = Signal(), Signal(), None
        self._clocked, in_domain = getattr(self.sync, domain), ClockDomainsRenamer(domain)
        chain, whole, halt = plan.chain, Settings(shadowing, technology, domain), self._halt
        self.settings = {"chain": whole}
        wanted = shadowing.commit.wanted if shadowing else C(0, 1)
        tag, take = Cat(wanted, wanted), Signal()
        if chain.gated:
            early = any(stage.commits_early for stage in plan.stages)
            period = chain.period // chain.beats.input, chain.max_period
            self.aligner = in_domain(
                CommitAligner(
                    whole, period, wanted=wanted, take=take, restart=halt, look_ahead=early
                )
            )
            tag = self.aligner.tag

        inner = Format(samples.width, *plan.spec.inner_side)
        cores, buffered = [], not steady or len(plan.stages) > 1 or plan.spec.is_parallel
        for index, stage in enumerate(plan.stages):
            own = Settings(
                None if stage.fixed else shadowing, technology, domain, first_table(index)
            )
            context = Context(
                inner, own, buffered, tag[COMING], chain.leads(index), bool(stage.pll)
            )
            cores.append(in_domain(KINDS[stage.kind].core(stage, stage.preset, context)))
            self.add_module(f"core{index}", cores[-1])
            self.settings |= {f"stage{index}": own} | own.groups
        parts = with_gearboxes(cores, (chain.beats.input, chain.beats.output), technology)
        for index, part in enumerate(each for each in parts if each not in cores):
            self.add_module(f"gearbox{index}", in_domain(part))
        self._join(parts)
        self.sink, self.source = self._entry(samples, parts[0]), parts[-1].source
        self.clipped = [flag for core in cores for flag in core.clipped]
        self.latency = sum(part.latency for part in parts)
        self.made = self.source.valid & self.source.ready
        self.comb += [parts[0].sink_tag.eq(tag), take.eq(self.sink.valid & self.sink.ready)]
        if shadowing:
            now, arrived = parts[-1].source_tag[NOW], shadowing.commit.arrived
            self._clocked += [If(self.made, arrived.eq(now)), If(halt, arrived.eq(wanted))]
            limits = chain.settling // chain.beats.output, plan.hardware.max_settling
            self.settling = in_domain(
                SettlingFlag(whole, *limits, self.source, now, halt, plan.spec.frame > 1)
            )

        for core in (core for core in cores if core.context.steered):
            stage, own = core.parameters, core.context.settings
            own.declare(stage.pll.dividers, chain.dividers)
            formats = samples, cores[-1].output_format
            self.asrc = asrc = in_domain(
                AsrcControl(stage, formats, own, core.nominal_step, wanted)
            )
            self.comb += [
                asrc.to_chain.connect(self.sink),
                self.source.connect(asrc.from_chain),
                asrc.steering.connect(core.steering),
                asrc.restart.eq(self.restart),
            ]
            self.sink, self.source = asrc.sink, asrc.source
        self.comb += halt.eq(self.asrc.halt if self.asrc else self.restart)

    def _join(self, cores: list[Core]) -> None:
        """Each core starts once those after it have wiped their history, and so never waits."""
        self.comb += joined(cores)
        if len(cores) == 1:
            self.comb += cores[0].restart.eq(self._halt)
            return
        # No two wait on the same terms, so synthesis cannot merge their restarts into one wide net.
        waits, wiping = self._halt, []
        for core in reversed(cores):
            held = Signal(reset_less=True)
            self._clocked += held.eq(waits)
            self.comb += core.restart.eq(self._halt | held)
            wiping.append(core.wiping)
            waits = Reduce("OR", [core.restart, *wiping])

    def _entry(self, samples: Format, first: Core) -> stream.Endpoint:
        if samples.width > 1:
            return first.sink
        sink = samples.endpoint("sink")
        plus_or_minus_one = [Cat(C(1, 1), ~bit) for bit in samples.split(sink)]
        self.comb += [
            sink.connect(first.sink, keep={"valid", "ready"}),
            *first.input_format.assign(first.sink, plus_or_minus_one),
        ]
        return sink
