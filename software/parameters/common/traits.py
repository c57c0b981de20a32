"""What a kind of stage can do. The planner asks these, and never which kind it is."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from fractions import Fraction

from litesrc.software.base.limits import MAX_CIC_ORDER, MAX_COEFFICIENTS, MAX_RATIO, MAX_WIDTH
from litesrc.software.base.values import Reader, whole_number

# Options that several kinds take in `stages`.
TAPS = {"taps": whole_number(1, MAX_COEFFICIENTS)}
COEFFICIENT_WIDTH = {"coefficient_width": whole_number(2, MAX_WIDTH)}
ORDER = {"order": whole_number(1, MAX_CIC_ORDER)}
MAX_RATIO_OPTION = {"max_ratio": whole_number(1, MAX_RATIO)}
RATIO_RANGE = {"min_ratio": whole_number(1, MAX_RATIO)} | MAX_RATIO_OPTION


class Position(Enum):
    """Where a kind may stand. A chain is read from its high-rate end, whichever way it runs."""

    BEFORE_FILTERS = auto()
    FIRST = auto()  # where the planner puts it; `stages` may put it anywhere
    ANYWHERE = auto()
    LAST = auto()
    ALONE = auto()  # as the only filter
    AFTER_FILTERS = auto()
    FINAL = auto()  # at the output, whichever end that is: see `stages.final`
    NOWHERE = auto()  # It is built by itself, and not from a spec.


class Bypass(Enum):
    """When a stage whose ratio is one passes its samples on unfiltered."""

    NEVER = auto()
    WITH_ONE_TAP = auto()
    ALWAYS = auto()


@dataclass(frozen=True, kw_only=True)
class Traits:
    position: Position = Position.ANYWHERE
    options: Mapping[str, Reader] = field(default_factory=dict)  # in `stages`, with their readers
    takes_own_taps: bool = False  # from `coefficients` or `file`
    on_request: bool = False  # The planner takes it only where `structure` or `stages` names it.
    added_by: str | None = None  # the spec key that adds it, if it is no filter

    fractional: bool = False  # Its ratio need not be whole.
    any_ratio: bool = False  # It stores no table of phases, so it can be trimmed and can track.
    only_ratio: int | None = None
    bypass: Bypass = Bypass.NEVER
    parallel: bool = False  # It has a form for several samples a clock.
    paired: bool = False  # It is designed jointly with the stage on its high-rate side.

    closed_form: bool = False  # Its response follows from its parameters: it has no taps to design.
    undoes_droop: bool = False  # and any other gain error of the stages at higher rates
    unit_gain: bool = False  # Its passband is flat at one, whatever the others do.
    exact_dc: bool = False  # It can keep a constant steady, to the last bit.
    shapes_pulse: bool = False  # At the low-rate end, it can be the spec's `pulse`.
    lowpass_only: bool = False
    asymmetric: bool = False  # Its taps need no symmetry: any phase and design method will do.
    minimum_phase: bool = False  # It may be named for that, if only to make way for another kind.

    # Bits that a sample gains on its way to the multipliers. None if it is not multiplied.
    operand_growth: int | None = None

    @property
    def is_filter(self) -> bool:
        """Whether `stages` and `structure` can name it."""
        return self.added_by is None and self.position is not Position.NOWHERE

    def makes(self, factor: Fraction) -> bool:
        return self.fractional or (factor.denominator == 1 and self.only_ratio in (None, factor))
