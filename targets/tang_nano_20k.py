"""Sipeed's Tang Nano 20K."""

from fractions import Fraction
from typing import Any

from litex.gen import LiteXModule
from litex.soc.cores.clock.gowin_gw2a import GW2APLL
from litex_boards.platforms import sipeed_tang_nano_20k
from migen import ClockDomain, If, Signal

from litesrc.software.parameters.common.devices import BOARD_PARTS
from litesrc.targets.board import Board
from litesrc.targets.clocks import PllClock
from litesrc.targets.launcher import main
from litesrc.targets.toolchain import gowin

# Those on the two headers that no LED, HDMI line or clock shares.
_HEADER = (73, 74, 77, 27, 28, 29, 30, 31, 76, 80, 42, 41, 48, 49, 86, 72, 71, 85)
_POWER_ON_BITS = 16  # 2.4 ms of the oscillator


class _Clocks(LiteXModule):
    """The PLL is held in reset until the oscillator has settled, as in litex-boards' target.

    LiteX does not trust this PLL's lock signal, so the reset of `sys` is timed instead.
    """

    def __init__(self, platform: Any, frequency: float) -> None:
        pin, age = platform.request("clk27"), Signal(_POWER_ON_BITS + 1)
        self.cd_oscillator = ClockDomain("oscillator", reset_less=True)
        self.comb += self.cd_oscillator.clk.eq(pin)
        self.sync.oscillator += If(~age[-1], age.eq(age + 1))
        pll = GW2APLL(platform.devicename, platform.device)
        self.sys = PllClock(pll, pin, 27e6, frequency, ~age[-1], wait=2e-3, use_lock=False)


BOARD = Board(
    name="tang_nano_20k",
    flow=gowin,
    devices=BOARD_PARTS["tang_nano_20k"],
    platform=lambda _: sipeed_tang_nano_20k.Platform(toolchain="apicula"),
    oscillator=Fraction(27_000_000),
    fastest_clock=250e6,
    clocks=_Clocks,
    led="led_n",
    header={f"pin {number}": str(number) for number in _HEADER},
    loaders=(("openFPGALoader", "--board", "tangnano20k"),),
)

if __name__ == "__main__":
    main(BOARD)
