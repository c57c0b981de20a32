"""Designing the polyphase resampler."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

from litesrc.software.base.integers import divisors, power_of_two
from litesrc.software.base.limits import (
    MAX_COEFFICIENTS,
    MAX_FRACTIONAL_RATIO,
    MAX_PHASES,
    MAX_TAPS,
)
from litesrc.software.dsp.bands import Tolerance
from litesrc.software.dsp.tap_search import TapSearch
from litesrc.software.parameters.resampler import ResamplerParameters
from litesrc.software.spec.spec import Spec
from litesrc.software.spec.stage_spec import StageSpec, StageSpecs
from litesrc.software.stages.place import Place, Places, parallel_polyphase
from litesrc.software.stages.polynomial.designer import is_preferred
from litesrc.software.stages.resampler.stage import ResamplerStage
from litesrc.software.stages.resampler.taps import ResamplerSearch
from litesrc.software.stages.tapped.designer import TappedDesigner, Use
from litesrc.software.stages.task import Task

_LEAST_SPARE_PHASES = 32
_START_UP_CLOCKS = 8  # from reset until the core takes its first sample, clearing aside


def schedules(lanes: int, clocks: int, taps: int, most_lanes: int) -> list[tuple[int, int]]:
    """Each TDM factor, with the MACs that it then needs to make `taps` products in `clocks`."""
    factors = divisors(lanes, min(clocks, most_lanes))
    return [(factor, -(-taps // (clocks // factor))) for factor in factors]


def buffer_needed(clocks: int, clocks_per_input: Fraction) -> int:
    """Room for what arrives while the history is cleared and one output of `clocks` is summed."""
    arriving = math.ceil((2 * clocks + _START_UP_CLOCKS) / clocks_per_input)
    return 1 << (arriving + 2).bit_length()


def _phases(place: Place) -> int:
    """Once its tables are repeated, to last as long as a period of the later stages."""
    (up, down), later = place.ratio.as_integer_ratio(), place.low_rate / place.promise.low_rate
    return (
        up
        * later.numerator
        // math.gcd(later.numerator, down if place.promise.interpolates else up)
    )


def _parallel_shape(places: Sequence[Place], taps: int) -> dict[str, Any]:
    shape, lowest = parallel_polyphase(places, taps), min(place.ratio for place in places)
    beat = shape["output_beat"]
    phases = max(math.lcm(_phases(place), beat) for place in places)
    sizes = {"max_phases": phases, "max_rows": phases // beat}
    return shape | sizes | {"advance_width": math.ceil(1 / lowest).bit_length()}


class ResamplerDesigner(TappedDesigner):
    stage = ResamplerStage

    def resolved(self, spec: Spec, stages: StageSpecs, index: int) -> StageSpec:
        """With too many phases to store, it becomes a polynomial stage."""
        own = stages[index]
        if index < len(stages) - 1 or own.coefficients or own.option("coefficient_width"):
            return own
        places = Places(spec.replace(stages=None, structure=own.kind))
        low = places.promise.low_rate
        place = places.between(own.kind, low * (own.ratio or 1), low)
        return replace(own, kind="polynomial") if is_preferred(place) else own

    def likely_length(self, place: Place) -> int | None:
        up, taps = place.ratio.numerator, math.ceil(place.likely_duration * place.input_rate)
        most = min(MAX_TAPS, MAX_COEFFICIENTS // up, place.sharpest)
        if place.folds_a_bandpass and not place.ends_at_low_rate:
            return None
        within = up <= MAX_PHASES and 1 / place.ratio <= MAX_FRACTIONAL_RATIO
        return taps * up if within and taps + 1 <= place.share * most else None

    def search(self, task: Task, tolerance: Tolerance) -> tuple[TapSearch, int | None]:
        phase = task.spec.phase if task.index == task.rate_plan.last_filter else "linear"
        return ResamplerSearch(task.bands, tolerance, task.spec.method, phase), task.stage_spec.taps

    def shapes(self, uses: Sequence[Use], cycles: int, spare: float) -> Iterator[dict[str, Any]]:
        places, first = [place for place, _ in uses], uses[0][0]
        spec, lowest = first.spec, min(place.ratio for place in places)
        taps = max(-(-length // place.ratio.numerator) for place, length in uses)
        if any(place.is_parallel for place in places):
            yield from [_parallel_shape(places, taps)] * (cycles == 1)
            return
        working = [place for place in places if not place.stage_spec.bypassed] or places
        clocks = spec.working_clock // max(place.output_rate for place in working) // cycles
        fastest = max(place.output_rate for place in places)
        most_lanes = spec.working_clock // max(place.input_rate for place in places) // cycles
        phases = max(_phases(place) if spare else place.ratio.numerator for place in places)
        symmetric = spec.phase == "linear" or not first.ends_at_low_rate
        # A mirrored kernel fills all the taps, so such a core has no true bypass.
        mirrors = symmetric and not (first.stage_spec.coefficients or first.unlisted)
        mirrors &= not any(place.stage_spec.bypassed for place in places)
        for lanes, macs in schedules(spec.lanes, clocks, taps, most_lanes):
            wanted = min(math.ceil(taps * (1 + spare)), MAX_TAPS)
            depth = min(-(-wanted // macs), clocks // lanes)
            # Sized for the slowest clock that will do, so that any SoC fast enough is safe.
            skips = depth * lanes * cycles * fastest > spec.working_clock
            slowest = cycles * lanes * max(Fraction(1), depth * lowest * (not skips))
            max_phases = max(phases, _LEAST_SPARE_PHASES) if spare else phases
            max_phases = power_of_two(max_phases) if first.unlisted else max_phases
            rows = max_phases * depth
            if spare and macs == 1 and depth > 1:
                longest = max((n // p.ratio.numerator + 1) * _phases(p) for p, n in uses)
                max_phases = power_of_two(max_phases)
                rows = min(max_phases * depth, -(-math.ceil(longest * (1 + spare)) // 512) * 512)
            shape = {
                "tdm_factor": lanes,
                "macs": macs,
                "taps_per_mac": depth,
                "max_phases": max_phases,
                "max_rows": rows,
                "advance_width": math.ceil(1 / lowest).bit_length(),
                "buffer_depth": buffer_needed(depth * lanes * cycles, slowest),
                "fast_bypass": skips,
            }
            yield shape
            if phases > 2 and mirrors:
                yield shape | {"mirrored": True, "max_rows": (max_phases // 2 + 1) * depth}

    def usage_for(self, parameters: ResamplerParameters, place: Place, length: int) -> float:
        taps, bypassed = -(-length // place.ratio.numerator), place.stage_spec.bypassed
        steps = 1 if bypassed and parameters.fast_bypass else parameters.taps_per_mac
        clocks = (
            parameters.cycles_per_product
            * parameters.tdm_factor
            * max(Fraction(1), steps * place.ratio)
        )
        if parameters.is_parallel:
            clocks = parameters.parallel_clocks(place.ratio)
        if clocks * place.input_rate > place.spec.working_clock:
            return 100
        stride = taps if parameters.packs_rows else parameters.taps_per_mac
        stored = place.ratio.numerator // 2 + 1 if parameters.mirrored else _phases(place)
        rows = stored * stride / (parameters.max_rows * parameters.output_beat)
        if _phases(place) > parameters.max_phases or rows > 1:
            return 1 + rows
        return 0 if bypassed else max(taps / parameters.max_taps, rows * parameters.packs_rows)

    def capacity(self, parameters: ResamplerParameters, search: TapSearch) -> int:
        return parameters.max_taps

    def unit_bits(self, place: Place) -> int:
        return 2

    def built_length(self, parameters: ResamplerParameters, place: Place) -> int:
        return parameters.max_taps * place.ratio.numerator * parameters.mirrored

    def over_periods(
        self, stages: Sequence[ResamplerStage], periods: Sequence[int | None], *, built: bool
    ) -> Sequence[ResamplerStage]:
        repeats = [stage.repeats_for(period) for stage, period in zip(stages, periods, strict=True)]
        if max(repeats) == 1:
            return stages
        phases, rows = stages[0].max_phases, stages[0].max_rows
        for stage, count in zip(stages, repeats, strict=True) if not built else ():
            stride = min(stage.taps + 1, stage.taps_per_mac) if stage.macs == 1 else stage.stride
            phases = max(phases, stage.up * count)
            needed = stage.up * count * stride // stage.output_beat
            rows = rows if stage.mirrored else max(rows, needed)
        return [
            replace(stage, repeats=count, max_phases=phases, max_rows=rows)
            for stage, count in zip(stages, repeats, strict=True)
        ]
