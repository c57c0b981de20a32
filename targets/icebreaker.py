"""1BitSquared's iCEBreaker."""

from fractions import Fraction
from typing import Any

from litex.soc.cores.clock import iCE40PLL
from litex_boards.platforms import icebreaker

from litesrc.software.parameters.common.devices import BOARD_PARTS
from litesrc.targets.board import Board, pmods
from litesrc.targets.clocks import PllClock
from litesrc.targets.launcher import main
from litesrc.targets.toolchain import ice40


def _clocks(platform: Any, frequency: float) -> PllClock:
    """Block RAM has been seen to read zeros for some microseconds after configuration."""
    pin, reset = platform.request("clk12"), ~platform.request("user_btn_n")
    return PllClock(iCE40PLL(primitive="SB_PLL40_PAD"), pin, 12e6, frequency, reset, wait=50e-6)


BOARD = Board(
    name="icebreaker",
    flow=ice40,
    devices=BOARD_PARTS["icebreaker"],
    platform=lambda _: icebreaker.Platform(),
    oscillator=Fraction(12_000_000),
    fastest_clock=ice40.FASTEST_PRODUCT,
    clocks=_clocks,
    led="user_ledr_n",
    header=pmods("PMOD1A", "PMOD1B", "PMOD2"),
    loaders=(("openFPGALoader", "--board", "ice40_generic"), ("iceprog",)),
)

if __name__ == "__main__":
    main(BOARD)
