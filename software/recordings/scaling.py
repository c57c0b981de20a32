"""The one scaling rule: full scale is 1.0, which for an integer of b bits is 2**(b - 1).

Unsigned integers are centred on that same value. Files are read to floats and written from them.
"""

from dataclasses import dataclass

import numpy as np


def to_words(values: np.ndarray, width: int) -> tuple[np.ndarray, int]:
    """Signed words, rounded half to even, and how many values lay beyond full scale.

    A word of one bit says whether its value is above zero.
    """
    if width == 1:
        return (values > 0).astype(np.int64), 0
    full_scale = 2.0 ** (width - 1)
    held = np.clip(values, -1.0, 1.0)
    words = np.minimum(np.rint(held * full_scale), full_scale - 1).astype(np.int64)
    return words, int(np.count_nonzero(held != values))


def from_words(words: np.ndarray, width: int) -> np.ndarray:
    """A word of one bit is 1 for positive full scale, and 0 for negative."""
    return 2.0 * (words != 0) - 1 if width == 1 else words / 2.0 ** (width - 1)


@dataclass(frozen=True)
class Encoding:
    """How one real value is stored. `kind` is NumPy's: i, u or f."""

    kind: str
    size: int  # bytes
    order: str = "<"

    def decode(self, raw: bytes) -> np.ndarray:
        if self.size == 3:
            wide = np.zeros((len(raw) // 3, 4), dtype=np.uint8)
            high = slice(1, 4) if self.order == "<" else slice(0, 3)
            wide[:, high] = np.frombuffer(raw, dtype=np.uint8).reshape(-1, 3)
            return Encoding(self.kind, 4, self.order).decode(wide.tobytes())
        with np.errstate(invalid="ignore"):  # A signalling NaN is reported later, with its place.
            values = np.frombuffer(raw, dtype=self._dtype).astype(np.float64)
        if self.kind == "f":
            return values
        return from_words(values, 8 * self.size) - (self.kind == "u")

    def encode(self, values: np.ndarray) -> bytes:
        if self.kind != "f":
            offset = (self.kind == "u") << (8 * self.size - 1)
            values = to_words(values, 8 * self.size)[0] + offset
        return values.astype(self._dtype).tobytes()

    @property
    def bits(self) -> int:
        """Of precision."""
        return int(np.finfo(self._dtype).nmant) + 2 if self.kind == "f" else 8 * self.size

    @property
    def _dtype(self) -> np.dtype:
        return np.dtype(f"{self.order}{self.kind}{self.size}")
