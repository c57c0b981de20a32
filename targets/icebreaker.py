"""1BitSquared's iCEBreaker."""

from fractions import Fraction

from litex_boards.platforms import icebreaker

from litesrc.software.parameters.common.devices import BOARD_PARTS
from litesrc.targets.board import Board, pmods
from litesrc.targets.clocks import Ice40Clock
from litesrc.targets.launcher import main
from litesrc.targets.toolchain import ice40

BOARD = Board(
    name="icebreaker",
    flow=ice40,
    devices=BOARD_PARTS["icebreaker"],
    platform=lambda _: icebreaker.Platform(),
    oscillator=Fraction(12_000_000),
    fastest_clock=ice40.FASTEST_PRODUCT,
    clocks=lambda platform, hertz: Ice40Clock(
        platform, 12e6, hertz, ~platform.request("user_btn_n")
    ),
    led="user_ledr_n",
    header=pmods("PMOD1A", "PMOD1B", "PMOD2"),
    loaders=(("openFPGALoader", "--board", "ice40_generic"), ("iceprog",)),
)

if __name__ == "__main__":
    main(BOARD)
