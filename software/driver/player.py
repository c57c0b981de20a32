"""A converter's memories, as one stream of any length."""

import time
from collections.abc import Callable

import numpy as np

from litesrc.software.base.errors import InputError, LinkError
from litesrc.software.base.progress import transfer
from litesrc.software.driver.link import Link
from litesrc.software.driver.memories import (
    Block,
    Buffer,
    CaptureMemory,
    DmaPlayback,
    DmaRing,
    PlaybackMemory,
)
from litesrc.software.plan.model import checked_samples
from litesrc.software.plan.registers import WORD

_PATIENCE = 10  # seconds with no sample moving
_A_FETCH = 4096  # samples: a ring can fill far faster than a link reads it


def has_memories(link: Link, name: str) -> bool:
    names = ("playback_play", "capture_count", f"{name}_reader_base", f"{name}_writer_base")
    return any(map(link.has, names))


class Player:
    """`playback` and `store` are None for a side that has pins. DMA halves a shared `buffer`."""

    def __init__(
        self,
        link: Link,
        name: str,
        *,
        lanes: tuple[int, int],
        width: int,
        buffer: Buffer | None,
        beat: int = 1,
    ) -> None:
        self._link, self._name, self._width = link, name, width
        self._lanes, self.output_lanes = lanes
        self._captured: list[np.ndarray] = []
        self._uncounted = beat * (beat > 1)  # samples that can wait in a gearbox
        reads, writes = (link.has(f"{name}_{core}_base") for core in ("reader", "writer"))
        low = high = buffer
        if buffer and reads and writes:
            half = buffer[1] // 8 * 4
            low, high = (buffer[0], half), (buffer[0] + half, half)

        self.playback: PlaybackMemory | DmaPlayback | None = None
        self.store: CaptureMemory | DmaRing | None = None
        if reads:
            self.playback = DmaPlayback(link, f"{name}_reader", self._lanes, low)
        elif link.has("playback_play"):
            self.playback = PlaybackMemory(link)
        if writes:
            self.store = DmaRing(link, f"{name}_writer", self.output_lanes, high)
        elif link.has("capture_count"):
            self.store = CaptureMemory(link, self.output_lanes)

    def stop(self) -> None:
        if self.playback:
            self.playback.stop()

    def rewind(self) -> None:
        if self.store:
            self.store.rewind()
        self._captured = []

    def play(self, samples: np.ndarray) -> None:
        if not (playback := self.playback):
            raise _missing("input")
        block = checked_samples(samples, self._lanes, self._width).astype(np.int64)
        counter = f"{self._name}_samples_in"
        self._fetch()  # which starts a ring
        with transfer("Playing", len(block) * playback.words) as advance:
            for start in range(0, len(block), playback.depth):
                piece, before = block[start : start + playback.depth], self._link.read(counter)
                playback.play(piece, advance)
                self._until(lambda: not playback.busy(), "take its samples")
                taken = (self._link.read(counter) - before) & WORD
                if abs(taken - len(piece)) > self._uncounted:
                    raise LinkError(
                        f"the converter took {taken} of {len(piece)} samples: clear it and try "
                        "again, with no other program driving the board"
                    )

    def capture(self, count: int | None) -> np.ndarray:
        if not self.store:
            raise _missing("output")
        if count is None:
            self._fetch(None)
        self._until(lambda: sum(map(len, self._captured)) >= (count or 0), "give its samples")
        return self._taken(count)

    def record(self, count: int) -> Block:
        ring = self.store
        if not isinstance(ring, DmaRing):
            raise InputError("record needs DMA: build with --output dram, or with_dma=True")
        if not 0 < count <= WORD:
            raise InputError(f"record takes from 1 to {WORD:,} samples, not {count}")
        self._captured = []
        ring.start(count, live=not ring.waits)
        try:
            self._until(lambda: not ring.busy(), "give its samples")
            self._fetch(None)
            return Block(ring.first(), self._taken(None))
        finally:
            ring.rewind()

    def _taken(self, count: int | None) -> np.ndarray:
        samples = np.concatenate([np.zeros((0, self.output_lanes), np.int64), *self._captured])
        self._captured = [samples[len(samples) if count is None else count :]]
        return samples[:count]

    def _until(self, done: Callable[[], bool], what: str) -> None:
        """The capture is emptied meanwhile: when it is full, the converter waits."""
        moved, progress = time.monotonic(), None
        while True:
            fetched = self._fetch()
            if done():
                return
            now = self._link.read(f"{self._name}_samples_in")
            if fetched or now != progress:
                moved, progress = time.monotonic(), now
            elif time.monotonic() - moved > _PATIENCE:
                raise LinkError(
                    f"the converter did not {what} within {_PATIENCE} s: check that its clocks "
                    "run, and that enough was played for what is captured"
                )

    def _fetch(self, most: int | None = _A_FETCH) -> int:
        if not self.store or not len(samples := self.store.fetch(most)):
            return 0
        self._captured.append(samples)
        return len(samples)


def _missing(side: str) -> InputError:
    return InputError(
        f"this SoC has no playback and capture memories at its {side}: build it for a board, "
        f"with --{side} memory or dram"
    )
