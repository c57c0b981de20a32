"""Samples as 32-bit words, for a host's memory or a packet."""

from dataclasses import dataclass
from typing import Any

from migen import C, Cat, Replicate

from litesrc.cores.stream.formats import Format


@dataclass(frozen=True)
class Packing:
    """Each lane is an integer of `lane_bits`, the first lowest. A lane of one bit is 0 or 1."""

    samples: Format
    lane_bits: int = 32

    @staticmethod
    def tight(samples: Format) -> "Packing":
        """In 16 bits if the lanes fit, and pair up, so that a sample is still whole words."""
        return Packing(samples, 16 if samples.width <= 16 and samples.lanes % 2 == 0 else 32)

    @property
    def words(self) -> int:
        """Of a sample."""
        return self.samples.lanes * self.lane_bits // 32

    def spread(self, packed: Any) -> list[Any]:
        """The words, from the lanes side by side."""
        width, a_word = self.samples.width, 32 // self.lane_bits
        lanes = [packed[at : at + width] for at in range(0, self.samples.bits, width)]
        if spare := self.lane_bits - width:
            lanes = [Cat(e, Replicate(e[-1] if width > 1 else C(0, 1), spare)) for e in lanes]
        return [Cat(*lanes[at : at + a_word]) for at in range(0, len(lanes), a_word)]

    def lanes(self, words: list[Any]) -> list[Any]:
        starts = range(0, 32, self.lane_bits)
        return [word[at : at + self.samples.width] for word in words for at in starts]
