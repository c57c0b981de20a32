"""The layout of a sample stream: one beat holds one sample of every channel."""

from dataclasses import dataclass, replace

from litex.soc.interconnect import stream
from migen import Cat, Signal


@dataclass(frozen=True)
class Format:
    """`data`, or `i` and `q`. With several channels each field holds them all, channel 0 lowest."""

    width: int
    channels: int = 1
    iq: bool = False

    @property
    def fields(self) -> tuple[str, ...]:
        return ("i", "q") if self.iq else ("data",)

    @property
    def lanes(self) -> int:
        return self.channels * len(self.fields)

    @property
    def bits(self) -> int:
        return self.lanes * self.width

    def with_width(self, width: int) -> "Format":
        return replace(self, width=width)

    def endpoint(self, name: str) -> stream.Endpoint:
        shape = (self.width, True) if self.channels == 1 else self.width * self.channels
        return stream.Endpoint([(field, shape) for field in self.fields], name=name)

    def split(self, endpoint: stream.Endpoint) -> list[Signal]:
        """The bits of each lane: I then Q, channel by channel."""
        return [
            getattr(endpoint, field)[channel * self.width : (channel + 1) * self.width]
            for channel in range(self.channels)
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
