"""A SoC with which a bare board can run a signal: playback, the converter, capture, a bridge."""

import io
import logging
import math
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from typing import Any

from litex.soc.integration.export import get_csr_csv
from litex.soc.integration.soc import SoCRegion
from litex.soc.integration.soc_core import SoCCore

from litesrc.cores.sample_ram import Capture, Playback
from litesrc.soc.converter import add_converter
from litesrc.software.errors import InputError
from litesrc.software.families import FAMILIES
from litesrc.software.plan.plan import Plan
from litesrc.software.registers import Image

BAUD_RATE = 115_200
_RAM_BITS = 1 << 17  # for each of playback and capture
_ORIGINS = {"playback": 0xA000_0000, "capture": 0xB000_0000}  # where a CPU's cache keeps out
_PROGRAM_BYTES = 4096
_STACK_BYTES = 1024
_BUS_TIMEOUT = 4096  # clocks, after which an address that nothing answers reads as all ones


class BoardSoC(SoCCore):
    """All in `sys`; the caller adds the clock. The `bridge` needs the platform's `serial` port.

    A CPU's console goes through the bus, so that the one port serves both. Its ROM is left empty.
    Playback and capture shrink to fit into `block_rams`.
    """

    def __init__(
        self,
        platform: Any,
        plan: Plan,
        clk_freq: float,
        *,
        cpu_type: str | None = None,
        bridge: bool = True,
        block_rams: float = math.inf,
    ) -> None:
        super().__init__(
            platform,
            clk_freq=clk_freq,
            ident="LiteSRC",
            ident_version=False,
            bus_timeout=_BUS_TIMEOUT,
            cpu_type=cpu_type,
            cpu_variant="minimal" if cpu_type else None,
            integrated_rom_size=_rom_bytes(plan) if cpu_type else 0,
            integrated_sram_size=_STACK_BYTES if cpu_type else 0,
            with_uart=cpu_type is not None,
            uart_name="crossover",
            with_timer=False,
        )
        self.plan = plan
        if bridge:
            self.add_uartbone(baudrate=BAUD_RATE)
        converter = add_converter(self, "src", plan)
        for name, kind, samples in (
            ("playback", Playback, converter.input_format),
            ("capture", Capture, converter.output_format),
        ):
            depth = 1 << (max(256, _RAM_BITS // samples.bits).bit_length() - 1)
            blocks = FAMILIES[plan.spec.family].block_rams
            while depth > 256 and samples.lanes * blocks(depth, samples.width) > block_rams / 2:
                depth //= 2
            memory = kind(samples, depth, converter.technology)
            self.add_module(name, memory)
            self.bus.add_slave(
                name, memory.bus, SoCRegion(_ORIGINS[name], memory.size, cached=False)
            )
        self.comb += [
            self.playback.source.connect(converter.sink),
            converter.source.connect(self.capture.sink),
        ]

    def add_csr_bridge(self, name: str = "csr", origin: int | None = None, **_: bool) -> None:
        """Registered, or the way from the bus through the CSRs would set the clock rate."""
        super().add_csr_bridge(name, origin, register=True)

    def csr_csv(self) -> str:
        """Once it is finalized."""
        return str(get_csr_csv(self.csr_regions, self.constants, self.mem_regions))


def _rom_bytes(plan: Plan) -> int:
    if plan.spec.fixed:
        raise InputError("a fixed converter has no modes for firmware to load: leave out fixed")
    images = list(map(Image.of, plan.modes))
    tables = sum(len(words) + 3 for image in images for words in image.tables.values())
    words = tables + sum(2 * len(image.numbers) + 24 for image in images)
    return _PROGRAM_BYTES + -(-4 * words // 2048) * 2048


@contextmanager
def quiet_litex() -> Iterator[None]:
    before = logging.root.manager.disable
    logging.disable(logging.WARNING)
    try:
        with redirect_stdout(io.StringIO()):
            yield
    finally:
        logging.disable(before)
