"""How much to ask of a link at once, learnt from how long its answers take."""

import math

LONGEST_BURST = 128  # words: an Etherbone record counts to 255

# UARTBone abandons a command after 100 ms, and litex_server then waits for ever. A burst doubles
# only from this time on the wire, which leaves room for 16 ms of jitter in a USB adapter.
_BURST_SECONDS = 0.025
_UART_WRITE_BURST = 8  # words: LiteX cuts longer writes to this, or to what its baud rate allows
_QUEUE_SECONDS = (0.25, 1.0)  # the range in which the time of queued writes is kept
_QUEUE_WORDS = (16, 4096)


class Pacing:
    """Limits that suit any speed of link, since no LiteX bus tells its baud rate.

    They start low enough for 2,400 baud. `read_burst` is the most words to read in one command.
    `queue_words` is the most to write before a read confirms them: no write is acknowledged, so
    they queue up, and the next answer comes only after them all.
    """

    def __init__(self) -> None:
        self.read_burst, self.queue_words = 2, 32
        self.latency = math.inf  # seconds: the quickest answer yet

    @property
    def write_burst(self) -> int:
        return LONGEST_BURST if self.read_burst >= _UART_WRITE_BURST else self.read_burst

    def answered(self, words: int, seconds: float) -> None:
        """A read of this many words took this long."""
        self.latency = min(self.latency, seconds)
        if words == self.read_burst and seconds - self.latency < _BURST_SECONDS:
            self.read_burst = min(2 * self.read_burst, LONGEST_BURST)

    def drained(self, seconds: float) -> None:
        """A full queue of writes took this long, from the first to the answer after the last."""
        if seconds - self.latency < _QUEUE_SECONDS[0]:
            self.queue_words = min(2 * self.queue_words, _QUEUE_WORDS[1])
        elif seconds - self.latency > _QUEUE_SECONDS[1]:
            self.queue_words = max(self.queue_words // 2, _QUEUE_WORDS[0])
