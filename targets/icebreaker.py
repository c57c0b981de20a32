"""1BitSquared's iCEBreaker."""

from fractions import Fraction

from litex_boards.platforms import icebreaker

from litesrc.targets import ice40
from litesrc.targets.board import Board
from litesrc.targets.clocks import Ice40Clock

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
    loaders=(("openFPGALoader", "--board", "ice40_generic"), ("iceprog",)),
)
