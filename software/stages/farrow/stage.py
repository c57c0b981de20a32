"""Johansson's converter as a stage of a plan, and all that the planner knows of its core."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from litesrc.software.base.errors import InputError
from litesrc.software.base.limits import (
    MAX_COEFFICIENTS,
    MAX_FARROW_ORDER,
    MAX_FARROW_TAPS,
    MAX_TAPS,
)
from litesrc.software.dsp.fixed_point import rounding_spur, signed_width
from litesrc.software.parameters.common.cost import Cost
from litesrc.software.parameters.common.families import Family
from litesrc.software.stages.farrow.model import (
    FarrowDecimatorModel,
    FarrowInterpolatorModel,
    FarrowWords,
)
from litesrc.software.stages.farrow.subfilters import (
    Form,
    Multipliers,
    impulse_response,
    operations,
)
from litesrc.software.stages.fir.stage import power_of_two
from litesrc.software.stages.matrix.stage import Matrix, MatrixStage

_GUARD_BITS = 2  # of a decimator's last products, as there are many and none is multiplied again
_NOISE_GAIN = 3.2  # from the roundings inside, through all the subfilters


@dataclass(frozen=True, kw_only=True)
class FarrowStage(MatrixStage):
    """The `subfilters` are built in. A mode is a factor and a Nyquist `zone`.

    A decimator divides by its factor in the modulation, short of the shift that `min_ratio` gives.
    """

    kind = "farrow"
    loaded = (*MatrixStage.loaded, "zone")

    zone: int
    min_ratio: int
    order: int
    taps: int
    modulated: bool
    general: bool
    subfilters: tuple[int, ...]

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require_factor(MAX_TAPS)
        self._require_flag("modulated")
        self._require_flag("general")
        self._require(order=(1, MAX_FARROW_ORDER), taps=(2, MAX_FARROW_TAPS))
        self._require(min_ratio=(1, self.max_ratio), zone=(0, self.factor - 1))
        self._require_list("subfilters")
        if self.fixed and self.min_ratio != self.max_ratio:
            raise InputError("farrow: it is fixed, so min_ratio and max_ratio must equal its ratio")
        if self.factor < self.min_ratio:
            raise InputError(
                f"the farrow needs {self.factor} as its ratio, "
                f"and the gateware's lower limit is {self.min_ratio}"
            )
        self._require_room("as its Nyquist zone", self.zone, self.zone * self.modulated)
        self._require_room("taps", self.form.stride * self.factor * self.taps, MAX_COEFFICIENTS)
        if self.taps % 2 or len(self.subfilters) != self.form.size:
            raise InputError("farrow: taps must be even, and subfilters have half of each one")
        if signed_width(*self.subfilters) > self.coefficient_width:
            raise InputError(f"farrow: a coefficient exceeds {self.coefficient_width} bits")
        self._check_schedule()

    @property
    def form(self) -> Form:
        return Form(self.order, self.taps, self.modulated, self.general)

    @property
    def _scale_bits(self) -> int:
        return 0 if self.interpolates else self.min_ratio.bit_length() - 1

    @cached_property
    def words(self) -> FarrowWords:
        exact, width = Multipliers.exact(self.form, self.factor, self.zone), self.coefficient_width
        highest, count = (1 << width - 1) - 1, (self.order + 1) * self.form.half
        delays = np.minimum(np.rint(exact.delays * 2.0 ** (width - 1)), highest).astype(np.int64)
        delays[1:, 0] = highest + 1  # no product
        modulation = exact.modulation * 2.0 ** (width - 2 + self._scale_bits) / self.down
        stored = np.array(self.subfilters, dtype=np.int64)
        return FarrowWords(
            subfilters=stored[:count].reshape(self.order + 1, -1),
            zeroth=stored[count:],
            delays=delays,
            modulation=np.rint(modulation).astype(np.int64),
            fraction_bits=self.fraction_bits,
            delay_bits=width - 1,
        )

    @property
    def multipliers(self) -> Multipliers:
        """As they are rounded, in an interpolator's scale."""
        width, words = self.coefficient_width, self.words
        modulation = words.modulation * self.down / 2.0 ** (width - 2 + self._scale_bits)
        return Multipliers(words.delays / 2.0 ** (width - 1), modulation)

    @cached_property
    def kernel(self) -> np.ndarray:
        coefficients = np.array(self.subfilters) / 2.0**self.fraction_bits
        return impulse_response(self.form, self.multipliers, coefficients) / self.down

    @cached_property
    def headroom(self) -> int:
        """Bits above full scale in the words that are multiplied, so that no input clips them."""
        if not self.interpolates:
            return int(self.modulated)
        half = self.words.subfilters / 2.0**self.fraction_bits
        powers = np.linspace(0, 1, 33)[:, None] ** np.arange(self.order + 1)
        parts = [half, *(powers[:, parity::2] @ half[parity::2] for parity in (0, 1))]
        zeroth = np.abs(self.words.zeroth).sum() / 2.0**self.fraction_bits
        largest = 2 * max(zeroth, 0.5, *(np.abs(part).sum(axis=1).max() for part in parts))
        return math.ceil(math.log2(largest))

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

    @property
    def quantization_spur(self) -> float:
        summed = 0 if self.interpolates else math.sqrt(self.factor) / 2**self._scale_bits
        inside = _NOISE_GAIN * math.hypot(1, summed) * rounding_spur(self.precision)
        return super().quantization_spur + inside

    @cached_property
    def _unscheduled(self) -> list[Matrix]:
        form, width, inner = self.form, self.coefficient_width, self.precision + self.headroom
        entering, powers = self.input_width - self.precision, self.order + 1
        delays = Matrix(
            terms=(self.order // 2, powers // 2),
            lanes=self.lanes,
            operands=self.order,
            jobs=self.max_ratio,
            rate=Fraction(self.factor),
            reloadable=not self.fixed,
            operand_width=inner,
            coefficient_width=width,
            fraction_bits=width - 1,
            shift=width - 1 + self._scale_bits,
            output_width=inner,
        )
        modulation = replace(delays, terms=(1,), operands=1, lanes=self.lanes * form.stride)
        modulation = replace(modulation, fraction_bits=width - 2, shift=width - 2)
        fixed = replace(delays, jobs=1, rate=Fraction(1), reloadable=False)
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

    def matrix_rows(self) -> list[np.ndarray]:
        words, half = self.words, self.form.half
        modulation, powers = words.modulation[:, None, None], words.delays[:, 1:]
        if self.interpolates:
            fixed = _stacked([*words.subfilters, words.zeroth])[None]
            delays = np.array([_stacked([row[1::2], row[::2]]) for row in powers])
            tables = [fixed, delays, modulation]
        else:
            columns = [words.subfilters[parity::2, tap] for parity in (0, 1) for tap in range(half)]
            fixed = _stacked([*columns, *words.zeroth[:, None]])[None]
            arriving = -np.arange(self.factor)  # A decimator meets its phases backwards.
            tables = [modulation[arriving], powers[arriving][:, :, None], fixed]
        return [matrix.rows(table) for matrix, table in zip(self.matrices, tables, strict=False)]

    def tables(self) -> list[np.ndarray]:
        rows = self.matrix_rows()
        return [table.ravel() for table in (rows[1:] if self.interpolates else rows[1::-1])]

    def numbers(self) -> dict[str, int]:
        return {"ratio": self.factor} if self.min_ratio < self.max_ratio else {}

    @property
    def _other_memories(self) -> list[tuple[int, int]]:
        width = self.precision + self.headroom + 1 if self.interpolates else self.input_width
        mirror = (2 * power_of_two(self.max_ratio), self.lanes * width)
        return super()._other_memories + [mirror] * self.modulated

    def cost(self, family: Family) -> Cost:
        work = operations(self.form, self.factor)
        adders = self.taps + (self.form.half + 1) * self.general
        line = adders * (self.input_width + 1 if self.interpolates else 2 * self.total_width)
        counters = (12 if self.fixed else 45) * self.max_ratio.bit_length()
        gain = 0 if self.interpolates else 1 if self.modulated else self.factor
        return self._cost(
            family,
            luts=self.lanes * (line + 4 * self.precision * self.modulated) + counters + 60,
            multiplies=work.multiplies + gain,
            additions=work.additions,
            coefficients=work.multiplies - work.modulation_multiplies // 2,
        )

    def model(self) -> FarrowDecimatorModel | FarrowInterpolatorModel:
        kind = FarrowInterpolatorModel if self.interpolates else FarrowDecimatorModel
        return kind(
            self.words,
            [matrix.rounding for matrix in self.matrices],
            stride=self.form.stride,
            lanes=self.lanes,
            shift=self.shift,
            output_width=self.output_width,
        )

    def describe(self) -> str:
        band = f"zone {self.zone}" if self.modulated else "lowpass"
        return (
            f"{'general' if self.general else 'Mth-band'}, {band}, L = {self.order}, "
            f"N1 = {self.taps - 1}, {len(self.subfilters)} fixed {self.coefficient_width}-bit "
            "coefficients"
        )


def _stacked(rows: list[np.ndarray]) -> np.ndarray:
    longest = max(map(len, rows))
    return np.array([np.pad(row, (0, longest - len(row))) for row in rows])
