"""Johansson's Farrow converter, for any whole factor and Nyquist zone from fixed subfilters."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from litesrc.software.base.errors import InputError
from litesrc.software.base.integers import power_of_two, signed_width
from litesrc.software.base.limits import MAX_FARROW_ORDER, MAX_FARROW_TAPS
from litesrc.software.parameters.common.cost import Operations
from litesrc.software.parameters.common.matrix import MatrixParameters, MatrixProduct
from litesrc.software.parameters.common.registers import Register, ratio_register
from litesrc.software.parameters.common.traits import (
    COEFFICIENT_WIDTH,
    ORDER,
    RATIO_RANGE,
    TAPS,
    Position,
    Traits,
)

_GUARD_BITS = 2  # of a decimator's last products, as there are many and none is multiplied again


@dataclass(frozen=True)
class Form:
    """`order` is the paper's L, and `taps` its N1 + 1, which is even.

    Phase zero is a filter of its own if `general`, and otherwise a delay: an Mth-band filter.
    """

    order: int
    taps: int
    modulated: bool = True
    general: bool = False

    @property
    def stride(self) -> int:
        """Samples at the lower rate from one tap of a subfilter to the next."""
        return 1 + self.modulated

    @property
    def half(self) -> int:
        return self.taps // 2

    @property
    def size(self) -> int:
        """Coefficients: half of each subfilter in turn, then half of phase zero's filter."""
        return (self.order + 1) * self.half + (self.half + 1) * self.general

    def mirror_sign(self, power: int) -> int:
        return -1 if (power + self.modulated) % 2 else 1


@dataclass(frozen=True)
class OperationCounts:
    """For one sample at the lower rate, of an interpolator."""

    filter_order: int
    delays: int
    fixed_multiplies: int
    delay_multiplies: int
    modulation_multiplies: int
    additions: int

    @property
    def multiplies(self) -> int:
        return self.fixed_multiplies + self.delay_multiplies + self.modulation_multiplies


def operation_counts(form: Form, factor: int) -> OperationCounts:
    others, powers = factor - 1, form.order + 1
    return OperationCounts(
        filter_order=form.stride * factor * form.taps,
        delays=form.stride * form.taps + others * form.modulated,
        fixed_multiplies=form.size,
        delay_multiplies=form.order * others,
        modulation_multiplies=2 * others * form.modulated,
        additions=form.taps * form.general
        + (form.taps - 1) * powers
        + (form.order + 2 * form.modulated) * others,
    )


@dataclass(frozen=True, kw_only=True)
class FarrowParameters(MatrixParameters):
    """The `subfilters` are built in. A mode loads a factor, and the multipliers for its zone.

    A decimator divides by its factor in the modulation, short of the shift that `min_ratio` gives.
    """

    kind = "farrow"
    traits = Traits(
        position=Position.ALONE,
        options=TAPS | COEFFICIENT_WIDTH | ORDER | RATIO_RANGE,
        operand_growth=1,
    )
    writable_tables = ("delays", "modulation")

    min_ratio: int
    order: int
    taps: int
    modulated: bool
    general: bool
    subfilters: tuple[int, ...]

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require_range()
        self._require_flags("modulated", "general")
        self._require(order=(1, MAX_FARROW_ORDER), taps=(2, MAX_FARROW_TAPS))
        self._require_lists("subfilters")
        if self.taps % 2 or len(self.subfilters) != self.form.size:
            raise InputError("farrow: taps must be even, and subfilters have half of each one")
        if signed_width(*self.subfilters) > self.coefficient_width:
            raise InputError(f"farrow: a coefficient exceeds {self.coefficient_width} bits")
        self._check_schedule()

    @property
    def lowest_ratio(self) -> int:
        return self.min_ratio

    @property
    def form(self) -> Form:
        return Form(self.order, self.taps, self.modulated, self.general)

    @property
    def scale_bits(self) -> int:
        return 0 if self.interpolates else self.min_ratio.bit_length() - 1

    @property
    def subfilter_words(self) -> tuple[np.ndarray, np.ndarray]:
        """A row for each power's subfilter; and phase zero's filter, if it is `general`."""
        stored, count = np.array(self.subfilters, np.int64), (self.order + 1) * self.form.half
        return stored[:count].reshape(self.order + 1, -1), stored[count:]

    @cached_property
    def headroom(self) -> int:
        """Bits above full scale in the words that are multiplied, so that no input clips them."""
        if not self.interpolates:
            return int(self.modulated)
        half, zeroth = (words / 2.0**self.fraction_bits for words in self.subfilter_words)
        powers = np.linspace(0, 1, 33)[:, None] ** np.arange(self.order + 1)
        parts = [half, *(powers[:, parity::2] @ half[parity::2] for parity in (0, 1))]
        sums = (np.abs(part).sum(axis=1).max() for part in parts)
        return math.ceil(math.log2(2 * max(np.abs(zeroth).sum(), 0.5, *sums)))

    @property
    def total_width(self) -> int:
        """Of the sums that are rounded to the output."""
        if self.interpolates:
            return self.precision + self.headroom + 2
        largest = 4 * sum(map(abs, self.subfilters)) + (1 << self.fraction_bits)
        return self.precision + _GUARD_BITS + largest.bit_length() - self.fraction_bits

    @property
    def shift(self) -> int:
        return self.precision + _GUARD_BITS * (not self.interpolates) - self.output_width

    @cached_property
    def _unscheduled(self) -> list[MatrixProduct]:
        form, width, inner = self.form, self.coefficient_width, self.precision + self.headroom
        entering, powers = self.input_width - self.precision, self.order + 1
        delays = MatrixProduct(
            name="delays",
            terms=(self.order // 2, powers // 2),
            lanes=self.lanes,
            operands=self.order,
            requests=self.max_ratio,
            reloadable=not self.fixed,
            operand_width=inner,
            coefficient_width=width,
            fraction_bits=width - 1,
            shift=width - 1 + self.scale_bits,
            output_width=inner,
        )
        modulation = replace(delays, name="modulation", terms=(1,), lanes=self.lanes * form.stride)
        modulation = replace(modulation, operands=1, fraction_bits=width - 2, shift=width - 2)
        fixed = replace(delays, name="subfilters", requests=1, reloadable=False)
        fixed = replace(fixed, fraction_bits=self.fraction_bits)
        if self.interpolates:
            terms = (*[form.half] * powers, (form.half + 1) * self.general)
            fixed = replace(fixed, terms=terms, operands=self.taps + terms[-1])
            shift = self.fraction_bits + entering
            fixed = replace(fixed, operand_width=self.input_width + 1, shift=shift)
            return [fixed, delays, *[modulation] * self.modulated]
        zeroth = [1] * (form.half + 1) if self.general else [0]
        terms = (*[(powers + 1) // 2] * form.half, *[powers // 2] * form.half, *zeroth)
        return [
            replace(
                modulation,
                operand_width=self.input_width + self.modulated,
                shift=modulation.shift + entering,
            ),
            replace(delays, terms=(*[1] * self.order, 0, 0), operands=2, accumulates=True),
            replace(
                fixed,
                terms=terms,
                operands=powers + self.general,
                shift=self.fraction_bits - _GUARD_BITS,
                output_width=self.total_width,
            ),
        ]

    def request_rates(self, factor: int) -> list[int]:
        return [1 if each.name == "subfilters" else factor for each in self.matrices]

    def _settings(self) -> dict[str, Register]:
        return {"ratio": ratio_register(self.min_ratio, self.max_ratio)}

    @property
    def _other_memories(self) -> list[tuple[int, int]]:
        width = self.precision + self.headroom + 1 if self.interpolates else self.input_width
        mirror = (2 * power_of_two(self.max_ratio), self.lanes * width)
        return super()._other_memories + [mirror] * self.modulated

    @property
    def _other_luts(self) -> float:
        adders = self.taps + (self.form.half + 1) * self.general
        line = adders * (self.input_width + 1 if self.interpolates else 2 * self.total_width)
        counters = (12 if self.fixed else 20) * self.max_ratio.bit_length()
        return self.lanes * (0.85 * line + 4 * self.precision * self.modulated) + counters

    def operations(self, ratio: Fraction, length: int) -> Operations:
        factor = max(ratio.as_integer_ratio())
        work = operation_counts(self.form, factor)
        gain = 0 if self.interpolates else 1 if self.modulated else factor
        return Operations(
            Fraction(work.multiplies + gain, ratio.denominator),
            Fraction(work.additions, ratio.denominator),
            work.multiplies - work.modulation_multiplies // 2,
        )
