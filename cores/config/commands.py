"""The registers that clear a core and commit its settings."""

from collections.abc import Sequence

from litex.gen import LiteXModule, Reduce
from litex.soc.interconnect.csr import CSRField, CSRStatus, CSRStorage
from migen import C, Cat, If, Signal

from litesrc.cores.config.shadow import Commit, Settings
from litesrc.cores.dsp.pipeline import Pipelined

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
}


class Commands:
    """Gives `module` the CSRs `control` and `status`, which has these `fields` after its own two.

    `rewind` is high for a clock after a commit or a discard.
    """

    def __init__(self, module: LiteXModule, fields: Sequence[CSRField] = ()) -> None:
        self._module, self.rewind = module, Signal()
        module._control = CSRStorage(
            name="control",
            description="Commands: write a one to act. Bits may be combined.",
            fields=[CSRField(name, pulse=True, description=t) for name, t in _COMMANDS.items()],
        )
        flags = [CSRField(name, description=text) for name, text in _FLAGS.items()]
        module._status = CSRStatus(name="status", fields=[*flags, *fields])
        self.status = module._status.fields

    def obey(
        self, *, commit: Commit | None, settings: list[Settings], clear: Signal, clearing: Signal
    ) -> None:
        """Pulses `clear` and `commit`, if there is one. A clear is pending while `clearing`."""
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
