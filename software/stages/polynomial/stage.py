"""The resampler for any ratio as a stage of a plan, and all that the planner knows of its core."""

import math
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property

import numpy as np
from numpy.polynomial.polynomial import polyval

from litesrc.software.base.errors import InputError
from litesrc.software.base.limits import (
    MAX_COEFFICIENTS,
    MAX_NUMERATOR,
    MAX_PHASES,
    MAX_POLYNOMIAL_ORDER,
    MAX_TAPS,
    MAX_WIDTH,
)
from litesrc.software.dsp.bands import Bands, Survey
from litesrc.software.dsp.fixed_point import rounding_spur
from litesrc.software.dsp.response import Response
from litesrc.software.parameters.common.cost import Cost
from litesrc.software.parameters.common.families import Family
from litesrc.software.spec.spec import TRIM_PPM
from litesrc.software.stages.polynomial.coefficient_noise import (
    GUARD,
    highest_spur,
    record_phases,
    simplest_near,
)
from litesrc.software.stages.polynomial.kernels import midpoints, points_a_piece, sampled
from litesrc.software.stages.polynomial.loop import BLOCK_CLOCKS, Loop
from litesrc.software.stages.polynomial.model import PolynomialModel, Polynomials, with_half_step
from litesrc.software.stages.polynomial.phase import (
    FRACTION_BITS,
    ExactPhase,
    PhaseAccumulator,
    step_registers,
)
from litesrc.software.stages.stage import Stage
from litesrc.software.stages.tapped.stage import MAX_TURNS

MOST_SAMPLES = 1 << 19  # of a kernel that is surveyed
MOST_X_WIDTH = 31
LONGEST_LAP = 8  # jobs that a looped core has in hand
_QUEUE_FLAGS = 5


@dataclass(frozen=True, kw_only=True)
class PolynomialStage(Stage):
    """Each tap is cut into segments, and over each the kernel is a polynomial in x.

    `coefficients` has the pieces of the kernel's first half, for each power of x from zero. A
    stage that is only costed may have none.
    """

    kind = "polynomial"
    loaded = (*Stage.loaded, "coefficients")
    looks_ahead = True
    cells_a_lut = 1.5

    banks: int  # taps that are weighed at once
    fold: int  # taps that each bank serves in turn
    serial_lanes: int
    turns: int  # clocks that a sample's product takes
    horner_turns: int  # and that a step of Horner's rule does
    looped: bool  # One multiplier takes all the steps.
    segment_bits: int
    x_width: int
    word_widths: tuple[int, ...]  # for each power from zero: of its word, and of the sum so far
    fraction_bits: int
    advance_width: int
    buffer_depth: int
    loop: tuple[int, ...] = ()  # a `Loop`, if it tracks
    coefficients: tuple[int, ...] = field(default=(), repr=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require(up=(1, 1 << 64), down=(1, 1 << 64), fold=(1, MAX_TAPS))
        self._require(banks=(1, 2 * MAX_TAPS // self.fold), advance_width=(2, 16))
        self._require(turns=(1, MAX_TURNS), horner_turns=(1, MAX_TURNS), segment_bits=(1, 12))
        self._require(x_width=(3, min(MOST_X_WIDTH, FRACTION_BITS + 1 - self.segment_bits)))
        self._require(fraction_bits=(GUARD, 2 * MAX_WIDTH), buffer_depth=(2, 1 << 16))
        self._require_divisor("serial_lanes", self.lanes)
        self._require_flag("looped")
        for name in ("word_widths", "loop", "coefficients"):
            self._require_list(name)
        self._check_shape()
        self._require_room("as its ratio's numerator", self.up, MAX_NUMERATOR)
        self._require_room("outputs an input", math.ceil(self.ratio), MAX_PHASES)
        self._require_room("inputs an output", self.down // self.up + 1, self.max_advance)
        if self.tracking:
            held = self.tracking.inputs_held(self.ratio)
            self._require_room("inputs in its buffer", held, self.buffer_depth)
        if self.coefficients:
            self._check_words()

    def _check_shape(self) -> None:
        widths = self.word_widths
        if not 1 <= self.order <= MAX_POLYNOMIAL_ORDER or not all(
            GUARD + 2 <= width <= MAX_WIDTH for width in widths
        ):
            raise InputError(
                f"polynomial: word_widths must be 2 to {MAX_POLYNOMIAL_ORDER + 1} numbers, "
                f"each from {GUARD + 2} to {MAX_WIDTH}"
            )
        if self.looped and (self.banks > 1 or self.fold < LONGEST_LAP or len(set(widths)) > 1):
            raise InputError(
                f"polynomial: a looped stage has one bank of {LONGEST_LAP} taps or more, "
                "and one width of word"
            )
        if math.gcd(self.up, self.down) != 1 or self.buffer_depth.bit_count() != 1:
            raise InputError("polynomial: up/down must be reduced, and buffer_depth a power of two")
        self._require_room("coefficients", self._stored, MAX_COEFFICIENTS)
        self._require_room("samples of its kernel", self.taps * self._phases, MOST_SAMPLES)

    def _check_words(self) -> None:
        if len(self.coefficients) != self._stored:
            raise InputError(f"polynomial: it must have {self._stored:,} coefficients")
        within = max(map(abs, self.coefficients)) < 1 << MAX_WIDTH
        if not within or any(np.array(sum_widths(self._half)) > self.word_widths):
            raise InputError(
                f"a coefficient of the polynomial exceeds {self.word_widths[0]} bits, or its "
                "slope the room for that: the gateware's limit"
            )

    @property
    def order(self) -> int:
        return len(self.word_widths) - 1

    @property
    def taps(self) -> int:
        return self.banks * self.fold

    @property
    def segments(self) -> int:
        return 1 << self.segment_bits

    @cached_property
    def tracking(self) -> Loop | None:
        return Loop.of(self.loop) if self.loop else None

    @property
    def max_advance(self) -> int:
        return (1 << self.advance_width) - 1

    @property
    def coefficient_width(self) -> int:
        return self.word_widths[0] - GUARD

    @property
    def shift(self) -> int:
        return self.fraction_bits - GUARD + self.input_width - self.output_width

    @property
    def sum_width(self) -> int:
        return self.input_width + (self.taps << self.coefficient_width - 1).bit_length()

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

    @property
    def _stored(self) -> int:
        return len(self.word_widths) * self.taps * self.segments // 2

    @property
    def _phases(self) -> int:
        return self.segments * points_a_piece(self.order)

    @cached_property
    def _half(self) -> np.ndarray:
        return np.array(self.coefficients, dtype=np.int64).reshape(self.order + 1, -1)

    @cached_property
    def kernel(self) -> np.ndarray:
        """Sampled on more phases than it has segments, whatever `up` is."""
        half = polyval(midpoints(self._phases // self.segments), self._half.astype(float)).ravel()
        return np.concatenate([half, half[::-1]]) / 2.0**self.fraction_bits

    @cached_property
    def _response(self) -> Response:
        return Response(self.kernel / self._phases, self._phases)

    @cached_property
    def quantization_spur(self) -> float:
        """Tracked or trimmed, it may come to any ratio nearby, and the simplest is the worst."""
        loop, ratio = self.tracking, self.ratio
        reach = loop.lock_range(ratio) if loop else 1e-6 * TRIM_PPM * (not self.fixed)
        ratios = {ratio, simplest_near(ratio, reach)}
        errors = ((self.polynomials.errors(each), each) for each in map(record_phases, ratios))
        noise = max(highest_spur(*each) for each in errors) / 2.0**self.fraction_bits
        lateness = 2.0 ** -(self.segment_bits + self.x_width)  # at most, from the phase's lost bits
        timing = 2 * math.pi * lateness * self._response.steepest
        return rounding_spur(self.output_width) + noise + timing

    def surveys(self, bands: Bands, drift: float) -> list[Survey]:
        """Of its images one by one; and if it has few phases, of those as they are rounded."""
        found = [Survey(self.kernel, sampled(bands, self._phases, drift))]
        if self.up <= MAX_PHASES and self.up * self.taps <= MOST_SAMPLES:
            rows = self.polynomials.at((np.arange(self.up) << FRACTION_BITS) // self.up)
            found.append(Survey(rows.T.ravel() / 2.0 ** (self.fraction_bits - GUARD), bands))
        return found

    @cached_property
    def polynomials(self) -> Polynomials:
        """A looped core mirrors x for the second half. Any other stores that half too."""
        half, odd = self._half, np.arange(self.order + 1)[:, None] % 2 * (not self.looped)
        words = np.concatenate([half, half[:, ::-1] * (1 - 2 * odd)], axis=1)
        signs = np.repeat([1, -1 if self.looped else 1], half.shape[1])
        by_segment = words.reshape(len(words), self.taps, -1).transpose(0, 2, 1).copy()
        return Polynomials(by_segment, signs.reshape(self.taps, -1).T.copy(), self.x_width, GUARD)

    @property
    def rows(self) -> np.ndarray:
        """As the core stores them, the highest power first."""
        if self.looped:
            return with_half_step(self._half, GUARD)[::-1].reshape(-1, 1)
        words = self.polynomials.stored[::-1].reshape(self.order + 1, -1, self.banks, self.fold)
        return words.transpose(3, 1, 2, 0).reshape(self.fold * self.segments, -1)

    @property
    def column_widths(self) -> list[int]:
        return [self.word_widths[0]] if self.looped else list(self.word_widths[::-1]) * self.banks

    @property
    def pace(self) -> dict[str, int]:
        """Its ratio's registers. A tracking loop finds the last bits of the step for itself."""
        numbers = step_registers(self.ratio)
        return {name: numbers[name] for name in ("whole", "fraction")} if self.loop else numbers

    def tables(self) -> list[np.ndarray]:
        return [self.rows.ravel()]

    @property
    def step_clocks(self) -> int:
        """For a tap of each bank: those of the slower half of the core."""
        laps = self.order + 1 if self.looped else 1
        return max(self.serial_lanes * self.turns, laps * self.horner_turns)

    @property
    def clocks_per_input(self) -> Fraction:
        loop = self.tracking
        steering = self.ratio * BLOCK_CLOCKS / (1 << loop.block_bits) if loop else Fraction(0)
        return max(self.step_clocks * max(Fraction(1), self.fold * self.ratio), steering)

    @property
    def _products(self) -> int:
        return self.banks * self.lanes // self.serial_lanes

    def memories(self) -> list[tuple[int, int]]:
        rows = self._stored if self.looped else self.fold * self.segments
        shapes = [
            (self.buffer_depth, self.lanes * self.input_width),
            (rows * (2 - self.fixed), sum(self.column_widths)),
            (2, _QUEUE_FLAGS + self.banks * self.coefficient_width),
        ]
        if (steps := self.fold * self.serial_lanes) > 1:
            shapes.append((steps, self._products * self.input_width))
        if loop := self.tracking:
            shapes.append((loop.held_depth, self.lanes * loop.held_width))
        return shapes

    def cost(self, family: Family) -> Cost:
        """Adders and multiplexers are counted; control is fitted to builds."""
        weighing = (self.turns, self.input_width, self.coefficient_width)
        multipliers = self._products * family.shared_multipliers(*weighing)
        adders = multipliers + self.lanes // self.serial_lanes * (self.fold > 1)
        luts = adders * self.sum_width + self._products * family.sharing_luts(*weighing)
        luts += (self._products + 2 * self.lanes) * self.input_width
        for width in self.word_widths[:1] if self.looped else self.word_widths[1:] * self.banks:
            step = (self.horner_turns, width, self.x_width)
            multipliers += family.shared_multipliers(*step)
            luts += family.shared_multipliers(*step) * (width + self.x_width // 2)
            luts += family.sharing_luts(*step)
        luts += (200 if self.fixed else 560) + (260 if self.fixed else 330) * self.looped
        return Cost.of(
            family,
            self.memories(),
            luts=luts + (self.tracking.luts if self.tracking else 0),
            multipliers=multipliers,
            multiplies=self.taps * self.ratio * (1 + Fraction(self.order, self.lanes)),
            additions=self.taps * self.ratio * (1 + Fraction(self.order, self.lanes)),
            coefficients=self._stored,
        )

    def model(self, pace: PhaseAccumulator | None = None) -> PolynomialModel:
        return PolynomialModel(
            self.polynomials,
            pace or ExactPhase(self.ratio),
            lanes=self.lanes,
            sum_width=self.sum_width,
            output_width=self.output_width,
            shift=self.shift,
        )

    def describe(self) -> str:
        return (
            f"{self.taps} taps x {self.segments} pieces of order {self.order}, "
            f"{self.coefficient_width}-bit coefficients, {self.fold * self.step_clocks} clock(s) "
            f"an output{', tracking' * bool(self.loop)}"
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
