"""A CIC filter in one mode."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from litesrc.software.base.integers import growth
from litesrc.software.dsp.fixed_point import rounding_spur
from litesrc.software.dsp.response import fold
from litesrc.software.parameters.cic import GAIN_FRACTION, CicParameters
from litesrc.software.parameters.common.registers import Preset
from litesrc.software.stages.cic.formulas import cic_kernel, cic_response, pruning_noise
from litesrc.software.stages.cic.model import CicDecimatorModel, CicInterpolatorModel
from litesrc.software.stages.stage import Stage


@dataclass(frozen=True, kw_only=True)
class CicStage(Stage, CicParameters):
    aliases_fall = True

    @cached_property
    def gain(self) -> float:
        """At zero frequency."""
        raw = self.raw_gain(self.factor)
        words = raw * self.gain_for(self.factor) << self.boost
        return words / (1 << (growth(raw) + GAIN_FRACTION))

    @cached_property
    def kernel(self) -> np.ndarray:
        return cic_kernel(self.factor, self.order, self.differential_delay) * (self.gain * self.up)

    def response(self, frequencies: np.ndarray) -> np.ndarray:
        shape = {"ratio": self.factor, "order": self.order, "delay": self.differential_delay}
        return self.gain * cic_response(fold(frequencies / self.up, 1), **shape)

    @property
    def dc_gain(self) -> float | None:
        """What pruning drops from a growing sum is noise, even on a constant."""
        return None if max(self.pruned, default=0) > self.scale_for(self.factor) else self.gain

    @property
    def dc_rounding(self) -> float:
        operand = 2.0 ** (1 + self.boost - self.gain_operand_width)
        return operand * self.corrects_gain * (self.raw_gain(self.factor).bit_count() > 1)

    @property
    def settling(self) -> Fraction:
        return self.duration + 1  # It starts afresh, a sample late.

    @property
    def quantization_spur(self) -> float:
        rounding, corrected = super().quantization_spur, self.corrects_gain
        if self.interpolates:
            return rounding + corrected * rounding_spur(self.input_width + 1) * self.gain
        if self.rounded_off <= 0 and not (corrected or any(self.pruned)):
            return 0
        noise = pruning_noise(self.max_ratio, self.order, self.differential_delay, self.pruned)
        # Pruning adds noise; the output's rounding after the gain's own can add a quarter step.
        steps = np.hypot(1, noise * (1 + corrected) / 2.0**self.rounded_off) + corrected / 2
        return rounding * float(steps)

    @property
    def clocks_per_input(self) -> Fraction:
        return Fraction(self.up * self.input_clocks, self.high_beat)

    @property
    def preset(self) -> Preset:
        ratio = self.factor
        return Preset(
            {"ratio": ratio, "scale": self.scale_for(ratio), "gain": self.gain_for(ratio)}
        )

    def model(self) -> CicDecimatorModel | CicInterpolatorModel:
        return (CicInterpolatorModel if self.interpolates else CicDecimatorModel)(self, self.factor)

    def describe(self) -> str:
        delay = f", delay {self.differential_delay}" * (self.differential_delay > 1)
        ratios = f", any ratio from {self.min_ratio} to {self.max_ratio}" * (self.max_scale > 0)
        shared = ", on one adder" * self.shares_stages + ", as moving sums" * self.is_parallel
        return f"order {self.order}{delay}, registers of up to {self.width} bits{ratios}{shared}"
