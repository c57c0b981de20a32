"""Sipeed's Tang Nano 20K."""

from fractions import Fraction

from litex_boards.platforms import sipeed_tang_nano_20k

from litesrc.software.parameters.common.devices import BOARD_PARTS
from litesrc.targets.board import Board
from litesrc.targets.clocks import GowinClock
from litesrc.targets.launcher import main
from litesrc.targets.toolchain import gowin

# Those on the two headers that no LED, HDMI line or clock shares.
_HEADER = (73, 74, 77, 27, 28, 29, 30, 31, 76, 80, 42, 41, 48, 49, 86, 72, 71, 85)

BOARD = Board(
    name="tang_nano_20k",
    flow=gowin,
    devices=BOARD_PARTS["tang_nano_20k"],
    platform=lambda _: sipeed_tang_nano_20k.Platform(toolchain="apicula"),
    oscillator=Fraction(27_000_000),
    fastest_clock=250e6,
    clocks=lambda platform, hertz: GowinClock(platform, 27e6, hertz),
    led="led_n",
    header={f"pin {number}": str(number) for number in _HEADER},
    loaders=(("openFPGALoader", "--board", "tangnano20k"),),
)

if __name__ == "__main__":
    main(BOARD)
