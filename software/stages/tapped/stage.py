"""What the stages that multiply by stored coefficients share."""

from abc import abstractmethod
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import ClassVar

import numpy as np

from litesrc.software.base.errors import InputError
from litesrc.software.base.limits import MAX_COEFFICIENTS, MAX_TAPS, MAX_WIDTH
from litesrc.software.dsp.fixed_point import signed_width
from litesrc.software.stages.stage import Stage
from litesrc.software.stages.tapped.model import PolyphaseModel

MAX_TURNS = 9
_DELAY_STEPS = 1 << 16


@dataclass(frozen=True, kw_only=True)
class TappedStage(Stage):
    """However its core orders the products, each output is one exact sum, rounded once."""

    loaded = (*Stage.loaded, "coefficients")
    unsaid: ClassVar[tuple[str, ...]] = ("turns",)

    serial_lanes: int  # lanes that one multiplier serves in turn
    coefficient_width: int
    fraction_bits: int
    coefficients: tuple[int, ...] = field(repr=False)
    turns: int = 1  # clocks that a wide product takes, to share multipliers among its limbs

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require(coefficient_width=(2, MAX_WIDTH), fraction_bits=(0, 2 * MAX_WIDTH))
        self._require_divisor("serial_lanes", self.lanes)
        self._require(turns=(1, MAX_TURNS))
        self._require_list("coefficients")
        words = self.coefficients
        if len(words) > MAX_COEFFICIENTS or self.taps > MAX_TAPS:
            raise InputError(
                f"{self.kind}: more than the limit of {MAX_COEFFICIENTS:,} coefficients, "
                f"or of {MAX_TAPS} taps"
            )
        if not words:
            raise InputError(f"{self.kind}: it has no coefficients")
        if signed_width(min(words), max(words)) > MAX_WIDTH + 8:
            raise self._too_wide()

    def _require_words(self, stored: np.ndarray) -> None:
        if signed_width(int(stored.min()), int(stored.max())) > self.coefficient_width:
            raise self._too_wide()

    def _too_wide(self) -> InputError:
        return InputError(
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
    def groups(self) -> int:
        """Of lanes, each with multipliers of its own."""
        return self.lanes // self.serial_lanes

    @property
    def shift(self) -> int:
        """Bits rounded off the sum."""
        return self.fraction_bits + self.input_width - self.output_width

    @property
    def sum_width(self) -> int:
        """Bits that hold every sum: of these coefficients if fixed, else of any."""
        largest = int(np.abs(self.table).sum(axis=1).max()) if self.fixed else self._largest_sum
        return self.input_width + largest.bit_length()

    @property
    @abstractmethod
    def _largest_sum(self) -> int:
        """Of the taps' magnitudes, for any words that the core can hold."""

    @property
    def _columns(self) -> int:
        return self.taps

    @property
    def _memory(self) -> int:
        """Inputs that the core remembers, for any mode that may follow."""
        return self._columns

    @cached_property
    def kernel(self) -> np.ndarray:
        return np.array(self.coefficients) / 2.0**self.fraction_bits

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
            shift=self.shift,
            memory=self._memory,
        )
