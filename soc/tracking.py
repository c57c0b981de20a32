"""The registers that report on a converter's tracking loop."""

from litex.gen import LiteXModule
from litex.soc.interconnect.csr import CSRConstant, CSRField, CSRStatus
from migen import Cat, If, Signal
from migen.genlib.cdc import BusSynchronizer

from litesrc.cores.asrc.control import AsrcControl


def add_tracking_registers(
    module: LiteXModule, asrc: AsrcControl, cleared: Signal, domain: str
) -> None:
    module._tracking_status = status = CSRStatus(
        name="tracking_status",
        fields=[
            CSRField("locked", description="The loop follows the clocks, and the output is on."),
            CSRField("listening", description="The history is zeroed, and inputs are accepted."),
            CSRField(
                "losses",
                size=16,
                offset=16,
                description="Losses of lock, by a fault or a new ratio. It wraps.",
            ),
        ],
    )
    module._tracking_step = step = CSRStatus(
        32,
        name="tracking_step",
        description="While locked, the measured ratio: the steered stage's inputs for each of "
        "its outputs. It has as many fraction bits as the constant `tracking_point` says.",
    )
    dropped = len(asrc.pll.source.data) - 32
    module._tracking_point = CSRConstant(32 - dropped, name="tracking_point")
    losses, clocked = Signal(16), getattr(module.sync, domain)
    clocked += [If(asrc.lost, losses.eq(losses + 1)), If(cleared, losses.eq(0))]
    state = Cat(asrc.locked, asrc.listening, losses, asrc.pll.source.data[dropped:])
    if domain != "sys":
        module.submodules.tracking_crossing = crossing = BusSynchronizer(len(state), domain, "sys")
        module.comb += crossing.i.eq(state)
        state = crossing.o
    shown = status.fields
    module.comb += Cat(shown.locked, shown.listening, shown.losses, step.status).eq(state)
