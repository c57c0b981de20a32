"""The channelizer: a polyphase filter bank, and a radix-2^2 FFT across its branches."""

import math
from dataclasses import dataclass
from fractions import Fraction

from litesrc.software.base.errors import InputError
from litesrc.software.base.limits import (
    MAX_CHANNELIZER,
    MAX_COEFFICIENTS,
    MAX_SHARPNESS,
    MAX_WIDTH,
)
from litesrc.software.parameters.common.cost import Cost, Operations
from litesrc.software.parameters.common.families import Family
from litesrc.software.parameters.common.final import FinalParameters
from litesrc.software.parameters.common.mac import MAX_CYCLES
from litesrc.software.parameters.common.registers import MASK_BITS, MASK_GROUP, Register
from litesrc.software.parameters.common.stage import Side
from litesrc.software.parameters.common.traits import Position, Traits

INPUT_PAGES = 3  # One is read while another fills; the third takes up the latency between them.
LONGEST_IN_REGISTERS = 2  # of a butterfly's delay lines
TWIDDLE_PRODUCTS = 3


def twiddle_exponents(span: int) -> list[int]:
    """For each sample of four transforms that make one of `span`: its factor's turns, x `span`."""
    return [-k * quarter for quarter in (0, 2, 1, 3) for k in range(span // 4)]


def twiddle_words(span: int, width: int) -> list[tuple[int, int]]:
    """Cosines and sines, with two whole bits: their sum and difference fit too."""
    angles = (2 * math.pi * each / span for each in twiddle_exponents(span))
    one = 1 << width - 2
    return [(round(one * math.cos(each)), round(one * math.sin(each))) for each in angles]


@dataclass(frozen=True)
class Butterfly:
    """A radix-2 stage of the FFT, between samples that are `delay` apart.

    Before it, its input is either `twiddled`, or `rotated` by -j in every fourth part, or neither.
    """

    delay: int
    twiddled: bool
    rotated: bool


def butterflies(size: int) -> list[Butterfly]:
    """They go in pairs, with the twiddle factors between. An odd one is the first."""
    count = size.bit_length() - 1
    seconds = [(count - index) % 2 == 1 for index in range(count)]
    return [Butterfly(1 << n, n > 0 and not s, n > 0 and s) for n, s in enumerate(seconds)]


@dataclass(frozen=True, kw_only=True)
class ChannelizerParameters(FinalParameters):
    """Every `decimation` inputs make a frame: one I/Q sample of each of `size` channels.

    The FFT decimates in time. Its butterflies are exact, and gain a bit each. A sample is rounded
    to `fft_width` bits before a twiddle factor, and to one more after it and after the filter.
    The filter's sums have `headroom` bits above a full-scale output.
    """

    kind = "channelizer"
    traits = Traits(position=Position.FINAL, added_by="channelizer")
    writable_tables = ("coefficients",)

    size: int
    decimation: int
    follows: bool  # other stages
    macs: int  # for each lane
    taps_per_mac: int
    cycles_per_product: int  # above one, a wide product's slices share a multiplier
    twiddle_steps: int  # over which a twiddle factor's products share multipliers
    coefficient_width: int
    fraction_bits: int
    fft_width: int
    twiddle_width: int
    headroom: int

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require_flags("follows")
        self._require(lanes=(1 + self.iq,) * 2, size=(4, MAX_CHANNELIZER))
        if self.size.bit_count() > 1 or self.decimation not in (self.size, self.size // 2):
            raise self._refusal("size", "be a power of two, and the decimation or twice that")
        self._require(macs=(1, 2 * MAX_SHARPNESS), taps_per_mac=(1, 2 * MAX_SHARPNESS))
        self._require(twiddle_steps=(1, min(TWIDDLE_PRODUCTS, self.taps_per_mac)))
        self._require(cycles_per_product=(1, MAX_CYCLES), headroom=(-16, 16))
        self._require(coefficient_width=(2, MAX_WIDTH), fraction_bits=(0, 2 * MAX_WIDTH))
        self._require(fft_width=(4, MAX_WIDTH), twiddle_width=(4, MAX_WIDTH))
        self._require_room("coefficients", self.taps * self.size, MAX_COEFFICIENTS)

    def check_ratio(self, ratio: Fraction) -> None:
        if ratio * self.decimation != 1:
            raise InputError(f"the channelizer is built to decimate by {self.decimation}")

    def sides(self, inner: Side) -> tuple[Side, Side]:
        return Side(1, self.iq), Side(1, True)

    @property
    def taps(self) -> int:
        """For each channel."""
        return self.macs * self.taps_per_mac

    @property
    def size_bits(self) -> int:
        return self.size.bit_length() - 1

    @property
    def sum_width(self) -> int:
        return self.input_width + (self.taps << self.coefficient_width - 1).bit_length()

    @property
    def filter_shift(self) -> int:
        """Bits rounded off a branch's sum."""
        point = self.fraction_bits + self.input_width - 1
        return point + self.headroom - self.size_bits - self.fft_width

    @property
    def output_shift(self) -> int:
        """Bits rounded off the last butterfly's result."""
        return self.fft_width + 3 - self.headroom - self.output_width

    @property
    def butterflies(self) -> list[Butterfly]:
        return butterflies(self.size)

    def result_width(self, butterfly: Butterfly) -> int:
        return self.fft_width + 2 + butterfly.rotated

    @property
    def twiddle_operands(self) -> list[list[tuple[int, int]]]:
        """The widths of the products that share each multiplier. The first has a pre-adder."""
        widths = [(self.fft_width + (not n), self.twiddle_width) for n in range(TWIDDLE_PRODUCTS)]
        count = -(-TWIDDLE_PRODUCTS // self.twiddle_steps)
        return [widths[n::count] for n in range(count)]

    def _settings(self) -> dict[str, Register]:
        text = (
            f"Bit n keeps channel {MASK_BITS} K + n in each frame. A commit must keep one or more."
        )
        highest = (1 << min(self.size, MASK_BITS)) - 1
        return {
            f"mask{word}": Register(0, highest, text, MASK_GROUP, in_mode=False)
            for word in range(-(-self.size // MASK_BITS))
        }

    def memories(self) -> list[tuple[int, int]]:
        rows, bits = self.size * self.taps_per_mac, self.lanes * self.input_width
        shapes = [
            (INPUT_PAGES * self.decimation, bits),
            (rows, self.macs * bits),
            (rows * (2 - self.fixed), self.macs * self.coefficient_width),
        ]
        for each in self.butterflies:
            shapes += [(4 * each.delay, 2 * self.twiddle_width)] * each.twiddled
            shapes += [(each.delay, 2 * self.result_width(each))] * (
                each.delay > LONGEST_IN_REGISTERS
            )
        return shapes

    def resources(self, family: Family) -> Cost:
        product = (self.cycles_per_product, self.input_width, self.coefficient_width)
        products, width = self.lanes * self.macs, self.fft_width
        multipliers = products * family.shared_multipliers(*product)
        luts = multipliers * (self.sum_width + self.input_width)
        luts += products * family.sharing_luts(*product)
        for each in self.butterflies:
            luts += 9 * self.result_width(each) + 6 * each.delay.bit_length() + 10
            for shared in self.twiddle_operands * each.twiddled:
                product = (self.cycles_per_product, *max(shared))
                count = family.shared_multipliers(*product)
                multipliers += count
                luts += (
                    family.sharing_luts(*product) + (count + len(shared)) * 2 * width - 2 * width
                )
            luts += each.twiddled * 6 * width
        luts += 250 + (0 if self.fixed else 150 + 3 * self.size // 2)
        return Cost.of(family, self.memories(), luts=luts, multipliers=multipliers)

    def operations(self, ratio: Fraction, length: int) -> Operations:
        rate, twiddles = Fraction(self.size, self.decimation), (self.size_bits - 1) // 2
        products = self.taps + Fraction(TWIDDLE_PRODUCTS * twiddles, self.lanes)
        additions = products + Fraction(2 * self.size_bits, self.lanes)
        return Operations(rate * products, rate * additions, self.taps * self.size)
