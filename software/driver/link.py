"""A SoC's registers and memories by name, at whatever speed the link has."""

import time
from collections.abc import Sequence
from typing import Any

from litesrc.software.base.errors import InputError, LinkError
from litesrc.software.base.progress import Advance
from litesrc.software.driver.pacing import Pacing
from litesrc.software.driver.transport import transport_for
from litesrc.software.plan.registers import MAGIC, VERSION, WINDOW, Status

_HEADER_WORDS = 2  # a command's header takes about as long on the wire as this many words
_WIDEST_GAP = 16  # words: reading this many unwanted ones is quicker than a second command


def _unwatched(words: int) -> None:
    pass


class Link:
    """`bus` is a RemoteClient, or anything else with its `read`, `write`, `regs` and `constants`.

    A dead link can read as zeros. So the converter's `status` is never zero, and other zeros are
    believed only if a good `status` follows.
    """

    def __init__(self, bus: Any, name: str) -> None:
        self._bus, self._name = bus, name
        self._transport, self._pacing = transport_for(bus), Pacing()
        self._queued, self._queued_since = 0, 0.0  # words written since the last answer
        if not hasattr(bus, "regs"):
            raise InputError("the bus has no registers: give it the SoC's csr.csv")
        if not self.has(f"{name}_signature"):
            others = [key[: -len("_about")] for key in vars(bus.regs) if key.endswith("_about")]
            advice = f"it has {', '.join(others)}" if others else "is it from a LiteSRC build?"
            raise InputError(f"csr.csv has no converter named {name}; {advice}")
        if (width := self.constant("config_csr_data_width", 32)) != 32:
            raise InputError(
                f"the SoC's CSRs are {width} bits wide, and the driver needs 32: "
                "build it with csr_data_width=32"
            )

    @property
    def reads_fifos(self) -> bool:
        return self._transport.reads_fifos

    def has(self, register: str) -> bool:
        return hasattr(self._bus.regs, register)

    def constant(self, name: str, default: int | None = None) -> int:
        if default is not None and not hasattr(self._bus.constants, name):
            return default
        return int(self._look_up(self._bus.constants, name))

    def address(self, register: str) -> int:
        return int(self._look_up(self._bus.regs, register).addr)

    def memory(self, name: str) -> int:
        return int(self._look_up(self._bus.mems, name).base)

    def status(self) -> Status:
        return self.flags(self._read(self.address(f"{self._name}_status"), 1)[0])

    def flags(self, word: int) -> Status:
        """Of a word read from `status`. Raises if it cannot be one."""
        if word >> 24 != MAGIC >> 8:
            self._transport.resynchronize()
            raise LinkError(
                f"the converter's status reads as {word:#010x}: check that litex_server still "
                "runs, and that the board has the bitstream that csr.csv was built with"
            )
        if (version := word >> 16 & 0xFF) != VERSION:
            raise InputError(
                f"the gateware's registers are of version {version}, "
                f"and this LiteSRC drives version {VERSION}: upgrade LiteSRC"
            )
        return Status(word & sum(Status))

    def read(self, register: str) -> int:
        return self.read_words(self.address(register), 1)[0]

    def read_many(self, registers: Sequence[str]) -> list[int]:
        """Registers that lie near each other are read in one burst, in the order of address."""
        addresses = list(map(self.address, registers))
        values: dict[int, int] = {}
        left = sorted(set(addresses))
        while left:
            first = last = left.pop(0)
            while left and left[0] - last <= 4 * _WIDEST_GAP:
                last = left.pop(0)
            span = range(first, last + 4, 4)
            values.update(zip(span, self.read_words(first, len(span)), strict=True))
        return [values[address] for address in addresses]

    def read_words(self, address: int, count: int, advance: Advance = _unwatched) -> list[int]:
        words: list[int] = []
        while left := count - len(words):
            place = address + 4 * len(words), min(self._pacing.read_burst, left)
            if not any(burst := self._read(*place)):
                burst = burst if self._transport.sees_timeouts else self._read(*place)
                self.status()
            words += burst
            advance(len(burst))
        return words

    def read_fifo(self, register: str, most: int) -> list[int]:
        """One burst of up to `most` reads of one register. Only if the link `reads_fifos`."""
        return self._read(self.address(register), min(self._pacing.read_burst, most), fifo=True)

    def write(self, register: str, value: int) -> None:
        self.write_words(self.address(register), [value])

    def write_words(
        self, address: int, words: Sequence[int], advance: Advance = _unwatched
    ) -> None:
        pacing, done = self._pacing, 0
        while done < len(words):
            if self._queued >= pacing.queue_words:
                self.status()
                pacing.drained(time.monotonic() - self._queued_since)
            if not self._queued:
                self._queued_since = time.monotonic()
            burst = list(words[done : done + min(pacing.write_burst, pacing.queue_words)])
            self._transport.write(address + 4 * done, burst)
            self._queued += _HEADER_WORDS + len(burst)
            done += len(burst)
            advance(len(burst))

    def write_table(self, table: int, words: Sequence[int], advance: Advance) -> None:
        self.write(f"{self._name}_table", table)
        window = self.address(f"{self._name}_data0")
        for done in range(0, len(words), WINDOW):
            self.write_words(window, words[done : done + WINDOW], advance)

    def _read(self, address: int, count: int, fifo: bool = False) -> list[int]:
        start = time.monotonic()
        words = self._transport.read(address, count, fifo)
        self._pacing.answered(count, time.monotonic() - start)
        self._queued = 0
        return words

    @staticmethod
    def _look_up(names: Any, name: str) -> Any:
        if not hasattr(names, name):
            raise InputError(f"csr.csv has no {name}: it is not the one for this bitstream")
        return getattr(names, name)
