"""The buffer at the end of a pipeline."""

from litex.gen import LiteXModule
from migen import If, Signal


def pipeline_enable() -> Signal:
    """The clock enable of a pipeline that a `SkidBuffer` will end."""
    return Signal(reset=1, reset_less=True, name="enable")


class SkidBuffer(LiteXModule):
    """Turns a pipeline's last word into a stream: `valid`, `ready` and `data`. It adds no latency.

    It drives `enable` from a register, so `ready` never fans out through the pipeline. That stalls
    a clock late, and the buffer holds the word which was not taken. `restart` empties it.

        ready   1 0 0 1 1
        enable  1 1 0 0 1
        word    a b c c c
        data    a b b b c
    """

    latency = 0

    def __init__(self, enable: Signal, valid: Signal, word: Signal, restart: Signal) -> None:
        self.valid, self.ready, self.data = Signal(), Signal(), Signal(len(word))
        held = Signal(len(word), reset_less=True)
        self.comb += [
            self.valid.eq(valid | ~enable),
            If(enable, self.data.eq(word)).Else(self.data.eq(held)),
        ]
        self.sync += [If(enable, held.eq(word)), enable.eq(self.ready | ~self.valid | restart)]


class OutputRegister(LiteXModule):
    """A `SkidBuffer` with no multiplexer, if no two enabled cycles in a row have a word.

    The cycle on which the pipeline has yet to stall is then an empty one.
    """

    latency = 1

    def __init__(self, enable: Signal, valid: Signal, word: Signal, restart: Signal) -> None:
        self.valid, self.ready = Signal(reset_less=True), Signal()
        self.data = Signal(len(word), reset_less=True)
        self.sync += [
            If(~self.valid, self.data.eq(word)),
            self.valid.eq(~restart & ((enable & valid) | (self.valid & ~self.ready))),
            enable.eq(self.ready | ~self.valid | restart),
        ]
