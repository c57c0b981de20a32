"""Clock-enable division, so that wide arithmetic can take several clocks."""

from litex.gen import LiteXModule
from migen import Cat, If, Mux, Signal


class DividedEnable(Signal):
    """An enable that is high on every nth `tick`. `cycle` counts those ticks, one-hot."""

    def __init__(self, tick: Signal, cycle: Signal) -> None:
        super().__init__(name="enable")
        self.tick, self.cycle = tick, cycle


def cycles_of(enable: Signal) -> int:
    return len(enable.cycle) if isinstance(enable, DividedEnable) else 1


class EnableDivider(LiteXModule):
    """Clock-enable divider: `enable` is high on one in `cycles` of the clocks with `tick` high.

    `due` says that the next tick is that one.
    """

    def __init__(self, tick: Signal, cycles: int) -> None:
        self.tick, self._cycle = tick, Signal(cycles, reset=1, reset_less=True)
        self.due = self._cycle[-1]
        if cycles == 1:
            self.enable = tick
            return
        self.sync += If(tick, self._cycle.eq(Cat(self._cycle[-1], self._cycle[:-1])))
        self.enable = DividedEnable(tick, self._cycle)
        self.comb += self.enable.eq(tick & self.due)

    def clocks(self, enabled: int) -> int:
        """The most clocks from any moment to the enabled cycle `enabled` after the next one."""
        return (enabled + 1) * len(self._cycle) - 1

    def when(self, condition: Signal, clear: Signal | None = None) -> Signal:
        """`enable & condition`: the enable of a part that moves on only some enabled cycles.

        With clocks to spare, `condition` is registered. So it may fall only on an enabled cycle,
        with `clear`, or while `tick` is low for that clock and the next.
        """
        enable, armed, cycle = (
            DividedEnable(self.tick, self._cycle),
            self.due & condition,
            self._cycle,
        )
        if len(cycle) > 1:
            armed = Signal(reset_less=True)
            self.sync += armed.eq(Mux(self.tick, cycle[-2], cycle[-1]) & condition)
            if clear is not None:
                self.sync += If(clear, armed.eq(0))
        self.comb += enable.eq(self.tick & armed)
        return enable
