"""A simulated board behind the protocol of `litex_server`.

LiteX's own server class shares a port that is in use without a word, and prints on standard output.
"""

import selectors
import socket
import struct
from contextlib import ExitStack
from typing import Self

from litesrc.software.base.errors import InputError
from litesrc.targets.verilator.board import SimulatedBoard

HOST = "127.0.0.1"

# An Etherbone packet of one record, with 32-bit addresses and data.
_HEADER = struct.Struct(">HBB4xBBBB")
_MAGIC, _VERSION, _SIZES, _ALL_BYTES = 0x4E6F, 0x10, 0x44, 0x0F
_CLOCKS_A_TURN = 256
_CLOCKS_AWAKE = 1 << 22  # after a write; a board with no CPU has nothing more to do by then
_CLOCKS_AWAKE_FOR_A_READ = 1 << 16


class Server:
    """One thread takes turns at the clients and at the clock."""

    def __init__(self, port: int) -> None:
        self._stack = ExitStack()
        try:
            self._listener = self._stack.enter_context(socket.create_server((HOST, port)))
        except OSError as error:
            cause = str(error.strerror).partition(" (")[0]
            raise InputError(
                f"cannot listen on {HOST}:{port}: {cause}; try another --port"
            ) from None
        self.port: int = self._listener.getsockname()[1]
        self._selector = self._stack.enter_context(selectors.DefaultSelector())
        self._selector.register(self._listener, selectors.EVENT_READ)
        self._awake = _CLOCKS_AWAKE_FOR_A_READ

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def serve_forever(self, board: SimulatedBoard) -> None:
        while True:
            running = board.never_rests or self._awake > 0
            for key, _ in self._selector.select(0 if running else None):
                if isinstance(key.fileobj, socket.socket) and key.data is not None:
                    self._attend(key.fileobj, key.data, board)
                else:
                    self._accept()
            board.run(_CLOCKS_A_TURN)
            self._awake -= _CLOCKS_A_TURN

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
