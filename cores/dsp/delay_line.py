"""The delay line of a filter whose multipliers each serve several taps."""

from migen import Cat, If, Mux, Signal

from litesrc.cores.dsp.memory import Ram
from litesrc.cores.dsp.pipeline import Pipelined, counter_for, words
from litesrc.cores.vendor.technology import Technology


class DelayLine(Pipelined):
    """A tapped delay line in RAM: for each of `inputs`, `segments` circular buffers of `depth`.

    For each output, `taps` shows every sample of every buffer once, one on each `step`, up to the
    `last`. The first steps have `shift` high: an input enters and is shown, and each buffer's
    oldest sample moves on to the next buffer. The other steps show the rest, oldest first. So a
    sample can enter on every clock, with one read and one write a clock. `wipe` steps store zeros.

    `taps` follow a step by `latency` enabled cycles. An address is not read again within `depth`
    steps, which hides the memory's latency.
    """

    @staticmethod
    def latency_for(depth: int, technology: Technology) -> int:
        return 1 if depth == 1 else 1 + Ram.latency_for(depth, technology)

    def __init__(
        self,
        enable: Signal,
        inputs: list[Signal],
        *,
        segments: int,
        depth: int,
        step: Signal,
        shift: Signal,
        last: Signal,
        wipe: Signal,
        restart: Signal,
        technology: Technology,
    ) -> None:
        super().__init__(enable)
        width = len(inputs[0])
        shown = [Signal(width, reset_less=True) for _ in range(len(inputs) * segments)]
        self.taps = [
            [self.signed(tap) for tap in shown[start : start + segments]]
            for start in range(0, len(shown), segments)
        ]
        store, zero = Signal(), Signal()
        self.comb += [store.eq(step & (shift | wipe)), zero.eq(wipe)]

        if depth == 1:
            wait, oldest = 0, shown
        else:
            self.ram = ram = Ram(width * len(shown), depth, technology)
            wait, oldest = ram.latency, words(ram.read_data, width)
        self.latency = wait + 1
        store, shifting, wiping = (self.delay(flag, wait) for flag in (store, shift, zero))
        updated = [Signal(width) for _ in shown]
        for index, value in enumerate(updated):
            chain, segment = divmod(index, segments)
            entering = oldest[index - 1] if segment else self.delay(inputs[chain], wait)
            chosen = entering if depth == 1 else Mux(shifting, entering, oldest[index])
            self.comb += value.eq(Mux(wiping, 0, chosen))

        show = enable & store if depth == 1 else enable
        self.sync += If(show, Cat(*shown).eq(Cat(*updated)))
        if depth > 1:
            self.comb += ram.write(store, self.delay(ram.read_address, wait), Cat(*updated))
            self.comb += ram.read_enable.eq(enable)
            place, head = ram.read_address, counter_for(depth, reset_less=True)
            following = counter_for(depth)
            self.comb += following.eq(Mux(place == depth - 1, 0, place + 1))
            self.sync += [
                If(
                    enable & step,
                    place.eq(Mux(last & ~shift, head, following)),
                    If(shift, head.eq(following)),
                ),
                If(restart, place.eq(0), head.eq(0)),
            ]
