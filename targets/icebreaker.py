"""1BitSquared's iCEBreaker."""

from fractions import Fraction

from litex_boards.platforms import icebreaker

from litesrc.targets import ice40
from litesrc.targets.board import Board, pmods
from litesrc.targets.clocks import Ice40Clock
from litesrc.targets.launcher import main

BOARD = Board(
    name="icebreaker",
    flow=ice40,
    devices=("iCE40UP5K",),
    platform=lambda _: icebreaker.Platform(),
    oscillator=Fraction(12_000_000),
    fastest_clock=66e6,
    clocks=lambda platform, frequency: Ice40Clock(
        platform.request("clk12"), 12e6, frequency, ~platform.request("user_btn_n")
    ),
    led="user_ledr_n",
    header=pmods("PMOD1A", "PMOD1B", "PMOD2"),
    loaders=(("openFPGALoader", "--board", "ice40_generic"), ("iceprog",)),
)

if __name__ == "__main__":
    main(BOARD)
