"""The word-length search for given taps: a user's own, or an IFIR's suppressor."""

import math
from collections.abc import Callable

import numpy as np

from litesrc.software.base.errors import InputError
from litesrc.software.base.limits import MAX_WIDTH
from litesrc.software.dsp.bands import Bands, Survey
from litesrc.software.dsp.dc_gain import with_branch_sums
from litesrc.software.dsp.fixed_point import NEAR_FULL_SCALE
from litesrc.software.dsp.response import Response, is_symmetric
from litesrc.software.dsp.search import least_width
from litesrc.software.dsp.tap_search import Kernel, TapSearch

PRINTED = 1e-9  # the asymmetry allowed to taps from a text file, relative to the largest
_MOST_RISE = 1.06
_LOSS = 1.06  # that rounding may add to an error which is beyond its tolerance anyway


class GivenTaps(TapSearch):
    """One kernel, quantized as `search` would, to the fewest bits from `least` that are `good`."""

    def __init__(
        self, search: TapSearch, taps: np.ndarray, good: Callable[[np.ndarray], bool], least: int
    ) -> None:
        super().__init__(search.bands, search.tolerance, most=1, taps_a_size=1)
        self._search, self._taps, self._good, self._least = search, search.padded(taps), good, least
        self.scale = search.scale

    def design(self, size: int) -> np.ndarray:
        return self._taps

    def _ideal(self, size: int) -> np.ndarray:
        phases, taps = self.bands.up, self._taps
        return with_branch_sums(taps, phases, taps.sum() / phases) if self.keeps_sums else taps

    def quantized(self, taps: np.ndarray, width: int) -> Kernel:
        return self._search.quantized(taps, width)

    def estimate(self) -> int:
        return 1

    def best(
        self, multiplier_width: int, *, size: int | None = None, width: int | None = None
    ) -> list[Kernel]:
        width = width or least_width(self._will_do, self._least, MAX_WIDTH)
        return [self._kernel(1, width or MAX_WIDTH)]

    def _will_do(self, width: int) -> bool:
        return self._good(self._rounded(1, width)) and self._search.resolves_dc(
            self._kernel(1, width)
        )


def own_taps(
    search: TapSearch, given: tuple[float, ...], least: int, *, lth_band: bool
) -> GivenTaps:
    """A user's taps at unit gain; scaled by a power of two if near, to keep integers exact.

    They get a multiplier's bits, or more if rounding to those would spoil their response.
    """
    bands, tolerance, taps = search.bands, search.tolerance, np.array(given)
    taps = (taps + taps[::-1]) / 2 if is_symmetric(taps, PRINTED) else taps
    if lth_band:
        taps = _as_lth_band(taps, bands.up)
    else:
        gains = (survey := Survey(taps, bands)).gains
        if not (gain := (gains.max() + gains.min()) / 2) or gains.max() * gains.min() <= 0:
            raise InputError("its taps have a null in the passband: check passband, and the ratio")
        droop = np.abs(bands.gain(survey.passed))
        if droop.max() > droop.min() * _MOST_RISE:  # Centred in the others' droop, it would clip.
            gain = math.copysign(max(abs(gain), np.abs(gains).max() / _MOST_RISE), gain)
        exact = math.copysign(
            2.0 ** round(math.log2(abs(gain) * search.scale)) / search.scale, gain
        )
        spread = float(np.abs(gains / gain - 1).max())
        near = abs(exact / gain - 1) <= max(0.05 * spread, (tolerance.deviation - spread) / 4)
        taps = taps / (exact if near else gain)
        if search.keeps_sums:
            taps = with_branch_sums(taps, bands.up, 1 / bands.gain(np.zeros(1))[0])
    ideal = Survey(taps, bands)

    def good(rounded: np.ndarray) -> bool:
        survey = Survey(rounded, bands)
        pairs = (
            (survey.spur, ideal.spur, tolerance.spur),
            (survey.deviation, ideal.deviation, tolerance.deviation),
        )
        return all(now <= (limit if was <= limit else _LOSS * was) for now, was, limit in pairs)

    _check_peak(taps, bands)
    return GivenTaps(search, taps, good, least)


def is_lth_band(taps: np.ndarray, factor: int) -> bool:
    """Whether they are symmetric about a centre, from which every `factor`th tap is zero."""
    centre = len(taps) // 2
    zeros = np.abs(taps[centre::factor][1:]).max(initial=0) < PRINTED * abs(taps[centre])
    return bool(len(taps) % 2 and len(taps) > 1 and zeros and is_symmetric(taps, PRINTED))


def _as_lth_band(taps: np.ndarray, factor: int) -> np.ndarray:
    """With a centre of one, exact zeros, and none at the ends."""
    if not is_lth_band(taps := np.trim_zeros(taps), factor):
        raise InputError(
            f"its taps must be symmetric, and one in every {factor} from the centre must be zero: "
            "name this stage fir"
        )
    offsets = np.arange(len(taps)) - len(taps) // 2
    return np.trim_zeros(taps * ((offsets % factor != 0) | (offsets == 0)) / taps[len(taps) // 2])


def _check_peak(taps: np.ndarray, bands: Bands) -> None:
    """Refuses taps that, with the high-rate stages, would clip a tone near full scale."""
    frequencies = np.linspace(0, bands.up / 2, 16 * len(taps) + 64)
    gains = Response(taps / bands.up, bands.up).at(frequencies) * bands.gain(frequencies)
    if (peak := float(np.abs(gains).max())) * NEAR_FULL_SCALE > 1:
        raise InputError(
            f"its taps rise {20 * math.log10(peak):.1f} dB above the middle of their passband, "
            "so a tone near full scale would clip: check passband, and the ratio"
        )
