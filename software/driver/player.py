"""A board's playback and capture memories, as one stream of any length."""

import time
from collections.abc import Callable

import numpy as np

from litesrc.software.base.errors import InputError, LinkError
from litesrc.software.base.progress import Advance, transfer
from litesrc.software.driver.link import Link
from litesrc.software.plan.model import checked_samples
from litesrc.software.plan.registers import WORD

_PATIENCE = 10  # seconds with no sample moving


class Player:
    def __init__(self, link: Link, name: str, *, lanes: tuple[int, int], width: int) -> None:
        if not (link.has("playback_play") and link.has("capture_count")):
            raise InputError("this SoC has no playback and capture memories: build it for a board")
        self._link, self._name, self._width = link, name, width
        self._lanes, self._output_lanes = lanes
        self._stride = link.constant("playback_stride")
        self._captured: list[np.ndarray] = []
        self._fetched = link.read("capture_count")

    def stop(self) -> None:
        self._link.write("playback_play", 0)

    def rewind(self) -> None:
        self._link.write("capture_rewind", 1)
        self._captured, self._fetched = [], 0

    def play(self, samples: np.ndarray) -> None:
        depth = self._link.constant("playback_depth")
        block = checked_samples(samples, self._lanes, self._width).astype(np.int64)
        padded = np.pad(block, ((0, 0), (0, self._stride - self._lanes))) & WORD
        with transfer("Playing", padded.size) as advance:
            for start in range(0, len(padded), depth):
                self._play_once(padded[start : start + depth], advance)

    def _play_once(self, piece: np.ndarray, advance: Advance) -> None:
        link, counter = self._link, f"{self._name}_samples_in"
        before = link.read(counter)
        link.write_words(link.memory("playback"), piece.ravel().tolist(), advance)
        link.write("playback_play", len(piece))
        self._until(lambda: not link.read("playback_busy"), "take its samples")
        if (taken := (link.read(counter) - before) & WORD) != len(piece):
            raise LinkError(
                f"the converter took {taken} of {len(piece)} samples: clear it and try again, "
                "with no other program driving the board"
            )

    def capture(self, count: int | None) -> np.ndarray:
        self._until(lambda: sum(map(len, self._captured)) >= (count or 0), "give its samples")
        samples = np.concatenate(
            [np.zeros((0, self._output_lanes), dtype=np.int64), *self._captured]
        )
        self._captured = [samples[len(samples) if count is None else count :]]
        return samples[:count]

    def _until(self, done: Callable[[], bool], what: str) -> None:
        """The capture memory is emptied meanwhile: when it is full, the converter waits."""
        moved, progress = time.monotonic(), None
        while True:
            self._fetch()
            if done():
                return
            now = self._fetched, self._link.read(f"{self._name}_samples_in")
            if now != progress:
                moved, progress = time.monotonic(), now
            elif time.monotonic() - moved > _PATIENCE:
                raise LinkError(
                    f"the converter did not {what} within {_PATIENCE} s: check that its clocks "
                    "run, and that enough was played for what is captured"
                )

    def _fetch(self) -> None:
        link, stride = self._link, self._link.constant("capture_stride")
        count = link.read("capture_count")
        if count > self._fetched:
            address = link.memory("capture") + 4 * stride * self._fetched
            total = stride * (count - self._fetched)
            with transfer("Capturing", total) as advance:
                words = np.array(link.read_words(address, total, advance), np.uint32)
            self._captured.append(words.view(np.int32).reshape(-1, stride)[:, : self._output_lanes])
            self._fetched = count
        # Only a full memory is rewound, since no sample can arrive in it meanwhile.
        if count == link.constant("capture_depth"):
            link.write("capture_rewind", 1)
            self._fetched = 0
