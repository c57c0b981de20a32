"""Samples and resets between unrelated clocks."""

from litex.gen import LiteXModule
from migen import Cat, ClockDomain, ClockDomainsRenamer, ClockSignal, If, Signal
from migen.genlib.cdc import MultiReg
from migen.genlib.fifo import AsyncFIFOBuffered

from litesrc.cores.dsp.pipeline import words
from litesrc.cores.stream.formats import Format

FIFO_DEPTH = 16
# A pointer needs about three clocks to cross each way. With this many samples in hand the reader
# never runs dry, and the writer never sees the FIFO full, at any phase of the clocks.
_HEAD_START = 5


class Restart(LiteXModule):
    """`restart` is high in `domain` during its reset, and for a clock after a `clear` in `sys`.

    It comes later than a commit made with the clear, so the new settings apply from the start.
    """

    def __init__(self, clear: Signal, domain: str) -> None:
        self.restart = Signal(reset=1)
        self.cleared = Signal(reset_less=True)
        self.pending = Signal()

        asked, heard, done, confirmed = (Signal(reset_less=True) for _ in range(4))
        self.specials += [MultiReg(asked, heard, domain, n=3), MultiReg(done, confirmed, n=3)]
        self.sync += If(clear & ~self.pending, asked.eq(~asked))
        self.comb += self.pending.eq(asked != confirmed)
        sync = getattr(self.sync, domain)
        sync += [done.eq(heard), self.cleared.eq(heard != done), self.restart.eq(heard != done)]


class _Side(LiteXModule):
    """One end of the reset handshake, in `domain`.

    A FIFO pointer that jumps while the other end is looking shows as phantom samples. So the end
    that is reset only halts and asks; each pointer is zeroed when both ends are known to be halted.
    This holds however short the reset, and while either clock is stopped.
    """

    def __init__(self, domain: str) -> None:
        self.reset = Signal()
        self.halted = Signal(reset=1, reset_less=True)
        self.zero = Signal(reset_less=True)
        self.request = Signal(reset_less=True)
        self.requested = Signal()
        self.grant = Signal(reset_less=True)
        self.granted = Signal()

        wanted = Signal(reset=1, reset_less=True)
        sync = getattr(self.sync, domain)
        sync += [
            # The request ends on the very edge that zeroes this end's pointer, no sooner.
            If(self.granted & self.zero, self.request.eq(0)),
            If(wanted & ~self.granted, self.request.eq(1), wanted.eq(0)),
            self.grant.eq(self.requested),
            If(self.reset, wanted.eq(1)),
            self.halted.eq(self.reset | wanted | self.request | self.granted | self.requested),
            self.zero.eq(self.granted | self.requested),
        ]
        self._domain = domain

    def listen_to(self, other: "_Side") -> None:
        # Longer than the pointers' own crossing, so that they have settled when an end resumes.
        self.specials += [
            MultiReg(other.request, self.requested, self._domain, n=4),
            MultiReg(other.grant, self.granted, self._domain, n=4),
        ]


class SampleCrossing(LiteXModule):
    """One FIFO from `write_domain` to `read_domain`.

    The source stays quiet until the FIFO holds a few samples. `writer.reset` or `reader.reset`,
    for a clock or more, empties it and raises `halted` on both sides.
    """

    def __init__(self, samples: Format, write_domain: str, read_domain: str) -> None:
        self.sink = sink = samples.endpoint("sink")
        self.source = source = samples.endpoint("source")
        self.writer, self.reader = _Side(write_domain), _Side(read_domain)
        self.writer.listen_to(self.reader)
        self.reader.listen_to(self.writer)
        halted = Signal(2)
        self.specials += MultiReg(Cat(self.writer.halted, self.reader.halted), halted)
        self.resetting = halted != 0  # in `sys`

        # The FIFO's own domains share the users' clocks, but only the handshake resets them.
        self.cd_fifo_write = ClockDomain("fifo_write")
        self.cd_fifo_read = ClockDomain("fifo_read")
        for own, side, domain in (
            (self.cd_fifo_write, self.writer, write_domain),
            (self.cd_fifo_read, self.reader, read_domain),
        ):
            self.comb += [own.clk.eq(ClockSignal(domain)), own.rst.eq(side.zero)]
        self.fifo = fifo = ClockDomainsRenamer({"write": "fifo_write", "read": "fifo_read"})(
            AsyncFIFOBuffered(samples.bits + 1, FIFO_DEPTH)
        )

        written, primed, flowing = Signal(max=_HEAD_START + 1), Signal(), Signal()
        self.sync.fifo_write += If(written == _HEAD_START, primed.eq(1)).Elif(
            fifo.we, written.eq(written + 1)
        )
        self.specials += MultiReg(primed, flowing, "fifo_read")
        self.comb += [
            sink.ready.eq(fifo.writable & ~self.writer.halted),
            fifo.we.eq(sink.valid & ~self.writer.halted),
            fifo.din.eq(Cat(samples.pack(sink), sink.first)),
            source.valid.eq(fifo.readable & flowing & ~self.reader.halted),
            fifo.re.eq(source.ready & flowing & ~self.reader.halted),
            source.first.eq(fifo.dout[-1]),
            *samples.assign(source, words(fifo.dout, samples.width, samples.lanes)),
        ]
