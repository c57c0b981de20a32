"""Radiona's ULX3S."""

from fractions import Fraction

from litex_boards.platforms import radiona_ulx3s

from litesrc.targets import ecp5
from litesrc.targets.board import Board
from litesrc.targets.clocks import Ecp5Clock

BOARD = Board(
    name="ulx3s",
    flow=ecp5,
    devices=("LFE5U-45F", "LFE5U-12F", "LFE5U-25F", "LFE5U-85F"),
    platform=lambda device: radiona_ulx3s.Platform(device=device),
    oscillator=Fraction(25_000_000),
    fastest_clock=400e6,
    clocks=lambda platform, frequency: Ecp5Clock(
        platform.request("clk25"), 25e6, frequency, platform.request("rst")
    ),
    loaders=(("openFPGALoader", "--board", "ulx3s"), ("fujprog",), ("ujprog",)),
)
