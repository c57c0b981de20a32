"""Single commands on a LiteX bus. Each gives its own answer, or raises LinkError."""

import socket
import struct
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from litesrc.software.base.errors import LinkError

_LEAST_TIMEOUT = 5.0  # seconds; RemoteClient's own 2 is too near a full queue of writes
_TIMEOUT_MARGIN = 4  # times the slowest answer yet


class Transport:
    """Any bus with `read(address, count)` and `write(address, words)`."""

    reads_fifos = False  # whether `read` takes `fifo`
    sees_timeouts = False  # if not, zeros may stand for an answer that never came

    def __init__(self, bus: Any) -> None:
        self._bus = bus

    def read(self, address: int, count: int, fifo: bool = False) -> list[int]:
        """With `fifo`, every word is read from the one address."""
        with self._command():
            words = list(self._bus.read(address, count, *["fixed"] * fifo))
        if len(words) != count:
            self.resynchronize()
            raise LinkError(f"the link gave {len(words)} words for {count}: try again")
        return words

    def write(self, address: int, words: list[int]) -> None:
        with self._command():
            self._bus.write(address, words)

    def resynchronize(self) -> None:
        """Drop any answer that is still on its way."""

    @contextmanager
    def _command(self) -> Iterator[None]:
        """LiteX's buses raise whatever their sockets and their packet parsers do."""
        try:
            yield
        except (OSError, EOFError, struct.error, LookupError, TypeError, ValueError) as error:
            cause = getattr(error, "strerror", None) or str(error) or type(error).__name__
            self.resynchronize()
            raise LinkError(
                f"the link failed: {cause}; check the cable, and that litex_server still runs"
            ) from None


class RemoteTransport(Transport):
    """A RemoteClient.

    That returns zeros for a read that timed out, and takes the late answer for the next read's.
    So a timeout is told by the clock, and the connection is then made anew.
    """

    reads_fifos = sees_timeouts = True

    def __init__(self, bus: Any) -> None:
        super().__init__(bus)
        self._timeout = _LEAST_TIMEOUT

    def resynchronize(self) -> None:
        self._bus.close()
        with suppress(OSError):  # The next command tries again, and reports it.
            self._bus.open()

    @contextmanager
    def _command(self) -> Iterator[None]:
        with super()._command():
            self._bus.open()
            connection = self._bus.socket
            # Otherwise each read that follows a write waits for a delayed acknowledgement.
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            owners_timeout, start = connection.gettimeout(), time.monotonic()
            timeout = max(self._timeout, owners_timeout or 0)
            connection.settimeout(timeout)
            try:
                with suppress(TimeoutError):
                    yield
            except KeyboardInterrupt:
                self.resynchronize()
                raise
            connection.settimeout(owners_timeout)
        if (seconds := time.monotonic() - start) >= timeout:
            self.resynchronize()
            raise LinkError(
                f"the board gave no answer within {timeout:.3g} s: check its power, its bitstream, "
                "the serial port and the baud rate; then restart litex_server, which hangs after "
                "an unanswered read"
            )
        self._timeout = max(self._timeout, _TIMEOUT_MARGIN * seconds)


def transport_for(bus: Any) -> Transport:
    # Told by its methods, since software imports nothing of LiteX.
    return RemoteTransport(bus) if hasattr(bus, "receive_packet") else Transport(bus)
