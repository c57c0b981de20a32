"""The polynomial resampler in one mode."""

import math
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property

import numpy as np
from numpy.polynomial.polynomial import polyval

from litesrc.software.base.errors import InputError
from litesrc.software.base.limits import MAX_PHASES, MAX_WIDTH
from litesrc.software.dsp.bands import Bands, Survey
from litesrc.software.dsp.fixed_point import rounding_spur
from litesrc.software.dsp.response import Response
from litesrc.software.parameters.common.ratio_pll import BLOCK_CLOCKS, FRACTION_BITS
from litesrc.software.parameters.common.registers import Preset
from litesrc.software.parameters.polynomial import GUARD, MOST_SAMPLES, PolynomialParameters
from litesrc.software.spec.fields import TRIM_PPM
from litesrc.software.stages.polynomial.coefficient_noise import (
    highest_spur,
    record_phases,
    simplest_near,
)
from litesrc.software.stages.polynomial.kernels import midpoints, sampled
from litesrc.software.stages.polynomial.model import PolynomialModel, Polynomials, with_half_step
from litesrc.software.stages.polynomial.phase import ExactPhase, PhaseAccumulator, step_registers
from litesrc.software.stages.stage import Stage


@dataclass(frozen=True, kw_only=True)
class PolynomialStage(Stage, PolynomialParameters):
    """`coefficients` has the pieces of the kernel's first half, for each power of x from zero."""

    coefficients: tuple[int, ...] = field(repr=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require_lists("coefficients")
        if len(self.coefficients) != self.stored_words:
            raise InputError(f"polynomial: it must have {self.stored_words:,} coefficients")
        within = max(map(abs, self.coefficients)) < 1 << MAX_WIDTH
        if not within or any(np.array(sum_widths(self._half)) > self.word_widths):
            raise InputError(
                f"a coefficient of the polynomial exceeds {self.word_widths[0]} bits, or its "
                "slope the room for that: the gateware's limit"
            )

    @property
    def taps(self) -> int:
        return self.max_taps

    @property
    def is_scalar(self) -> bool:
        return False

    @property
    def period(self) -> int:
        """It needs none: new settings can take over at any output."""
        return 1

    @property
    def duration(self) -> Fraction:
        return Fraction(self.taps)

    @cached_property
    def _half(self) -> np.ndarray:
        return np.array(self.coefficients, dtype=np.int64).reshape(self.order + 1, -1)

    @cached_property
    def kernel(self) -> np.ndarray:
        """Sampled on more phases than it has segments, whatever `up` is."""
        half = polyval(midpoints(self.points // self.segments), self._half.astype(float)).ravel()
        return np.concatenate([half, half[::-1]]) / 2.0**self.fraction_bits

    @cached_property
    def _response(self) -> Response:
        return Response(self.kernel / self.points, self.points)

    @cached_property
    def quantization_spur(self) -> float:
        """Tracked or trimmed, it may come to any ratio nearby, and the simplest is the worst."""
        loop, ratio = self.pll, self.ratio
        reach = loop.lock_range(ratio) if loop else 1e-6 * TRIM_PPM * (not self.fixed)
        ratios = {ratio, simplest_near(ratio, reach)}
        errors = ((self.polynomials.errors(each), each) for each in map(record_phases, ratios))
        noise = max(highest_spur(*each) for each in errors) / 2.0**self.fraction_bits
        lateness = 2.0 ** -(self.segment_bits + self.x_width)  # at most, from the phase's lost bits
        timing = 2 * math.pi * lateness * self._response.steepest
        return rounding_spur(self.output_width) + noise + timing

    def surveys(self, bands: Bands, drift: float) -> list[Survey]:
        """Of its images one by one; and if it has few phases, of those as they are rounded."""
        found = [Survey(self.kernel, sampled(bands, self.points, drift))]
        if self.up <= MAX_PHASES and self.up * self.taps <= MOST_SAMPLES:
            rows = self.polynomials.at((np.arange(self.up) << FRACTION_BITS) // self.up)
            found.append(Survey(rows.T.ravel() / 2.0 ** (self.fraction_bits - GUARD), bands))
        return found

    @cached_property
    def polynomials(self) -> Polynomials:
        """An iterative core mirrors x for the second half. Any other stores that half too."""
        half, odd = self._half, np.arange(self.order + 1)[:, None] % 2 * (not self.iterative)
        words = np.concatenate([half, half[:, ::-1] * (1 - 2 * odd)], axis=1)
        signs = np.repeat([1, -1 if self.iterative else 1], half.shape[1])
        by_segment = words.reshape(len(words), self.taps, -1).transpose(0, 2, 1).copy()
        return Polynomials(by_segment, signs.reshape(self.taps, -1).T.copy(), self.x_width, GUARD)

    @cached_property
    def preset(self) -> Preset:
        """The table has the highest power first."""
        if self.iterative:
            rows = with_half_step(self._half, GUARD)[::-1].reshape(-1, 1)
        else:
            shape = (self.order + 1, -1, self.macs, self.taps_per_mac)
            words = self.polynomials.stored[::-1].reshape(shape).transpose(3, 1, 2, 0)
            rows = words.reshape(self.taps_per_mac * self.segments, -1)
        exact = {"remainder": 0, "rest": 0} if self.pll else {}
        return Preset(step_registers(self.ratio) | exact, {"coefficients": rows})

    @property
    def clocks_per_input(self) -> Fraction:
        pll = self.pll
        steering = self.ratio * BLOCK_CLOCKS / (1 << pll.block_bits) if pll else Fraction(0)
        return max(self.tap_clocks * max(Fraction(1), self.taps_per_mac * self.ratio), steering)

    def model(self, phase: PhaseAccumulator | None = None) -> PolynomialModel:
        return PolynomialModel(
            self.polynomials,
            phase or ExactPhase(self.ratio),
            lanes=self.lanes,
            sum_width=self.sum_width,
            output_width=self.output_width,
            shift=self.shift,
        )

    def describe(self) -> str:
        return (
            f"{self.taps} taps x {self.segments} pieces of order {self.order}, "
            f"{self.coefficient_width}-bit coefficients, {self.taps_per_mac * self.tap_clocks} "
            f"clock(s) an output{', tracking' * bool(self.loop)}"
        )


def moved_delay(delay: Fraction, taps: int, ratio: Fraction, new_ratio: Fraction) -> Fraction:
    """A chain's, in outputs, once its polynomial stage of so many `taps` makes `new_ratio`."""
    before_the_change = Fraction(taps, 2) * ratio if ratio > 1 else delay
    return delay + before_the_change * (new_ratio / ratio - 1)


def sum_widths(words: np.ndarray) -> list[int]:
    """For each power from zero: bits that hold its sum in Horner's rule, with the rounding."""
    largest = np.cumsum(np.abs(words[::-1]) + 1, axis=0)[::-1].max(axis=1)
    largest[0] += 1 << GUARD - 1
    return [int(value).bit_length() + 1 for value in largest]
