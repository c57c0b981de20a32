"""What a running converter gives, block by block: from its UDP port, its ring or its capture.

Each generator yields an empty block when nothing has come for a while, so that its caller can stop.
"""

import socket
import time
from collections.abc import Generator
from contextlib import suppress
from ipaddress import IPv4Address

import numpy as np

from litesrc.software.base.errors import InputError, LinkError
from litesrc.software.driver.link import Link
from litesrc.software.driver.memories import Block, CaptureMemory, DmaRing, unpacked
from litesrc.software.driver.player import Player
from litesrc.software.plan.registers import WORD

Blocks = Generator[Block, None, None]

_QUIET_SECONDS = 0.05
_CLAIM, _RELEASE = b"\0", b"\0\0"  # Their lengths are what the board reads.
_RING_WORDS = 4096  # a fetch: under two seconds on a serial link
_BATCH = 256  # packets a block
_SOCKET_BYTES = 1 << 24


def live_blocks(link: Link, player: Player) -> Blocks:
    if isinstance(player.store, DmaRing):
        return _from_ring(player.store)
    if player.store:
        return _from_capture(player.store)
    if link.constant("udp_lane_bytes", 0):
        return _from_udp(link, player.output_lanes)
    raise InputError(
        "this SoC sends the host no samples: build it with --output udp, dram or memory"
    )


def _from_capture(memory: CaptureMemory) -> Blocks:
    number = 0
    while True:
        samples = memory.fetch()
        yield Block(number, samples)
        number += len(samples)
        time.sleep(0 if len(samples) else _QUIET_SECONDS)


def _from_ring(ring: DmaRing) -> Blocks:
    """A capture that overruns has ended. The next one's first sample tells what was missed."""
    number = 0
    try:
        while True:
            ring.start(live=not ring.waits)
            placed, busy, samples = False, True, np.zeros(0)
            while busy or len(samples):
                busy, samples = ring.busy(), ring.fetch(max(_RING_WORDS // ring.words, 1))
                if len(samples) and not placed:
                    number, placed = number + ((ring.first() - number) & WORD), True
                yield Block(number, samples)
                number += len(samples)
                time.sleep(_QUIET_SECONDS if busy and not len(samples) else 0)
    finally:
        with suppress(LinkError):
            ring.rewind()


def _from_udp(link: Link, lanes: int) -> Blocks:
    board = str(IPv4Address(link.constant("udp_address"))), link.constant("udp_port")
    packets = Packets(link.constant("udp_lane_bytes"), lanes, link.constant("udp_packet_samples"))
    with socket.socket(type=socket.SOCK_DGRAM) as port:
        port.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _SOCKET_BYTES)
        port.settimeout(_QUIET_SECONDS)
        try:
            port.connect(board)
            port.send(_CLAIM)
            while True:
                datagrams = _received(port)
                yield from packets.blocks(datagrams)
                if not datagrams:  # The claim may have been lost, or the board reset.
                    port.send(_CLAIM)
                    packets.paused = True
        except OSError as error:
            raise LinkError(
                f"no samples can come from {board[0]}:{board[1]}: {error.strerror or error}"
            ) from None
        finally:
            with suppress(OSError):
                port.send(_RELEASE)


def _received(port: socket.socket) -> list[bytes]:
    datagrams: list[bytes] = []
    end = time.monotonic() + _QUIET_SECONDS
    with suppress(TimeoutError):
        while len(datagrams) < _BATCH and time.monotonic() < end:
            datagrams.append(port.recv(1 << 11))
    return datagrams


class Packets:
    """Reads a board's datagrams. `fixed` is the samples of each in GNU Radio's form, or 0.

    One that is late, repeated or of the wrong size is left out.
    """

    def __init__(self, lane_bytes: int, lanes: int, fixed: int) -> None:
        self._lane_bytes, self._lanes, self._fixed = lane_bytes, lanes, fixed
        self._next: int | None = None
        self.paused = False  # After a pause, a number that goes back is not a late packet's.

    def blocks(self, datagrams: list[bytes]) -> list[Block]:
        """One for each run with no gap; an empty one if there is none."""
        header, size = 8 if self._fixed else 4, self._lane_bytes * self._lanes
        runs: list[tuple[int, list[bytes]]] = []
        for datagram in datagrams:
            count, spare = divmod(len(datagram) - header, size)
            if spare or count < 1 or self._fixed not in (0, count):
                continue
            number = int.from_bytes(datagram[:header], "little")
            number = (number - 1) * self._fixed if self._fixed else self._unwrapped(number)
            if self._next is not None and number < self._next:
                if self.paused:
                    raise LinkError("the board's packets are numbered afresh: it has been reset")
                continue
            if not runs or number != self._next:
                runs.append((number, []))
            runs[-1][1].append(datagram[header:])
            self._next, self.paused = number + count, False
        return [
            Block(first, unpacked(b"".join(parts), self._lane_bytes, self._lanes))
            for first, parts in runs or [(self._next or 0, [])]
        ]

    def _unwrapped(self, number: int) -> int:
        if self._next is None:
            return number
        return self._next + ((number - self._next + 2**31) & WORD) - 2**31
