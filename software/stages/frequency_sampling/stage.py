"""The frequency-sampling converter in one mode."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from litesrc.software.base.errors import InputError
from litesrc.software.base.integers import signed_width
from litesrc.software.dsp.fixed_point import NEAR_FULL_SCALE, rounding_spur
from litesrc.software.parameters.frequency_sampling import AMPLITUDE, FrequencySamplingParameters
from litesrc.software.stages.frequency_sampling.model import (
    SamplingDecimatorModel,
    SamplingInterpolatorModel,
    SamplingWords,
)
from litesrc.software.stages.matrix.stage import MatrixStage

SAMPLE_FRACTION = 30


@dataclass(frozen=True, kw_only=True)
class FrequencySamplingStage(MatrixStage, FrequencySamplingParameters):
    samples: tuple[int, ...] = field(repr=False)  # the gain of each bin

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require_lists("samples")
        if len(self.samples) != self.bins or signed_width(*self.samples) > SAMPLE_FRACTION + 4:
            raise InputError(f"{self.kind}: samples must be one gain of under 8 for each bin")
        if (
            signed_width(round(np.abs(self._weights).max() * 2**self.fraction_bits))
            > self.twiddle_width
        ):
            raise InputError(f"a sample exceeds {self.twiddle_width} bits, the gateware's limit")

    @property
    def _numbers(self) -> np.ndarray:
        return self.first_bin + np.arange(self.bins)

    @property
    def _weights(self) -> np.ndarray:
        gains = np.array(self.samples) / 2.0**SAMPLE_FRACTION
        return gains * (2 - (self._numbers == 0)) / self.built_gain

    @property
    def whole_bits(self) -> int:
        """That the rotation forward needs for these samples, its sign included."""
        return math.frexp(np.abs(self._weights).max())[1] + 1

    def _twiddles(self, times: np.ndarray, period: int) -> np.ndarray:
        return np.exp(2j * np.pi / period * np.outer(times, self._numbers))

    @property
    def _forward(self) -> np.ndarray:
        return self._twiddles(np.arange(self.periods) - (self.periods - 1) / 2, self.periods)

    @property
    def _back(self) -> np.ndarray:
        return AMPLITUDE * self._twiddles(-np.arange(self.periods), self.periods)

    @cached_property
    def words(self) -> SamplingWords:
        blocks = self._twiddles(np.arange(self.factor) - (self.factor - 1) / 2, self.length)
        return SamplingWords(
            blocks=_rounded(AMPLITUDE * blocks, self.coefficient_width - 1),
            back=_rounded(self._back, self.twiddle_width - 1),
            forward=_rounded(self._weights * self._forward, self.fraction_bits),
        )

    def _kernels(self, gains: np.ndarray) -> np.ndarray:
        blocks = self.words.blocks @ [1, 1j] / (AMPLITUDE * 2.0 ** (self.coefficient_width - 1))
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
    def inner_spur(self) -> float:
        noise = float(np.linalg.norm(self._weights))
        averaged = noise * math.sqrt(self.periods) / 2**self.sum_shift
        blocks = math.sqrt(self.bins) if self.interpolates else averaged
        # Beside a bin the sums hardly move, so their rounding is a steady half step, not noise.
        steady = np.abs(self._weights).max() * 2.0**-self.precision / NEAR_FULL_SCALE
        inside = math.hypot(math.hypot(noise, averaged) * rounding_spur(self.precision), steady)
        inside = math.hypot(inside, blocks * rounding_spur(self.block_precision))
        return inside + self._twiddle_spur

    @cached_property
    def _twiddle_spur(self) -> float:
        """The twiddle factors' errors repeat, so each of their harmonics modulates a tone."""
        back = self.words.back @ [1, 1j] / 2.0 ** (self.twiddle_width - 1) - self._back
        forward = self.words.forward @ [1, 1j] / 2.0**self.fraction_bits
        errors = (back * self._weights, forward - self._weights * self._forward)
        turned = (errors[0] / self._back, errors[1] / self._forward)
        harmonics = sum(np.abs(np.fft.fft(each, axis=0)) for each in turned) / self.periods
        heard = np.abs(np.sinc(np.arange(2 * self.bins)[:, None] / 2 - np.arange(self.bins)))
        # A real tone meets bin zero from both sides.
        return float((harmonics * (1 + (self._numbers == 0)) @ heard.T).max()) * self.built_gain / 2

    def matrix_words(self) -> dict[str, np.ndarray]:
        """The blocks leave out the sine of bin zero."""
        words = self.words
        back, forward = (_as_matrices(each.reshape(-1, 2)) for each in (words.back, words.forward))
        blocks = (words.blocks * [1, -1 if self.interpolates else 1]).reshape(self.factor, -1)
        blocks = np.delete(blocks, [1] * (self.first_bin == 0), axis=1)
        if self.interpolates:
            return {"back": back[:, :, :1], "forward": forward, "blocks": blocks[:, None, :]}
        arriving = blocks[-np.arange(self.factor), :, None]
        return {"blocks": arriving, "back": back, "forward": forward[:, :1]}

    def model(self) -> SamplingDecimatorModel | SamplingInterpolatorModel:
        kind = SamplingInterpolatorModel if self.interpolates else SamplingDecimatorModel
        return kind(
            self.words,
            self.roundings,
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
