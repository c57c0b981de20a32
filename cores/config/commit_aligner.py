"""Where a commit enters a chain of decimators."""

from litex.gen import LiteXModule
from migen import Cat, If, Signal

from litesrc.cores.config.shadow import Settings
from litesrc.cores.dsp.counters import DecimationCounter
from litesrc.software.parameters.common.registers import TAG_BITS, Register

_PERIOD = "Beats of input after which every stage is at the start of its own period again."


class CommitAligner(LiteXModule):
    """Delays a commit to an input sample on which every stage starts a decimation period.

    `tag` is the configuration tag for the input that is offered, and `take` says that it is taken.
    Bit COMING follows `wanted`. So does bit NOW, one whole period later if `look_ahead`.
    `period` is the reset value of the register that it adds to `settings`, and its highest.
    """

    def __init__(
        self,
        settings: Settings,
        period: tuple[int, int],
        *,
        wanted: Signal,
        take: Signal,
        restart: Signal,
        look_ahead: bool,
    ) -> None:
        last_input = settings.number("period", Register(1, period[1], _PERIOD), period[0], less=1)
        now, coming, restarted = (Signal(reset_less=True) for _ in range(3))
        self.tag, following = Signal(TAG_BITS), coming if look_ahead else wanted
        # It steps once more after a restart, so its periods start with the chain's last input.
        step = take | restarted
        self.inputs = DecimationCounter(step, last_input.of(settings.page(following)), restart)
        self.comb += self.tag.eq(Cat(now, coming))
        self.sync += [
            restarted.eq(restart),
            If((take & self.inputs.first) | restarted, now.eq(following)),
            If((take & self.inputs.first) | restart, coming.eq(wanted)),
        ]
