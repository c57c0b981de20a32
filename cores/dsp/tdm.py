"""Time-division multiplexing (TDM): several lanes on one data path."""

from migen import Array, If, Signal

from litesrc.cores.dsp.pipeline import Pipelined


def tdm_select(lanes: list[Signal], index: Signal, tdm_factor: int) -> list[Signal]:
    """TDM multiplexer: lane `index` of each group of `tdm_factor` neighbouring lanes."""
    groups = [lanes[start : start + tdm_factor] for start in range(0, len(lanes), tdm_factor)]
    return [Array(group)[index] if tdm_factor > 1 else group[0] for group in groups]


class TdmGather(Pipelined):
    """TDM demultiplexer. Each of `values` shows its group's lanes in turn, with `strobe`.

    `lanes` has them all on the cycle of the last, so it adds no latency.
    """

    def __init__(
        self, enable: Signal, values: list[Signal], strobe: Signal, tdm_factor: int
    ) -> None:
        super().__init__(enable)
        self.lanes: list[Signal] = []
        for value in values:
            group = [value]
            for _ in range(tdm_factor - 1):
                earlier = Signal(len(value), reset_less=True)
                self.sync += If(enable & strobe, earlier.eq(group[0]))
                group.insert(0, earlier)
            self.lanes += group
