"""Counters whose terminal-count flags come straight from registers."""

from litex.gen import LiteXModule
from migen import Constant, If, Mux, Signal

from litesrc.cores.dsp.pipeline import counter_for


class ModuloCounter(LiteXModule):
    """`index` counts `step`s modulo the constant `count`. `last` is high at `count` - 1."""

    def __init__(self, step: Signal, count: int, restart: Signal) -> None:
        self.index = index = counter_for(count, reset_less=True)
        self.last = last = Signal(reset=int(count == 1), reset_less=True)
        if count > 1:
            self.sync += [
                If(step, index.eq(Mux(last, 0, index + 1)), last.eq(index == count - 2)),
                If(restart, index.eq(0), last.eq(0)),
            ]


class DecimationCounter(LiteXModule):
    """Divides `step`s into periods of `last_index` + 1, a length that may change at run time.

    `first` is high while the next step starts a period, and that step samples `last_index`.
    `left` is the steps that remain. Give `is_single` if `last_index == 0` would settle too late.
    """

    def __init__(
        self, step: Signal, last_index: Signal, restart: Signal, is_single: Signal = None
    ) -> None:
        self.first = first = Signal(reset=1, reset_less=True)
        self.left = left = Signal(len(last_index), reset_less=True)
        if isinstance(last_index, Constant) and last_index.value == 0:
            return
        is_single = last_index == 0 if is_single is None else is_single
        # `step` comes late, so it is only the registers' enable.
        self.sync += [
            If(step, left.eq(Mux(first, last_index, left - 1))),
            If(step, first.eq(Mux(first, is_single, left == 1))),
            If(restart, first.eq(1)),
        ]
