"""A pipeline that moves once in several clocks, so that wide arithmetic can be done in pieces."""

from litex.gen import LiteXModule
from migen import Cat, If, Mux, Signal


class Geared(Signal):
    """An enable that is high on the last of each `turns` clocks on which `tick` is.

    `turn` has a bit for each of them.
    """

    def __init__(self, tick: Signal, turn: Signal) -> None:
        super().__init__(name="enable")
        self.tick, self.turn = tick, turn


def turns_of(enable: Signal) -> int:
    return len(enable.turn) if isinstance(enable, Geared) else 1


class Gearbox(LiteXModule):
    """`enable` is `tick`, geared down. `due` says that it is high if `tick` is."""

    def __init__(self, tick: Signal, turns: int) -> None:
        self.tick, self._turn = tick, Signal(turns, reset=1, reset_less=True)
        self.due = self._turn[-1]
        if turns == 1:
            self.enable = tick
            return
        self.sync += If(tick, self._turn.eq(Cat(self._turn[-1], self._turn[:-1])))
        self.enable = Geared(tick, self._turn)
        self.comb += self.enable.eq(tick & self.due)

    def when(self, condition: Signal, clear: Signal | None = None) -> Signal:
        """The enable of a part that moves only on some of the pipeline's moves.

        With turns to spare, `condition` is looked at a clock ahead. So it may fall only on a move,
        with `clear`, or while `tick` is low for that clock and the next.
        """
        enable, armed, turn = Geared(self.tick, self._turn), self.due & condition, self._turn
        if len(turn) > 1:
            armed = Signal(reset_less=True)
            self.sync += armed.eq(Mux(self.tick, turn[-2], turn[-1]) & condition)
            if clear is not None:
                self.sync += If(clear, armed.eq(0))
        self.comb += enable.eq(self.tick & armed)
        return enable
