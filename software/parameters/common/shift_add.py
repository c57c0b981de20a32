"""The size of a FIR filter that is built from shifts and adds."""

import math
from dataclasses import dataclass

from litesrc.software.parameters.common.adder_graph import GraphSize

MOST_TAPS = 256  # with the zeros: a longer delay line belongs in RAM
_CONTROL_LUTS = 20
_BITS_A_DIGIT = 5  # of a coefficient's width, after the search for few digits


def likely_graph(products: float, rows: int, coefficient_width: int, width: int) -> GraphSize:
    """For `products` coefficients that are yet to be designed, on inputs of `width` bits."""
    terms = products * max(1, coefficient_width / _BITS_A_DIGIT)
    adders = products + terms - rows
    added = products * (width + 1) + (terms - rows) * (width + 3)
    levels = 2 + math.ceil(math.log2(max(terms / rows, 1)))
    outputs = rows * (width + coefficient_width)
    return GraphSize(adders, added, 1.35 * added, 0.15 * added, outputs, levels)


@dataclass(frozen=True, kw_only=True)
class ShiftAddSize:
    """Counts the parts of cores/fir/shift_add.py. The LUTs of its graph are fitted to builds."""

    graph: GraphSize  # of each group
    lanes: int
    groups: int
    up: int
    down: int
    history: int  # samples of each lane in the delay lines
    input_width: int
    output_width: int
    sum_width: int
    slice_width: int
    serializes: bool  # An input's outputs leave one at a time.

    @property
    def _slices(self) -> int:
        return -(-self.input_width // self.slice_width)

    @property
    def _accumulator_bits(self) -> float:
        return self.groups * self.graph.output_bits * (self._slices > 1)

    @property
    def _output_bits(self) -> int:
        return self.lanes * self.output_width

    @property
    def luts(self) -> float:
        is_serial = self._slices > 1 or self.groups < self.lanes
        loading = self.lanes * self.down * self.input_width * is_serial
        graph = 1.25 * self.graph.adder_bits + self.graph.adders / 2 + self.graph.inverted_bits
        rounding = self.up * (self.sum_width + 2 * self.output_width + 12)
        ends = self._output_bits * (self.serializes * (self.up > 1) + self.up)
        arithmetic = self.groups * (graph + rounding) + 2 * self._accumulator_bits
        return loading + arithmetic + ends + _CONTROL_LUTS

    @property
    def flip_flops(self) -> float:
        padded = self._slices * self.slice_width
        history = self.lanes * (self.history * padded + (self.down - 1) * self.input_width)
        low_bits = self.up * (padded - self.slice_width)
        rounding = self.up * (self.sum_width + 3 * self.output_width + 6)
        gathered = self.up * (self.lanes - self.groups) * self.output_width
        ends = gathered + self._output_bits * (1 + self.up * (self.up > 1))
        arithmetic = self.groups * (self.graph.register_bits + low_bits + rounding)
        return history + arithmetic + self._accumulator_bits + ends + 3 * self.graph.levels + 12

    @property
    def cells(self) -> float:
        """Of one LUT and one flip-flop. Most of the LUTs have a flip-flop to share theirs with."""
        inverters = self.groups * self.graph.inverted_bits
        return self.flip_flops + inverters + self._accumulator_bits + self._output_bits
