"""The NCO and mixer in one mode."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from litesrc.software.base.errors import InputError
from litesrc.software.dsp.fixed_point import rounding_spur
from litesrc.software.parameters.common.registers import TUNING_WIDTH, Preset
from litesrc.software.parameters.mixer import MixerParameters
from litesrc.software.spec.signals import tuning_words
from litesrc.software.spec.spec import Spec
from litesrc.software.stages.mixer.accuracy import angle_spur, cordic_gain, table_gain, table_spur
from litesrc.software.stages.mixer.model import MixerModel
from litesrc.software.stages.stage import Stage


@dataclass(frozen=True, kw_only=True)
class MixerStage(Stage, MixerParameters):
    step: int  # the tuning word
    more_steps: tuple[int, ...] = ()  # of the other oscillators

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require(step=(0, (1 << TUNING_WIDTH) - 1))
        self._require_lists("more_steps")
        if len(self.steps) != self.oscillators or any(n >> TUNING_WIDTH for n in self.steps):
            raise self._refusal("more_steps", "be a tuning word for each other oscillator")
        if self._is_exact and any(step % (1 << TUNING_WIDTH - 2) for step in self.steps):
            raise self._refusal("step", "be whole quarter turns")

    @property
    def steps(self) -> tuple[int, ...]:
        return (self.step, *self.more_steps)

    @property
    def _is_exact(self) -> bool:
        return not (self.iterations or self.table_bits)

    def check_in_chain(self, spec: Spec, commit_period: int | None) -> None:
        words = tuning_words(spec)
        if self.steps not in (words, words * self.oscillators):
            raise InputError("the stages have no mixer for the spec's center")

    @property
    def kernel(self) -> np.ndarray:
        if self.table_bits:
            return np.array([table_gain(self)])
        return np.array([cordic_gain(self.iterations, self.gain_shifts)])

    @property
    def quantization_spur(self) -> float:
        if not self.iterations:
            return super().quantization_spur
        roundings = math.sqrt(self.iterations + len(self.gain_shifts))
        inside = roundings * rounding_spur(self.input_width + self.guard)
        return super().quantization_spur + inside + angle_spur(self.iterations)

    @property
    def relative_spur(self) -> float:
        return table_spur(self) if self.table_bits else 0

    @property
    def clocks_per_input(self) -> Fraction:
        return Fraction(self.tdm_factor * self.cycles, self.input_beat)

    @property
    def preset(self) -> Preset:
        return Preset(dict(zip(self.step_names, self.steps, strict=True)))

    def model(self) -> MixerModel:
        return MixerModel(self, self.steps)

    def describe(self) -> str:
        if self._is_exact:
            return "quarter turns: it only swaps and negates"
        ncos = f"a {TUNING_WIDTH}-bit NCO" if self.oscillators == 1 else f"{self.oscillators} NCOs"
        if not self.table_bits:
            return f"{ncos} and a CORDIC of {self.iterations} iterations{' in turn' * self.serial}"
        table = f"{'an interpolated' if self.fine_bits else 'a'} table of {len(self.table)}"
        return f"{ncos}, with {self.sine_width}-bit sines from {table}"
