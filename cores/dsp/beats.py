"""Parts for several samples a clock. A beat is a list of samples, the earliest first."""

import math

from migen import Array, If, Mux, Signal

from litesrc.cores.dsp.pipeline import Pipelined, counter_for


class BeatHistory(Pipelined):
    """A shift register that takes a beat on each `enable`. `restart` zeroes it.

    `samples` are the last `length` of those, the newest first.
    """

    latency = 1

    def __init__(self, enable: Signal, beat: list[Signal], length: int, restart: Signal) -> None:
        super().__init__(enable)
        self.samples = held = [Signal((len(beat[0]), True), reset_less=True) for _ in range(length)]
        shifted = zip(held, beat[::-1] + held, strict=False)
        self.sync += [
            If(enable, *(sample.eq(newer) for sample, newer in shifted)),
            If(restart, *(sample.eq(0) for sample in held)),
        ]


class Gearbox(Pipelined):
    """Regroups the beats of several `signals` into beats of `size`. It moves on `enable`.

    A beat enters when `valid` and `wants` are high. `wants` falls only if beats get narrower.
    `signals` leave with the attribute `valid`, and `user` is that of the last beat that entered.

    The samples shift into a register, and a multiplexer picks the oldest that are yet to leave.
    LiteX's own gearbox stores twice the least common multiple of the sizes, and cannot restart.
    """

    latency = 1

    def __init__(
        self,
        enable: Signal,
        signals: list[list[Signal]],
        size: int,
        *,
        valid: Signal,
        user: Signal,
        restart: Signal,
    ) -> None:
        super().__init__(enable)
        unit = math.gcd(len(signals[0]), size)
        taken, given = len(signals[0]) // unit, size // unit
        room = taken + given - 1
        gone, following = counter_for(room + 1, reset_less=True), counter_for(room + 1)
        self.valid, self.wants = Signal(reset_less=True), Signal(reset=1, reset_less=True)
        enters = valid & self.wants
        self.comb += following.eq(gone + Mux(self.valid, given, 0) - Mux(enters, taken, 0))
        self.sync += [
            If(enable, gone.eq(following), self.valid.eq(following < taken)),
            If(restart, gone.eq(room), self.valid.eq(0)),
        ]
        if taken > given:
            self.sync += If(enable | restart, self.wants.eq(restart | (following >= taken - given)))
        self.entry = entry = Pipelined(enable & enters)
        self.user, self.signals = entry.delay(user), []
        for beat in signals:
            history = BeatHistory(entry.enable, beat, room * unit, 0)
            self.submodules += history
            held, place = history.samples[::-1], gone[: (taken - 1).bit_length() or 1]
            choices = [held[n::unit][:taken] for n in range(size)]
            chosen = (Array(each)[place] if taken > 1 else each[0] for each in choices)
            self.signals.append([self.signed(each, len(beat[0])) for each in chosen])
