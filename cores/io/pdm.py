"""One-bit streams on the pins `clk` and `data`: from microphones, and to a DAC or an amplifier."""

from fractions import Fraction
from typing import Any

from litex.gen import LiteXModule
from migen import Cat, If, Replicate, Signal
from migen.genlib.cdc import MultiReg

from litesrc.cores.io.rate_strobe import RateStrobe
from litesrc.cores.stream.formats import Format


class _Clocked(LiteXModule):
    """`clk` changes after each `edges.tick`. `share` is its periods a clock."""

    def __init__(self, pads: Any, share: Fraction) -> None:
        self.edges, self.clk = RateStrobe(2 * share), Signal()
        self.sync += If(self.edges.tick, self.clk.eq(~self.clk))
        self.comb += pads.clk.eq(self.clk)


class PdmInput(_Clocked):
    """Lane 2k is `data[k]` as `clk` rises, and lane 2k + 1 as it then falls.

    `source` is valid for one clock at a time, and cannot wait.
    """

    def __init__(self, pads: Any, samples: Format, share: Fraction) -> None:
        super().__init__(pads, share)
        self.source = source = samples.endpoint("source")
        data, rising, falling = (Signal(len(pads.data)) for _ in range(3))
        moved, arrived = Signal(), Signal()  # the edge, as late as the synchronizer makes the data
        self.specials += MultiReg(pads.data, data)
        self.sync += [
            moved.eq(self.edges.tick),
            arrived.eq(moved),
            If(arrived, If(self.clk, rising.eq(data)).Else(falling.eq(data))),
            source.valid.eq(arrived & ~self.clk),
        ]
        lanes = [lane for pair in zip(rising, falling, strict=True) for lane in pair]
        self.comb += samples.assign(source, lanes[: samples.lanes])


class PdmOutput(_Clocked):
    """Lane k is `data[k]`, which changes as `clk` falls.

    If `shared`, the lanes pair up as a `PdmInput`'s do, and `data` changes a clock after each edge.
    `sink` is ready for one clock a period. With no sample, ones and zeros alternate: silence.
    """

    def __init__(self, pads: Any, samples: Format, share: Fraction, shared: bool) -> None:
        super().__init__(pads, share)
        self.sink = sink = samples.endpoint("sink")
        bits, idle = Signal(samples.lanes), Signal()
        self.comb += sink.ready.eq(self.edges.tick & self.clk)
        self.sync += If(
            sink.ready,
            idle.eq(~idle),
            If(sink.valid, bits.eq(samples.pack(sink))).Else(bits.eq(Replicate(idle, len(bits)))),
        )
        if shared:
            lanes = [*bits, bits[-1]][: 2 * len(pads.data)]
            self.sync += If(self.clk, pads.data.eq(Cat(*lanes[1::2]))).Else(
                pads.data.eq(Cat(*lanes[::2]))
            )
        else:
            self.comb += pads.data.eq(bits)
