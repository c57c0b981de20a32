"""Symmetric FIR decimators and interpolators."""

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import ClassVar

from litesrc.software.base.errors import InputError
from litesrc.software.base.integers import power_of_two
from litesrc.software.base.limits import MAX_COEFFICIENTS, MAX_TAPS
from litesrc.software.parameters.common.adder_graph import GraphSize
from litesrc.software.parameters.common.cost import Cost, Operations
from litesrc.software.parameters.common.families import Family
from litesrc.software.parameters.common.mac import MUX_LUTS, TappedParameters
from litesrc.software.parameters.common.registers import TAG_BITS, Register, ratio_register
from litesrc.software.parameters.common.shift_add import ShiftAddSize, likely_graph
from litesrc.software.parameters.common.stage import IntegerParameters
from litesrc.software.parameters.common.traits import (
    COEFFICIENT_WIDTH,
    MAX_RATIO_OPTION,
    TAPS,
    Bypass,
    Traits,
)

QUEUED_REQUESTS = 2
# Those that are queued, those that are being worked on, and the one that is filling.
_REQUESTS_IN_HISTORY = 6
# One being written, three queued, one being read and one whose last read is on its way.
REORDER_SLOTS = 8


def history_depth(span: int, advance: int) -> int:
    return power_of_two(span + _REQUESTS_IN_HISTORY * advance)


def longest_span(span: int, advance: int) -> int:
    """That fits in the history which this span needs."""
    return history_depth(span, advance) - _REQUESTS_IN_HISTORY * advance


@dataclass(frozen=True)
class Window:
    """A filter's work for one sample at its low rate: a request."""

    branches: int  # polyphase branches, each computed over the whole window
    span: int  # inputs in the window
    pairs: int  # of those that have a tap: the pre-adder makes one operand of each pair


@dataclass(frozen=True, kw_only=True)
class FirParameters(TappedParameters, IntegerParameters):
    """A pre-adder sums the two samples that share a tap, so one product serves both.

    Each MAC reads its own copy of the history, or else is `chained` to its neighbour.

    With a `slice_width` it has no MACs: its taps are constants, made of shifts and adds.

    If it `is_parallel`, its history is in registers, and every output of a beat has its own MACs.
    """

    kind = "fir"
    traits = Traits(
        options=TAPS | COEFFICIENT_WIDTH | MAX_RATIO_OPTION,
        takes_own_taps=True,
        bypass=Bypass.WITH_ONE_TAP,
        parallel=True,
        undoes_droop=True,
        shapes_pulse=True,
        exact_dc=True,
        minimum_phase=True,
        operand_growth=1,
    )
    stored_names = TappedParameters.stored_names | {"fixed_shape": "rigid"}
    stored_if_set = (*TappedParameters.stored_if_set, "slice_width")
    writable_tables = ("coefficients",)
    highest_ratio = MAX_TAPS
    has_centre_tap: ClassVar[bool] = False  # a power of two, which is read but not multiplied

    chained: bool
    fixed_shape: bool  # Its ratio and length are built in: only coefficients can be rewritten.
    max_span: int
    max_rows: int  # of coefficients, with a word for each MAC
    slice_width: int = 0  # bits of each sample that the adders take in a clock

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require_flags("chained", "fixed_shape")
        self._require(max_span=(1, 16 * MAX_TAPS), max_rows=(1, 2 * MAX_COEFFICIENTS))
        if (self.fixed or self.chained) and not self.fixed_shape:
            raise InputError(f"{self.kind}: to be fixed or chained, it must be rigid")
        self._require(slice_width=(0, self.input_width * self.fixed))
        if self.is_parallel:
            whole = self.fixed_shape and self.slice_width in (0, self.input_width)
            if self.high_beat != self.low_beat * self.max_ratio or self.chained or not whole:
                raise InputError(f"{self.kind}: to be parallel, it must be rigid, on whole periods")

    @property
    def parallel_branches(self) -> int:
        return self.max_ratio if self.is_parallel and self.has_branches else 1

    @property
    def parallel_sums(self) -> int:
        return self.low_beat * (1 if self.slice_width else self.parallel_branches)

    @property
    def beat_clocks(self) -> int:
        """That it takes for a beat, where it `is_parallel`."""
        return 1 if self.slice_width else self.max_rows // self.parallel_branches

    @property
    def beat_buffer(self) -> int:
        """Beats that can wait for it meanwhile."""
        return QUEUED_REQUESTS * (self.beat_clocks > 1)

    @property
    def slices(self) -> int:
        """Clocks that the adders take for a sample."""
        return -(-self.input_width // self.slice_width)

    @classmethod
    def window_for(cls, ratio: Fraction, length: int, spacing: int = 1) -> Window:
        span = -(-length // ratio.numerator)
        return Window(ratio.numerator, span, (span - 1) // spacing // 2 + 1)

    @property
    def lowest_ratio(self) -> int:
        return self.max_ratio if self.fixed_shape else 1

    @property
    def is_spaced(self) -> bool:
        if self.is_parallel:
            return self.beat_clocks > 1
        cycles = self.slices if self.slice_width else self.max_rows * self.fixed_shape
        return not self.interpolates and (super().is_spaced or cycles > 1)

    @property
    def centre_shift(self) -> int:
        """If it `has_centre_tap`, that tap's word is 2 to this power."""
        return self.fraction_bits - (not self.interpolates)

    @property
    def spacing(self) -> int:
        """Places in the history from one tap to the next."""
        return 1

    @property
    def mac_spacing(self) -> int:
        """Places in the history from one MAC's samples to the next one's."""
        return self.spacing

    @property
    def passes_inputs(self) -> bool:
        """Whether an interpolator's last output is an input, which has no mirror image."""
        return False

    @property
    def pair_bits(self) -> int:
        """Of the index of a pair of an interpolator's outputs."""
        return (-(-(self.max_ratio + self.passes_inputs) // 2) - 1).bit_length()

    @property
    def max_advance(self) -> int:
        """Places in the history from one request to the next."""
        return 1 if self.has_centre_tap else self.max_period

    @property
    def has_branches(self) -> bool:
        return self.interpolates and not self.has_centre_tap

    @property
    def history_depth(self) -> int:
        return history_depth(self.max_span, self.max_advance)

    @property
    def chain_depth(self) -> int:
        """MAC cycles since a chained MAC's neighbour had the sample that it needs."""
        cycles = self.max_rows // (self.max_ratio if self.has_branches else 1)
        requests = self.spacing * cycles // self.max_advance if self.chained else 0
        return requests * self.max_rows * self.tdm_factor

    @property
    def largest_sum(self) -> int:
        return self.max_rows * self.macs << self.coefficient_width

    @property
    def _history_copies(self) -> int:
        return (2 if self.chained else 2 * self.macs) + self.has_centre_tap

    def _settings(self) -> dict[str, Register]:
        if self.fixed_shape:
            return super()._settings()
        return super()._settings() | {
            "steps": Register(1, self.max_rows, "A FIR filter's rows of coefficients a branch."),
            "span": Register(1, self.max_span, "The inputs in a FIR filter's window."),
            "ratio": ratio_register(1, self.max_ratio),
        }

    @property
    def graph_size(self) -> GraphSize:
        """Of one group's shifts and adds. It is an estimate until the taps are known."""
        rows = self.max_ratio if self.interpolates else 1
        products = self.max_rows * (1.5 if self.has_branches else 1)  # Few phases are symmetric.
        return likely_graph(products, rows, self.coefficient_width, self.slice_width)

    @property
    def _held_samples(self) -> int:
        """In the delay lines of the shifts and adds. A halfband's second ends at its centre."""
        return self.max_span + self.max_span // 2 * (self.has_centre_tap and not self.interpolates)

    def _shift_add_cost(self, family: Family) -> Cost:
        size = ShiftAddSize(
            graph=self.graph_size,
            lanes=self.lanes * self.low_beat,
            groups=self.groups,
            up=self.max_ratio if self.interpolates else 1,
            down=self.max_period,
            history=-(-self._held_samples // self.low_beat),
            serializes=not self.is_parallel,
            input_width=self.input_width,
            output_width=self.output_width,
            sum_width=self.sum_width,
            slice_width=self.slice_width,
        )
        if family.counts_cells:  # `placed_cost` scales it back.
            return Cost.of(family, luts=size.cells / self.cells_a_lut)
        beyond = max(0, round(size.flip_flops - size.luts))
        return replace(Cost.of(family, luts=size.luts), extra_flip_flops=beyond)

    def memories(self) -> list[tuple[int, int]]:
        if self.slice_width:
            return []
        if self.is_parallel:
            row = self.parallel_branches * self.macs * self.coefficient_width
            beat = self.lanes * self.input_beat * self.input_width + TAG_BITS
            buffers = [(self.beat_buffer, beat)] * bool(self.beat_buffer)
            return [*buffers, (self.beat_clocks * (2 - self.fixed), row)]
        shapes = [(self.history_depth, self.lanes * self.input_width)] * self._history_copies
        shapes.append((self.max_rows * (2 - self.fixed), self.macs * self.coefficient_width))
        shapes.append((QUEUED_REQUESTS, self.history_depth.bit_length() - 1 + TAG_BITS))
        if self.chain_depth > 1:
            shapes.append((self.chain_depth, 2 * self.products * self.input_width))
        if self.interpolates:
            pairs = 1 << self.pair_bits
            shapes += [(REORDER_SLOTS * pairs, 2 * self.lanes * self.output_width), (2, TAG_BITS)]
        return shapes

    def resources(self, family: Family) -> Cost:
        if self.slice_width:
            return self._shift_add_cost(family)
        multipliers, luts = self._array(family, self.coefficient_width)
        if self.is_parallel:
            luts += self._parallel_luts()
            return Cost.of(family, self.memories(), luts=luts, multipliers=multipliers)
        luts += self.groups * ((self.max_rows > 1) + 2 * self.has_branches) * self.sum_width
        selectors = self._history_copies * (self.lanes - self.groups)
        luts += (self.products * (1 + self.chained) + selectors) * (self.input_width + 1)
        luts += (self.groups + self.lanes) * (1 + self.interpolates) * self.output_width
        luts += self._shifter_luts(self.groups * (1 + self.has_branches))
        bits = self.history_depth.bit_length()
        if self.fixed:
            control: float = 48 + bits * (10 if self.fixed_shape else 15)
        else:
            control = 90 + 25 * bits if self.fixed_shape else 40 + 37.5 * bits
        return Cost.of(family, self.memories(), luts=luts + control, multipliers=multipliers)

    def _parallel_luts(self) -> int:
        folded, outputs = self.beat_clocks > 1, self.lanes * self.output_beat
        choices = 2 * MUX_LUTS * self.beat_clocks * folded
        operands = self.lanes * self.low_beat * self.macs * (choices + 1 + self.has_branches)
        sums = self.groups * (folded + self.has_branches) * self.sum_width
        ends = outputs * (2 - folded) * self.output_width + self._shifter_luts(outputs)
        return round(operands * (self.input_width + 1) + sums + ends) + (20 if self.fixed else 60)

    def operations(self, ratio: Fraction, length: int) -> Operations:
        window, down = self.window_for(ratio, length, self.spacing), ratio.denominator
        products = window.branches * window.pairs
        if self.slice_width:
            return Operations(0, Fraction(round(self.graph_size.adders), down), products)
        additions = 2 * products - window.branches % 2
        additions += self.has_centre_tap and not self.interpolates
        return Operations(Fraction(products, down), Fraction(additions, down), products)
