"""S/PDIF (IEC 60958) on the pin `data`: two channels of up to 24 bits, in biphase mark code.

A frame is a left and a right subframe. Each is a preamble of 8 unit intervals (UI), then 28 bits
of 2 UI: 24 of audio, lowest first; validity, user, channel status and even parity. Every bit
starts with an edge, and a one has another in its middle. Only a preamble has a pulse of 3 UI.
"""

from fractions import Fraction
from itertools import accumulate
from typing import Any

from litex.gen import LiteXModule
from migen import Array, C, Cat, If, Mux, Replicate, Signal
from migen.genlib.cdc import MultiReg

from litesrc.cores.io.rate_strobe import RateStrobe
from litesrc.cores.stream.formats import Format

INTERVALS_A_FRAME = 128

_AUDIO_BITS, _SUBFRAME_BITS, _BLOCK_FRAMES = 24, 28, 192
# Pulse lengths in UI: of the left subframe that starts a block, of the other left ones, of a right.
_BLOCK, _LEFT, _RIGHT = (3, 1, 1, 3), (3, 3, 1, 1), (3, 2, 1, 2)
_WINDOW = 128  # pulses: more than two subframes have, so that both extremes are among them
_RATE_CODES = {44_100: 0, 48_000: 2, 32_000: 3, 22_050: 4, 24_000: 6}
_RATE_CODES |= {88_200: 8, 96_000: 10, 176_400: 12, 192_000: 14}
_WIDTH_CODES = {16: 0x2, 18: 0x4, 20: 0xA, 22: 0x5, 24: 0xB}
_COPYING_ALLOWED, _RATE_CONVERTER, _RATE_UNSTATED = 0x04, 0x1A, 1


class _Pulses(LiteXModule):
    """Measures each pulse at `pin`: `valid` comes with its `length` in UI, from 1 to 3.

    The shortest and the longest pulse of a window add up to 4 UI, whatever the rate, the jitter and
    the duty cycle. That sets the thresholds, once the next window has had no `fault` either: so a
    glitch costs one frame. Two faulty windows running mean a new rate. `longest` is in clocks.
    """

    def __init__(self, pin: Signal, longest: int) -> None:
        self.valid, self.length, self.fault = Signal(), Signal(2), Signal()
        bits = longest.bit_length() + 1
        level, before, edge, measured = Signal(), Signal(), Signal(), Signal()
        age, width, least, most, two, three = (Signal(bits) for _ in range(6))
        four, proposed = Signal(bits + 1), Signal(bits + 1)
        count, closed = Signal(max=_WINDOW), Signal()
        faulty, was_faulty, lower, higher = Signal(), Signal(reset=1), Signal(), Signal()
        self.specials += MultiReg(pin, level)
        self.sync += [
            before.eq(level),
            edge.eq(level != before),
            If(edge, width.eq(age), age.eq(1)).Elif(~age[-1], age.eq(age + 1)),
            measured.eq(edge),
            self.valid.eq(measured),
            self.length.eq(Mux(width > three, 3, Mux(width > two, 2, 1))),
            lower.eq(width < least),
            higher.eq(width > most),
            If(self.valid, count.eq(count + 1)),
            If(self.valid & lower, least.eq(width)),
            If(self.valid & higher, most.eq(width)),
            closed.eq(self.valid & (count == _WINDOW - 1)),
            If(self.fault, faulty.eq(1)),
            If(
                closed,
                proposed.eq(least + most),
                If(faulty == was_faulty, four.eq(Mux(faulty, least + most, proposed))),
                *(was_faulty.eq(faulty), faulty.eq(0), least.eq(2**bits - 1), most.eq(0)),
            ),
        ]
        for threshold, shift in ((two, 1), (three, 2)):  # 3/8 and 5/8 of `four`
            eighths = Signal(bits + 3)
            self.sync += eighths.eq(four + (four << shift))
            self.comb += threshold.eq(eighths[3:])


class SpdifInput(LiteXModule):
    """Follows any rate from `share` frames a clock, up to one UI in 4 clocks.

    `source` is valid for one clock after each frame, and cannot wait. A word with bad parity or a
    broken code repeats the one before, which `dropped` marks. A word that is marked invalid is
    zero, as all are until a block has said that they are PCM.
    """

    def __init__(self, pads: Any, samples: Format, share: Fraction) -> None:
        self.source = source = samples.endpoint("source")
        self.dropped = Signal()
        self.pulses = pulses = _Pulses(pads.data, int(3 / (INTERVALS_A_FRAME * share)) + 1)

        history, stepped = Signal(8), Signal()  # the last four lengths, the latest highest
        block, left, right = (
            history == sum(length << 2 * place for place, length in enumerate(preamble))
            for preamble in (_BLOCK, _LEFT, _RIGHT)
        )
        length, opens = history[-2:], block | left | right
        inside, half, odd, complete = (Signal() for _ in range(4))
        bits, count = Signal(_SUBFRAME_BITS, reset_less=True), Signal(max=_SUBFRAME_BITS)
        waited = Signal(2)  # pulses since a subframe ended: the next preamble has four
        # Of the subframe that a preamble has `ended`: a glitch can add a bit, and end one early.
        ended, sound, was_right, was_first, is_right, is_first = (Signal() for _ in range(6))
        self.sync += [
            If(pulses.valid, history.eq(Cat(history[2:], pulses.length))),
            stepped.eq(pulses.valid),
            ended.eq(stepped & opens),
            pulses.fault.eq(0),
            If(
                stepped & opens,
                sound.eq(complete & (waited == 3) & ~odd),
                *(was_right.eq(is_right), was_first.eq(is_first)),
                *(is_right.eq(right), is_first.eq(block), pulses.fault.eq(inside)),
                *(inside.eq(1), *(each.eq(0) for each in (half, odd, count, waited, complete))),
            )
            .Elif(
                stepped & ~inside,
                waited.eq(waited + 1),
                If(waited == 3, complete.eq(0), pulses.fault.eq(1)),
            )
            .Elif(stepped & (length == 1) & ~half, half.eq(1))
            .Elif(
                stepped & (length == Mux(half, 1, 2)),
                *(bits.eq(Cat(bits[1:], half)), odd.eq(odd ^ half), half.eq(0)),
                count.eq(count + 1),
                If(count == _SUBFRAME_BITS - 1, inside.eq(0), complete.eq(1)),
            )
            .Elif(stepped, inside.eq(0), pulses.fault.eq(1)),
        ]

        words = [Signal(samples.width) for _ in range(2)]
        audio = Cat(C(0, samples.width), bits[:_AUDIO_BITS])[-samples.width :]
        invalid, status = bits[_AUDIO_BITS], bits[_AUDIO_BITS + 2]
        last_sound, after_first, pcm = Signal(), Signal(), Signal()
        self.sync += [
            *(
                If(
                    ended & sound & (was_right == side),
                    word.eq(audio & Replicate(pcm & ~invalid, samples.width)),
                )
                for side, word in enumerate(words)
            ),
            If(ended, last_sound.eq(sound)),
            # Bit 1 of the channel status is set for compressed audio, which is noise to a DAC.
            If(
                ended & ~was_right,
                after_first.eq(was_first & sound),
                If(after_first & sound, pcm.eq(~status)),
            ),
            source.valid.eq(ended & was_right & ~is_right & (sound | last_sound)),
            self.dropped.eq(ended & last_sound & ~sound),
        ]
        self.comb += samples.assign(source, words[: samples.lanes])


class SpdifOutput(LiteXModule):
    """`share` is frames a clock. The channel status is a consumer's, and names the `rate`.

    `sink` is ready for one clock as each frame starts; with no sample, the frame is silent. One
    lane goes to both channels.
    """

    def __init__(self, pads: Any, samples: Format, share: Fraction, rate: Fraction) -> None:
        self.sink = sink = samples.endpoint("sink")
        self.intervals = intervals = RateStrobe(INTERVALS_A_FRAME * share)
        tick, level = intervals.tick, Signal()
        lanes = [
            Cat(C(0, _AUDIO_BITS), lane & Replicate(sink.valid, samples.width))[-_AUDIO_BITS:]
            for lane in samples.split(sink)
        ]
        place, frame = Signal(max=INTERVALS_A_FRAME), Signal(max=_BLOCK_FRAMES)
        edges, heading = Signal(8, reset=_edges(_BLOCK)), Signal(reset=1)  # of the preamble
        bits, right = Signal(_SUBFRAME_BITS - 1), Signal(_AUDIO_BITS)
        closes, status, ends_block = Signal(), Signal(), Signal()
        statuses = Array([*_channel_status(rate, samples.width), 0])
        self.comb += sink.ready.eq(tick & closes & place[-1]), pads.data.eq(level)
        self.sync += [
            status.eq(statuses[frame]),
            ends_block.eq(frame == _BLOCK_FRAMES - 1),
            If(
                tick,
                place.eq(place + 1),
                closes.eq(place[:-1] == INTERVALS_A_FRAME // 2 - 2),
                If(
                    heading,
                    *(level.eq(level ^ edges[0]), edges.eq(edges[1:])),
                    If(place[:3] == 7, heading.eq(0), bits[-1].eq(status)),
                )
                .Elif(place[0], level.eq(level ^ bits[0]), bits.eq(bits[1:]))
                .Else(level.eq(~level)),
                # Even parity is whatever brings the line back to where the subframe began.
                If(closes, level.eq(0), heading.eq(1), bits.eq(right), edges.eq(_edges(_RIGHT))),
            ),
            If(
                sink.ready,
                *(bits.eq(lanes[0]), right.eq(lanes[-1])),
                edges.eq(Mux(ends_block, _edges(_BLOCK), _edges(_LEFT))),
                frame.eq(Mux(ends_block, 0, frame + 1)),
            ),
        ]


def _edges(preamble: tuple[int, ...]) -> int:
    """A one for each UI that starts with an edge, the first lowest."""
    return sum(1 << start for start in accumulate(preamble[:-1], initial=0))


def _channel_status(rate: Fraction, width: int) -> list[int]:
    """Its first 40 bits. The rest are zero."""
    named = (code for hertz, code in _RATE_CODES.items() if abs(rate / hertz - 1) < 0.01)
    code, length = next(named, _RATE_UNSTATED), _WIDTH_CODES.get(min(width, _AUDIO_BITS), 0)
    octets = (_COPYING_ALLOWED, _RATE_CONVERTER, 0, code, length)
    return [octet >> bit & 1 for octet in octets for bit in range(8)]
