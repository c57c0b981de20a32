"""SDR SDRAM on a SoC's bus, through LiteDRAM, with no BIOS to start it."""

import math
from typing import Any

from litedram.core import LiteDRAMCore
from litedram.frontend.wishbone import LiteDRAMWishbone2Native
from litex.gen import LiteXModule
from litex.soc.interconnect import wishbone
from migen import Case, Cat, If, Signal

_POWER_UP_SECONDS = 200e-6
_REFRESHES = 8
_GAP_BITS = 5  # 32 clocks between commands: longer than any of them takes
# RAS, CAS and WE, which are active low, from bit 0 up.
_NOP, _PRECHARGE, _REFRESH, _LOAD_MODE = 0b111, 0b010, 0b100, 0b000
_ALL_BANKS = 1 << 10


class PowerUp(LiteXModule):
    """Drives a DFI `phase` through JEDEC's sequence for an SDR SDRAM, then raises `done`."""

    def __init__(self, phase: Any, cas_latency: int, clk_freq: float) -> None:
        self.done = Signal()
        mode = cas_latency << 4  # and bursts of one word
        commands = [(_PRECHARGE, _ALL_BANKS), *[(_REFRESH, 0)] * _REFRESHES, (_LOAD_MODE, mode)]
        wait = math.ceil(_POWER_UP_SECONDS * clk_freq) + 2**_GAP_BITS >> _GAP_BITS
        end = wait + len(commands) << _GAP_BITS
        age, command = Signal(max=end + 2), Cat(phase.ras_n, phase.cas_n, phase.we_n)
        steps = {
            number << _GAP_BITS: [command.eq(code), phase.address.eq(address)]
            for number, (code, address) in enumerate(commands, wait)
        }
        self.comb += phase.cke.eq(1), phase.cs_n.eq(0)
        self.sync += [
            If(~self.done, age.eq(age + 1)),
            command.eq(_NOP),
            Case(age, steps | {end: self.done.eq(1)}),
        ]


class Dram(LiteXModule):
    """`size` bytes on `bus`, from `origin`. An access in the first 0.2 ms waits."""

    def __init__(self, phy: Any, module: Any, clk_freq: float, origin: int) -> None:
        geometry, self.phy = module.geom_settings, phy
        self.core = core = LiteDRAMCore(phy, geometry, module.timing_settings, clk_freq)
        self.power_up = PowerUp(core.dfii.ext_dfi.p0, phy.settings.cl, clk_freq)
        self.size = (
            phy.settings.databits // 8 << geometry.bankbits + geometry.rowbits + geometry.colbits
        )
        self.bus, inner = (wishbone.Interface(data_width=32, adr_width=30) for _ in range(2))
        self.bridge = LiteDRAMWishbone2Native(inner, core.crossbar.get_port(), origin)
        self.comb += [
            core.dfii.ext_dfi_sel.eq(~self.power_up.done),
            self.bus.connect(inner, omit={"stb"}),
            inner.stb.eq(self.bus.stb & self.power_up.done),
        ]
        self.autocsr_exclude = {"core"}  # Its registers are for a BIOS.
