"""Colorlight's i5, on its extension board, with Etherbone on PHY 0."""

from fractions import Fraction
from typing import Any

from liteeth.phy.ecp5rgmii import LiteEthPHYRGMII
from litex.soc.cores.clock import ECP5PLL
from litex_boards.platforms import colorlight_i5

from litesrc.soc.ports import NET_CLOCK
from litesrc.software.parameters.common.devices import BOARD_PARTS
from litesrc.targets.board import Board, pmods
from litesrc.targets.clocks import Ecp5Clock, PllClock
from litesrc.targets.launcher import main
from litesrc.targets.toolchain import ecp5


class _Clocks(Ecp5Clock):
    def __init__(self, platform: Any, frequency: float) -> None:
        super().__init__(platform, 25e6, frequency, ~platform.request("cpu_reset_n"))
        self.net = PllClock(ECP5PLL(), self.pin, 25e6, NET_CLOCK, self.reset, name="net")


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
