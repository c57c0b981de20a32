"""The polynomial resampler for any ratio."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Self

from litesrc.software.base.errors import InputError
from litesrc.software.base.limits import (
    MAX_COEFFICIENTS,
    MAX_NUMERATOR,
    MAX_PHASES,
    MAX_POLYNOMIAL_ORDER,
    MAX_TAPS,
    MAX_WIDTH,
)
from litesrc.software.parameters.common.cost import Cost, Operations
from litesrc.software.parameters.common.families import Family
from litesrc.software.parameters.common.mac import MAX_CYCLES, PolyphaseParameters
from litesrc.software.parameters.common.ratio_pll import (
    FRACTION_BITS,
    SCALE_BITS,
    STEP_GROUP,
    RatioPll,
)
from litesrc.software.parameters.common.registers import Register
from litesrc.software.parameters.common.traits import ORDER, TAPS, Position, Traits

GUARD = 3  # bits that Horner's rule keeps below a coefficient's last
MOST_X_WIDTH = 31
MOST_SAMPLES = 1 << 19  # of a kernel that is surveyed
LONGEST_LOOP = 8  # requests that an iterative evaluator has in hand
QUEUE_FLAGS = 5  # beside the coefficients, from the evaluator to the MAC array
_WORD = (1 << FRACTION_BITS) - 1


def points_a_piece(order: int) -> int:
    """With as many, the samples' spectrum is the polynomials' own, to about 1% of their error."""
    return 1 << (5 * (order + 1) ** 2 // 4).bit_length()


@dataclass(frozen=True, kw_only=True)
class PolynomialParameters(PolyphaseParameters):
    """Each tap is cut into segments, and over each the kernel is a polynomial in x, from -1 to 1.

    A Horner evaluator works out the coefficients of each output, for the MAC array to apply.

    If its loop finds the input's rate, one kernel of `kernel_taps` serves every ratio. Where the
    rate falls, the evaluator stretches that over more of the MAC array's taps.
    """

    kind = "polynomial"
    traits = Traits(
        position=Position.LAST,
        options=TAPS | ORDER,
        fractional=True,
        any_ratio=True,
        parallel=True,
        undoes_droop=True,
        shapes_pulse=True,
        operand_growth=0,
    )
    stored_names = PolyphaseParameters.stored_names | {
        "horner_cycles": "horner_turns",
        "iterative": "looped",
    }
    stored_if_set = ("kernel_taps", "max_spread")
    writable_tables = ("coefficients",)
    cells_a_lut = 1.5

    horner_cycles: int  # clocks that a product of the evaluator takes
    iterative: bool  # One multiplier takes all of its products.
    segment_bits: int
    x_width: int
    word_widths: tuple[int, ...]  # for each power from zero: of its word, and of the sum so far
    loop: tuple[int, ...] = ()  # a `RatioPll`, if it tracks
    kernel_taps: int = 0

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require(advance_width=(2, 16), horner_cycles=(1, MAX_CYCLES), segment_bits=(1, 12))
        self._require(x_width=(3, min(MOST_X_WIDTH, FRACTION_BITS + 1 - self.segment_bits)))
        self._require(fraction_bits=(GUARD, 2 * MAX_WIDTH))
        self._require_flags("iterative")
        self._require_lists("word_widths", "loop")
        widths = self.word_widths
        if not 1 <= self.order <= MAX_POLYNOMIAL_ORDER or not all(
            GUARD + 2 <= width <= MAX_WIDTH for width in widths
        ):
            raise InputError(
                f"polynomial: word_widths must be 2 to {MAX_POLYNOMIAL_ORDER + 1} numbers, "
                f"each from {GUARD + 2} to {MAX_WIDTH}"
            )
        short = self.taps_per_mac < LONGEST_LOOP
        if self.iterative and (self.macs > 1 or short or len(set(widths)) > 1):
            raise InputError(
                f"polynomial: a looped stage has one MAC of {LONGEST_LOOP} taps or more, "
                "and one width of word"
            )
        self._require(kernel_taps=(0, MAX_TAPS))
        if self.is_parallel and (self.loop or self.horner_cycles > 1):
            raise InputError(
                "polynomial: to be parallel, it must share no multiplier, and not track"
            )
        self._require_room("coefficients", self.stored_words, MAX_COEFFICIENTS)
        self._require_room("samples of its kernel", self.table_taps * self.points, MOST_SAMPLES)
        pll = self.pll
        if self.stretches != bool(pll and pll.finds_rate) or (self.stretches and self.iterative):
            raise self._refusal("kernel_taps", "go with a loop that finds its rate, and not looped")
        if pll and self.stretches:
            self._require_room("taps", self.stretched_taps(self.kernel_taps, pll), self.max_taps)
            self._require_room(
                "inputs an output", math.floor(pll.most_inputs) + 1, self.max_advance
            )

    @staticmethod
    def stretched_taps(kernel_taps: int, pll: RatioPll) -> int:
        """Inputs under the kernel, at the most."""
        least_scale = min(int((1 << SCALE_BITS) / pll.most_inputs), (1 << SCALE_BITS) - 1)
        return -(-(kernel_taps << SCALE_BITS) // max(least_scale, 1))

    def check_ratio(self, ratio: Fraction) -> None:
        self._require_room("as its ratio's numerator", ratio.numerator, MAX_NUMERATOR)
        self._require_room("outputs an input", math.ceil(ratio), MAX_PHASES)
        self._require_room("inputs an output", math.floor(1 / ratio) + 1, self.max_advance)
        self._require_spread(ratio)
        if self.pll:
            held = self.pll.inputs_held(ratio)
            self._require_room("inputs in its buffer", held, self.buffer_depth)

    @cached_property
    def pll(self) -> RatioPll | None:
        return RatioPll.of(self.loop) if self.loop else None

    def with_pll(self, pll: RatioPll) -> Self:
        return replace(self, loop=pll.stored)

    @property
    def stretches(self) -> bool:
        return self.kernel_taps > 0

    @property
    def table_taps(self) -> int:
        """Of the kernel as it is stored."""
        return self.kernel_taps or self.max_taps

    @property
    def time_width(self) -> int:
        """Of a tap and its phase, as one signed number to be scaled."""
        return self.phase_bits + max(1, (self.taps_per_mac - 1).bit_length()) + 1

    @property
    def order(self) -> int:
        return len(self.word_widths) - 1

    @property
    def segments(self) -> int:
        return 1 << self.segment_bits

    @property
    def points(self) -> int:
        """At which each tap's kernel is sampled, to find its response."""
        return self.segments * points_a_piece(self.order)

    @property
    def phase_bits(self) -> int:
        return self.segment_bits + self.x_width - 1

    @property
    def stored_words(self) -> int:
        """Of the kernel's first half."""
        return len(self.word_widths) * self.table_taps * self.segments // 2

    @property
    def coefficient_width(self) -> int:
        return self.word_widths[0] - GUARD

    @property
    def shift(self) -> int:
        return super().shift - GUARD

    @property
    def largest_sum(self) -> int:
        return self.max_taps << self.coefficient_width - 1

    @property
    def column_widths(self) -> list[int]:
        """Of the table: for each MAC, the highest power first."""
        if self.stretches:  # Each MAC has a copy of the table.
            return list(self.word_widths[::-1])
        return [self.word_widths[0]] if self.iterative else list(self.word_widths[::-1]) * self.macs

    @property
    def tap_clocks(self) -> int:
        """For one tap of each MAC: those of the slower half of the core."""
        rounds = self.order + 1 if self.iterative else 1
        return max(self.tdm_factor * self.cycles_per_product, rounds * self.horner_cycles)

    def _settings(self) -> dict[str, Register]:
        if self.stretches:
            return {}
        exact = 0 if self.loop else _WORD  # A loop finds the last bits of the step for itself.
        return {
            name: Register(0, highest, text, STEP_GROUP)
            for name, highest, text in (
                ("whole", self.max_advance - 1, "Whole input samples from an output to the next."),
                ("fraction", _WORD, "That step's fraction, in units of 2^-32 input samples."),
                (
                    "remainder",
                    exact,
                    "The step's exact remainder is `pace_remainder / (pace_remainder + pace_rest)`,"
                    " in units of 2^-32 input samples.",
                ),
                ("rest", exact, "The remainder's denominator, less `pace_remainder`."),
            )
        }

    def memories(self) -> list[tuple[int, int]]:
        rows = self.stored_words if self.iterative else self.taps_per_mac * self.segments
        copies, queue = self.output_beat, (2, QUEUE_FLAGS + self.macs * self.coefficient_width)
        if self.stretches:
            rows, copies = self.kernel_taps * self.segments // 2, self.macs
        shapes = self._with_data_path(
            *[(rows * (2 - self.fixed), sum(self.column_widths))] * copies,
            *[queue] * (not self.is_parallel),
        )
        if self.pll:
            shapes.append((self.pll.held_depth, self.lanes * self.pll.held_width))
        return shapes

    def resources(self, family: Family) -> Cost:
        multipliers, luts = self._array(family, self.coefficient_width)
        luts += self.groups * (self.taps_per_mac > 1) * self.sum_width
        luts += (self.products + 2 * self.lanes) * self.input_width
        copies = 1 if self.iterative else self.macs * self.output_beat
        widths = self.word_widths[:1] if self.iterative else self.word_widths[1:]
        products = [(copies, width, self.x_width) for width in widths]
        if self.stretches:
            products += [(1, self.time_width, SCALE_BITS + 1)]
            products += [(copies, self.word_widths[0], SCALE_BITS + 1)]
            luts += 3 * copies * self.time_width + 3 * self.lanes * self.output_width
        for times, width, other in products:
            product = (self.horner_cycles, width, other)
            count = times * family.shared_multipliers(*product)
            multipliers += count
            luts += count * (width + other // 2) + times * family.sharing_luts(*product)
        luts += (200 if self.fixed else 560) + (260 if self.fixed else 330) * self.iterative
        luts += self.pll.luts if self.pll else 0
        luts += round(self._selection_luts()) + (self.output_beat - 1) * (
            100 if self.fixed else 300
        )
        return Cost.of(family, self.memories(), luts=luts, multipliers=multipliers)

    def operations(self, ratio: Fraction, length: int) -> Operations:
        products = (
            self.max_taps * ratio * (1 + Fraction(self.order + 2 * self.stretches, self.lanes))
        )
        return Operations(products, products, self.stored_words)
