"""The worst-case gain of every signal path through a chain's high-rate stages.

A path joins a frequency on the high-rate side to one at `rate`. It is direct if the two are the
same; any other is an alias or an image. Frequencies are in hertz, up to half of `rate`.
"""

import math
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from litesrc.software.dsp.response import fold
from litesrc.software.dsp.weighted_band import Curve
from litesrc.software.spec.promise import Promise

NUDGE = 1e-8  # of the lower rate: how near to a step its two sides are sampled
_SPIKE = 1e-6  # likewise: the width given to what happens at one frequency only
_NODES_A_RIPPLE = 48
_CHUNK = 1 << 20


@dataclass(frozen=True)
class Paths:
    """Piecewise-linear tables of gain at the frequencies `nodes`, with steps at the `edges`.

    The spurs in `weighted` have the weight that their high-rate frequency decides. Those in
    `aliases` have none yet: theirs depends on where they end up on the low-rate side.
    """

    promise: Promise
    rate: Fraction
    nodes: np.ndarray
    direct: np.ndarray
    weighted: np.ndarray
    aliases: np.ndarray
    edges: np.ndarray
    responses: tuple[Curve, ...] = ()
    scale: float = 1
    duration: float = 0  # of the stages' impulse response, in seconds
    overlap: float = 0  # the weighted level of a second path that can add to any of these

    @classmethod
    def start(cls, promise: Promise, scale: float = 1) -> "Paths":
        """The paths before any filter, with a gain of `scale`."""
        top = float(promise.high_rate) / 2
        edges = np.append(promise.mask_edges, [promise.passband, promise.input_band])
        nodes = _around(edges, NUDGE * float(promise.low_rate), top)
        direct, weighted = np.full(len(nodes), scale), scale * promise.high_weight(nodes)
        edges = edges[edges < top]
        return cls(
            promise, promise.high_rate, nodes, direct, weighted, 0 * direct, edges, (), scale
        )

    def scaled(self, factor: float) -> "Paths":
        levels = ("direct", "weighted", "aliases", "scale", "overlap")
        return replace(self, **{name: getattr(self, name) * factor for name in levels})

    def overlaps_beyond(self, next_rate: Fraction) -> bool:
        """Whether a resampler to this rate has spurs that always land on those of later stages.

        They do if its ratio and theirs have a factor to cancel.
        """
        left = next_rate / self.promise.low_rate
        return math.gcd(left.numerator, (self.rate / next_rate).denominator) > 1

    def gain(self, frequencies: np.ndarray) -> np.ndarray:
        """The direct path's gain. Unlike the table, it is exact enough for the passband."""
        total = np.full(np.shape(frequencies), self.scale)
        for response in self.responses:
            total = total * response(frequencies)
        return total

    def direct_at(self, frequencies: np.ndarray) -> np.ndarray:
        return np.interp(fold(frequencies, float(self.rate)), self.nodes, self.direct)

    def arriving(self, frequencies: np.ndarray, next_rate: float) -> tuple[np.ndarray, np.ndarray]:
        """`weighted` and `aliases` as the next stage's kernel sees them, before it filters."""
        promise, folded = self.promise, fold(frequencies, float(self.rate))
        direct, weighted, aliases = (
            np.interp(folded, self.nodes, table)
            for table in (self.direct, self.weighted, self.aliases)
        )
        image = frequencies > float(self.rate) / 2
        leaves = (image | (frequencies > next_rate / 2)) & promise.undecided(folded)
        weighted = np.maximum(weighted, direct * (image & (folded <= promise.passband)))
        return weighted, np.maximum(aliases, direct * leaves)

    def through(
        self,
        response: Curve,
        next_rate: Fraction,
        *,
        duration: float,
        reach: float = math.inf,
        floor: float = 0,
        falling: bool = False,
    ) -> "Paths":
        """The paths after one more stage, whose kernel runs at `rate`, or faster with a `reach`.

        Above `reach` its worst weighted level is `floor`. A `falling` response is lower in each
        band of aliases than in the one before.
        """
        promise, rate, duration = self.promise, float(next_rate), self.duration + duration
        top = reach if reach < math.inf else float(self.rate) / 2
        steps = np.concatenate([self.edges, float(self.rate) - self.edges, [top]])
        edges = np.append(fold(steps[steps <= top], rate), promise.protected)
        edges = np.unique(edges[edges < rate / 2])
        nodes = self._nodes(rate, duration, edges)

        centres = np.arange(math.floor(top / rate + 0.5) + 1)
        if falling and not self.responses:
            after_steps = np.append(0, self.edges // rate)[:, None] + np.arange(3)
            centres = np.intersect1d(centres, after_steps)
        weighted, aliases = np.full(len(nodes), floor), np.zeros(len(nodes))
        for some in np.array_split(centres, len(centres) * len(nodes) // _CHUNK + 1):
            frequencies = np.abs(rate * some[:, None, None] + np.array([[-1], [1]]) * nodes)
            frequencies = frequencies.reshape(-1, len(nodes))
            gains = np.abs(response(frequencies)) * (frequencies <= top * (1 + 1e-15))
            gains *= self._doubling(frequencies, rate)
            for table, new in zip(
                (weighted, aliases), self.arriving(frequencies, rate), strict=True
            ):
                np.maximum(table, (new * gains).max(axis=0), out=table)
        direct = np.abs(self.gain(nodes) * response(nodes)) * (nodes <= float(self.rate) / 2)
        tables, responses = (direct, weighted, aliases), (*self.responses, response)
        return Paths(promise, next_rate, nodes, *tables, edges, responses, self.scale, duration)

    def _doubling(self, frequencies: np.ndarray, rate: float) -> np.ndarray | float:
        """Two where images coincide in pairs, as a real tone's do at DC and Nyquist; else one."""
        if not self.promise.interpolates:
            return 1
        width = 2 * _SPIKE * float(self.promise.low_rate)
        paired = fold(frequencies, rate / 2) < width
        return 1 + (paired & (fold(frequencies, float(self.rate) / 2) >= width))

    def _nodes(self, rate: float, duration: float, edges: np.ndarray) -> np.ndarray:
        promise, top = self.promise, rate / 2
        low_rate, spike = float(promise.low_rate), _SPIKE * float(promise.low_rate)
        nodes = [
            _around(edges, NUDGE * low_rate, top),
            np.linspace(0, top, 64 + math.ceil(_NODES_A_RIPPLE * duration * top)),
            # The later stages look closely at the lowest frequencies.
            np.linspace(0, promise.passband, 65),
            np.geomspace(promise.passband, top, 256),
            np.array([spike, 3 * spike, top - 3 * spike, top - spike]),
        ]
        return np.unique(np.clip(np.concatenate(nodes), 0, top))


def _around(edges: np.ndarray, nudge: float, top: float) -> np.ndarray:
    return np.unique(np.clip(np.concatenate([[0, top], edges - nudge, edges + nudge]), 0, top))
