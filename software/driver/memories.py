"""Where a host's samples meet a converter: playback and capture memories, or DMA to a buffer."""

from typing import NamedTuple

import numpy as np

from litesrc.software.base.errors import InputError
from litesrc.software.base.progress import Advance, transfer
from litesrc.software.driver.link import Link
from litesrc.software.plan.registers import WORD

Buffer = tuple[int, int]  # an address, and bytes

_START, _STOP, _LIVE = 1, 2, 4  # of a DMA core's `control`
_BUSY = 1  # of its `status`


class Block(NamedTuple):
    """Outputs with no gap among them, of shape (n, lanes). `first` is the number of the first."""

    first: int
    samples: np.ndarray


def unpacked(raw: bytes, lane_bytes: int, lanes: int) -> np.ndarray:
    return np.frombuffer(raw, f"<i{lane_bytes}").reshape(-1, lanes).astype(np.int64)


def _read(link: Link, address: int, words: int) -> bytes:
    with transfer("Capturing", words) as advance:
        return np.array(link.read_words(address, words, advance), "<u4").tobytes()


class PlaybackMemory:
    def __init__(self, link: Link) -> None:
        self._link, self.depth = link, link.constant("playback_depth")
        self.words = link.constant("playback_stride")  # of a sample

    def play(self, piece: np.ndarray, advance: Advance) -> None:
        padded = np.pad(piece, ((0, 0), (0, self.words - piece.shape[1]))) & WORD
        self._link.write_words(self._link.memory("playback"), padded.ravel().tolist(), advance)
        self._link.write("playback_play", len(piece))

    def busy(self) -> bool:
        return bool(self._link.read("playback_busy"))

    def stop(self) -> None:
        self._link.write("playback_play", 0)


class CaptureMemory:
    """When it is full, the converter waits."""

    def __init__(self, link: Link, lanes: int) -> None:
        self._link, self._lanes = link, lanes
        self._fetched = link.read("capture_count")

    def rewind(self) -> None:
        self._link.write("capture_rewind", 1)
        self._fetched = 0

    def fetch(self, most: int | None = None) -> np.ndarray:
        """What has come since the last call. It is small, so `most` does not apply."""
        link, stride = self._link, self._link.constant("capture_stride")
        count, address = link.read("capture_count"), link.memory("capture")
        raw = _read(
            link, address + 4 * stride * self._fetched, stride * max(count - self._fetched, 0)
        )
        self._fetched = max(count, self._fetched)
        # Only a full memory is rewound, since no sample can arrive in it meanwhile.
        if count == link.constant("capture_depth"):
            self.rewind()
        return unpacked(raw, 4, stride)[:, : self._lanes]


class _Dma:
    """The core called `name`. A board's SoC names a buffer for it, if the caller has none."""

    def __init__(self, link: Link, name: str, lanes: int, buffer: Buffer | None) -> None:
        self._link, self._name, self._lanes = link, name, lanes
        self._lane_bytes = link.constant(f"{name}_lane_bytes")
        self.words = lanes * self._lane_bytes // 4  # of a sample
        self._buffer = buffer or tuple(link.constant(f"{name}_{e}", 0) for e in ("buffer", "bytes"))

    @property
    def depth(self) -> int:
        if not (depth := self._buffer[1] // (4 * self.words)):
            raise InputError(
                "DMA needs room for a sample in the SoC's memory: give Driver "
                "buffer=(address, bytes)"
            )
        return depth

    def busy(self) -> bool:
        return bool(self._link.read(f"{self._name}_status") & _BUSY)

    def stop(self) -> None:
        self._write(control=_STOP)

    def _write(self, **values: int) -> None:
        for register, value in values.items():
            self._link.write(f"{self._name}_{register}", value)


class DmaPlayback(_Dma):
    def play(self, piece: np.ndarray, advance: Advance) -> None:
        words = np.frombuffer(piece.astype(f"<i{self._lane_bytes}").tobytes(), "<u4")
        self._link.write_words(self._buffer[0], words.tolist(), advance)
        self._write(base=self._buffer[0], count=len(piece), control=_START)


class DmaRing(_Dma):
    """A capture into a ring. One that is not `live` makes the converter wait when it is full."""

    _fetched: int | None = None  # None unless a capture has been started

    @property
    def waits(self) -> bool:
        """Whether the converter's input is known to be one that can wait."""
        return bool(self._link.constant(f"{self._name}_waits", 0))

    def start(self, count: int = 0, *, live: bool = False) -> None:
        """Of `count` samples, or with no end."""
        self._write(
            base=self._buffer[0], size=self.depth, count=count, control=_START | _LIVE * live
        )
        self._fetched = 0

    def rewind(self) -> None:
        self.stop()
        self._fetched = None

    def first(self) -> int:
        """The number of the capture's first sample, once that has come."""
        return self._link.read(f"{self._name}_first")

    def fetch(self, most: int | None = None) -> np.ndarray:
        """What has come since the last call."""
        if self._fetched is None:
            self.start()
        done, size = self._fetched or 0, 4 * self.words
        count = (self._link.read(f"{self._name}_stored") - done) & WORD
        count, place = min(count, most or count), done % self.depth
        before_end = min(count, self.depth - place)
        raw = _read(self._link, self._buffer[0] + size * place, self.words * before_end)
        raw += _read(self._link, self._buffer[0], self.words * (count - before_end))
        if count:
            self._write(released=(done + count) & WORD)
        self._fetched = done + count
        return unpacked(raw, self._lane_bytes, self._lanes)
