"""The two stages that narrow a chain's output: a dithered requantizer, and a 1-bit modulator."""

from dataclasses import dataclass
from fractions import Fraction

from litesrc.software.parameters.common.cost import Cost, Operations
from litesrc.software.parameters.common.families import Family
from litesrc.software.parameters.common.final import FinalParameters
from litesrc.software.parameters.common.traits import Position, Traits

MOST_DITHER_BITS = 8
PRBS_LENGTH, PRBS_TAP = 31, 28  # PRBS31: each bit is the XOR of those so many before it
MOST_INTEGRATORS = 5


@dataclass(frozen=True, kw_only=True)
class RequantizerParameters(FinalParameters):
    """It adds triangular (TPDF) dither of two output steps, peak to peak, and rounds.

    Its whole error, dither included, is filtered by (1 - 1/z)^`shaping`.
    """

    kind = "requantizer"
    traits = Traits(position=Position.FINAL, added_by="dither")

    shaping: int

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require(shaping=(0, 2))
        self._require(input_width=(self.output_width + 1, self.output_width + MOST_DITHER_BITS))

    @property
    def dropped_bits(self) -> int:
        return self.input_width - self.output_width

    @property
    def random_bits(self) -> int:
        """For each sample: two uniform numbers, and a carry that takes away their bias."""
        return 2 * self.dropped_bits + 1

    def seed(self, lane: int) -> int:
        """The state of a lane's PRBS after a restart, the oldest bit lowest. It is never zero."""
        return pow(48_271, 3 + lane, (1 << PRBS_LENGTH) - 1)

    def resources(self, family: Family) -> Cost:
        each = 4 * self.output_width + (7 + 2 * self.shaping) * self.dropped_bits
        return Cost.of(family, luts=self.lanes * each + 10)

    def operations(self, ratio: Fraction, length: int) -> Operations:
        return Operations(additions=4 + 2 * self.shaping)


@dataclass(frozen=True, kw_only=True)
class SigmaDeltaParameters(FinalParameters):
    """A 1-bit modulator: a cascade of integrators with distributed feedback (CIFB).

    On each sample, integrator i gains the one before it over 2^`shift`, or the input; and loses
    `feedback`[i] times the output, which is plus or minus one. If `resonators`[i] is not zero, it
    also loses the next integrator over 2 to that power. The output is the sign of the last.
    """

    kind = "sigma-delta"
    traits = Traits(position=Position.FINAL, added_by="output_width")
    least_output_width = 1

    shift: int
    feedback: tuple[int, ...]
    resonators: tuple[int, ...]
    step: int  # In the linear model, the quantizer divides the last integrator by this.
    cycles: int  # clocks that a sample takes

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require(output_width=(1, 1), shift=(0, 8), step=(1, 1 << 48), cycles=(1, 2))
        self._require_lists("feedback", "resonators")
        if not 2 <= self.order <= MOST_INTEGRATORS or not all(
            0 < each < 1 << 48 for each in self.feedback
        ):
            raise self._refusal("feedback", f"be 2 to {MOST_INTEGRATORS} numbers above zero")
        if len(self.resonators) != self.order - 1 or not all(0 <= r < 48 for r in self.resonators):
            raise self._refusal("resonators", "have a shift for each integrator but the last")
        limits = self.limits
        before = [1 << self.input_width - 1, *(limit >> self.shift for limit in limits[:-1])]
        after = [
            limit >> r if r else 0 for limit, r in zip(limits[1:], self.resonators, strict=True)
        ]
        steps = zip(limits, self.feedback, before, [*after, 0], strict=True)
        if any(sum(terms) + 2 > 3 * limit for limit, *terms in steps):
            raise self._refusal("feedback", "keep every integrator from wrapping")

    @property
    def order(self) -> int:
        return len(self.feedback)

    @property
    def limits(self) -> list[int]:
        """An integrator beyond plus or minus its limit is overloaded. It has two bits more.

        In a stable loop, each supplies the feedback of the next, give or take.
        """
        peaks = [3 * each << self.shift >> 1 for each in self.feedback[1:]]
        return [1 << peak.bit_length() for peak in (*peaks, 4 * self.feedback[-1])]

    @property
    def widths(self) -> list[int]:
        return [limit.bit_length() + 2 for limit in self.limits]

    def resources(self, family: Family) -> Cost:
        adders = zip(self.widths, (*self.resonators, 0), strict=True)
        each = sum(width * (2 + bool(resonator)) + 4 for width, resonator in adders)
        return Cost.of(family, luts=self.lanes * each + 15)

    def operations(self, ratio: Fraction, length: int) -> Operations:
        return Operations(additions=2 * self.order + sum(map(bool, self.resonators)))
