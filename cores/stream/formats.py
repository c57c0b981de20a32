"""The layout of a sample stream. A beat, which is one transfer, has samples of every channel."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from litex.soc.interconnect import stream
from migen import Cat, Signal


@dataclass(frozen=True)
class Format:
    """`data`, or `i` and `q`. Each field holds every channel, channel 0 lowest.

    With a `beat` of several samples it holds those one after another, the earliest lowest.
    """

    width: int
    channels: int = 1
    iq: bool = False
    beat: int = 1

    @property
    def fields(self) -> tuple[str, ...]:
        return ("i", "q") if self.iq else ("data",)

    @property
    def lanes(self) -> int:
        """The values in a beat."""
        return self.beat * self.channels * len(self.fields)

    @property
    def bits(self) -> int:
        return self.lanes * self.width

    def with_beat(self, beat: int) -> "Format":
        return replace(self, beat=beat)

    def endpoint(self, name: str) -> stream.Endpoint:
        count = self.beat * self.channels
        shape = (self.width, True) if count == 1 else self.width * count
        return stream.Endpoint([(field, shape) for field in self.fields], name=name)

    def split(self, endpoint: stream.Endpoint) -> list[Signal]:
        """The bits of each lane: I then Q, channel by channel, sample by sample."""
        return [
            getattr(endpoint, field)[index * self.width : (index + 1) * self.width]
            for index in range(self.beat * self.channels)
            for field in self.fields
        ]

    def pack(self, endpoint: stream.Endpoint) -> Cat:
        return Cat(*self.split(endpoint))

    def assign(self, endpoint: stream.Endpoint, lanes: list[Signal]) -> list[object]:
        """Statements that drive the payload from one value a lane, each exactly `width` bits."""
        step = len(self.fields)
        return [
            getattr(endpoint, field).eq(Cat(*lanes[index::step]))
            for index, field in enumerate(self.fields)
        ]


def by_signal(values: Sequence[Signal], signals: int) -> list[list[Signal]]:
    """A beat's values as a list for each real signal, the earliest sample first."""
    return [list(values[signal::signals]) for signal in range(signals)]


def by_sample(signals: Sequence[Sequence[Signal]]) -> list[Signal]:
    """Undoes `by_signal`."""
    return [value for sample in zip(*signals, strict=True) for value in sample]
