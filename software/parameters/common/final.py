"""What the kinds that end a chain share."""

from dataclasses import dataclass

from litesrc.software.parameters.common.stage import Parameters, Side


@dataclass(frozen=True, kw_only=True)
class FinalParameters(Parameters):
    """Of a stage whose position is FINAL. Its `lanes` are those of its own input."""

    iq: bool

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require_flags("iq")
        if self.iq and self.lanes % 2:
            raise self._refusal("lanes", "be even, for I and Q")

    def sides(self, inner: Side) -> tuple[Side, Side]:
        side = Side(self.lanes // (1 + self.iq), self.iq)
        return side, side
