"""The far end of the audio ports, written from the standards and from parts' data sheets."""

from dataclasses import dataclass
from itertools import groupby

import numpy as np

from support.pins import held, rises, signed

# The 8 unit intervals of each preamble, after a low level.
PREAMBLES = {"B": "11101000", "M": "11100010", "W": "11100100"}
SKEW = 5  # ns allowed between two of the FPGA's pins, and for the board


@dataclass(frozen=True)
class Serial:
    """A serial format: the first bit of a word comes `offset` bits after its slot's edge."""

    slots: int
    slot: int
    offset: int
    width: int
    first_level: int = 1  # of `ws`

    def clocks(self, count, steps_a_bit, start=0.3):
        """`bclk` and `ws` of a master that began `start` of a frame ago."""
        bits = self.slots * self.slot
        halves = (2 * (np.arange(count) / steps_a_bit + start * bits)).astype(np.int64)
        marked = halves // 2 % bits < (self.slot if self.slots == 2 else 1)
        return halves & 1, marked ^ 1 - self.first_level

    def _places(self, levels):
        """Of every bit of every whole frame, among the bits that have these levels of `ws`."""
        starts = np.flatnonzero(np.diff(levels) == 2 * self.first_level - 1) + 1
        assert set(np.diff(starts)) == {self.slots * self.slot}
        within = np.add.outer(self.slot * np.arange(self.slots), np.arange(self.width))
        return np.add.outer(starts[:-2], within + self.offset)

    def encode(self, bclk, ws, frames, delay=1):
        """`sd`, which changes `delay` steps after `bclk` falls. It is zero after the last frame."""
        falls = rises(1 - bclk)
        places, bits = self._places(ws[falls])[: len(frames), : frames.shape[1]], 0 * falls
        bits[places] = frames[: len(places), :, None] >> np.arange(self.width)[::-1] & 1
        return held(falls + delay, bits, len(bclk))

    def decode(self, bclk, ws, sd):
        """As a receiver that needs `sd` to be steady across each rise."""
        edges = rises(bclk)
        assert np.array_equal(sd[edges - 1], sd[edges])
        bits = sd[edges][self._places(ws[edges])].astype(np.int64)
        return signed(bits @ (1 << np.arange(self.width)[::-1]), self.width)


@dataclass(frozen=True)
class Part:
    """A slave's least times in ns: of `bclk` high or low, and around its rise for `ws` and `sd`."""

    pulse: float
    setup: float
    hold: float
    period: float = 0

    def check(self, step, bclk, *others):
        """`step` is in ns."""
        edges = rises(bclk)
        pulses = np.diff(np.flatnonzero(np.diff(bclk)))[1:]
        assert np.ptp(pulses) == 0, "every period is the same, and half of it is high"
        assert pulses[0] * step >= max(self.pulse, self.period / 2)
        for level in others:
            changes = np.flatnonzero(np.diff(level)) + 1
            changes = changes[(changes > edges[0]) & (changes < edges[-1])]
            after = np.searchsorted(edges, changes)
            assert (edges[after] - changes).min() * step - SKEW >= self.setup
            assert (changes - edges[after - 1]).min() * step - SKEW >= self.hold


PARTS = {
    "CS4344": Part(20, 20, 20),  # Cirrus DS613, "Serial audio interface"
    "CS4385": Part(8, 5, 5),  # Cirrus DS671, "Switching characteristics - PCM"
    "PCM1792A": Part(30, 10, 10, 70),  # TI SLES105, figure 27
    "PCM1802": Part(60, 40, 20, 150),  # TI SLES023, figure 25. Its data is 20 ns late at most.
    "PCM5102": Part(16, 8, 8, 40),  # TI SLAS764, table 7
    "WM8524": Part(11, 7, 5, 27),  # Wolfson, revision 4.1, table 1
}


def spdif_intervals(frames, *, status=0, invalid=(), bad_parity=()):
    """The line's level in each unit interval, for 24-bit pairs. `status` starts at bit 0."""
    line = [0]
    for number, frame in enumerate(frames.tolist()):
        for name, word in zip(("M" if number % 192 else "B", "W"), frame, strict=True):
            line += [int(level) ^ line[-1] for level in PREAMBLES[name]]
            bits = [word >> bit & 1 for bit in range(24)]
            bits += [number in invalid, 0, status >> number % 192 & 1]
            for bit in (*bits, (sum(bits) + (number in bad_parity and name == "W")) % 2):
                line += [1 - line[-1], 1 - line[-1] ^ bit]
    return np.array(line[1:])


def spdif_line(intervals, steps_an_interval, jitter=0.0, seed=0):
    """Each edge is up to `jitter` of a unit interval from its place."""
    offsets = np.random.default_rng(seed).uniform(-jitter, jitter, len(intervals))
    times = np.ceil((np.arange(len(intervals)) + 0.5 + offsets) * steps_an_interval).astype(int)
    return held(times, intervals, int((len(intervals) + 0.5) * steps_an_interval))


def spdif_decode(line, steps_an_interval):
    """From the first block on: the pairs, and the first block's channel status."""
    pulses = [len(list(run)) for _, run in groupby(line.tolist())][1:-1]
    assert set(pulses) == {steps_an_interval * length for length in (1, 2, 3)}
    text = "".join(str(n % 2) * (length // steps_an_interval) for n, length in enumerate(pulses))
    text = text if PREAMBLES["B"] in text else text.translate({48: 49, 49: 48})
    text, words, status = text[text.index(PREAMBLES["B"]) :], [], 0
    for number in range(len(text) // 128 * 2):
        subframe = text[64 * number :][:64]
        assert subframe[:8] == PREAMBLES["W" if number % 2 else "M" if number % 384 else "B"]
        assert all(subframe[at] != subframe[at - 1] for at in range(8, 64, 2))
        bits = [subframe[at] != subframe[at + 1] for at in range(8, 64, 2)]
        assert sum(bits) % 2 == 0 and not any(bits[24:26])
        words.append(sum(bit << place for place, bit in enumerate(bits[:24])))
        status |= bits[26] << number // 2 % 192
    return signed(np.array(words), 24).reshape(-1, 2), status
