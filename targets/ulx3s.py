"""Radiona's ULX3S."""

from fractions import Fraction
from itertools import product
from typing import Any

from litex.build.io import DDROutput
from litex_boards.platforms import radiona_ulx3s
from migen import ClockDomain

from litesrc.software.base.errors import InputError
from litesrc.software.parameters.common.devices import BOARD_PARTS
from litesrc.targets.board import Board
from litesrc.targets.clocks import Ecp5Clock
from litesrc.targets.launcher import main
from litesrc.targets.toolchain import ecp5

# By the number of its first pair: the balls of each group that lies beside power pins.
_SOCKETS = {
    0: "B11 A10 A9 B9 C11 A11 B10 C10",
    7: "A6 A4 A2 C4 B6 A5 B1 B4",
    21: "C18 B15 B17 C16 D17 C15 C17 D16",
    14: "U18 N17 N16 L16 U17 P16 M17 L17",
}
_FASTEST_SDRAM = 133e6


def _sdram(platform: Any, clocks: Ecp5Clock, hertz: float) -> tuple[Any, Any]:
    """Its clock lags by a quarter of a period, as in litex-boards' target."""
    from litedram.modules import MT48LC16M16  # LiteDRAM is optional.
    from litedram.phy import GENSDRPHY

    if hertz > _FASTEST_SDRAM:
        raise InputError("the ulx3s's SDRAM runs at 133 MHz at most: lower clk_freq")
    clocks.cd_sdram = ClockDomain("sdram", reset_less=True)
    clocks.sys.pll.create_clkout(clocks.cd_sdram, hertz, phase=90, margin=1e-9, with_reset=False)
    clocks.specials += DDROutput(1, 0, platform.request("sdram_clock"), clocks.cd_sdram.clk)
    return GENSDRPHY(platform.request("sdram"), hertz), MT48LC16M16(hertz, "1:1")


BOARD = Board(
    name="ulx3s",
    flow=ecp5,
    devices=BOARD_PARTS["ulx3s"],
    platform=lambda device: radiona_ulx3s.Platform(device=device),
    oscillator=Fraction(25_000_000),
    fastest_clock=250e6,
    clocks=lambda platform, hertz: Ecp5Clock(platform, 25e6, hertz, platform.request("rst")),
    # While its GPIO0 is low, the ESP32 can replace the bitstream. That pin is L2 up to PCB v3.0,
    # where F1 is the ESP32's enable, and F1 from v3.1. litex-boards has named each `wifi_gpio0`.
    tied_high={"wifi_gpio0": "L2", "wifi_en": "F1"},
    sdram=_sdram,
    led="user_led",
    header={
        f"{row}{number}": ball
        for first, balls in _SOCKETS.items()
        for (row, number), ball in zip(
            product(("GP", "GN"), range(first, first + 4)), balls.split(), strict=True
        )
    },
    # A socket's pin 4 lies next to the power pins.
    sockets=tuple(
        tuple(f"{row}{first + 3 - pin}" for row in ("GN", "GP") for pin in range(4))
        for first in _SOCKETS
    ),
    loaders=(("openFPGALoader", "--board", "ulx3s"), ("fujprog",), ("ujprog",)),
)

if __name__ == "__main__":
    main(BOARD)
