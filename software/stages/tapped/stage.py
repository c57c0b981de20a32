"""A stage that multiplies by stored coefficients, in one mode."""

from abc import abstractmethod
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property

import numpy as np

from litesrc.software.base.errors import InputError
from litesrc.software.base.integers import signed_width
from litesrc.software.base.limits import MAX_COEFFICIENTS, MAX_TAPS, MAX_WIDTH
from litesrc.software.dsp.dc_gain import branch_sums
from litesrc.software.parameters.common.mac import TappedParameters
from litesrc.software.stages.stage import Stage
from litesrc.software.stages.tapped.model import PolyphaseModel

_DELAY_STEPS = 1 << 16


@dataclass(frozen=True, kw_only=True)
class TappedStage(Stage, TappedParameters):
    """`coefficients` are the whole impulse response, however the core stores it."""

    coefficients: tuple[int, ...] = field(repr=False)
    gain_shift: int = 0  # They have this many fewer than `fraction_bits`.

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require_lists("coefficients")
        self._require(gain_shift=(0, self.max_gain_shift))
        words = self.coefficients
        if len(words) > MAX_COEFFICIENTS or self.taps > MAX_TAPS:
            raise InputError(
                f"{self.kind}: more than the limit of {MAX_COEFFICIENTS:,} coefficients, "
                f"or of {MAX_TAPS} taps"
            )
        if not words:
            raise InputError(f"{self.kind}: it has no coefficients")
        self._require_width(min(words), max(words), MAX_WIDTH + 8)

    def _require_words(self, stored: np.ndarray) -> None:
        self._require_width(int(stored.min()), int(stored.max()), self.coefficient_width)

    def _require_width(self, lowest: int, highest: int, width: int) -> None:
        if signed_width(lowest, highest) > width:
            raise InputError(
                f"a coefficient of the {self.kind} exceeds {self.coefficient_width} bits, "
                "the gateware's limit"
            )

    @property
    def taps(self) -> int:
        """For one output."""
        return -(-len(self.coefficients) // self.up)

    @cached_property
    def delay(self) -> Fraction:
        """Without symmetry it is the group delay at zero; or for a bandpass, its mean."""
        if self.coefficients == self.coefficients[::-1]:
            return super().delay
        taps = self.kernel
        lowpass = abs(taps.sum()) >= np.abs(np.fft.rfft(taps, 4 * len(taps))).max() / 2
        weights = taps if lowpass else taps**2
        mean = np.arange(len(taps)) @ weights / weights.sum() / self.up
        return Fraction(max(0, round(mean * _DELAY_STEPS)), _DELAY_STEPS)

    @property
    def sum_width(self) -> int:
        """Constant coefficients need only the bits of their own largest sum."""
        if not self.fixed:
            return super().sum_width
        return self.input_width + int(np.abs(self.table).sum(axis=1).max()).bit_length()

    @property
    def _columns(self) -> int:
        return self.taps

    @property
    @abstractmethod
    def _memory(self) -> int:
        """Inputs that the core remembers, for any mode that may follow."""

    @cached_property
    def kernel(self) -> np.ndarray:
        return np.array(self.coefficients) / 2.0 ** (self.fraction_bits - self.gain_shift)

    @property
    def dc_gain(self) -> float | None:
        sums = branch_sums(self.kernel, self.up)
        return None if np.ptp(sums) else float(sums[0])

    @cached_property
    def table(self) -> np.ndarray:
        """A row of coefficients for each output of one period, newest input first."""
        padded = np.zeros(self._columns * self.up, dtype=np.int64)
        padded[: len(self.coefficients)] = self.coefficients
        return padded.reshape(-1, self.up).T[np.arange(self.up) * self.down % self.up]

    @property
    def advances(self) -> np.ndarray:
        """The map: inputs to take after each output of one period."""
        return np.diff(np.arange(self.up + 1) * self.down // self.up)

    def model(self) -> PolyphaseModel:
        return PolyphaseModel(
            self.table,
            self.advances,
            lanes=self.lanes,
            input_width=self.input_width,
            output_width=self.output_width,
            shift=self.shift - self.gain_shift,
            memory=self._memory,
        )
