"""The filter specification of one stage of a chain."""

from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property, partial

import numpy as np

from litesrc.software.dsp.bands import Bands
from litesrc.software.dsp.pulse import PulseBands
from litesrc.software.dsp.response import Response, fold, inside
from litesrc.software.spec.signals import entry_gain
from litesrc.software.stages.paths import NUDGE, Paths

_MOST_BOOST = 2  # beyond the passband, as a multiple of the boost at its edge


@dataclass(frozen=True)
class Demand(Bands):
    """A stage's bands, weighted by the `paths` through the stages on its high-rate side.

    The `last` stage, at the low-rate end, must stop every remaining spur. Any other stops only
    what would alias into the protected band, and has don't-care bands in between. A stage by an
    integer factor is described as an interpolator, whichever way it runs. One that `resamples`
    by a fraction is described in its own direction.
    """

    paths: Paths = field(compare=False)
    next_rate: float
    unit: float  # hertz in one unit of the kernel's frequencies
    last: bool
    resamples: bool
    flat: bool  # its own passband is to be flat, whatever the others' droop

    @staticmethod
    def of(
        paths: Paths, next_rate: Fraction, *, last: bool, resamples: bool, flat: bool = False
    ) -> Bands:
        """The bands of the stage between `paths.rate` and `next_rate`."""
        promise, spec = paths.promise, paths.promise.spec
        alone = last and not paths.responses and paths.scale == 1
        if resamples and alone and not (spec.mask or promise.passband_low or spec.pulse):
            return promise.bands()
        start, end = next_rate, paths.rate
        if resamples and not promise.interpolates:
            start, end = end, start
        unit, first = float(start), promise.first_stopped
        if not last:
            first = float(min(start, end)) - promise.protected
        kind: Callable[..., Demand] = Bandpass if last and promise.passband_low else Demand
        if last and spec.pulse:
            kind = partial(Pulse, symbol_rate=float(spec.symbol_rate) / unit, rolloff=spec.rolloff)
        return kind(
            *(end / start).as_integer_ratio(),
            passband=promise.passband / unit,
            stopband=first / unit,
            input_band=0.5,
            dc_error=promise.dc_error,
            paths=paths,
            next_rate=float(next_rate),
            unit=unit,
            last=last,
            resamples=resamples,
            flat=flat,
        )

    @property
    def duration(self) -> float:
        return self.paths.duration * self.unit

    def gain(self, frequencies: np.ndarray) -> np.ndarray:
        return super().gain(frequencies) if self.flat else self.paths.gain(frequencies * self.unit)

    def ceiling(self, frequencies: np.ndarray) -> np.ndarray:
        if self.flat:
            return super().ceiling(frequencies)
        at_edge = abs(self.gain(np.array([self.passband]))[0])
        return 1 / np.maximum(self.paths.direct_at(frequencies * self.unit), at_edge / _MOST_BOOST)

    def weight(self, frequencies: np.ndarray) -> np.ndarray:
        promise, hertz = self.paths.promise, frequencies * self.unit
        weighted, aliases = self.paths.arriving(hertz, self.next_rate)
        landing = fold(hertz, self.next_rate)
        at_low_rate = fold(landing, float(promise.low_rate))
        beyond = frequencies >= self.stopband
        if self.resamples and not self.last:
            # Its aliases land anywhere, so each is held to the strictest limit that it could meet.
            strictest = promise.low_weight(np.append(0, promise.mask_edges)).max()
            return np.maximum(weighted, aliases * strictest) * beyond
        low_weight = promise.low_weight(at_low_rate)
        if self.resamples:
            image = hertz > float(self.paths.rate) / 2
            low_weight = np.maximum(low_weight, beyond & (image | (not promise.interpolates)))
        weight = np.maximum(weighted, aliases * low_weight) * promise.occupied(at_low_rate)
        return weight if self.last else weight * (beyond & (landing <= promise.protected))

    def clipping_weight(self, frequencies: np.ndarray) -> np.ndarray:
        promise, hertz = self.paths.promise, frequencies * self.unit
        if not promise.interpolates:
            present = self.resamples & ((hertz <= promise.input_band) | bool(self.paths.responses))
            return self.paths.direct_at(hertz) * present
        level = 1 if self.flat else self._level(hertz)
        return level * (hertz <= (promise.input_band if self.last else promise.protected))

    def _level(self, hertz: np.ndarray) -> np.ndarray:
        """A tone's higher level: here, or at the output. One bit, or a gain, lowers the input."""
        spec = self.paths.promise.spec
        own = entry_gain(spec) / max(spec.amplitude, 1) if self.last else 1
        return np.maximum(self.paths.direct_at(hertz), own)

    def turning_points(self, response: Response) -> np.ndarray:
        def shape(frequencies: np.ndarray) -> np.ndarray:
            passed = inside(frequencies, self.passed + np.array([-2, 2]) * response.spacing)
            factors = self.weight(frequencies)
            factors[passed] = self.gain(frequencies[passed])
            return np.where(factors != 0, factors, 1)

        if self.paths.promise.peaks_only:
            return response.turning_points(shape)
        # The worst level can also be just beside a step in the weight, on either side.
        steps = self._possible_steps()
        steps = (
            steps[(steps > 0) & (steps < self.stopband)][:, None] + np.array([-1, 1]) * self._nudge
        )
        return np.concatenate([response.turning_points(shape), steps.ravel()])

    @property
    def _nudge(self) -> float:
        return 3 * NUDGE * float(self.paths.promise.low_rate) / self.unit

    @cached_property
    def stopped(self) -> np.ndarray:
        """The stopbands, split at each step of the weight, where the worst level can be."""
        nudge, top = self._nudge, self.up / 2
        if self.stopband >= top:
            return np.zeros((0, 2))
        cuts = self._possible_steps()
        cuts = cuts[(cuts > self.stopband + 4 * nudge) & (cuts < top - 4 * nudge)]
        cuts = cuts[np.diff(cuts, prepend=0) > 4 * nudge]
        before, after = self.weight(cuts - nudge), self.weight(cuts + nudge)
        cuts = cuts[np.abs(before - after) > 1e-3 * (before + after)]
        bands = np.column_stack([np.append(self.stopband, cuts), np.append(cuts, top)])
        bands += [nudge, -nudge]
        probes = bands @ [[1, 0.6, 0], [0, 0.4, 1]]
        return bands[self.weight(probes.ravel()).reshape(-1, 3).max(axis=1) > 0]

    def _possible_steps(self) -> np.ndarray:
        """Every frequency at which the weight can be discontinuous: each band edge's images."""
        promise, high_rate = self.paths.promise, float(self.paths.rate)
        low_edges = np.append(promise.mask_edges, [promise.passband, promise.input_band])
        low_edges = low_edges[low_edges < float(promise.low_rate) / 2]
        low_edges = np.concatenate(
            [low_edges, float(promise.low_rate) - low_edges, [promise.protected]]
        )
        steps = [np.array([high_rate, self.next_rate]) / 2]
        for rate, edges in ((high_rate, self.paths.edges), (self.next_rate, low_edges)):
            centres = rate * np.arange(self.up * self.unit / rate / 2 + 1)[:, None]
            steps += [(centres - edges).ravel(), (centres + edges).ravel()]
        return np.sort(np.concatenate(steps)) / self.unit

    @cached_property
    def free(self) -> np.ndarray:
        gaps = super().free
        slit = 8 * NUDGE * float(self.paths.promise.low_rate) / self.unit
        gaps = gaps[gaps[:, 1] - gaps[:, 0] > slit]
        return gaps + np.array([slit, -slit]) / 2

    @cached_property
    def coincidences(self) -> np.ndarray:
        if self.resamples or self.paths.promise.interpolates:
            return super().coincidences
        return np.zeros((0, 2))


@dataclass(frozen=True)
class Pulse(PulseBands, Demand):
    """The last stage's bands, for a pulse. Within its roll-off, aliases and images are wanted."""

    def weight(self, frequencies: np.ndarray) -> np.ndarray:
        hertz = frequencies * self.unit
        images = self.paths.direct_at(hertz) * (hertz > float(self.paths.rate) / 2)
        return np.maximum(self.paths.arriving(hertz, self.next_rate)[0], images)


class Bandpass(Demand):
    """The last stage's bands, for a bandpass or a highpass.

    The stages on its high-rate side treat everything below the upper stopband as a lowpass.
    """

    @property
    def passed(self) -> np.ndarray:
        return np.array([[self.paths.promise.passband_low / self.unit, self.passband]])

    @property
    def stopband_low(self) -> float:
        return self.paths.promise.stopband_low / self.unit

    @cached_property
    def stopped(self) -> np.ndarray:
        below = np.array([[0, self.stopband_low]])[: int(self.stopband_low > 0)]
        return np.concatenate([below, super().stopped])

    @property
    def stopped_above(self) -> np.ndarray:
        return self.stopped[int(self.stopband_low > 0) :]

    @property
    def corners(self) -> list[tuple[float, float]]:
        below = [(float(self.passed[0, 0]), self.stopband_low)] * (self.stopband_low > 0)
        above = super().corners * bool(len(self.stopped_above))
        return above + below or [(self.passband, self.passband + 1)]

    @property
    def envelope(self) -> tuple[float, float]:
        low, high = self.passed[0]
        carrier, width = (low + high) / 2, high - low + self.transition
        from_zero = 2 * high + self.transition
        return (carrier, width) if 2 * width < from_zero else (0, from_zero)

    def weight(self, frequencies: np.ndarray) -> np.ndarray:
        hertz = frequencies * self.unit
        images = (hertz > float(self.paths.rate) / 2) & (frequencies >= self.stopband)
        below = (frequencies <= self.stopband_low) & (self.stopband_low > 0)
        weighted = self.paths.arriving(hertz, self.next_rate)[0]
        # `arriving` counts every image of the band below `passband`, even one that is its own.
        weighted = weighted * ((hertz <= float(self.paths.rate) / 2) | images)
        return np.maximum(weighted, self.paths.direct_at(hertz) * (images | below))

    def clipping_weight(self, frequencies: np.ndarray) -> np.ndarray:
        if not self.paths.promise.interpolates:
            return super().clipping_weight(frequencies)
        return self._level(self._in_zone(frequencies) * self.unit)

    @cached_property
    def coincidences(self) -> np.ndarray:
        pairs = super().coincidences
        if not self.paths.promise.interpolates:
            return pairs
        # A tone in a transition band is promised only a clean passband, which these are not in.
        return pairs[~inside(self._in_zone(pairs[:, 0]), self.free)]

    def _in_zone(self, frequencies: np.ndarray) -> np.ndarray:
        """The image of an interpolator's input tone that lies in the passband's Nyquist zone."""
        zone = self.paths.promise.spec.zone
        return (zone + 1) // 2 + fold(frequencies, 1) * (-1) ** zone
