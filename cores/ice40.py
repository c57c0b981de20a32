"""The iCE40 UltraPlus multiplier, with its own pipeline registers.

Yosys chooses for itself which registers to pack into one, and has lost products in doing so.
"""

from migen import C, ClockSignal, Instance, Signal

_REGISTERS = (
    *("A_REG", "B_REG"),
    *("TOP_8x8_MULT_REG", "BOT_8x8_MULT_REG", "PIPELINE_16x16_MULT_REG1"),  # four partial products
    "PIPELINE_16x16_MULT_REG2",  # their sum
)
_LOW = (
    *("AHOLD", "BHOLD", "CHOLD", "DHOLD", "IRSTTOP", "IRSTBOT", "ORSTTOP", "ORSTBOT"),
    *("OLOADTOP", "OLOADBOT", "ADDSUBTOP", "ADDSUBBOT", "OHOLDTOP", "OHOLDBOT"),
)
_WHOLE_PRODUCT = C(3, 2)


def multiplier(a: Signal, b: Signal, product: Signal, enable: Signal) -> Instance:
    """16 x 16 signed bits to 32, in three enabled clocks."""
    assert (len(a), len(b), len(product)) == (16, 16, 32)
    return Instance(
        "SB_MAC16",
        **{f"p_{name}": C(1, 1) for name in (*_REGISTERS, "A_SIGNED", "B_SIGNED")},
        p_TOPOUTPUT_SELECT=_WHOLE_PRODUCT,
        p_BOTOUTPUT_SELECT=_WHOLE_PRODUCT,
        i_CLK=ClockSignal(),
        i_CE=enable,
        i_A=a,
        i_B=b,
        i_C=C(0, 16),
        i_D=C(0, 16),
        **{f"i_{name}": C(0, 1) for name in _LOW},
        o_O=product,
    )
