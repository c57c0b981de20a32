"""What the kinds that are built around a MAC array share."""

import math
from abc import abstractmethod
from dataclasses import dataclass
from fractions import Fraction
from typing import ClassVar

from litesrc.software.base.limits import MAX_TAPS, MAX_WIDTH
from litesrc.software.parameters.common.families import Family
from litesrc.software.parameters.common.registers import Register
from litesrc.software.parameters.common.stage import Parameters

MAX_CYCLES = 9  # that one product may take
MAX_GAIN_SHIFT = 15
MUX_LUTS = 0.65  # for each bit that a wide multiplexer chooses from
_MOST_PARALLEL_ADVANCE_WIDTH = 6


@dataclass(frozen=True, kw_only=True)
class MacParameters(Parameters):
    """Each output is one exact sum of products, rounded once."""

    stored_names: ClassVar[dict[str, str]] = {
        "macs": "banks",
        "tdm_factor": "serial_lanes",
        "cycles_per_product": "turns",
    }
    stored_if_set: ClassVar[tuple[str, ...]] = ("cycles_per_product",)

    macs: int  # for each group of lanes
    tdm_factor: int  # lanes in a group: they share its MACs
    cycles_per_product: int = 1  # above one, a wide product's slices share a multiplier
    fraction_bits: int  # of a coefficient

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require(macs=(1, 2 * MAX_TAPS), cycles_per_product=(1, MAX_CYCLES))
        self._require(fraction_bits=(0, 2 * MAX_WIDTH))
        self._require_divisor("tdm_factor", self.lanes)
        if self.is_parallel:
            self._require(tdm_factor=(1, 1), cycles_per_product=(1, 1))

    @property
    def parallel_sums(self) -> int:
        """That each lane works on at once."""
        return self.output_beat

    @property
    def groups(self) -> int:
        """Each has `macs` of its own, and makes one sum at a time."""
        return self.lanes // self.tdm_factor * self.parallel_sums

    @property
    def products(self) -> int:
        """The MACs of all the groups."""
        return self.groups * self.macs

    @property
    def is_spaced(self) -> bool:
        """Whether its sums come two clocks apart or more, in every mode."""
        return self.tdm_factor * self.cycles_per_product > 1

    @property
    def shift(self) -> int:
        """Bits rounded off the sum."""
        return self.fraction_bits + self.input_width - self.output_width

    @property
    def sum_width(self) -> int:
        return self.input_width + self.largest_sum.bit_length()

    @property
    @abstractmethod
    def largest_sum(self) -> int:
        """Of the magnitudes of one output's coefficients, for any that the core can hold."""

    def _array(self, family: Family, coefficient_width: int) -> tuple[int, int]:
        """The MAC array's multipliers, and the LUTs that add up their products."""
        operand_width = self.input_width + (self.traits.operand_growth or 0)
        product = (self.cycles_per_product, operand_width, coefficient_width)
        multipliers = self.products * family.shared_multipliers(*product)
        luts = multipliers * self.sum_width + self.products * family.sharing_luts(*product)
        return multipliers, luts


@dataclass(frozen=True, kw_only=True)
class TappedParameters(MacParameters):
    """Of a stage whose coefficients are read from a table as they are."""

    stored_if_set = (*MacParameters.stored_if_set, "max_gain_shift", "gain_shift")

    coefficient_width: int
    max_gain_shift: int = 0  # Each mode shifts the sum up by 0 to this many bits.

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require(coefficient_width=(2, MAX_WIDTH))
        self._require(
            max_gain_shift=(0, min(self.fraction_bits, MAX_GAIN_SHIFT) * (not self.fixed))
        )

    def _settings(self) -> dict[str, Register]:
        text = (
            "Bits by which a filter's sum is shifted up, so that its coefficients fill their words."
        )
        return {"gain_shift": Register(0, self.max_gain_shift, text)}

    def _shifter_luts(self, sums: int) -> int:
        """Two LUTs choose among four bits."""
        return sums * self.max_gain_shift.bit_length() * (self.sum_width + self.max_gain_shift)


@dataclass(frozen=True, kw_only=True)
class PolyphaseParameters(MacParameters):
    """Of the data path that both resamplers share: an input FIFO, a delay line and a MAC array."""

    stored_names: ClassVar[dict[str, str]] = MacParameters.stored_names | {"taps_per_mac": "fold"}
    stored_if_set: ClassVar[tuple[str, ...]] = (*MacParameters.stored_if_set, "max_spread")
    buffers_input = True

    taps_per_mac: int
    advance_width: int  # bits of the count of inputs from one output to the next
    buffer_depth: int  # of the input FIFO
    max_spread: int = 0  # inputs from the first output of a beat to its last

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require(taps_per_mac=(1, MAX_TAPS), buffer_depth=(2, 1 << 16), advance_width=(1, 16))
        self._require(macs=(1, 2 * MAX_TAPS // self.taps_per_mac))
        if self.buffer_depth.bit_count() != 1:
            raise self._refusal("buffer_depth", "be a power of two")
        self._require(max_spread=(0, (self.output_beat - 1) * self.max_advance))
        if self.is_parallel:
            self._require(taps_per_mac=(1, 1), advance_width=(1, _MOST_PARALLEL_ADVANCE_WIDTH))

    def _require_spread(self, ratio: Fraction) -> None:
        inputs = math.ceil((self.output_beat - 1) / ratio)
        self._require_room("inputs for a beat of outputs", inputs, self.max_spread)

    @property
    def spreads(self) -> list[int]:
        """The most inputs from each output of a beat to its last."""
        last = self.output_beat - 1
        return [-(-(last - n) * self.max_spread // max(last, 1)) for n in range(last + 1)]

    def parallel_clocks(self, ratio: Fraction) -> Fraction:
        """For one input. Each clock takes a beat of inputs, or gives one of outputs, or both."""
        return max(Fraction(1, self.input_beat), ratio / self.output_beat)

    def _selection_luts(self) -> float:
        """Of the multiplexers that find each output's inputs, where it `is_parallel`."""
        aligned = (self.macs + self.max_spread) * self.input_beat * (self.input_beat > 1)
        chosen = self.macs * sum(spread + 1 for spread in self.spreads if spread)
        words = MUX_LUTS * (aligned + chosen) * self.input_width
        return self.lanes * (words + 2 * (self.output_beat - 1) * self.output_width)

    @property
    def max_taps(self) -> int:
        return self.macs * self.taps_per_mac

    @property
    def max_advance(self) -> int:
        return (1 << self.advance_width) - 1

    @property
    def delay_line_depth(self) -> int:
        return self.taps_per_mac * self.tdm_factor

    def _with_data_path(self, *memories: tuple[int, int]) -> list[tuple[int, int]]:
        line = (self.delay_line_depth, self.products * self.input_width)
        buffer = (self.buffer_depth, self.lanes * self.input_width * self.input_beat)
        return [buffer, *memories, *[line] * (self.delay_line_depth > 1)]
