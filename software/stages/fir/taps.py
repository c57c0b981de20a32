"""Linear-phase FIR design for an integer factor: lowpass, multiband, or CIC compensator.

Which of them a kernel becomes follows from its `Demand`.
"""

import numpy as np

from litesrc.software.base.errors import InputError
from litesrc.software.base.limits import MAX_COEFFICIENTS, MAX_SHARPNESS, MAX_TAPS
from litesrc.software.dsp.bands import Bands, Tolerance
from litesrc.software.dsp.basis import kernel_basis
from litesrc.software.dsp.dc_gain import quantize_rows
from litesrc.software.dsp.fixed_point import quantize
from litesrc.software.dsp.minimax import minimax
from litesrc.software.dsp.tap_search import Kernel, TapSearch


def to_preadder_form(taps: np.ndarray, phases: int) -> np.ndarray:
    """Twice the coefficients of the pre-adder form: a row a branch, a column a pair of samples.

    With one branch, that is half of the kernel. With more, branches p and `phases` - 1 - p are
    mirror images, and their two rows hold the symmetric and the antisymmetric part.
    """
    table = taps.reshape(-1, phases).T
    span = table.shape[1]
    table, mirrored = table[:, : (span + 1) // 2], table[:, ::-1][:, : (span + 1) // 2]
    rows = np.stack([table + mirrored, table - mirrored], axis=1).reshape(2 * phases, -1)[:phases]
    if span % 2:
        rows[::2, -1] = table[: (phases + 1) // 2, -1]  # The middle sample is added to itself.
    return rows


def from_preadder_form(words: np.ndarray, span: int) -> np.ndarray:
    """The taps that these stored words make: the inverse of `to_preadder_form` / 2."""
    phases, pairs = words.shape
    table = np.zeros((phases, span), dtype=words.dtype)
    for index, row in enumerate(words):
        table[index // 2, :pairs] += row
        table[index // 2, span - pairs :] += row[::-1] * (-1) ** index
    table[(phases + 1) // 2 :] = table[: phases // 2][::-1, ::-1]
    return table.T.ravel()


def preadder_kernel(taps: np.ndarray, phases: int, width: int, keep_sums: bool) -> Kernel:
    """Symmetric taps, quantized to `width` bits in the pre-adder form."""
    rows = to_preadder_form(taps, phases) / 2
    # A branch sums to twice its symmetric row.
    words, fraction_bits = quantize_rows(rows, width, 2) if keep_sums else quantize(rows, width)
    return Kernel(from_preadder_form(words, len(taps) // phases), width, fraction_bits)


def longest_fir(factor: int, interpolates: bool, bandwidth: float) -> int:
    """The most taps. `bandwidth` is the passband plus the stopband edge, over the lower rate."""
    phases = factor if interpolates else 1
    sharpest = int(factor * MAX_SHARPNESS / min(1.0, bandwidth))
    return min(MAX_TAPS * phases, MAX_COEFFICIENTS, sharpest)


class FirSearch(TapSearch):
    """A size is an interpolator's taps a branch, or a decimator's symmetric pairs of taps."""

    def __init__(
        self, bands: Bands, tolerance: Tolerance, *, interpolates: bool, length: int | None = None
    ) -> None:
        self._phases, self._length = bands.up if interpolates else 1, length
        self.scale = bands.up // self._phases
        longest = longest_fir(bands.up, interpolates, bands.bandwidth)
        if self._phases > 1:
            super().__init__(bands, tolerance, most=longest // bands.up, taps_a_size=1)
        else:
            super().__init__(bands, tolerance, most=longest // 2, taps_a_size=2 / bands.up)

    def design(self, size: int) -> np.ndarray:
        length = self._length or (size * self._phases if self._phases > 1 else 2 * size - 1)
        if length % 2 and self._phases % 2 == 0:
            raise InputError(f"by an even factor it needs an even length; try taps={length + 1}")
        basis = kernel_basis(length, self.bands, self.tolerance.attenuation)
        return self.padded(minimax(basis, self.bands, self.tolerance))

    def padded(self, taps: np.ndarray) -> np.ndarray:
        spare = -len(taps) % self._phases
        return np.pad(taps, (spare + spare % 2 * self._phases) // 2)

    def quantized(self, taps: np.ndarray, width: int) -> Kernel:
        return preadder_kernel(taps, self._phases, width, self.keeps_sums)

    def trimmed(self, kernel: Kernel) -> Kernel:
        return kernel if self._phases > 1 else super().trimmed(kernel)
