"""The Farrow converter in one mode."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from litesrc.software.base.limits import MAX_COEFFICIENTS
from litesrc.software.dsp.fixed_point import rounding_spur
from litesrc.software.parameters.farrow import FarrowParameters
from litesrc.software.stages.farrow.model import (
    FarrowDecimatorModel,
    FarrowInterpolatorModel,
    FarrowWords,
)
from litesrc.software.stages.farrow.subfilters import Multipliers, impulse_response
from litesrc.software.stages.matrix.stage import MatrixStage

_NOISE_GAIN = 3.2  # from the roundings inside, through all the subfilters


@dataclass(frozen=True, kw_only=True)
class FarrowStage(MatrixStage, FarrowParameters):
    zone: int  # the Nyquist zone that it passes

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require(zone=(0, self.factor - 1))
        self._require_room("as its Nyquist zone", self.zone, self.zone * self.modulated)
        self._require_room("taps", self.form.stride * self.factor * self.taps, MAX_COEFFICIENTS)

    @cached_property
    def words(self) -> FarrowWords:
        exact, width = Multipliers.exact(self.form, self.factor, self.zone), self.coefficient_width
        highest, (subfilters, zeroth) = (1 << width - 1) - 1, self.subfilter_words
        delays = np.minimum(np.rint(exact.delays * 2.0 ** (width - 1)), highest).astype(np.int64)
        delays[1:, 0] = highest + 1  # no product
        modulation = exact.modulation * 2.0 ** (width - 2 + self.scale_bits) / self.down
        return FarrowWords(
            subfilters=subfilters,
            zeroth=zeroth,
            delays=delays,
            modulation=np.rint(modulation).astype(np.int64),
            fraction_bits=self.fraction_bits,
            delay_bits=width - 1,
        )

    @property
    def multipliers(self) -> Multipliers:
        """As they are rounded, in an interpolator's scale."""
        width, words = self.coefficient_width, self.words
        modulation = words.modulation * self.down / 2.0 ** (width - 2 + self.scale_bits)
        return Multipliers(words.delays / 2.0 ** (width - 1), modulation)

    @cached_property
    def kernel(self) -> np.ndarray:
        coefficients = np.array(self.subfilters) / 2.0**self.fraction_bits
        return impulse_response(self.form, self.multipliers, coefficients) / self.down

    @property
    def inner_spur(self) -> float:
        summed = 0 if self.interpolates else math.sqrt(self.factor) / 2**self.scale_bits
        return _NOISE_GAIN * math.hypot(1, summed) * rounding_spur(self.precision)

    def matrix_words(self) -> dict[str, np.ndarray]:
        words, half = self.words, self.form.half
        modulation, powers = words.modulation[:, None, None], words.delays[:, 1:]
        if self.interpolates:
            fixed = _stacked([*words.subfilters, words.zeroth])
            delays = np.array([_stacked([row[1::2], row[::2]]) for row in powers])
        else:
            columns = [words.subfilters[parity::2, tap] for parity in (0, 1) for tap in range(half)]
            fixed = _stacked([*columns, *words.zeroth[:, None]])
            arriving = -np.arange(self.factor)  # A decimator meets its phases backwards.
            modulation, delays = modulation[arriving], powers[arriving][:, :, None]
        return {"subfilters": fixed[None], "delays": delays, "modulation": modulation}

    def model(self) -> FarrowDecimatorModel | FarrowInterpolatorModel:
        kind = FarrowInterpolatorModel if self.interpolates else FarrowDecimatorModel
        return kind(
            self.words,
            self.roundings,
            stride=self.form.stride,
            lanes=self.lanes,
            shift=self.shift,
            output_width=self.output_width,
        )

    def describe(self) -> str:
        band = f"zone {self.zone}" if self.modulated else "lowpass"
        return (
            f"{'general' if self.general else 'Mth-band'}, {band}, L = {self.order}, "
            f"N1 = {self.taps - 1}, {len(self.subfilters)} fixed {self.coefficient_width}-bit "
            "coefficients"
        )


def _stacked(rows: list[np.ndarray]) -> np.ndarray:
    longest = max(map(len, rows))
    return np.array([np.pad(row, (0, longest - len(row))) for row in rows])
