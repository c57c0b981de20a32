"""A simulated board behind a serial port of real speed, and LiteX's own `litex_server --uart`."""

import os
import queue
import select
import socket
import struct
import subprocess
import sys
import threading
import time
import tty
from contextlib import contextmanager

WRITES, READS, RISING = (1, 3), (2, 4), (1, 2)  # UARTBone's commands
COMMAND_SECONDS = 0.1  # after which UARTBone abandons one


class SerialPort:
    """UARTBone on a pseudo-terminal. Each byte takes its time, and each answer `latency` more.

    `delay` holds back the next answer alone. While `dead`, nothing is answered.
    """

    def __init__(self, board, baud, latency):
        self.board, self.byte_seconds, self.latency = board, 10 / baud, latency
        self.delay, self.dead = 0, False
        self.reads = self.abandoned = 0
        self._near, self._far = os.openpty()
        tty.setraw(self._far)
        self.path = os.ttyname(self._far)
        self._open, self._answers = True, queue.Queue()
        self._threads = [threading.Thread(target=job) for job in (self._listen, self._answer)]
        for thread in self._threads:
            thread.start()

    def close(self):
        self._open = False
        self._answers.put(None)
        for thread in self._threads:
            thread.join()
        os.close(self._near)
        os.close(self._far)

    def _listen(self):
        received, wire_free = b"", 0
        while self._open:
            if not select.select([self._near], [], [], 0.002)[0]:
                self.board.run(1000)
                continue
            received += os.read(self._near, 4096)
            wire_free = max(wire_free, time.monotonic())
            while len(received) >= 6:
                command, count, address = struct.unpack_from(">BBI", received)
                size = 6 + 4 * count * (command in WRITES)
                if len(received) < size:
                    break
                words, received = received[6:size], received[size:]
                wire_free += (6 + 4 * count) * self.byte_seconds
                self._obey(command, count, address, words, wire_free)
            time.sleep(max(0, wire_free - time.monotonic() - 0.005))

    def _obey(self, command, count, address, words, done):
        addresses = [4 * (address + n * (command in RISING)) for n in range(count)]
        self.board.run(200)
        if (6 + 4 * count) * self.byte_seconds > COMMAND_SECONDS:
            self.abandoned += 1
        elif command in WRITES:
            for at, word in zip(addresses, struct.unpack(f">{count}I", words), strict=True):
                self.board.write(at, [word])
        elif not self.dead:
            self.reads += 1
            answer = struct.pack(f">{count}I", *self.board.read(addresses))
            self._answers.put((done + self.latency + self.delay, answer))
            self.delay = 0

    def _answer(self):
        while item := self._answers.get():
            time.sleep(max(0, item[0] - time.monotonic()))
            os.write(self._near, item[1])


@contextmanager
def litex_server(board, baud=115_200, latency=0.016):
    """Yields the server's TCP port, and the SerialPort behind it."""
    with socket.create_server(("127.0.0.1", 0)) as free:
        number = free.getsockname()[1]
    port = SerialPort(board, baud, latency)
    command = [sys.executable, "-u", "-m", "litex.tools.litex_server", "--uart"]
    command += ["--uart-port", port.path, "--uart-baudrate", str(baud)]
    command += ["--bind-ip", "127.0.0.1", "--bind-port", str(number)]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as server:
        try:
            while not _listens(number):
                assert server.poll() is None, "litex_server did not start"
                time.sleep(0.02)
            yield number, port
        finally:
            server.kill()
            port.close()


def _listens(number):
    try:
        with socket.create_connection(("127.0.0.1", number)) as connection:
            return bool(connection.recv(128))
    except ConnectionRefusedError:
        return False
