"""The FPGAs that LiteSRC knows, what each holds, and the boards that have them."""

from dataclasses import dataclass

from litesrc.software.parameters.common.cost import Cost

LUT_ERROR = 0.2  # An estimate is within this share of the routed build's LUTs.


@dataclass(frozen=True)
class Capacity:
    """What a converter may take. None is no limit."""

    multipliers: int | None = None
    block_rams: int | None = None
    luts: int | None = None

    def needed(self, cost: Cost) -> dict[str, int]:
        """Of each resource that it limits: enough for the routed build."""
        luts = -int(-cost.luts // (1 - LUT_ERROR))
        luts += cost.extra_flip_flops  # A LUT has one flip-flop.
        amounts = {"multipliers": cost.multipliers, "block_rams": cost.block_rams, "luts": luts}
        return {name: each for name, each in amounts.items() if getattr(self, name) is not None}

    def exceeded(self, cost: Cost) -> dict[str, int]:
        return {name: n for name, n in self.needed(cost).items() if n > getattr(self, name)}


@dataclass(frozen=True)
class Part:
    name: str
    family: str
    capacity: Capacity


PARTS = {
    name: Part(name, family, Capacity(*amounts))
    for name, family, *amounts in (
        ("LFE5U-12F", "ecp5", 28, 32, 12_144),
        ("LFE5U-25F", "ecp5", 28, 56, 24_288),
        ("LFE5U-45F", "ecp5", 72, 108, 43_848),
        ("LFE5U-85F", "ecp5", 156, 208, 83_640),
        ("iCE40UP5K", "ice40", 8, 30, 5280),
        ("iCE40HX8K", "ice40", 0, 32, 7680),
        ("iCE40LP8K", "ice40", 0, 32, 7680),
        ("GW1N-4", "gowin", 16, 10, 4608),
        ("GW1N-9", "gowin", 20, 26, 8640),
        ("GW2AR-18", "gowin", 48, 46, 20_736),
        # Their LUTs have six inputs, so an estimate for four leaves room.
        ("XC7Z010", "xilinx7", 80, 120, 17_600),
        ("XC7A35T", "xilinx7", 90, 100, 20_800),
        ("XC7A50T", "xilinx7", 120, 150, 32_600),
        ("XC7Z020", "xilinx7", 220, 280, 53_200),
        ("XC7A100T", "xilinx7", 240, 270, 63_400),
        ("XC7A200T", "xilinx7", 740, 730, 134_600),
    )
}
# The FPGAs that each board is sold with, the usual one first.
BOARD_PARTS = {
    "ulx3s": ("LFE5U-45F", "LFE5U-12F", "LFE5U-25F", "LFE5U-85F"),
    "colorlight_i5": ("LFE5U-25F",),
    "icebreaker": ("iCE40UP5K",),
    "tang_nano_20k": ("GW2AR-18",),
}
# The clock in hertz that a converter can reach: with multipliers, and with none. By family, and
# for each part that differs from its family.
FASTEST_CLOCK = {
    "ecp5": (175e6, 250e6),
    "ice40": (50e6, 80e6),
    "gowin": (132e6, 250e6),
    "iCE40HX8K": (0, 200e6),
    "iCE40LP8K": (0, 130e6),
    "GW1N-4": (66e6, 125e6),
    "GW1N-9": (66e6, 125e6),
}
