"""The 1-bit modulator, and what its linear model foretells. It is the same in every mode."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from litesrc.software.base.errors import InputError
from litesrc.software.parameters.quantizers import SigmaDeltaParameters
from litesrc.software.spec.promise import Achieved
from litesrc.software.spec.spec import Spec
from litesrc.software.stages.final import FinalStage
from litesrc.software.stages.sigma_delta.model import SigmaDeltaModel

MODULATION = 0.5  # of the output, for a full-scale input of the converter
HEADROOM = 15 / 16  # the filters' gain, so that their ripple clips no full-scale tone
_ERROR_POWER = 0.09  # of the quantizer, in the linear model; fitted to simulations
_GAIN_DOUBT = 0.7  # The quantizer's own gain is not one, so this share of the NTF is in the STF.
_SPUR_SHARE = 0.7  # of all the noise in the passband: no one spur is higher


def first_feedback(input_width: int) -> int:
    """It sets the modulator's gain."""
    return round(HEADROOM / MODULATION * 2 ** (input_width - 1))


def path_gains(shift: int, resonators: tuple[int, ...], frequencies: np.ndarray) -> np.ndarray:
    """From the input of each integrator to the quantizer: a row for each frequency."""
    order = len(resonators) + 1
    coupling = np.eye(order, k=-1) / 2**shift - np.diag([r and 2.0**-r for r in resonators], 1)
    steps = np.expm1(2j * np.pi * frequencies)[:, None, None] * np.eye(order)
    return np.linalg.inv(steps - coupling)[:, -1]


@dataclass(frozen=True, kw_only=True)
class SigmaDeltaStage(FinalStage, SigmaDeltaParameters):
    def check_in_chain(self, spec: Spec, commit_period: int | None) -> None:
        if self.feedback[0] != first_feedback(self.input_width):
            raise InputError("the modulator does not have the gain that the plan reports")

    @property
    def clocks_per_input(self) -> Fraction:
        return Fraction(self.cycles)

    @property
    def gain(self) -> float:
        return 20 * math.log10(MODULATION)

    @property
    def delay(self) -> Fraction:
        """The STF's, at low frequencies."""
        low = np.array([1e-6])
        turns = np.angle(self.transfers(low)[0][0]) / (2 * np.pi)
        return Fraction(round(-64 * turns / low[0]), 64)

    @property
    def duration(self) -> Fraction:
        return 2 * self.delay

    def transfers(self, frequencies: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The signal and noise transfer functions: the STF, over its gain at zero, and the NTF."""
        gains = path_gains(self.shift, self.resonators, frequencies)
        loop = gains @ np.array(self.feedback, dtype=float) / self.step
        noise = 1 / (1 + loop)
        return gains[:, 0] * self.feedback[0] / self.step * noise, noise

    def noise(self, spec: Spec) -> float:
        band = self._band(spec)
        power = _ERROR_POWER * 2 * np.ptp(band) * np.mean(np.abs(self.transfers(band)[1]) ** 2)
        return math.sqrt(2 * power) / MODULATION / spec.output_level

    def ripple(self, spec: Spec) -> float:
        """In dB: twice the most by which its gain in the passband is out."""
        signal, noise = np.abs(self.transfers(self._band(spec)))
        error = float(np.max(np.abs(signal - 1) + _GAIN_DOUBT * noise))
        return -40 * math.log10(max(1 - error, 1e-6))

    def achieved(self, spec: Spec, upstream: Achieved) -> Achieved:
        own = -20 * math.log10(_SPUR_SHARE * self.noise(spec))
        return Achieved(min(upstream.attenuation, own), upstream.ripple + self.ripple(spec))

    @staticmethod
    def _band(spec: Spec) -> np.ndarray:
        return np.linspace(0, float(spec.passband / spec.output_rate), 257)[1:]

    def model(self) -> SigmaDeltaModel:
        return SigmaDeltaModel(self)

    def describe(self) -> str:
        return f"order {self.order}, {sum(map(bool, self.resonators))} resonator(s)"
