"""Products with constant coefficients, from shifts and adds."""

from migen import C, Cat, If, Mux, Signal

from litesrc.cores.dsp.pipeline import Pipelined
from litesrc.software.parameters.common.adder_graph import Matrix, Node, Term, smallest_graph


def offset_binary(value: Signal) -> Signal:
    """A two's complement value plus half of its range, which is never negative."""
    return Cat(value[:-1], ~value[-1])


class ConstantMatrix(Pipelined):
    """Digit-serial, multiplierless product of a constant `matrix` and a vector of samples.

        slices -> adder graph -> scaling accumulator -> less the offsets -> sums

    Each sample has `sample_width` bits, in offset binary. It comes as `slices` on consecutive
    enabled cycles, the lowest with `first` high; or whole, if a slice is that wide. Each row's sum
    is signed, is exact in `width` bits, and comes `latency` enabled cycles after the last slice.

    Unsigned slices need no sign extension, and the top one is treated like any other.
    """

    def __init__(
        self,
        enable: Signal,
        slices: list[Signal],
        matrix: Matrix,
        *,
        first: Signal,
        sample_width: int,
        width: int,
    ) -> None:
        super().__init__(enable)
        size = len(slices[0])
        graph, starts = smallest_graph(matrix, size), range(0, sample_width, size)
        self._values = list(slices)
        for node in graph.nodes[graph.inputs :]:
            self._values.append(self._register(node))
        self.latency = graph.levels + (len(starts) > 1) + 1
        first = self.delay(first, graph.levels)

        self.sums: list[Signal] = []
        for row, output in zip(matrix, graph.outputs, strict=True):
            total = self._accumulated(self._values[output.node], first, size, len(starts))
            offset = sum(graph.nodes[output.node].offset << at + output.shift for at in starts)
            offset += sum(row) << sample_width - 1
            whole = Signal(width)
            self.comb += whole.eq((total << output.shift) + C(-offset % (1 << width), width))
            self.sums.append(self.register(whole, width))

    def _register(self, node: Node) -> Signal:
        value = Signal(node.width, reset_less=True)
        self.sync += If(self.enable, value.eq(sum(map(self._operand, node.terms))))
        return value

    def _operand(self, term: Term) -> Signal:
        value = self._values[term.node]
        return Cat(*[C(0, 1)] * term.shift, ~value if term.negative else value)

    def _accumulated(self, term: Signal, first: Signal, size: int, count: int) -> Signal:
        """The sum of `count` terms, each worth 2**`size` times the one before."""
        if count == 1:
            return term
        upper = Signal(max(len(term), size) + 1, reset_less=True)
        lower, kept = Signal(size * (count - 1), reset_less=True), Signal(len(upper) - size)
        self.comb += kept.eq(Mux(first, 0, upper[size:]))
        self.sync += If(self.enable, upper.eq(kept + term), lower.eq(Cat(lower, upper)[size:]))
        return Cat(lower, upper)
