"""Fixed-point analysis of a direct-form FIR filter: ranges, overflows and rounding noise."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from litesrc.software.base.errors import InputError
from litesrc.software.base.limits import MAX_WIDTH
from litesrc.software.base.units import shorten
from litesrc.software.base.values import items, whole_number
from litesrc.software.dsp.fixed_point import quantize, signed_width
from litesrc.software.dsp.rounding import exact_type, round_half_even
from litesrc.software.taps.checks import real_taps

_SAMPLES = 20_000
_MOST_BITS = 96


class Format(NamedTuple):
    """Two's complement: `bits` in all, of which `fraction` lie after the point."""

    bits: int
    fraction: int


@dataclass(frozen=True)
class Range:
    """The extremes of `count` values, before they were saturated or wrapped to `format`."""

    format: Format
    lowest: float
    highest: float
    overflows: int
    count: int


@dataclass(frozen=True)
class Arithmetic:
    """Noise is a power in dB, where full scale is an amplitude of one; None if there is none."""

    ranges: dict[str, Range]
    guard_bits: int  # above the product's, so that no input can overflow the sum
    guard_bits_used: int  # by these samples
    predicted_noise: float | None
    measured_noise: float | None


def best_format(taps: ArrayLike, bits: int) -> Format:
    """The format of this many bits with the smallest LSB that holds every tap."""
    return Format(bits, quantize(real_taps(taps), whole_number(2, MAX_WIDTH)(bits))[1])


def analyze_arithmetic(
    taps: ArrayLike,
    samples: ArrayLike | None = None,
    *,
    coefficient: Any = 16,
    data: Any = 16,
    product: Any = None,
    accumulator: Any = None,
    output: Any = None,
) -> Arithmetic:
    """Filters `samples`, or uniform noise, in these formats: each a pair (bits, fraction).

    Bits alone give coefficients their best format, and anything else a full scale of one. Products
    and sums are exact by default, and the output is like the data. Rounding is half to even. The
    accumulator wraps, and the rest saturate. Noise is against exact sums of the same products.
    """
    values = real_taps(taps)
    stored = _format("coefficient", coefficient, values)
    taken, ranges = _format("data", data), {}
    if samples is None:
        limit = 2.0 ** (taken.bits - 1 - taken.fraction)
        samples = np.random.default_rng(0).uniform(-limit, limit - 2.0**-taken.fraction, _SAMPLES)
    words, ranges["coefficient"] = _entered(values, stored)
    inputs, ranges["input"] = _entered(real_taps(samples, "samples", most=None), taken)

    exact = Format(stored.bits + taken.bits, stored.fraction + taken.fraction)
    products = _Register(_format("product", product or exact))
    largest = int(np.abs(words).sum()) << taken.bits - 1
    guard_bits = max(0, signed_width(largest) - exact.bits)
    roomy = Format(products.format.bits + guard_bits, products.format.fraction)
    sums = _Register(_format("accumulator", accumulator or roomy), wraps=True)
    outputs = _Register(_format("output", output or taken))

    formats = (exact, roomy, products.format, sums.format, outputs.format)
    spread = max(f.bits - f.fraction for f in formats) + max(f.fraction for f in formats)
    inputs = np.pad(inputs, (len(words) - 1, 0)).astype(exact_type(spread + guard_bits + 2))
    ideal = total = np.zeros_like(inputs[len(words) - 1 :])
    for delay, word in enumerate(words.tolist()):
        terms = inputs[len(words) - 1 - delay :][: len(total)] * word
        ideal, held = ideal + terms, products.hold(terms, exact.fraction)
        shift = products.format.fraction - sums.format.fraction
        total = sums.hold(total + round_half_even(held, shift), sums.format.fraction)
    result, finest = outputs.hold(total, sums.format.fraction), max(f.fraction for f in formats)
    errors = (result << finest - outputs.format.fraction) - (ideal << finest - exact.fraction)

    ranges |= {"product": products.range, "sum": sums.range, "output": outputs.range}
    peak = max(-sums.range.lowest, sums.range.highest, 2.0**-exact.fraction)
    used = math.floor(math.log2(peak)) + 2 - (exact.bits - exact.fraction)
    predicted = _predicted_noise(words, exact, products.format, sums.format, outputs.format)
    measured = float(np.mean(errors.astype(float) ** 2)) * 4.0**-finest
    return Arithmetic(ranges, guard_bits, max(0, used), _decibels(predicted), _decibels(measured))


def _format(name: str, value: Any, taps: np.ndarray | None = None) -> Format:
    numbers = [value] if isinstance(value, int | np.integer) else items(value, "(32, 30)")
    most = MAX_WIDTH if name in ("coefficient", "data") else _MOST_BITS
    try:
        bits, *fraction = (int(str(number)) for number in numbers)
    except ValueError:
        bits, fraction = 0, []
    if not 2 <= bits <= most or len(fraction) > 1 or any(abs(f) > _MOST_BITS for f in fraction):
        raise InputError(
            f"{name}: give bits, from 2 to {most}, or (bits, fraction); not {shorten(value)}"
        )
    if fraction:
        return Format(bits, fraction[0])
    return Format(bits, bits - 1) if taps is None else best_format(taps, bits)


class _Register:
    def __init__(self, number_format: Format, *, wraps: bool = False) -> None:
        self.format, self._wraps = number_format, wraps
        self.range = Range(number_format, math.inf, -math.inf, 0, 0)

    def hold(self, values: np.ndarray, fraction: int) -> np.ndarray:
        words = round_half_even(values, fraction - self.format.fraction)
        limit, step, seen = 1 << self.format.bits - 1, 2.0**-self.format.fraction, self.range
        self.range = Range(
            self.format,
            min(seen.lowest, float(words.min()) * step),
            max(seen.highest, float(words.max()) * step),
            seen.overflows + int(np.count_nonzero((words < -limit) | (words >= limit))),
            seen.count + len(words),
        )
        if self._wraps:
            return (words + limit) % (2 * limit) - limit
        return np.clip(words, -limit, limit - 1)


def _entered(values: np.ndarray, number_format: Format) -> tuple[np.ndarray, Range]:
    register = _Register(number_format)
    words = register.hold(
        np.rint(values * 2.0**number_format.fraction).clip(-1e18, 1e18).astype(np.int64),
        number_format.fraction,
    )
    return words, register.range


def _predicted_noise(words: np.ndarray, exact: Format, *registers: Format) -> float:
    """Sums each rounding as independent noise. A word with trailing zeros loses fewer bits."""
    lowest_bits = np.log2(words[words != 0] & -words[words != 0])
    fractions, power = exact.fraction - lowest_bits, 0.0
    for register in registers:
        if register is registers[-1]:
            fractions = np.array([fractions.max(initial=register.fraction)])
        lost = fractions[fractions > register.fraction] - register.fraction
        power += float(np.sum(1 + 2 * 4.0**-lost)) * 4.0**-register.fraction / 12
        fractions = np.minimum(fractions, register.fraction)
    return power


def _decibels(power: float) -> float | None:
    return 10 * math.log10(power) if power else None
