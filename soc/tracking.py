"""A plan's tracking loop around its chain, and the registers that report on it."""

from dataclasses import fields

from litex.gen import LiteXModule
from litex.soc.interconnect.csr import CSRConstant, CSRField, CSRStatus
from migen import Cat, ClockDomainsRenamer, If, Signal
from migen.genlib.cdc import BusSynchronizer

from litesrc.cores.polynomial.loop import LoopShape
from litesrc.cores.polynomial.tracker import Dividers, Tracker, TrackerShape
from litesrc.cores.stream.formats import Format
from litesrc.cores.vendor.technology import Technology
from litesrc.soc.cascade import Cascade
from litesrc.software.parameters.common.mac import PolyphaseParameters
from litesrc.software.plan.plan import Plan


def build_tracker(
    plan: Plan,
    cascade: Cascade,
    formats: tuple[Format, Format],
    technology: Technology,
    domain: str,
) -> Tracker:
    stage = plan.chain.any_ratio_stage
    assert isinstance(stage, PolyphaseParameters) and stage.pll
    loop = stage.pll
    numbers = {each.name: getattr(loop, each.name, 0) for each in fields(LoopShape)}
    numbers |= {"lock_gear": loop.lock_step, "top_gear": loop.final_step}
    shape = LoopShape(**numbers | {"count_bits": stage.buffer_depth.bit_length() + 2})
    most = {"inputs": loop.max_inputs, "outputs": loop.max_outputs}
    tracker = Tracker(
        TrackerShape(shape, loop.lag, loop.lead, loop.held_depth),
        formats,
        (cascade.sink, cascade.source),
        cascade.steering,
        Dividers(cascade.settings["pace"], plan.chain.dividers, most),
        wanted=cascade.wanted,
        technology=technology,
    )
    renamed: Tracker = ClockDomainsRenamer(domain)(tracker)
    return renamed


def add_tracking_registers(
    module: LiteXModule, tracker: Tracker, cleared: Signal, domain: str
) -> None:
    module._tracking_status = status = CSRStatus(
        name="tracking_status",
        fields=[
            CSRField("locked", description="The loop follows the clocks, and the output is on."),
            CSRField("listening", description="The history is wiped, and inputs count."),
            CSRField(
                "losses",
                size=16,
                offset=16,
                description="Times that it lost the lock, or a new ratio ended it. It wraps.",
            ),
        ],
    )
    module._tracking_step = step = CSRStatus(
        32,
        name="tracking_step",
        description="While locked, the measured ratio: the polynomial stage's inputs for each of "
        "its outputs. It has as many fraction bits as the constant `tracking_point` says.",
    )
    dropped = len(tracker.loop.step) - 32
    module._tracking_point = CSRConstant(32 - dropped, name="tracking_point")
    losses, clocked = Signal(16), getattr(module.sync, domain)
    clocked += [If(tracker.lost, losses.eq(losses + 1)), If(cleared, losses.eq(0))]
    state = Cat(tracker.locked, tracker.listening, losses, tracker.loop.step[dropped:])
    if domain != "sys":
        module.submodules.tracking_crossing = crossing = BusSynchronizer(len(state), domain, "sys")
        module.comb += crossing.i.eq(state)
        state = crossing.o
    shown = status.fields
    module.comb += Cat(shown.locked, shown.listening, shown.losses, step.status).eq(state)
