"""The one kind of memory that the cores use: a write port and a read port."""

from collections.abc import Sequence
from functools import partial

from litex.gen import LiteXModule
from migen import Array, Cat, If, Memory, Signal
from migen.fhdl.specials import READ_FIRST

from litesrc.cores.dsp.pipeline import counter_for
from litesrc.cores.vendor import ecp5, ice40
from litesrc.cores.vendor.technology import Technology

_BLOCKS = {"ecp5": (ecp5.block_ram, 2), "ice40": (ice40.block_ram, 1)}  # and each one's latency
_IN_LOGIC = ("rom_style", "logic")
_LUT_WORDS = 16
_WIDE_ROM = 256  # bits, beyond which a ROM in logic is too slow for one clock


class Ram(LiteXModule):
    """`read_data` follows `read_address` by `latency` enabled clocks: one, or two if asked.

    A slow block RAM always gets the second register. Reading a word in the clock in which it is
    written is undefined.
    """

    @staticmethod
    def latency_for(depth: int, technology: Technology) -> int:
        return 2 if technology.slow_block_ram and technology.block_ram_shape(depth, 1) else 1

    def __init__(
        self,
        width: int,
        depth: int,
        technology: Technology,
        *,
        content: Sequence[int] = (),
        writable: bool = True,
        latency: int = 1,
        read_domain: str = "sys",
    ) -> None:
        self.write_enable = Signal()
        self.write_address = counter_for(depth)
        self.write_data = Signal(width)
        self.read_enable = Signal()
        self.read_address = counter_for(depth)
        self.read_data = Signal(width)
        self.latency = max(latency, self.latency_for(depth, technology))
        self._read_domain = read_domain

        shape = technology.block_ram_shape(depth, width)
        if shape is not None and technology.primitives in _BLOCKS:
            self._instantiate(technology.primitives, depth, shape, content)
        elif shape is not None:
            self._infer(depth, content, writable, ("ram_style", "block"))
        elif not writable and self.latency == 2 and depth > _LUT_WORDS and width > _WIDE_ROM:
            self._in_pages(depth, content, technology)
        elif not writable:
            self._infer(depth, content, writable, _IN_LOGIC)
        elif technology.primitives == "ecp5":
            self._infer(depth, content, writable, ("ram_style", "distributed"))
        elif not technology.has_lut_ram:
            # Yosys might choose a block RAM that the plan does not count.
            self._infer(depth, content, writable, ("ram_style", "logic"))
        else:
            self._infer(depth, content, writable)

    def write(self, enable: Signal, address: Signal, data: Signal) -> list[object]:
        """Statements that drive the write port."""
        ports = (self.write_enable, self.write_address, self.write_data)
        return [port.eq(value) for port, value in zip(ports, (enable, address, data), strict=True)]

    def read(self, enable: Signal, address: Signal) -> list[object]:
        """Statements that drive the read port."""
        return [self.read_enable.eq(enable), self.read_address.eq(address)]

    def _held(self, value: Signal, clocks: int) -> Signal:
        sync = getattr(self.sync, self._read_domain)
        for _ in range(clocks):
            held = Signal(len(value), reset_less=True)
            sync += If(self.read_enable, held.eq(value))
            value = held
        return value

    def _infer(
        self, depth: int, content: Sequence[int], writable: bool, *styles: tuple[str, str]
    ) -> None:
        depth = max(depth, 2)
        init = [*content, *[0] * (depth - len(content))] if len(content) else None
        # Not an attribute of this module: LiteX would put it on the CSR bus.
        memory = Memory(len(self.read_data), depth, init=init, name="ram")
        memory.attr = {("no_rw_check", 1), *styles}
        self.specials += memory
        if writable:
            writer = memory.get_port(write_capable=True, mode=READ_FIRST)
            self.specials += writer
            self.comb += [
                writer.we.eq(self.write_enable),
                writer.adr.eq(self.write_address),
                writer.dat_w.eq(self.write_data),
            ]
        reader = memory.get_port(has_re=True, mode=READ_FIRST, clock_domain=self._read_domain)
        self.specials += reader
        # A deep ROM gets an address of its own, or synthesis builds it on the counter's adder.
        early = self.latency - 1 if _IN_LOGIC in styles and depth > _LUT_WORDS else 0
        self.comb += [
            reader.re.eq(self.read_enable),
            reader.adr.eq(self._held(self.read_address, early)),
            self.read_data.eq(self._held(reader.dat_r, self.latency - 1 - early)),
        ]

    def _in_pages(self, depth: int, content: Sequence[int], technology: Technology) -> None:
        """A ROM in logic. One clock reads a LUT for each bit of each page, and the next chooses."""
        width, low_bits = len(self.read_data), _LUT_WORDS.bit_length() - 1
        rom = partial(Ram, writable=False, read_domain=self._read_domain)
        words = [*content, *[0] * (depth - len(content))]
        pages = [
            rom(width, _LUT_WORDS, technology, content=words[start : start + _LUT_WORDS])
            for start in range(0, depth, _LUT_WORDS)
        ]
        self.submodules += pages
        chosen, page = Signal(width), self._held(self.read_address[low_bits:], 1)
        self.comb += [
            *(each.read(self.read_enable, self.read_address[:low_bits]) for each in pages),
            chosen.eq(Array(each.read_data for each in pages)[page]),
            self.read_data.eq(self._held(chosen, 1)),
        ]

    def _instantiate(
        self, family: str, depth: int, shape: tuple[int, int], content: Sequence[int]
    ) -> None:
        (block_ram, latency), (words, bits) = _BLOCKS[family], shape
        low_bits = words.bit_length() - 1
        columns = range(0, len(self.read_data), bits)
        write_data = Signal(len(columns) * bits)
        self.comb += write_data.eq(self.write_data)
        pages: list[Signal] = []
        for start in range(0, depth, words):
            selected = self.write_address[low_bits:] == len(pages) if depth > words else 1
            write_enable, outputs = Signal(), [Signal(bits) for _ in columns]
            self.comb += write_enable.eq(self.write_enable & selected)
            for at, output in zip(columns, outputs, strict=True):
                self.specials += block_ram(
                    write_enable=write_enable,
                    write_address=list(self.write_address)[:low_bits],
                    write_data=list(write_data)[at : at + bits],
                    read_enable=self.read_enable,
                    read_address=list(self.read_address)[:low_bits],
                    read_data=output,
                    read_domain=self._read_domain,
                    content=[word >> at & (1 << bits) - 1 for word in content[start:][:words]],
                )
            pages.append(Cat(*outputs))
        if len(pages) > 1:
            pages = [Array(pages)[self._held(self.read_address[low_bits:], latency)]]
        chosen = Signal(len(self.read_data))
        self.comb += [
            chosen.eq(pages[0]),
            self.read_data.eq(self._held(chosen, self.latency - latency)),
        ]
