"""Where a stage stands in one mode's chain, and what formulas foretell of a filter there."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cache, cached_property
from typing import Any

from litesrc.software.base.limits import MAX_SHARPNESS
from litesrc.software.dsp.tap_search import equiripple_taps
from litesrc.software.parameters.common.cost import USUAL_PRICES, Cost, Prices
from litesrc.software.parameters.common.families import FAMILIES, Family
from litesrc.software.parameters.common.stage import Parameters
from litesrc.software.parameters.common.traits import Traits
from litesrc.software.parameters.kinds import KINDS
from litesrc.software.spec.promise import Promise
from litesrc.software.spec.signals import entry_width
from litesrc.software.spec.spec import Spec
from litesrc.software.spec.stage_spec import StageSpec
from litesrc.software.stages.duties import objection, serial_objection
from litesrc.software.stages.widths import junction_width

EARLY_SHARE = 0.9  # of the allowed spur, for a filter that others follow
_BUFFERED_BEATS = 4


def early_deviation(promise: Promise) -> float:
    """For a filter whose ripple a later one takes out again."""
    deviation = promise.tolerance.deviation
    return max(deviation, min(0.01, 4 * deviation))


@dataclass(frozen=True, eq=False, kw_only=True)
class Place:
    """A chain is read from its high-rate end, whichever way it runs: "later" is at a lower rate.

    Frequencies are in hertz.
    """

    promise: Promise
    stage_spec: StageSpec
    high_rate: Fraction
    low_rate: Fraction
    input_width: int
    output_width: int
    compensated: bool = False  # A later filter undoes its droop.
    retuned: bool = False  # It must serve other modes too.
    unlisted: bool = False  # and rates that the spec does not list
    share: float = 1  # of each limit that it may use
    prices: Prices = USUAL_PRICES
    notes: dict[Any, Any] = field(default_factory=dict)  # what its designer has worked out

    @property
    def spec(self) -> Spec:
        return self.promise.spec

    @property
    def family(self) -> Family:
        return FAMILIES[self.spec.family]

    @property
    def input_rate(self) -> Fraction:
        return self.low_rate if self.promise.interpolates else self.high_rate

    @property
    def output_rate(self) -> Fraction:
        return self.high_rate if self.promise.interpolates else self.low_rate

    @cached_property
    def ratio(self) -> Fraction:
        return self.output_rate / self.input_rate

    @property
    def factor(self) -> int:
        return max(self.ratio.as_integer_ratio())

    @cached_property
    def ends_at_low_rate(self) -> bool:
        return self.low_rate == self.promise.low_rate

    @property
    def objection(self) -> str | None:
        """Why its kind cannot stand here, for the sake of a key of the spec."""
        serial = serial_objection(self.spec, self.stage_spec, max(self.high_rate, self.low_rate))
        return serial or objection(self.spec, self.stage_spec, last=self.ends_at_low_rate)

    @property
    def is_parallel(self) -> bool:
        """Whether a stage here must move several samples a clock."""
        return max(self.high_rate, self.low_rate) > self.spec.working_clock

    def beat_at(self, rate: Fraction) -> int:
        """Samples a clock. At the higher rate it is the spec's, if that wastes less than half."""
        least, stated = math.ceil(rate / self.spec.working_clock), self.spec.samples_per_clock
        return stated if rate == self.promise.high_rate and least < stated < 2 * least else least

    def beats(self, high: int, low: int) -> dict[str, Any]:
        """As parameters."""
        first, second = (low, high) if self.promise.interpolates else (high, low)
        return {"input_beat": first, "output_beat": second}

    @cached_property
    def common(self) -> dict[str, Any]:
        """The parameters that every kind has."""
        widths = {"input_width": self.input_width, "output_width": self.output_width}
        fixed = self.spec.fixes(self.stage_spec.traits.added_by)
        return {"lanes": self.spec.lanes, "fixed": fixed} | widths

    def cost_of(self, parameters: Parameters, length: int = 0) -> Cost:
        """With a filter of `length` coefficients. Its work is for each input of the chain."""
        cost = parameters.resources(self.family).doing(parameters.operations(self.ratio, length))
        return cost.at_rate(float(self.input_rate / self.spec.input_rate))

    def price_of(self, parameters: Parameters) -> float:
        return self.prices.of(parameters.resources(self.family))

    @property
    def likely_delay(self) -> float:
        """In seconds."""
        designer = KINDS[self.stage_spec.kind].designer
        return 0 if self.stage_spec.bypassed else float(designer.likely_delay(self))

    @property
    def delay_price(self) -> float:
        return self.prices.second and self.prices.second * self.likely_delay

    @cached_property
    def stopbands(self) -> list[tuple[float, float]]:
        """Each frequency from which a filter here must stop, and its level from there on."""
        promise, spur = self.promise, self.promise.tolerance.spur
        narrower = float(min(self.high_rate, self.low_rate))
        lowest = 0.0 if self.ends_at_low_rate else narrower - promise.protected
        levels = (spur / promise.mask_weights).tolist()
        steps = list(zip(promise.mask_edges.tolist(), levels, strict=True))
        alias = max(narrower - promise.passband, promise.first_stopped * bool(self.spec.pulse))
        whole = (self.high_rate / self.low_rate).denominator == 1
        images = promise.interpolates or not whole or bool(self.spec.tracking and lowest == 0)
        if images or alias <= promise.stopband:
            steps.append((alias, spur))
        steps = [(max(edge, lowest), level) for edge, level in steps]
        first = self.high_rate == promise.high_rate
        heard = promise.input_band if first else float(self.high_rate) / 2
        return [step for step in steps if images or step[0] < heard]

    @cached_property
    def likely_duration(self) -> float:
        """Of the impulse response, in seconds."""
        promise, last = self.promise, self.ends_at_low_rate
        deviation = promise.tolerance.deviation if last else early_deviation(promise)
        if promise.passband_low and last:
            widths = [(min(promise.transition, float(self.low_rate)), promise.tolerance.spur)]
        else:
            knee = promise.knee if last else promise.passband
            widths = [(max(edge - knee, 1e-30), spur) for edge, spur in self.stopbands]
        durations = (equiripple_taps(deviation, spur, width) for width, spur in widths)
        return max(durations, default=0) + 2 / float(self.high_rate)

    @property
    def likely_coefficient_width(self) -> int:
        bits = math.ceil(-math.log2(self.promise.lowest_limit)) + 1
        return bits - (bits == self.family.multiplier_width + 1)  # A few taps make up for a bit.

    def bandwidth(self, highest: float = math.inf) -> float:
        """The passband plus the stopband's edge, if that is no higher than `highest`."""
        promise = self.promise
        if promise.passband_low and self.ends_at_low_rate:
            width = promise.passband - promise.passband_low + promise.transition
            return min(2 * width, 2 * promise.passband + promise.transition)
        return promise.passband + min([highest, *(edge for edge, _ in self.stopbands)])

    @property
    def sharpest(self) -> float:
        """The most taps at the input rate that can be designed."""
        share = self.bandwidth(float(self.low_rate)) / float(self.input_rate)
        return MAX_SHARPNESS / min(1.0, share)

    @property
    def folds_a_bandpass(self) -> bool:
        """Only a last filter that is no lowpass can do that."""
        too_low = self.low_rate <= 2 * self.promise.protected or self.ends_at_low_rate
        return self.promise.passband_low > 0 and too_low


def stream_beats(places: Sequence[Place]) -> dict[str, int]:
    """The parameters of a stage that takes the beats of its streams as they are, in every mode."""
    return {
        "input_beat": max(place.beat_at(place.input_rate) for place in places),
        "output_beat": max(place.beat_at(place.output_rate) for place in places),
    }


def parallel_polyphase(places: Sequence[Place], taps: int, slack: float = 0) -> dict[str, int]:
    """The parameters of either resampler's parallel form, for ratios lower by up to `slack`."""
    beats, lowest = stream_beats(places), min(place.ratio for place in places)
    spread = math.ceil((beats["output_beat"] - 1) / (lowest * (1 - Fraction(slack))))
    sizes = {"macs": taps, "taps_per_mac": 1, "tdm_factor": 1, "cycles_per_product": 1}
    return beats | sizes | {"max_spread": spread, "buffer_depth": _BUFFERED_BEATS}


class Places:
    """Makes places for one mode's estimates, with a likely word length between the stages."""

    def __init__(self, spec: Spec, **shared: Any) -> None:
        """`shared` are fields of every place."""
        self.spec, self.promise, self._shared = spec, Promise(spec), shared
        typical = Traits(operand_growth=1)
        self._between = junction_width(self.promise, typical, junctions=2, amplification=1)
        self.between = cache(self._place)

    def _place(
        self,
        kind: str,
        high: Fraction,
        low: Fraction,
        *,
        compensated: bool = False,
        taps: int | None = None,
        ends: tuple[bool, bool] | None = None,
        **options: Any,
    ) -> Place:
        """`ends` says if it is the first filter and the last, where some may be bypassed."""
        spec, promise, mixes = self.spec, self.promise, self.spec.center is not None
        at_high, at_low = ends or (high == promise.high_rate, low == promise.low_rate)
        at_ends = (at_high and not mixes, at_low)
        first, last = at_ends[::-1] if promise.interpolates else at_ends
        return Place(
            promise=promise,
            stage_spec=StageSpec(kind, high / low, taps, options),
            high_rate=high,
            low_rate=low,
            input_width=entry_width(spec) if first else self._between,
            output_width=spec.output_width if last else self._between,
            compensated=compensated,
            **self._shared,
        )
