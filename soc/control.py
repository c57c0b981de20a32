"""A converter's command, status and counter registers."""

from litex.gen import LiteXModule, Reduce
from litex.soc.interconnect.csr import CSRField, CSRStatus, CSRStorage
from litex.soc.interconnect.csr_eventmanager import EventManager, EventSourcePulse
from migen import C, Cat, If, Signal
from migen.genlib.cdc import BusSynchronizer, MultiReg

from litesrc.cores.config.counter import EventCounter
from litesrc.cores.config.settling_flag import SettlingFlag
from litesrc.cores.config.shadow import Commit, Settings
from litesrc.cores.dsp.pipeline import Pipelined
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
_COMMANDS = {
    "clear": "Drop the samples in flight, and zero the history and the counters. "
    "A commit, pending or in the same write, applies from the first sample.",
    "commit": "Apply all the shadow registers and tables together.",
    "discard": "Abandon what was written to the shadow since the last commit.",
}
_FLAGS = {
    "pending": "A commit or a clear has yet to take effect.",
    "rejected": "The last commit changed nothing: the shadow was incomplete, overfilled or out of "
    "range, or met another commit that was pending.",
    **{name: f"Sticky: `{name}` has counted an event since the last clear." for name in FAULTS},
    "settled": "The output has settled since the last commit or clear: see `chain_settling`.",
    "bank": "The page that holds the current mode's descriptor. It toggles with each new one.",
}


class Control:
    """Gives `module` its first CSRs. LiteX lays them out in the order in which they are made."""

    def __init__(self, module: LiteXModule) -> None:
        self._module, self.rewind = module, Signal()
        module._control = CSRStorage(
            name="control",
            description="Commands: write a one to act. Bits may be combined.",
            fields=[
                CSRField(name, pulse=True, description=text) for name, text in _COMMANDS.items()
            ],
        )
        version = f"Always {MAGIC:#x} plus the version of these registers, {VERSION}."
        module._status = CSRStatus(
            name="status",
            fields=[
                *(CSRField(name, description=text) for name, text in _FLAGS.items()),
                CSRField("version", size=16, offset=16, reset=MAGIC | VERSION, description=version),
            ],
        )
        self.status = module._status.fields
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

    def obey(
        self, *, commit: Commit | None, settings: list[Settings], clear: Signal, clearing: Signal
    ) -> None:
        """With no `commit`, nothing can be rewritten."""
        module, control = self._module, self._module._control.fields
        # The commands wait until the checks of the last setting written have settled.
        module.submodules.orders = pipe = Pipelined(C(1, 1))
        orders = [Cat(control.clear, control.commit, control.discard)]
        for _ in range(Settings.CHECK_CLOCKS):
            orders.append(pipe.delay(orders[-1]))
        clears, commits, discards = orders[-1]
        module.sync += clear.eq(clears)
        pending = [clear, clearing, Cat(*orders) != 0]
        if commit is not None:
            touched = pipe.delay(Reduce("OR", [stage.touched for stage in settings]))
            complete = pipe.delay(Reduce("AND", [s.complete | ~s.touched for s in settings]))
            sound = complete & ~(touched & commit.pending)
            module.sync += [
                commit.commit.eq(commits & touched & sound),
                self.rewind.eq(commits | discards),
                If(commits, self.status.rejected.eq(~sound)),
            ]
            module.comb += [stage.rewind.eq(self.rewind) for stage in settings]
            pending += [commit.commit, self.rewind, commit.pending]
        # A clock late, which no bus is quick enough to see. Or it would slow every read.
        module.comb += self.status.pending.eq(pipe.delay(Reduce("OR", pending)))
