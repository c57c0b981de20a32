"""An IFIR's model filter as a stage of a plan. Its image suppressor is the FIR stage beside it."""

from dataclasses import dataclass

from litesrc.software.base.errors import InputError
from litesrc.software.base.limits import MAX_STRETCH
from litesrc.software.stages.fir.stage import FirStage


@dataclass(frozen=True, kw_only=True)
class IfirStage(FirStage):
    """A folded filter at the lower rate, of whose `coefficients` only every `stretch`th counts.

    The multirate form has a stretch of one: the suppressor has already changed the rate.
    """

    kind = "ifir"

    stretch: int

    def __post_init__(self) -> None:
        self._require(stretch=(1, MAX_STRETCH), max_ratio=(1, 1))
        super().__post_init__()

    def _check_taps(self) -> None:
        taps = self.coefficients
        between = any(tap for index, tap in enumerate(taps) if index % self.stretch)
        if between or (len(taps) - 1) % self.stretch or self.interpolates:
            raise InputError(f"ifir: its taps must lie {self.stretch} apart, at one rate")
        super()._check_taps()

    @property
    def spacing(self) -> int:
        return self.stretch

    def describe(self) -> str:
        return f"stretched by {self.stretch}, {super().describe()}"
