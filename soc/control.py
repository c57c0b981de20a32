"""A converter's command, status and counter registers."""

from litex.gen import LiteXModule
from litex.soc.interconnect.csr import CSRField, CSRStatus
from litex.soc.interconnect.csr_eventmanager import EventManager, EventSourcePulse
from migen import If, Signal
from migen.genlib.cdc import BusSynchronizer, MultiReg

from litesrc.cores.config.commands import Commands
from litesrc.cores.config.counter import EventCounter
from litesrc.cores.config.settling_flag import SettlingFlag
from litesrc.software.plan.registers import MAGIC, VERSION

FAULTS = {
    "clipped": "Values that saturated.",
    "overflow": "Clocks on which a sample was offered and not taken. "
    "From a source that cannot wait, each is a lost sample.",
    "underflow": "With two clocks: output clocks that asked for a sample and got none. "
    "With tracking: outputs that were muted, after the first lock.",
}
_COUNTERS = {
    "samples_in": "Input samples accepted.",
    "samples_out": "Output samples produced.",
    "switched": "The value of `samples_out` at the first output with the last commit's settings.",
    **FAULTS,
}
_FLAGS = {
    **{name: f"Sticky: `{name}` has counted an event since the last clear." for name in FAULTS},
    "settled": "The output has settled since the last commit or clear: see `chain_settling`.",
    "bank": "The page that holds the current mode's descriptor. It toggles with each new one.",
}


class Control(Commands):
    """Gives `module` its first CSRs. LiteX lays them out in the order in which they are made."""

    def __init__(self, module: LiteXModule) -> None:
        version = f"Always {MAGIC:#x} plus the version of these registers, {VERSION}."
        fields = [CSRField(name, description=text) for name, text in _FLAGS.items()]
        fields.append(CSRField("version", 16, 16, reset=MAGIC | VERSION, description=version))
        super().__init__(module, fields)
        for name, text in _COUNTERS.items():
            setattr(module, f"_{name}", CSRStatus(32, name=name, description=text))
        module.ev = EventManager()
        for name in FAULTS:
            setattr(module.ev, name, EventSourcePulse(name, f"The `{name}` counter has risen."))
        module.ev.finalize()
        module.ev.status.description = "The faults that are being counted on this clock."
        module.ev.pending.description = "The interrupts that are raised. Write a one to lower one."
        module.ev.enable.description = "A one lets that bit of `ev_pending` interrupt the CPU."

    def show(self, name: str, counter: EventCounter) -> None:
        module = self._module
        module.comb += getattr(module, f"_{name}").status.eq(counter.count)
        if name in FAULTS:
            module.comb += getattr(self.status, name).eq(counter.seen)
            module.sync += getattr(module.ev, name).trigger.eq(counter.changed)

    def show_switches(self, settling: SettlingFlag, made: EventCounter, domain: str) -> None:
        module, index = self._module, Signal(32, reset_less=True)
        # The counter shows a sample two clocks after it is made.
        clocked, switched = getattr(module.sync, domain), Signal(reset_less=True)
        clocked += [switched.eq(settling.switched), If(switched, index.eq(made.local))]
        if domain != "sys":
            module.submodules.switch_crossing = crossing = BusSynchronizer(32, domain, "sys")
            module.comb += crossing.i.eq(index)
            index = crossing.o
        settled = Signal()
        module.specials += MultiReg(settling.settled, settled)
        module.comb += [
            module._switched.status.eq(index),
            self.status.settled.eq(settled & ~self.status.pending),
        ]
