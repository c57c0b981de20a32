"""An IFIR's model filter in one mode."""

from dataclasses import dataclass

from litesrc.software.base.errors import InputError
from litesrc.software.parameters.ifir import IfirParameters
from litesrc.software.stages.fir.stage import FirStage


@dataclass(frozen=True, kw_only=True)
class IfirStage(FirStage, IfirParameters):
    """`coefficients` include the zeros between its taps."""

    def _check_taps(self) -> None:
        taps = self.coefficients
        between = any(tap for index, tap in enumerate(taps) if index % self.stretch)
        if between or (len(taps) - 1) % self.stretch:
            raise InputError(f"ifir: its taps must lie {self.stretch} apart, at one rate")
        super()._check_taps()

    def describe(self) -> str:
        return f"stretched by {self.stretch}, {super().describe()}"
