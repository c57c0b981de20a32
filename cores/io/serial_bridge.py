"""LiteX's UARTBone protocol, in half of the logic and with short paths, for a small slow FPGA."""

from typing import Any

from litex.gen import LiteXModule
from litex.soc.interconnect import wishbone
from migen import C, Cat, If, Signal
from migen.genlib.cdc import MultiReg

_WRITES, _READS = (1, 3), (2, 4)  # commands: with a rising address, and with a fixed one
_PATIENCE_BITS = 13  # a request is dropped after 2^13 bit times with no byte: 71 ms at 115,200 baud


class _Uart(LiteXModule):
    """`byte` is valid while `received`. `send` may be raised for a clock while `idle`."""

    def __init__(self, pads: Any, period: int) -> None:
        self.received, self.byte = Signal(), Signal(8, reset_less=True)
        self.send, self.sent, self.idle = Signal(), Signal(8), Signal()

        rx, hearing = Signal(reset=1), Signal()
        self.specials += MultiReg(pads.rx, rx, reset=1)
        middle = self._ticks(period, restart=~hearing)
        bits = Signal(4, reset_less=True)
        self.sync += [
            self.received.eq(0),
            If(~hearing, bits.eq(0), hearing.eq(~rx)).Elif(
                middle,
                bits.eq(bits + 1),
                If(bits == 9, hearing.eq(0), self.received.eq(rx)).Else(
                    self.byte.eq(Cat(self.byte[1:], rx)),
                    If((bits == 0) & rx, hearing.eq(0)),  # a glitch, not a start bit
                ),
            ),
        ]

        self.tick = self._ticks(period, restart=C(0, 1))
        frame, tx = Signal(10), Signal(reset=1)  # its top one is the stop bit, and marks the end
        self.comb += pads.tx.eq(tx)
        self.sync += [
            self.idle.eq((frame == 0) & ~self.send),
            If(self.send, frame.eq(Cat(0, self.sent, 1))).Elif(
                self.tick & ~self.idle, frame.eq(frame[1:]), tx.eq(frame[0])
            ),
        ]

    def _ticks(self, period: int, restart: Any) -> Signal:
        """The first comes half of a period after `restart`."""
        count, wraps, tick = Signal(max=period), Signal(), Signal()
        self.sync += [
            If(restart | wraps, count.eq(0)).Else(count.eq(count + 1)),
            wraps.eq((count == period - 2) & ~restart),
            tick.eq(count == period // 2 - 2),
        ]
        return tick


class SerialBridge(LiteXModule):
    """A request is a command, a count of words, a word address, and any words to write."""

    def __init__(self, pads: Any, clocks_a_bit: int) -> None:
        self.bus = bus = wishbone.Interface(data_width=32, adr_width=30)
        self.uart = uart = _Uart(pads, clocks_a_bit)

        header = Signal(6, reset=1)  # one-hot: which of its bytes is next, if any
        part = Signal(4, reset=1)  # likewise, of a word
        known, rising, more = Signal(), Signal(), Signal()
        left, word = Signal(8, reset_less=True), Signal(32, reset_less=True)
        address = Signal(30, reset_less=True)
        heard, headed, answering, done = Signal(), Signal(), Signal(), Signal()
        filled = Signal()  # a byte of a word is here, as one of the header is with `heard`
        silence = Signal(_PATIENCE_BITS + 1)
        writes, reads = ((uart.byte == a) | (uart.byte == b) for a, b in (_WRITES, _READS))
        self.comb += [
            *(bus.stb.eq(bus.cyc), bus.sel.eq(0b1111), bus.adr.eq(address), bus.dat_w.eq(word)),
            uart.sent.eq(word[24:]),
        ]
        self.sync += [
            heard.eq(uart.received & (header != 0)),
            filled.eq(uart.received & (header == 0) & bus.we),
            If(heard, header.eq(header << 1)),
            If(
                heard & header[0],
                known.eq(writes | reads),
                bus.we.eq(uart.byte[0]),
                rising.eq((uart.byte == _WRITES[0]) | (uart.byte == _READS[0])),
            ),
            If(heard & header[1], left.eq(uart.byte)).Elif(done, left.eq(left - 1)),
            If(heard, address.eq(Cat(uart.byte, address))).Elif(done, address.eq(address + rising)),
            headed.eq(heard & header[-1]),
            more.eq(left != 1),
            If(filled | uart.send, word.eq(Cat(uart.byte, word)), part.eq(Cat(part[-1], part))),
            If(bus.cyc & ~bus.we, word.eq(bus.dat_r)),
            If(~bus.we & (headed & known | done & more) | filled & part[-1], bus.cyc.eq(1)),
            If(bus.ack, bus.cyc.eq(0), answering.eq(~bus.we)),
            uart.send.eq(answering & uart.idle & ~uart.send),
            If(uart.send & part[-1], answering.eq(0)),
            done.eq(bus.ack & bus.we | uart.send & part[-1]),
            If(uart.received | uart.send | silence[-1], silence.eq(0)).Elif(
                uart.tick, silence.eq(silence + 1)
            ),
            If(headed & ~known | done & ~more | silence[-1], header.eq(1), part.eq(1)),
        ]
