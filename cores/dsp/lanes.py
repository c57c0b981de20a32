"""Several lanes on one data path: taking them in turn, and putting a beat together again."""

from migen import Array, If, Mux, Signal

from litesrc.cores.dsp.pipeline import Pipelined, counter_for


def in_turn(lanes: list[Signal], turn: Signal, serial: int) -> list[Signal]:
    """For each group of `serial` neighbouring lanes, the one whose turn it is."""
    groups = [lanes[start : start + serial] for start in range(0, len(lanes), serial)]
    return [Array(group)[turn] if serial > 1 else group[0] for group in groups]


class Turns(Pipelined):
    """Counts to `count` on `enable`, over and over."""

    def __init__(self, enable: Signal, count: int, restart: Signal) -> None:
        super().__init__(enable)
        index, last = (
            counter_for(count, reset_less=True),
            Signal(reset=int(count == 1), reset_less=True),
        )
        self.index, self.last = index, last
        if count > 1:
            self.sync += [
                If(enable, index.eq(Mux(last, 0, index + 1)), last.eq(index == count - 2)),
                If(restart, index.eq(0), last.eq(0)),
            ]


class Gather(Pipelined):
    """Undoes `in_turn`: each of `values` shows its group's lanes in turn, marked by `strobe`."""

    def __init__(self, enable: Signal, values: list[Signal], strobe: Signal, serial: int) -> None:
        super().__init__(enable)
        self.lanes: list[Signal] = []
        for value in values:
            group = [value]
            for _ in range(serial - 1):
                earlier = Signal(len(value), reset_less=True)
                self.sync += If(enable & strobe, earlier.eq(group[0]))
                group.insert(0, earlier)
            self.lanes += group
