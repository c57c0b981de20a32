"""Where a commit enters a chain of decimators."""

from litex.gen import LiteXModule
from migen import Cat, If, Signal

from litesrc.cores.config.shadow import Settings
from litesrc.cores.stage.core import ERA_BITS


class EraGate(LiteXModule):
    """Gives each input its era. That changes only where every stage starts a period together.

    With `look_ahead`, COMING changes one such period before NOW.
    """

    def __init__(
        self,
        settings: Settings,
        *,
        period: int,
        max_period: int,
        wanted: Signal,
        take: Signal,
        restart: Signal,
        look_ahead: bool,
    ) -> None:
        last_input = settings.number(
            "period",
            period,
            (1, max_period),
            "Inputs after which every stage starts a period together.",
            less=1,
        )
        now, coming, first = (Signal(reset_less=True) for _ in range(3))
        left, following = Signal(len(last_input), reset_less=True), Signal(len(last_input))
        last = Signal(reset_less=True)
        next_era = coming if look_ahead else wanted
        self.era = Signal(ERA_BITS)
        self.comb += [
            self.era.eq(Cat(now, coming)),
            following.eq(last_input.of(settings.bank(next_era))),
        ]
        self.sync += [
            If(take, left.eq(left - 1), last.eq(left == 1)),
            first.eq(restart),
            If(
                (take & last) | first, now.eq(next_era), left.eq(following), last.eq(following == 0)
            ),
            If((take & last) | restart, coming.eq(wanted)),
        ]
