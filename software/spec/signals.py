"""What a spec implies for the samples at a chain's ends."""

from fractions import Fraction

from litesrc.software.parameters.common.registers import TUNING_WIDTH
from litesrc.software.spec.spec import Spec


def entry_width(spec: Spec) -> int:
    """One bit enters the first stage as plus or minus one in a word of two: half of full scale."""
    return max(spec.data_width, 2)


def entry_gain(spec: Spec) -> float:
    return 0.5 if spec.data_width == 1 else 1


def tuning_word(spec: Spec) -> int:
    """The NCO's phase step: it moves `center` to zero going down, and zero to it going up."""
    assert spec.center is not None
    turns = spec.center / spec.output_rate if spec.interpolates else -spec.center / spec.input_rate
    return round(turns * (1 << TUNING_WIDTH)) % (1 << TUNING_WIDTH)


def reached_center(spec: Spec) -> Fraction | None:
    """The frequency nearest to the spec's that a tuning word can make."""
    step = max(spec.input_rate, spec.output_rate) / (1 << TUNING_WIDTH)
    return None if spec.center is None else step * round(spec.center / step)
