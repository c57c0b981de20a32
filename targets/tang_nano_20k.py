"""Sipeed's Tang Nano 20K."""

from fractions import Fraction

from litex_boards.platforms import sipeed_tang_nano_20k

from litesrc.targets import gowin
from litesrc.targets.board import Board
from litesrc.targets.clocks import GowinClock

BOARD = Board(
    name="tang_nano_20k",
    flow=gowin,
    devices=("GW2AR-18",),
    platform=lambda _: sipeed_tang_nano_20k.Platform(toolchain="apicula"),
    oscillator=Fraction(27_000_000),
    fastest_clock=250e6,
    clocks=lambda platform, frequency: GowinClock(
        platform.request("clk27"), 27e6, frequency, platform
    ),
    loaders=(("openFPGALoader", "--board", "tangnano20k"),),
)
