"""A simulated board behind the protocol of `litex_server`, and a UDP port for its samples.

LiteX's own server class shares a port that is in use without a word, and prints on standard output.
"""

import selectors
import socket
import struct
from collections import deque
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Self

from litesrc.soc.ports.host import LONGEST_PAYLOAD
from litesrc.software.base.errors import InputError
from litesrc.targets.verilator.board import HOST, SimulatedBoard

# An Etherbone packet of one record, with 32-bit addresses and data.
_HEADER = struct.Struct(">HBB4xBBBB")
_MAGIC, _VERSION, _SIZES, _ALL_BYTES = 0x4E6F, 0x10, 0x44, 0x0F
_CLOCKS_A_TURN = 256
_CLOCKS_AWAKE = 1 << 22  # after a write; a board with no CPU has nothing more to do by then
_CLOCKS_AWAKE_FOR_A_READ = 1 << 16
_MOST_DATAGRAMS = 1 << 16  # that wait for the board


@contextmanager
def _listening(port: int, flag: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cause = str(error.strerror).partition(" (")[0]
        raise InputError(f"cannot listen on {HOST}:{port}: {cause}; try another {flag}") from None


class Server:
    """One thread takes turns at the clients and at the clock."""

    def __init__(self, port: int) -> None:
        self._stack = ExitStack()
        with _listening(port, "--port"):
            self._listener = self._stack.enter_context(socket.create_server((HOST, port)))
        self.port: int = self._listener.getsockname()[1]
        self._udp: socket.socket | None = None
        self._datagrams: deque[tuple[bytes, int]] = deque(maxlen=_MOST_DATAGRAMS)
        self._selector = self._stack.enter_context(selectors.DefaultSelector())
        self._selector.register(self._listener, selectors.EVENT_READ)
        self._awake = _CLOCKS_AWAKE_FOR_A_READ

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def open_udp(self, port: int) -> int:
        """Returns the port, which is any free one for 0."""
        self._udp = udp = self._stack.enter_context(socket.socket(type=socket.SOCK_DGRAM))
        with _listening(port, "--udp-port"):
            udp.bind((HOST, port))
        udp.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 22)
        udp.setblocking(False)
        self._selector.register(udp, selectors.EVENT_READ)
        return int(udp.getsockname()[1])

    def serve_forever(self, board: SimulatedBoard) -> None:
        while True:
            running = board.never_rests or self._awake > 0
            for key, _ in self._selector.select(0 if running else None):
                if isinstance(key.fileobj, socket.socket) and key.data is not None:
                    self._attend(key.fileobj, key.data, board)
                elif key.fileobj is self._listener:
                    self._accept()
            if self._udp:
                self._carry_datagrams(self._udp, board)
            board.run(_CLOCKS_A_TURN)
            self._awake -= _CLOCKS_A_TURN

    def _carry_datagrams(self, udp: socket.socket, board: SimulatedBoard) -> None:
        with suppress(OSError):  # which is how it says that there are no more
            while True:
                datagram, (_, port) = udp.recvfrom(LONGEST_PAYLOAD)
                self._datagrams.append((datagram, port))
        if self._datagrams:
            self._awake = _CLOCKS_AWAKE
            if board.send(*self._datagrams[0]):
                self._datagrams.popleft()
        if sent := board.receive():
            self._awake = _CLOCKS_AWAKE
            with suppress(OSError):  # As on a network, nobody need be listening.
                udp.sendto(sent[0], (HOST, sent[1]))

    def _accept(self) -> None:
        try:
            client, _ = self._listener.accept()
            client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            client.settimeout(5)  # A client that reads nothing must not hold up the others.
            client.sendall(f"LiteSRC:{HOST}:{self.port}".encode())
        except OSError:
            return
        self._selector.register(client, selectors.EVENT_READ, bytearray())

    def _attend(self, client: socket.socket, received: bytearray, board: SimulatedBoard) -> None:
        try:
            if not (data := client.recv(1 << 16)):
                raise ConnectionResetError
            # A RemoteClient holds back its next packet until this one is acknowledged.
            if hasattr(socket, "TCP_QUICKACK"):
                client.setsockopt(socket.IPPROTO_TCP, socket.TCP_QUICKACK, 1)
            received += data
            while (answer := self._answer(received, board)) is not None:
                client.sendall(answer)
        except OSError:
            self._selector.unregister(client)
            client.close()

    def _answer(self, received: bytearray, board: SimulatedBoard) -> bytes | None:
        """Takes the first packet out of `received` and acts on it, if all of it is there."""
        if len(received) < _HEADER.size:
            return None
        magic, _, sizes, _, _, writes, reads = _HEADER.unpack_from(received)
        if (magic, sizes) != (_MAGIC, _SIZES):
            raise ConnectionAbortedError
        count = writes + bool(writes) + reads + bool(reads)
        if len(received) < _HEADER.size + 4 * count:
            return None
        words = struct.unpack_from(f">{count}I", received, _HEADER.size)
        del received[: _HEADER.size + 4 * count]
        self._awake = max(self._awake, _CLOCKS_AWAKE if writes else _CLOCKS_AWAKE_FOR_A_READ)
        if writes:
            board.write(words[0], words[1 : 1 + writes])
        if not reads:
            return b""
        header = _HEADER.pack(_MAGIC, _VERSION, _SIZES, 0, _ALL_BYTES, reads, 0)
        return header + struct.pack(f">{reads + 1}I", 0, *board.read(words[-reads:]))
