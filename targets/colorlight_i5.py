"""Colorlight's i5, on its extension board, with Etherbone on PHY 0."""

from fractions import Fraction
from typing import Any

from liteeth.phy.ecp5rgmii import LiteEthPHYRGMII
from litex.gen import LiteXModule
from litex.soc.cores.clock import ECP5PLL
from litex_boards.platforms import colorlight_i5
from migen import Signal

from litesrc.soc.ports import NET_CLOCK
from litesrc.software.parameters.common.devices import BOARD_PARTS
from litesrc.targets.board import Board, pmods
from litesrc.targets.clocks import PllClock
from litesrc.targets.launcher import main
from litesrc.targets.toolchain import ecp5


class _Clocks(LiteXModule):
    def __init__(self, platform: Any, frequency: float) -> None:
        self.rst = Signal()  # LiteX drives it from the register `ctrl_reset`
        pin, reset = platform.request("clk25"), ~platform.request("cpu_reset_n") | self.rst
        self.sys = PllClock(ECP5PLL(), pin, 25e6, frequency, reset)
        self.net = PllClock(ECP5PLL(), pin, 25e6, NET_CLOCK, reset, name="net")


BOARD = Board(
    name="colorlight_i5",
    flow=ecp5,
    devices=BOARD_PARTS["colorlight_i5"],
    platform=lambda _: colorlight_i5.Platform(),
    oscillator=Fraction(25_000_000),
    fastest_clock=250e6,
    clocks=_Clocks,
    phy=lambda platform: LiteEthPHYRGMII(
        platform.request("eth_clocks", 0), platform.request("eth", 0), tx_delay=0
    ),
    led="user_led_n",
    header=pmods("pmode", "pmodf"),
    loaders=(("openFPGALoader", "--board", "colorlight-i5"), ("ecpdap", "program")),
)

if __name__ == "__main__":
    main(BOARD)
