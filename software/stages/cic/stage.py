"""A CIC filter as a stage of a plan, and all that the planner knows of its core."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from litesrc.software.base.errors import InputError
from litesrc.software.base.limits import MAX_CIC_DELAY, MAX_CIC_ORDER, MAX_CIC_RATIO
from litesrc.software.dsp.fixed_point import rounding_spur
from litesrc.software.dsp.response import fold
from litesrc.software.parameters.common.cost import Cost
from litesrc.software.parameters.common.families import Family
from litesrc.software.stages.cic.formulas import (
    cic_gain,
    cic_kernel,
    cic_response,
    growth,
    pruning_noise,
)
from litesrc.software.stages.cic.model import GAIN_FRACTION, CicDecimatorModel, CicInterpolatorModel
from litesrc.software.stages.fir.stage import power_of_two
from litesrc.software.stages.stage import TAG_BITS, WholeStage

MOST_BOOST = 8
_GAIN_WIDTH = GAIN_FRACTION + 2
_SPARE_BITS = 2  # that the gain's operand has beyond the sample's own


@dataclass(frozen=True, kw_only=True)
class CicStage(WholeStage):
    """Its registers are sized for `max_ratio`. At a lower ratio the input is shifted up to fill
    them, which leaves a gain between a half and one, times 2**`boost`. If it `levels`, a multiplier
    makes that exactly 2**`boost`; otherwise a filter in the chain does.
    """

    kind = "cic"

    order: int
    differential_delay: int
    min_ratio: int
    levels: bool
    boost: int
    serial_lanes: int  # that a decimator's combs serve in turn
    dropped: tuple[int, ...]  # low bits, in each integrator and then each comb of a decimator

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require_factor(MAX_CIC_RATIO)
        self._require(order=(1, MAX_CIC_ORDER), differential_delay=(1, MAX_CIC_DELAY))
        self._require(min_ratio=(1, self.max_ratio), boost=(0, MOST_BOOST))
        if self.factor < self.min_ratio:
            raise InputError(
                f"the cic needs {self.factor} as its ratio, "
                f"and the gateware's lower limit is {self.min_ratio}"
            )
        self._require_flag("levels")
        self._require_divisor("serial_lanes", self.lanes)
        self._require(serial_lanes=(1, 1 if self.interpolates else self.min_ratio))
        self._require_list("dropped")
        dropped, count = self.dropped, 0 if self.interpolates else 2 * self.order
        in_order = list(dropped) == sorted(dropped) and dropped[:1] in ((), (0,))
        if len(dropped) != count or not in_order or max(dropped, default=0) > self.width - 2:
            raise InputError(f"cic: dropped must be {count} rising counts of bits, from zero")
        if self.fixed and self.min_ratio != self.max_ratio:
            raise InputError("cic: it is fixed, so min_ratio and max_ratio must equal its ratio")

    def _raw_gain(self, ratio: int) -> int:
        return cic_gain(ratio, self.order, self.differential_delay, self.interpolates)

    def settings_for(self, ratio: int) -> tuple[int, int]:
        """The `scale` and `gain` registers that go with a ratio."""
        raw = self._raw_gain(ratio)
        gain = round(Fraction(1 << (growth(raw) + GAIN_FRACTION), raw)) if self.levels else None
        scale = growth(self._raw_gain(self.max_ratio)) - growth(raw)
        return scale, min(gain or 1 << GAIN_FRACTION, (2 << GAIN_FRACTION) - 1)

    @property
    def max_scale(self) -> int:
        return self.settings_for(self.min_ratio)[0]

    @property
    def gain(self) -> float:
        """At zero frequency."""
        raw = self._raw_gain(self.factor)
        words = raw * self.settings_for(self.factor)[1] << self.boost
        return words / (1 << (growth(raw) + GAIN_FRACTION))

    @property
    def gain_operand_width(self) -> int:
        width = self.input_width if self.interpolates else self.output_width
        return (width + _SPARE_BITS) * self.levels

    @property
    def _entering_width(self) -> int:
        return self.gain_operand_width if self.interpolates and self.levels else self.input_width

    @property
    def _headroom(self) -> int:
        """A bit above full scale: for the errors of pruning, or for the gain's product."""
        return int(self.levels if self.interpolates else any(self.dropped))

    @property
    def width(self) -> int:
        """Of a register with nothing dropped."""
        guard = 0 if self.interpolates else self._headroom
        return self._entering_width + growth(self._raw_gain(self.max_ratio)) + guard

    @property
    def rounded_off(self) -> int:
        """Bits between such a register and the output."""
        return self.width - self._headroom - self.boost - self.output_width

    @property
    def integrator_widths(self) -> list[int]:
        if not self.interpolates:
            return [self.width - bits for bits in self.dropped[: self.order]]
        if self.max_scale:
            return [self.width] * self.order
        gains = (
            cic_gain(self.up, done, self.differential_delay, True) << (self.order - done)
            for done in range(1, self.order + 1)
        )
        return [min(self.width, self._entering_width + growth(gain)) for gain in gains]

    @property
    def comb_widths(self) -> list[int]:
        if not self.interpolates:
            return [self.width - bits for bits in self.dropped[self.order :]]
        return [min(self.width, self._entering_width + 1 + index) for index in range(self.order)]

    @property
    def backlog(self) -> int:
        """Outputs of a decimator that can be on their way or unread, at its lowest ratio."""
        latency = 2 * self.order + self.serial_lanes + 8 + 8 * self.levels + 6 * (not self.fixed)
        return 1 if latency < self.min_ratio else power_of_two(latency // self.min_ratio + 3)

    @cached_property
    def kernel(self) -> np.ndarray:
        return cic_kernel(self.factor, self.order, self.differential_delay) * (self.gain * self.up)

    def response(self, frequencies: np.ndarray) -> np.ndarray:
        shape = {"ratio": self.factor, "order": self.order, "delay": self.differential_delay}
        return self.gain * cic_response(fold(frequencies / self.up, 1), **shape)

    @property
    def quantization_spur(self) -> float:
        if self.interpolates:
            return (
                super().quantization_spur
                + self.levels * rounding_spur(self.input_width + 1) * self.gain
            )
        noise = pruning_noise(self.max_ratio, self.order, self.differential_delay, self.dropped)
        # Pruning adds noise; the output's rounding after the gain's own can add a quarter step.
        steps = np.hypot(1, noise * (1 + self.levels) / 2.0**self.rounded_off) + self.levels / 2
        return super().quantization_spur * float(steps)

    @property
    def clocks_per_input(self) -> Fraction:
        return Fraction(self.up)

    def memories(self) -> list[tuple[int, int]]:
        if self.interpolates:
            return [(2, self.lanes * self.input_width + TAG_BITS)]
        bits = self.lanes * self.output_width + TAG_BITS * (not self.fixed)
        return [(self.backlog, bits)] * (self.backlog > 1)

    def cost(self, family: Family) -> Cost:
        """Adders and multiplexers are counted; control is fitted to builds."""
        groups = self.lanes // self.serial_lanes
        shifter = self.max_scale.bit_length() * (self._entering_width + self.max_scale / 3)
        ends = groups * 2 * (self.output_width + self.gain_operand_width)
        ends += self.lanes * self.comb_widths[0] * (self.serial_lanes > 1 or self.interpolates)
        data = self.lanes * (sum(self.integrator_widths) + shifter) + groups * sum(self.comb_widths)
        low_rate = Fraction(1, self.down)
        return Cost.of(
            family,
            self.memories(),
            luts=data + ends + (70 if self.fixed else 220),
            multipliers=self.levels * groups * family.multipliers(self._gain_factor, _GAIN_WIDTH),
            multiplies=self.levels * low_rate,
            additions=self.order * (self.up + low_rate),
        )

    @property
    def _gain_factor(self) -> int:
        """The width of what the gain multiplies."""
        return self.input_width if self.interpolates else self.gain_operand_width

    def numbers(self) -> dict[str, int]:
        scale, gain = self.settings_for(self.factor)
        values = {"ratio": self.factor, "scale": scale, "gain": gain}
        free = {
            "ratio": self.min_ratio < self.max_ratio,
            "scale": self.max_scale,
            "gain": self.levels,
        }
        return {name: value for name, value in values.items() if free[name]}

    def model(self) -> CicDecimatorModel | CicInterpolatorModel:
        scale, gain = self.settings_for(self.factor)
        numbers = {
            "ratio": self.factor,
            "order": self.order,
            "delay": self.differential_delay,
            "scale": scale,
            "gain": gain,
            "gain_operand_width": self.gain_operand_width,
            "width": self.width,
            "shift": self.rounded_off,
            "lanes": self.lanes,
            "output_width": self.output_width,
        }
        if self.interpolates:
            return CicInterpolatorModel(self.input_width, **numbers)
        return CicDecimatorModel(self.dropped, **numbers)

    def describe(self) -> str:
        delay = f", delay {self.differential_delay}" * (self.differential_delay > 1)
        ratios = f", any ratio from {self.min_ratio} to {self.max_ratio}" * (self.max_scale > 0)
        return f"order {self.order}{delay}, registers of up to {self.width} bits{ratios}"
