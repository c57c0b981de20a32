"""Mirroring a spectrum, by negating every second sample."""

from migen import If, Signal

from litesrc.cores.config.shadow import Settings
from litesrc.cores.stage.core import NOW
from litesrc.cores.stage.flow import Block, FlowCore
from litesrc.cores.stream.formats import Format
from litesrc.cores.vendor.technology import Technology

FLIPS = "One negates every second sample, to undo the inversion of an odd Nyquist zone."


class Flip(FlowCore):
    """A sample a clock. The first after a restart keeps its sign, and a commit keeps the count."""

    def __init__(
        self, settings: Settings, samples: Format, technology: Technology, *, flips: bool
    ) -> None:
        super().__init__(samples, samples.width, technology)
        flow, setting = self.entry(0), settings.number("flips", int(flips), (0, 1), FLIPS)
        block, odd = Block(flow, self.restart), Signal(reset_less=True)
        self.sync += [If(block.step, odd.eq(~odd)), If(self.restart, odd.eq(0))]
        negate = block.delay(odd & setting.of(settings.bank(flow.tags["era"][NOW])))
        width, zero = samples.width + 1, block.signed(0, samples.width)
        signed = (
            block.add_or_subtract(zero, block.delay(v), negate, width) for (v,) in flow.values
        )
        block.end(2, [[block.register(value, width)] for value in signed])
        self.finish(self.through("signs", block), shift=0)
