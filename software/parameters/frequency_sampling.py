"""The recursive polyphase frequency-sampling converter, after Cruz-Roldan et al."""

import math
import re
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import ClassVar

from litesrc.software.base.errors import InputError
from litesrc.software.base.limits import MAX_BINS, MAX_COEFFICIENTS, MAX_WIDTH
from litesrc.software.base.units import shorten
from litesrc.software.parameters.common.cost import Operations
from litesrc.software.parameters.common.matrix import MatrixParameters, MatrixProduct
from litesrc.software.parameters.common.traits import COEFFICIENT_WIDTH, TAPS, Position, Traits

AMPLITUDE = 0.99  # of the built-in cosines, so that one fits a word with no whole bit


def _share(value: object) -> float:
    if not re.fullmatch(r"(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", str(value)) or float(str(value)) >= 1:
        raise InputError(f"must be a number from 0 to under 1, such as 1e-5; not {shorten(value)}")
    return float(str(value))


@dataclass(frozen=True, kw_only=True)
class FrequencySamplingParameters(MatrixParameters):
    """The filter is `periods` times its ratio long, and has `bins` resonators from `first_bin` on.

    Each resonator runs in coordinates that rotate with it, where it is a plain moving sum. So a bin
    is: a block of high-rate samples weighed by its cosine and sine; a rotation back; the sum of the
    last `periods`; a rotation forward, times its gain. An interpolator has the block last.
    """

    kind = "frequency-sampling"
    traits = Traits(
        position=Position.ALONE,
        options=TAPS | COEFFICIENT_WIDTH | {"alpha": _share},
        operand_growth=1,
    )
    stored_names: ClassVar[dict[str, str]] = {"twiddle_width": "turn_width"}
    writable_tables = ("forward",)

    periods: int
    first_bin: int
    bins: int
    twiddle_width: int  # of the rotations' coefficients; `fraction_bits` is of the forward ones
    block_precision: int  # of the words that the blocks give or take
    alpha: float | None  # of the paper's objective, for the samples of any mode; None is minimax

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require(periods=(2, MAX_COEFFICIENTS // self.max_ratio), bins=(2, MAX_BINS))
        self._require(first_bin=(0, (self.length + 1) // 2 - self.bins))
        self._require(twiddle_width=(4, MAX_WIDTH + 4), block_precision=(4, MAX_WIDTH + 4))
        if self.alpha is not None and not (type(self.alpha) is float and 0 <= self.alpha < 1):
            raise self._refusal("alpha", "be null, or a number from 0 to under 1")
        self._check_schedule()

    @property
    def length(self) -> int:
        return self.periods * self.max_ratio

    @property
    def _block_shift(self) -> int:
        return (self.max_period - 1).bit_length()

    @property
    def sum_shift(self) -> int:
        """Bits by which the moving sums are scaled back to full scale."""
        block = AMPLITUDE * self.max_period / 2**self._block_shift if self.max_period > 1 else 1
        return max(0, math.ceil(math.log2(block * AMPLITUDE * self.periods)))

    @property
    def built_gain(self) -> float:
        """Of all but the rotation forward."""
        scale = 2 ** (self._block_shift + self.sum_shift)
        return float(AMPLITUDE**2 * self.periods * self.max_period / scale)

    @property
    def headroom(self) -> int:
        """Bits above full scale in an interpolator's bins, for any samples that fit."""
        largest = 2.0 ** (self.twiddle_width - self.fraction_bits - 1) * self.built_gain / AMPLITUDE
        # A real signal has at most 0.71 of its peak in a bin, but for bin zero, which weighs half.
        return max(1, math.ceil(math.log2(0.71 * largest))) * self.interpolates

    @property
    def sum_width(self) -> int:
        """Of the integrators, which wrap."""
        return self.precision + self.sum_shift + 1

    @property
    def shift(self) -> int:
        if self.interpolates:
            return self.block_precision + self.coefficient_width - 1 - self.output_width
        return self.precision + self.fraction_bits - self.output_width

    @cached_property
    def _unscheduled(self) -> list[MatrixProduct]:
        width, fraction = self.coefficient_width, self.fraction_bits
        parts, growth = 2 * self.bins - (self.first_bin == 0), self.bins.bit_length() + 1
        entering = self.input_width if self.interpolates else self.block_precision
        back = MatrixProduct(
            name="back",
            terms=(2, 2),
            lanes=self.lanes,
            operands=2,
            requests=self.periods * self.bins,
            operand_width=entering,
            coefficient_width=self.twiddle_width,
            fraction_bits=self.twiddle_width - 1,
            shift=self.twiddle_width - 1 + entering - self.precision,
            output_width=self.precision,
        )
        forward = replace(back, name="forward", reloadable=not self.fixed)
        forward = replace(forward, operand_width=self.precision, fraction_bits=fraction)
        blocks = replace(back, name="blocks", requests=self.max_ratio)
        blocks = replace(blocks, coefficient_width=width, fraction_bits=width - 1)
        if self.interpolates:
            inner = self.block_precision + self.headroom
            shift = fraction + self.precision - self.block_precision
            blocks = replace(blocks, terms=(parts,), operands=parts, operand_width=inner)
            return [
                replace(back, terms=(1, 1), operands=1),
                replace(forward, shift=shift, output_width=inner),
                replace(blocks, shift=0, output_width=inner + width - 1 + growth),
            ]
        shift = width - 1 + self._block_shift + self.input_width - entering
        blocks = replace(blocks, terms=(1,) * parts, operands=1, operand_width=self.input_width)
        total = self.precision + self.twiddle_width + growth
        return [
            replace(blocks, accumulates=True, shift=shift, output_width=entering),
            back,
            replace(forward, terms=(2,), accumulates=True, shift=0, output_width=total),
        ]

    def request_rates(self, factor: int) -> list[int]:
        return [factor if each.name == "blocks" else self.bins for each in self.matrices]

    @property
    def _other_memories(self) -> list[tuple[int, int]]:
        sums = (self.periods * self.bins, 2 * self.lanes * self.sum_width)
        return [*super()._other_memories, sums]

    @property
    def _other_luts(self) -> float:
        choosing = 0 if self.interpolates else 1.6 * self.bins * self.block_precision
        return self.lanes * (choosing + 5 * self.sum_width) + (100 if self.fixed else 160)

    def operations(self, ratio: Fraction, length: int) -> Operations:
        rates = zip(self.matrices, self.request_rates(self.max_ratio), strict=True)
        products = sum(sum(each.terms) * rate for each, rate in rates)
        return Operations(
            Fraction(products, ratio.denominator),
            Fraction(products + 2 * self.bins, ratio.denominator),
            sum(sum(each.terms) * each.requests for each in self.matrices),
        )
