"""What the kinds that are built around a MAC array share."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import ClassVar

from litesrc.software.base.limits import MAX_TAPS, MAX_WIDTH
from litesrc.software.parameters.common.families import Family
from litesrc.software.parameters.common.registers import Register
from litesrc.software.parameters.common.stage import Parameters

MAX_CYCLES = 9  # that one product may take
MAX_GAIN_SHIFT = 15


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

    @property
    def groups(self) -> int:
        return self.lanes // self.tdm_factor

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
    buffers_input = True

    taps_per_mac: int
    advance_width: int  # bits of the count of inputs from one output to the next
    buffer_depth: int  # of the input FIFO

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require(taps_per_mac=(1, MAX_TAPS), buffer_depth=(2, 1 << 16), advance_width=(1, 16))
        self._require(macs=(1, 2 * MAX_TAPS // self.taps_per_mac))
        if self.buffer_depth.bit_count() != 1:
            raise self._refusal("buffer_depth", "be a power of two")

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
        buffer = (self.buffer_depth, self.lanes * self.input_width)
        return [buffer, *memories, *[line] * (self.delay_line_depth > 1)]
