"""What a spec implies for the samples at a chain's ends."""

from typing import Any

from litesrc.software.base.units import json_number
from litesrc.software.parameters.common.registers import TUNING_WIDTH
from litesrc.software.spec.spec import Spec


def entry_width(spec: Spec) -> int:
    """One bit enters the first stage as plus or minus one in a word of two: half of full scale."""
    return max(spec.data_width, 2)


def entry_gain(spec: Spec) -> float:
    return 0.5 if spec.data_width == 1 else 1


def tuning_words(spec: Spec) -> tuple[int, ...]:
    """Each NCO's phase step: it moves its center to zero going down, and zero to it going up."""
    rate = spec.output_rate if spec.interpolates else -spec.input_rate
    return tuple(
        round(each / rate * (1 << TUNING_WIDTH)) % (1 << TUNING_WIDTH) for each in spec.centers
    )


def reached_center(spec: Spec) -> Any:
    """The spec's `center`, with each frequency the nearest that a tuning word can make."""
    step = max(spec.input_rate, spec.output_rate) / (1 << TUNING_WIDTH)
    reached = tuple(step * round(each / step) for each in spec.centers)
    return reached if len(reached) > 1 else next(iter(reached), None)


def json_center(center: Any) -> Any:
    if isinstance(center, tuple):
        return list(map(json_number, center))
    return None if center is None else json_number(center)
