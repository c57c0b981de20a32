"""A recursive polyphase frequency-sampling filter as a stage of a plan."""

import math
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from litesrc.software.base.errors import InputError
from litesrc.software.base.limits import MAX_BINS, MAX_COEFFICIENTS, MAX_TAPS, MAX_WIDTH
from litesrc.software.dsp.fixed_point import NEAR_FULL_SCALE, rounding_spur, signed_width
from litesrc.software.parameters.common.cost import Cost
from litesrc.software.parameters.common.families import Family
from litesrc.software.stages.frequency_sampling.model import (
    SamplingDecimatorModel,
    SamplingInterpolatorModel,
    SamplingWords,
)
from litesrc.software.stages.matrix.stage import Matrix, MatrixStage

SAMPLE_FRACTION = 30
_AMPLITUDE = 0.99  # of the built-in cosines, so that one fits a word with no whole bit


@dataclass(frozen=True, kw_only=True)
class FrequencySamplingStage(MatrixStage):
    """The filter is `periods` times its factor long. Its `samples` start at `first_bin`.

    Each resonator runs in coordinates that turn with it, where it is a plain moving sum. So a bin
    is: a block of the higher rate's samples weighed by its cosine and sine; a turn back; the sum of
    the last `periods`; a turn forward, times its sample. An interpolator has the block last.
    """

    kind = "frequency-sampling"
    loaded = (*MatrixStage.loaded, "samples")

    periods: int
    first_bin: int
    bins: int
    turn_width: int  # of the coefficients that turn; `fraction_bits` is of those that turn forward
    block_precision: int  # of the words that the blocks give or take
    alpha: float | None  # of the paper's objective, for the samples of any mode; None is minimax
    samples: tuple[int, ...] = field(repr=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require_factor(MAX_TAPS)
        self._require(periods=(2, MAX_COEFFICIENTS // self.factor), bins=(2, MAX_BINS))
        self._require(first_bin=(0, (self.length + 1) // 2 - self.bins))
        self._require(turn_width=(4, MAX_WIDTH + 4), block_precision=(4, MAX_WIDTH + 4))
        self._require_list("samples")
        if self.alpha is not None and not (type(self.alpha) is float and 0 <= self.alpha < 1):
            raise InputError(f"{self.kind}: alpha must be null, or a number from 0 to under 1")
        if self.factor != self.max_ratio:
            raise InputError(
                f"the {self.kind} is built for the ratio {self.max_ratio}, and that is its limit"
            )
        if len(self.samples) != self.bins or signed_width(*self.samples) > SAMPLE_FRACTION + 4:
            raise InputError(f"{self.kind}: samples must be one gain of under 8 for each bin")
        if (
            signed_width(round(np.abs(self._weights).max() * 2**self.fraction_bits))
            > self.turn_width
        ):
            raise InputError(f"a sample exceeds {self.turn_width} bits, the gateware's limit")
        self._check_schedule()

    @property
    def length(self) -> int:
        return self.periods * self.factor

    @property
    def _numbers(self) -> np.ndarray:
        return self.first_bin + np.arange(self.bins)

    @property
    def _block_shift(self) -> int:
        return (self.down - 1).bit_length()

    @property
    def sum_shift(self) -> int:
        """Bits by which the moving sums are scaled back to full scale."""
        block = _AMPLITUDE * self.down / 2**self._block_shift if self.down > 1 else 1
        return max(0, math.ceil(math.log2(block * _AMPLITUDE * self.periods)))

    @property
    def _gain(self) -> float:
        """Of all but the turn forward."""
        return _AMPLITUDE**2 * self.periods * self.down / 2 ** (self._block_shift + self.sum_shift)

    @property
    def _weights(self) -> np.ndarray:
        gains = np.array(self.samples) / 2.0**SAMPLE_FRACTION
        return gains * (2 - (self._numbers == 0)) / self._gain

    @property
    def whole_bits(self) -> int:
        """That the turn forward needs for these samples, its sign included."""
        return math.frexp(np.abs(self._weights).max())[1] + 1

    def _turns(self, times: np.ndarray, period: int) -> np.ndarray:
        return np.exp(2j * np.pi / period * np.outer(times, self._numbers))

    @property
    def _forward(self) -> np.ndarray:
        return self._turns(np.arange(self.periods) - (self.periods - 1) / 2, self.periods)

    @property
    def _back(self) -> np.ndarray:
        return _AMPLITUDE * self._turns(-np.arange(self.periods), self.periods)

    @cached_property
    def words(self) -> SamplingWords:
        blocks = self._turns(np.arange(self.factor) - (self.factor - 1) / 2, self.length)
        return SamplingWords(
            blocks=_rounded(_AMPLITUDE * blocks, self.coefficient_width - 1),
            back=_rounded(self._back, self.turn_width - 1),
            forward=_rounded(self._weights * self._forward, self.fraction_bits),
        )

    def _kernels(self, gains: np.ndarray) -> np.ndarray:
        blocks = self.words.blocks @ [1, 1j] / (_AMPLITUDE * 2.0 ** (self.coefficient_width - 1))
        forward = self._forward * (2 - (self._numbers == 0))
        taps = np.einsum("pb,mb,bk->pmk", forward, blocks, gains, optimize=True).real
        return taps.reshape(self.length, -1) / self.periods

    @property
    def bin_kernels(self) -> np.ndarray:
        """A column for each bin, with the rounded blocks, in an interpolator's scale."""
        return self._kernels(np.eye(self.bins))

    @cached_property
    def kernel(self) -> np.ndarray:
        gains = np.array(self.samples)[:, None] / 2.0**SAMPLE_FRACTION
        return self._kernels(gains)[:, 0] / self.down

    @property
    def quantization_spur(self) -> float:
        noise = float(np.linalg.norm(self._weights))
        averaged = noise * math.sqrt(self.periods) / 2**self.sum_shift
        blocks = math.sqrt(self.bins) if self.interpolates else averaged
        # Beside a bin the sums hardly move, so their rounding is a steady half step, not noise.
        steady = np.abs(self._weights).max() * 2.0**-self.precision / NEAR_FULL_SCALE
        inside = math.hypot(math.hypot(noise, averaged) * rounding_spur(self.precision), steady)
        inside = math.hypot(inside, blocks * rounding_spur(self.block_precision))
        return super().quantization_spur + inside + self._turning_spur

    @cached_property
    def _turning_spur(self) -> float:
        """The turns' rounding errors repeat, so each of their harmonics modulates a tone."""
        back = self.words.back @ [1, 1j] / 2.0 ** (self.turn_width - 1) - self._back
        forward = self.words.forward @ [1, 1j] / 2.0**self.fraction_bits
        errors = (back * self._weights, forward - self._weights * self._forward)
        turned = (errors[0] / self._back, errors[1] / self._forward)
        harmonics = sum(np.abs(np.fft.fft(each, axis=0)) for each in turned) / self.periods
        heard = np.abs(np.sinc(np.arange(2 * self.bins)[:, None] / 2 - np.arange(self.bins)))
        # A real tone meets bin zero from both sides.
        return float((harmonics * (1 + (self._numbers == 0)) @ heard.T).max()) * self._gain / 2

    @property
    def headroom(self) -> int:
        """Bits above full scale in an interpolator's bins, for any samples that fit."""
        largest = 2.0 ** (self.turn_width - self.fraction_bits - 1) * self._gain / _AMPLITUDE
        # A real signal has at most 0.71 of its peak in a bin, but for bin zero, which weighs half.
        return max(1, math.ceil(math.log2(0.71 * largest))) * self.interpolates

    @property
    def sum_width(self) -> int:
        """Of the integrators, which wrap."""
        return self.precision + self.sum_shift + 1

    @cached_property
    def _unscheduled(self) -> list[Matrix]:
        width, fraction = self.coefficient_width, self.fraction_bits
        parts, growth = 2 * self.bins - (self.first_bin == 0), self.bins.bit_length() + 1
        entering = self.input_width if self.interpolates else self.block_precision
        back = Matrix(
            terms=(2, 2),
            lanes=self.lanes,
            operands=2,
            jobs=self.periods * self.bins,
            rate=Fraction(self.bins),
            operand_width=entering,
            coefficient_width=self.turn_width,
            fraction_bits=self.turn_width - 1,
            shift=self.turn_width - 1 + entering - self.precision,
            output_width=self.precision,
        )
        forward = replace(back, reloadable=not self.fixed, operand_width=self.precision)
        forward = replace(forward, fraction_bits=fraction)
        blocks = replace(back, jobs=self.factor, rate=Fraction(self.factor))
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
        total = self.precision + self.turn_width + growth
        return [
            replace(blocks, accumulates=True, shift=shift, output_width=entering),
            back,
            replace(forward, terms=(2,), accumulates=True, shift=0, output_width=total),
        ]

    @property
    def shift(self) -> int:
        if self.interpolates:
            return self.block_precision + self.coefficient_width - 1 - self.output_width
        return self.precision + self.fraction_bits - self.output_width

    def matrix_rows(self) -> list[np.ndarray]:
        """The blocks leave out the sine of bin zero."""
        words = self.words
        back, forward = (_as_matrices(each.reshape(-1, 2)) for each in (words.back, words.forward))
        blocks = (words.blocks * [1, -1 if self.interpolates else 1]).reshape(self.factor, -1)
        blocks = np.delete(blocks, [1] * (self.first_bin == 0), axis=1)
        if self.interpolates:
            tables = [back[:, :, :1], forward, blocks[:, None, :]]
        else:
            tables = [blocks[-np.arange(self.factor), :, None], back, forward[:, :1]]
        return [matrix.rows(table) for matrix, table in zip(self.matrices, tables, strict=True)]

    def tables(self) -> list[np.ndarray]:
        return [self.matrix_rows()[1 if self.interpolates else 2].ravel()]

    @property
    def _other_memories(self) -> list[tuple[int, int]]:
        return [
            *super()._other_memories,
            (self.periods * self.bins, 2 * self.lanes * self.sum_width),
        ]

    def cost(self, family: Family) -> Cost:
        choosing = 0 if self.interpolates else 1.6 * self.bins * self.block_precision
        products = sum(sum(each.terms) * int(each.rate) for each in self.matrices)
        return self._cost(
            family,
            luts=self.lanes * (choosing + 10 * self.sum_width) + (160 if self.fixed else 260),
            multiplies=products,
            additions=products + 2 * self.bins,
            coefficients=sum(sum(each.terms) * each.jobs for each in self.matrices),
        )

    def model(self) -> SamplingDecimatorModel | SamplingInterpolatorModel:
        kind = SamplingInterpolatorModel if self.interpolates else SamplingDecimatorModel
        return kind(
            self.words,
            [matrix.rounding for matrix in self.matrices],
            precision=self.precision,
            sum_shift=self.sum_shift,
            lanes=self.lanes,
            shift=self.shift,
            output_width=self.output_width,
        )

    def describe(self) -> str:
        return (
            f"{self.length} taps from bins {self.first_bin} to {self.first_bin + self.bins - 1}, "
            f"{self.coefficient_width}-bit coefficients, {self.sum_width}-bit integrators"
        )


def _rounded(values: np.ndarray, fraction_bits: int) -> np.ndarray:
    parts = np.stack([values.real, values.imag], axis=-1)
    return np.rint(parts * 2.0**fraction_bits).astype(np.int64)


def _as_matrices(pairs: np.ndarray) -> np.ndarray:
    """Each complex word as the real matrix that multiplies by it."""
    return np.stack([pairs * [1, -1], pairs[:, ::-1]], axis=1)
