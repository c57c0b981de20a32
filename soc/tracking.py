"""The registers that report on a converter's tracking loop."""

from litex.gen import LiteXModule
from litex.soc.interconnect.csr import CSRConstant, CSRField, CSRStatus
from migen import C, Cat, ClockDomainsRenamer, If, Mux, Signal
from migen.genlib.cdc import BusSynchronizer

from litesrc.cores.asrc.control import AsrcControl
from litesrc.cores.asrc.rate_finder import SerialDivider


def add_tracking_registers(
    module: LiteXModule, asrc: AsrcControl, cleared: Signal, domain: str, clk_freq: int
) -> None:
    module._tracking_status = status = CSRStatus(
        name="tracking_status",
        fields=[
            CSRField("locked", description="The loop follows the clocks, and the output is on."),
            CSRField("listening", description="The history is zeroed, and inputs are accepted."),
            CSRField(
                "in_spec",
                description="The loop has settled, and any fade is over: the promise holds.",
            ),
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
    state = Cat(asrc.locked, asrc.listening, asrc.in_spec, losses, asrc.pll.source.data[dropped:])
    fields = status.fields
    shown = Cat(fields.locked, fields.listening, fields.in_spec, fields.losses, step.status)
    if asrc.pll.pll.finds_rate:
        module._tracking_rate = rate = CSRStatus(
            32,
            name="tracking_rate",
            description="With `input_range`: the input's samples a second, as they were found, "
            "or zero. It is timed once, on the converter's clock; `tracking_step` is finer.",
        )
        finder, gate = asrc.finder, C(clk_freq << asrc.pll.pll.gate_bits)
        divider = SerialDivider(finder.found, gate, finder.input_time)
        module.submodules.tracking_divider = ClockDomainsRenamer(domain)(divider)
        state = Cat(state, Mux(divider.done, divider.quotient[:32], 0))
        shown = Cat(shown, rate.status)
    if domain != "sys":
        module.submodules.tracking_crossing = crossing = BusSynchronizer(len(state), domain, "sys")
        module.comb += crossing.i.eq(state)
        state = crossing.o
    module.comb += shown.eq(state)
