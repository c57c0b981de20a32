"""The polynomial resampler in one mode."""

import math
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property

import numpy as np
from numpy.polynomial.polynomial import polyval

from litesrc.software.base.errors import InputError
from litesrc.software.base.integers import power_of_two
from litesrc.software.base.limits import MAX_PHASES, MAX_WIDTH
from litesrc.software.dsp.bands import Bands, Survey
from litesrc.software.dsp.fixed_point import rounding_spur
from litesrc.software.dsp.response import Response
from litesrc.software.parameters.common.ratio_pll import (
    BLOCK_CLOCKS,
    FRACTION_BITS,
    RANGE_BITS,
    SCALE_BITS,
)
from litesrc.software.parameters.common.registers import Preset
from litesrc.software.parameters.polynomial import GUARD, MOST_SAMPLES, PolynomialParameters
from litesrc.software.spec.fields import TRIM_PPM
from litesrc.software.spec.spec import Spec
from litesrc.software.stages.polynomial.coefficient_noise import (
    highest_spur,
    record_phases,
    simplest_near,
)
from litesrc.software.stages.polynomial.kernels import midpoints, sampled
from litesrc.software.stages.polynomial.model import (
    Coefficients,
    PolynomialModel,
    Polynomials,
    with_half_step,
)
from litesrc.software.stages.polynomial.phase import ExactPhase, PhaseAccumulator, step_registers
from litesrc.software.stages.polynomial.stretch import FadingModel, StretchedPolynomials, scale_for
from litesrc.software.stages.stage import Stage

_LEAST_POINTS = 16  # an input, at which a stretched kernel is surveyed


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

    def check_in_chain(self, spec: Spec, commit_period: int | None) -> None:
        if self.stretches != bool(spec.tracked_range):
            raise InputError("with tracking and input_range, and only then, a stage finds its rate")
        for rate in spec.tracked_range or ():
            pll, ratio = self.pll, spec.output_rate / rate
            if not (pll and pll.lowest_step <= (1 << RANGE_BITS) // ratio <= pll.highest_step):
                raise InputError(f"the ratio {ratio} is beyond those that the gateware can find")
            self.check_ratio(ratio)
            pll.check(ratio, spec.drift, spec.clk_freq / min(rate, spec.output_rate), 1, 1)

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
        return self.stretched.length if self.stretches else Fraction(self.taps)

    @cached_property
    def _half(self) -> np.ndarray:
        return np.array(self.coefficients, dtype=np.int64).reshape(self.order + 1, -1)

    @cached_property
    def kernel(self) -> np.ndarray:
        """Sampled on more phases than it has segments, whatever `up` is."""
        if self.stretches:
            return self.stretched.sampled(self._points) / 2.0**self.fraction_bits
        half = polyval(midpoints(self.points // self.segments), self._half.astype(float)).ravel()
        return np.concatenate([half, half[::-1]]) / 2.0**self.fraction_bits

    @property
    def _points(self) -> int:
        """Of `kernel`, for each input."""
        if not self.stretches:
            return self.points
        return max(
            _LEAST_POINTS, power_of_two(math.ceil(self.points * min(self.ratio, Fraction(1))))
        )

    @cached_property
    def _response(self) -> Response:
        return Response(self.kernel / self._points, self._points)

    @cached_property
    def quantization_spur(self) -> float:
        """Tracked or trimmed, it may come to any ratio nearby, and the simplest is the worst."""
        loop, ratio = self.pll, self.ratio
        reach = loop.lock_range(ratio) if loop else 1e-6 * TRIM_PPM * (not self.fixed)
        ratios = {ratio, Fraction(1) if self.stretches else simplest_near(ratio, reach)}
        errors = ((self._evaluator.errors(each), each) for each in map(record_phases, ratios))
        noise = max(highest_spur(*each) for each in errors) / 2.0**self.fraction_bits
        lateness = 2.0 ** -(self.segment_bits + self.x_width)  # at most, from the phase's lost bits
        if self.stretches:
            lateness *= 1 + (1 << SCALE_BITS) / self.stretched.scale
        timing = 2 * math.pi * lateness * self._response.steepest
        return rounding_spur(self.output_width) + noise + timing

    def surveys(self, bands: Bands, drift: float) -> list[Survey]:
        """Of its images one by one; and if it has few phases, of those as they are rounded.

        A stretched kernel is surveyed at the two scales that are most wrong for this ratio.
        """
        if self.pll and self.stretches:
            stray, points = 2.0**-self.pll.stray_bits, self._points
            scales = {scale_for(float(self.ratio) * (1 + way * stray)) for way in (-1, 1)}
            kernels = (replace(self.stretched, scale=each).sampled(points) for each in scales)
            bands = sampled(bands, points, 0)
            return [Survey(each / 2.0**self.fraction_bits, bands) for each in kernels]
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
    def stretched(self) -> StretchedPolynomials:
        outwards = self._half[:, ::-1] * (1 - 2 * (np.arange(self.order + 1)[:, None] % 2))
        sizes = self.segment_bits, self.x_width, GUARD
        return StretchedPolynomials(outwards, *sizes, scale_for(self.ratio))

    @property
    def _evaluator(self) -> Coefficients:
        return self.stretched if self.stretches else self.polynomials

    @cached_property
    def preset(self) -> Preset:
        """The table has the highest power first."""
        if self.stretches:
            rows = self.stretched.words[::-1].T
        elif self.iterative:
            rows = with_half_step(self._half, GUARD)[::-1].reshape(-1, 1)
        else:
            shape = (self.order + 1, -1, self.macs, self.taps_per_mac)
            words = self.polynomials.stored[::-1].reshape(shape).transpose(3, 1, 2, 0)
            rows = words.reshape(self.taps_per_mac * self.segments, -1)
        exact = {"remainder": 0, "rest": 0} if self.pll else {}
        return Preset(step_registers(self.ratio) | exact, {"coefficients": rows})

    @property
    def clocks_per_input(self) -> Fraction:
        if self.is_parallel:
            return self.parallel_clocks(self.ratio)
        pll = self.pll
        steering = self.ratio * BLOCK_CLOCKS / (1 << pll.block_bits) if pll else Fraction(0)
        inputs = pll.most_inputs * self.ratio if pll and self.stretches else Fraction(1)
        return max(self.tap_clocks * max(inputs, self.taps_per_mac * self.ratio), steering)

    def model(self, phase: PhaseAccumulator | None = None) -> PolynomialModel:
        return PolynomialModel(self._evaluator, phase or ExactPhase(self.ratio), **self._sizes)

    def fading_model(self, phase: PhaseAccumulator, scale: int) -> PolynomialModel:
        """Of a stage that stretches, from when its loop has found that `scale`."""
        assert self.pll
        model = FadingModel(replace(self.stretched, scale=scale), phase, **self._sizes)
        model.silent, model.fade_bits = self.pll.lock_ticks, self.pll.fade_bits
        return model

    @property
    def _sizes(self) -> dict[str, int]:
        return {
            name: getattr(self, name) for name in ("lanes", "sum_width", "output_width", "shift")
        }

    def describe(self) -> str:
        stretched = f"stretched over up to {self.taps}, " * self.stretches
        return (
            f"{self.table_taps} taps x {self.segments} pieces of order {self.order}, {stretched}"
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
