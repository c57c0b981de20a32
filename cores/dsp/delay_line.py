"""The history of a filter whose multipliers each serve several taps."""

from migen import Cat, If, Mux, Signal

from litesrc.cores.dsp.memory import Ram
from litesrc.cores.dsp.pipeline import Pipelined, counter_for
from litesrc.cores.stream.formats import words
from litesrc.cores.vendor.technology import Technology


class DelayLine(Pipelined):
    """Chains of `segments` rings of `depth` samples, one chain for each of `inputs`.

    A pass shows every sample of every ring once on `taps`, a `step` at a time. It starts with
    `shift` steps: a sample enters and is shown, and each ring's oldest moves on to the next ring.
    The steps that follow show the rest, oldest first, up to the `last`. So a sample can enter on
    every clock, and one read and one write a clock are enough. `wipe` steps store zeros.

    A place is not read again within `depth` steps, which hides the memory's latency.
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
        store = Signal()
        self.comb += store.eq(step & (shift | wipe))

        if depth == 1:
            wait, oldest = 0, shown
        else:
            self.ram = ram = Ram(width * len(shown), depth, technology)
            wait, oldest = ram.latency, words(ram.read_data, width)
        self.latency = wait + 1
        store, shifting, wiping = (self.delay(flag, wait) for flag in (store, shift, wipe))
        updated = [Signal(width) for _ in shown]
        for index, value in enumerate(updated):
            chain, segment = divmod(index, segments)
            entering = oldest[index - 1] if segment else self.delay(inputs[chain], wait)
            chosen = entering if depth == 1 else Mux(shifting, entering, oldest[index])
            self.comb += value.eq(Mux(wiping, 0, chosen))

        show = enable & store if depth == 1 else enable
        self.sync += If(show, Cat(*shown).eq(Cat(*updated)))
        if depth > 1:
            self.comb += [
                ram.read_enable.eq(enable),
                ram.write_enable.eq(store),
                ram.write_address.eq(self.delay(ram.read_address, wait)),
                ram.write_data.eq(Cat(*updated)),
            ]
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
