"""The spectral inverter."""

from migen import If, Signal

from litesrc.cores.stage.core import Context, Core
from litesrc.cores.stage.flow import Block
from litesrc.software.parameters.common.registers import Preset
from litesrc.software.parameters.flip import FlipParameters


class FlipCore(Core):
    """A spectral inverter: while `flips` is set, it negates every second sample.

    One sample a clock, with a latency of five. The first sample after a restart keeps its sign,
    and a commit keeps the count.
    """

    def __init__(self, p: FlipParameters, preset: Preset, context: Context) -> None:
        super().__init__(p, preset, context)
        flow = self.input()
        block, odd = Block(flow, self.restart), Signal(reset_less=True)
        self.sync += [If(block.step, odd.eq(~odd)), If(self.restart, odd.eq(0))]
        negate = block.delay(odd & self.setting("flips").of(self.page(flow.tag)))
        width, zero = p.input_width + 1, block.signed(0, p.input_width)
        signed = (block.add_or_subtract(zero, block.delay(v), negate, width) for v in flow.lanes)
        block.end(2, [[block.register(value, width)] for value in signed])
        self.finish(self.through("signs", block), shift=0)
