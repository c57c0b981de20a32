"""Numerically controlled oscillators (NCOs), and a complex mixer for each channel."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import ClassVar

import numpy as np

from litesrc.software.base.errors import InputError
from litesrc.software.base.limits import MAX_WIDTH
from litesrc.software.parameters.common.cost import Cost, Operations
from litesrc.software.parameters.common.families import Family
from litesrc.software.parameters.common.registers import TUNING_WIDTH, Register
from litesrc.software.parameters.common.stage import Parameters, Side
from litesrc.software.parameters.common.traits import Position, Traits

MOST_ITERATIONS = 28
MOST_INNER_WIDTH = 48
MOST_TABLE_BITS = 12
MOST_FINE_BITS = 13  # so that the interpolation's products fit every family's multiplier
# An eighth of a turn ahead, so that the top two bits are the nearest quarter turn.
FIRST_PHASE = 1 << TUNING_WIDTH - 3
_TABLE_GUARD = 5  # bits that an interpolated table has below the sine's lowest


def angle_width(iterations: int) -> int:
    return min(iterations + 7, TUNING_WIDTH)


def serial_cycles(iterations: int, gain_shifts: tuple[int, ...]) -> int:
    """Each step takes one to copy, one for each bit of its shift, and one to add."""
    steps = 3 + iterations + len(gain_shifts)
    return 2 * steps + iterations * (iterations + 1) // 2 + max(gain_shifts, default=0)


@dataclass(frozen=True, kw_only=True)
class MixerParameters(Parameters):
    """Quarter turns are exact. The rest, an eighth of a turn at most, is for a CORDIC of so many
    `iterations`, or for multipliers and a table of 2**`table_bits` sines. With neither, it can only
    step by quarter turns.

    `lanes` are those of its low-rate side, which is always I/Q.
    """

    kind = "mixer"
    traits = Traits(
        position=Position.BEFORE_FILTERS, added_by="center", closed_form=True, parallel=True
    )
    stored_names: ClassVar[dict[str, str]] = {
        "iterations": "turns",
        "gain_shifts": "shrink",
        "tdm_factor": "serial_channels",
    }
    stored_if_set = (
        *("serial", "table_bits", "fine_bits", "sine_width", "oscillators"),
        *("splits", "sums", "real_input", "real_output", "more_steps"),
    )

    iterations: int
    gain_shifts: tuple[int, ...]  # The result, shifted by each, is subtracted to undo the gain.
    guard: int  # bits below the input's lowest
    tdm_factor: int  # channels that share the arithmetic
    serial: bool = False  # The CORDIC does its iterations in turn.
    table_bits: int = 0
    fine_bits: int = 0  # of the phase, by which the table is interpolated
    sine_width: int = 0
    oscillators: int = 1  # one for all the channels, or one each
    splits: bool = False  # All the channels take one input.
    sums: bool = False  # They are added into one output.
    real_input: bool = False
    real_output: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require_flags("serial", "splits", "sums", "real_input", "real_output")
        self._require(table_bits=(0, MOST_TABLE_BITS))
        tabled = int(self.table_bits > 0)
        self._require(iterations=(int(self.serial), MOST_ITERATIONS * (1 - tabled)))
        self._require(sine_width=(4 * tabled, 26 * tabled), fine_bits=(0, MOST_FINE_BITS * tabled))
        self._require(guard=(0, (MOST_INNER_WIDTH - self.input_width) * (1 - tabled)))
        self._require_divisor("tdm_factor", self.channels)
        self._require_lists("gain_shifts")
        self._require(output_beat=(self.input_beat, self.input_beat))
        if self.is_parallel and self.tdm_factor * self.cycles > 1:
            raise InputError("mixer: to be parallel, it must share no arithmetic")
        if len(self.gain_shifts) > 16 or not all(0 < n <= MAX_WIDTH for n in self.gain_shifts):
            raise self._refusal("gain_shifts", f"be a few shifts from 1 to {MAX_WIDTH}")
        if self.serial and list(self.gain_shifts) != sorted(self.gain_shifts):
            raise self._refusal("gain_shifts", "rise")
        if type(self.oscillators) is not int or self.oscillators not in (1, self.channels):
            raise self._refusal("oscillators", f"be 1 or {self.channels}")
        if self.fine_bits and (self.fine_bits < 2 or self.slope_shift < 0):
            raise self._refusal("fine_bits", "be enough for the sine_width")
        if not (tabled or self.iterations or self.fixed):
            raise InputError("mixer: with neither turns nor a table, it must be fixed")

    @property
    def channels(self) -> int:
        return self.lanes // 2

    @property
    def groups(self) -> int:
        """Of arithmetic, for one sample of a beat."""
        return self.channels // self.tdm_factor

    def sides(self, inner: Side) -> tuple[Side, Side]:
        return (
            Side(1 if self.splits else inner.channels, not self.real_input),
            Side(1 if self.sums else inner.channels, not self.real_output),
        )

    @property
    def cycles(self) -> int:
        """Clocks for one channel of one sample."""
        return serial_cycles(self.iterations, self.gain_shifts) if self.serial else 1

    @property
    def step_names(self) -> list[str]:
        return ["step", *(f"step{n}" for n in range(1, self.oscillators))]

    @property
    def angle_width(self) -> int:
        return angle_width(self.iterations)

    @property
    def angles(self) -> list[int]:
        """atan(2^-i) from i = 1, in 2^-`angle_width` of a turn."""
        scale = 2**self.angle_width / (2 * math.pi)
        return [round(math.atan(2.0**-shift) * scale) for shift in range(1, self.iterations + 1)]

    @property
    def half_cell(self) -> float:
        """In radians: the furthest that a phase lies from its entry of the table."""
        return math.pi / 4 / 2**self.table_bits

    @property
    def amplitude(self) -> int:
        """Of the sine. A tangent overshoots the circle, and must not overflow."""
        step = self.half_cell / 2 + 2.0 ** (2 - self.slope_width)  # with the slope's truncation
        overshoot = 1 + self.half_cell * step * bool(self.fine_bits)
        return math.floor(((1 << self.sine_width - 1) - 1) / overshoot) - bool(self.fine_bits)

    @property
    def entry_width(self) -> int:
        return self.sine_width + _TABLE_GUARD * bool(self.fine_bits)

    @cached_property
    def table(self) -> np.ndarray:
        """Rows of cos and sin, at the middle of each cell from -1/8 to 1/8 of a turn.

        Each has half of the sine's lowest bit added, so that cutting off its guard bits rounds it.
        """
        angles = (2 * np.arange(1 << self.table_bits) + 1) * self.half_cell - math.pi / 4
        unit = 1 << self.entry_width - self.sine_width
        exact = self.amplitude * unit * np.column_stack([np.cos(angles), np.sin(angles)])
        return np.rint(exact).astype(np.int64) + unit // 2

    @property
    def pi_bits(self) -> int:
        """Fraction bits of the constant that makes radians of the fine phase."""
        return 6 if self.fine_bits <= 10 else 10

    @property
    def pi_word(self) -> int:
        return round(math.pi * (1 << self.pi_bits))

    @property
    def offset_width(self) -> int:
        """Of the angle from an entry, in 2^-(`table_bits` + `fine_bits` + 2) radians."""
        return self.fine_bits + 3

    @property
    def slope_width(self) -> int:
        return min(self.fine_bits + 5, 16, self.entry_width)

    @property
    def slope_shift(self) -> int:
        """Bits cut from the product of a slope and an offset, to leave it in an entry's units."""
        return self.table_bits + self.fine_bits + 2 - (self.entry_width - self.slope_width)

    @property
    def shift(self) -> int:
        """Bits rounded off the result."""
        more = self.sine_width - 1 if self.table_bits else self.guard
        return more + self.input_width - self.output_width

    def _settings(self) -> dict[str, Register]:
        text = "The NCO's tuning word: its phase step a sample, in 2^-32 of a turn, anticlockwise."
        texts = [text, *["The same for channel K, if each has its own `center`."] * self.channels]
        highest, names = (1 << TUNING_WIDTH) - 1, self.step_names
        return {name: Register(0, highest, each) for name, each in zip(names, texts, strict=False)}

    @property
    def _rotators(self) -> int:
        """Each has a phase of its own."""
        return self.groups if self.oscillators > 1 else 1

    @property
    def _products(self) -> int:
        """In one channel's complex multiplication."""
        return (2 - self.real_input) * (2 - self.real_output)

    def memories(self) -> list[tuple[int, int]]:
        table = (1 << self.table_bits, 2 * self.entry_width)
        return [table] * bool(self.table_bits) * self._rotators * self.input_beat

    def resources(self, family: Family) -> Cost:
        multipliers, luts = self._table(family) if self.table_bits else (0, self._cordic_luts())
        outputs = self.sides(Side(self.channels, True))[1].lanes
        parts = (2 - self.real_output) * (1 if self.sums else self.groups)
        luts += (parts + outputs * (self.tdm_factor * self.cycles == 1)) * self.output_width
        luts += self.sums * self.groups * (2 - self.real_output) * (self.output_width + self.shift)
        luts += self.cycles * (self.serial and family.counts_cells)
        luts = (luts + self.oscillators * TUNING_WIDTH) * self.input_beat
        luts += 20 + self.oscillators * 28 * (not self.fixed)
        multipliers *= self.input_beat
        return Cost.of(family, self.memories(), luts=luts, multipliers=multipliers)

    def _cordic_luts(self) -> float:
        width = self.input_width + 1 + self.guard
        # Each iteration's adder needs a second LUT a bit, for the sign of its term.
        rotation = sum(width + max(width - n, 1) for n in range(1, self.iterations + 1))
        phase = sum(angle.bit_length() + 2 for angle in self.angles)
        if self.serial:
            return 2 * self.groups * 3 * width + self._rotators * (5 * self.angle_width + 90)
        part = rotation + width * (2 + 1.5 * len(self.gain_shifts))
        return 2 * self.groups * part + self._rotators * phase

    def _table(self, family: Family) -> tuple[int, float]:
        each = family.multipliers(self.input_width, self.sine_width)
        count, parts = self.groups * self._products * each, self.groups * (2 - self.real_output)
        fine = bool(self.fine_bits) * (5 * self.offset_width + 2 * self.entry_width)
        luts = (count - parts) * (self.input_width + self.sine_width)
        luts += self._rotators * (4 * self.sine_width + fine)
        return count + self._rotators * 2 * bool(self.fine_bits), luts

    def operations(self, ratio: Fraction, length: int) -> Operations:
        if not self.table_bits:
            return Operations(additions=self.iterations + len(self.gain_shifts))
        work = Fraction(self._products, 2) + bool(self.fine_bits)
        return Operations(multiplies=work, additions=work)
