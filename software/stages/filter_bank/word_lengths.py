"""A two-channel bank's word lengths, and its arithmetic from end to end."""

import math
from dataclasses import dataclass

import numpy as np

from litesrc.software.base.errors import InputError
from litesrc.software.base.limits import MAX_WIDTH
from litesrc.software.dsp.fixed_point import quantize
from litesrc.software.filters.filter import Filter
from litesrc.software.filters.nonlinear_phase import bank_filters, even_lag_errors
from litesrc.software.parameters.common.families import Family
from litesrc.software.stages.filter_bank.model import BankModel
from litesrc.software.stages.tapped.model import PolyphaseModel

SIDES = ("analysis", "synthesis")
ADVANCES = (0, 2)  # both rows weigh the same inputs, and then two more are taken
MOST_ERROR = 2  # steps of the data, for any input
_STOPBAND_LOSS = 1.12  # 1 dB
_MOST_PAIRED = 128


@dataclass(frozen=True, eq=False)
class BankPlan:
    """The prototype is `words` / 2**`fraction_bits`. A band has `headroom` bits over full scale."""

    words: np.ndarray
    coefficient_width: int
    fraction_bits: int
    data_width: int
    band_width: int

    @property
    def _gain(self) -> float:
        """The most that any input can reach in a band."""
        return float(np.abs(self.words).sum()) / 2.0**self.fraction_bits

    @property
    def headroom(self) -> int:
        return math.floor(math.log2(self._gain)) + 1

    @property
    def _finer(self) -> int:
        """Bits of a band below the data's last."""
        return self.band_width - self.data_width - self.headroom

    @property
    def error_bound(self) -> float:
        """Before the last rounding, in steps of the data. Aliases cancel whatever the words are."""
        lags = np.abs(even_lag_errors(self.words / 2.0**self.fraction_bits)[0])
        of_coefficients = 2 * (2 * lags.sum() - lags[0]) * 2.0 ** (self.data_width - 1)
        return float(of_coefficients + self._gain / 2.0**self._finer)

    def table(self, side: str) -> np.ndarray:
        """Analysis gives low, then high. Synthesis weighs the two bands in turn, newest first."""
        parts = bank_filters(self.words)
        low, high = parts[f"{side}-low"], parts[f"{side}-high"]
        if side == "analysis":
            return np.array([low, high])
        return np.array([np.column_stack([high[p::2], low[p::2]]).ravel() // 2 for p in (0, 1)])

    def widths(self, side: str) -> tuple[int, int]:
        """Of its input and its output."""
        both = self.data_width, self.band_width
        return both if side == "analysis" else both[::-1]

    def shift(self, side: str) -> int:
        return self.fraction_bits + (-self._finer if side == "analysis" else self._finer - 1)

    def model(self, side: str, lanes: int) -> BankModel:
        """`lanes` are those of the whole signal."""
        taken, given = self.widths(side)
        filters = PolyphaseModel(
            self.table(side),
            np.array(ADVANCES),
            lanes=lanes,
            input_width=taken,
            output_width=given,
            shift=self.shift(side),
        )
        return BankModel(filters, lanes, analyzes=side == "analysis")

    def analyze(self, samples: np.ndarray) -> np.ndarray:
        """What the core gives from reset, for integers of shape (n, lanes); low lanes first."""
        return self.model("analysis", samples.shape[1]).process(samples)

    def synthesize(self, bands: np.ndarray) -> np.ndarray:
        return self.model("synthesis", bands.shape[1] // 2).process(bands)


def plan_bank(bank: Filter, data_width: int, family: Family) -> BankPlan:
    """The words with the fewest multipliers that return any input to within `MOST_ERROR`."""
    found, template = [], bank._template
    allowed = max(1, _STOPBAND_LOSS * template.excess(bank.taps))
    for width in range(min(data_width, family.multiplier_width), MAX_WIDTH + 1):
        words, fraction_bits = quantize(bank.taps, width)
        if words.min() == -(1 << width - 1):  # The highpass negates it.
            continue
        for each in (words, _more_orthogonal(words, fraction_bits, width)):
            if template.excess(each / 2.0**fraction_bits) <= allowed:
                widths = range(data_width + 1, MAX_WIDTH + 1)
                plans = (BankPlan(each, width, fraction_bits, data_width, bits) for bits in widths)
                found += [plan for plan in plans if plan.error_bound < MOST_ERROR + 0.5][:1]
        if found and family.multipliers(width + 1) > family.multipliers(width):
            break
    if not found:
        raise InputError(
            f"this bank cannot return {data_width}-bit samples with words of up to {MAX_WIDTH} "
            "bits: use narrower samples, or less attenuation"
        )

    def cost(plan: BankPlan) -> tuple[int, int]:
        sides = (family.multipliers(plan.widths(side)[0], plan.coefficient_width) for side in SIDES)
        return sum(sides), plan.band_width + plan.coefficient_width

    return min(found, key=cost)


def _more_orthogonal(words: np.ndarray, fraction_bits: int, width: int) -> np.ndarray:
    """Moves one word, or two, by a step while that brings the bank nearer to perfect."""
    step, count, highest = 2.0**-fraction_bits, len(words), (1 << width - 1) - 1
    moves = np.concatenate(
        [np.zeros((1, count), int), np.eye(count, dtype=int), -np.eye(count, dtype=int)]
    )
    changes = moves @ even_lag_errors(words * step)[1].T * step
    partners = len(moves) if count <= _MOST_PAIRED else 1
    for _ in range(count // 2):
        errors = even_lag_errors(words * step)[0]
        totals = np.abs(errors + changes[:, None] + changes[:partners]).sum(axis=2)
        first, second = np.unravel_index(totals.argmin(), totals.shape)
        moved = words + moves[first] + moves[second]
        if totals.min() > 0.999 * totals[0, 0] or np.abs(moved).max() > highest:
            break
        words = moved
    return words
