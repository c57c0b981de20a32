"""What `method: bank` means for the other keys of a spec."""

from typing import Any

from litesrc.software.base.errors import InputError
from litesrc.software.base.units import format_frequency
from litesrc.software.spec.fields import Fields

BANK = "bank"
NO_CHAIN = "a bank is no converter: it is for litesrc plan, sim and gen; in a SoC, use add_bank"
_KEYS = (
    *("method", "input_rate", "output_rate", "decimation", "interpolation", "passband", "ripple"),
    *("attenuation", "data_width", "iq", "channels", "clk_freq", "family"),
)


def check_bank(spec: Fields, given: dict[str, Any]) -> None:
    if spec.method != BANK:
        return
    for name in (name for name in given if name not in _KEYS):
        raise InputError(f"method bank takes no {name}: it takes {', '.join(_KEYS[1:])}")
    if spec.factor != 2 or spec.ranges:
        raise InputError(
            "method bank halves the rate to split a signal, and doubles it to join the two bands: "
            "give decimation: 2, or interpolation: 2"
        )
    if spec.passband_low or spec.data_width == 1 or isinstance(given.get("attenuation"), str):
        raise InputError("a bank has one passband edge, a stated attenuation, and 2 bits or more")
    if spec.clk_freq < (least := 2 * max(spec.input_rate, spec.output_rate)):
        raise InputError(
            f"a bank needs two clocks a sample: try clk_freq: {format_frequency(least)}"
        )


def check_is_a_chain(spec: Fields) -> None:
    if spec.method == BANK:
        raise InputError(NO_CHAIN)
