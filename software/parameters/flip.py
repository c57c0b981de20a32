"""The spectral inverter, which negates every second sample."""

from dataclasses import dataclass

from litesrc.software.parameters.common.cost import Cost
from litesrc.software.parameters.common.families import Family
from litesrc.software.parameters.common.registers import Register
from litesrc.software.parameters.common.stage import Parameters
from litesrc.software.parameters.common.traits import Bypass, Position, Traits


@dataclass(frozen=True, kw_only=True)
class FlipParameters(Parameters):
    kind = "flip"
    traits = Traits(
        position=Position.AFTER_FILTERS, added_by="upright", bypass=Bypass.ALWAYS, closed_form=True
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require(output_width=(self.input_width, self.input_width))

    def _settings(self) -> dict[str, Register]:
        text = "One negates every second sample, to undo the inversion of an odd Nyquist zone."
        return {"flips": Register(0, 1, text)}

    def resources(self, family: Family) -> Cost:
        return Cost.of(family, luts=4 * self.lanes * self.output_width + (10 if self.fixed else 30))
