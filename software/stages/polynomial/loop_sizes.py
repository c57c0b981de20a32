"""Sizing the ratio PLL for a converter's modes."""

import math
from collections.abc import Sequence
from dataclasses import replace

from litesrc.software.parameters.common.ratio_pll import (
    BLOCK_CLOCKS,
    FIRST_STEP,
    LAST_STEP,
    RANGE_BITS,
    RatioPll,
)
from litesrc.software.spec.spec import Spec
from litesrc.software.stages.place import Place

_LOCK_SECONDS = 0.03  # at most, unless the rates are so low that two bandwidth steps take longer
_TOP_SECONDS = 0.35  # the time constant at the narrowest bandwidth
_WANDER_SECONDS = 16e-6  # of error, that do not break the lock
_LEAST_OFFSET = 500e-6
_LEAST_BLOCK = 4  # inputs, and outputs
_PERIOD_ROOM = 32  # for a faster clock than the plan's, and for modes at lower rates
_OWN_STEPS = 72  # MAC cycles from a step of the phase to its output, at most
_OTHER_STEPS, _OTHER_CLOCKS = 64, 600  # through any other core: the less of the two
_GATE_SECONDS = 0.008  # of the rate finder, at most, unless that is fewer than these periods:
_LEAST_GATE = 64
_GATE_CLOCKS, _GATE_JITTER = 2, 2e-7  # by which a gate may be out: clocks, and seconds
_LEFT_AT_LOCK = 0.05  # of the ratio's first error, after the first bandwidth step
_STEPS_TO_ALIGN = 2  # after the lock, for the phase to settle to a few clocks


def lock_range(spec: Spec) -> float:
    """At least."""
    return max(1.5 * spec.drift, _LEAST_OFFSET)


def stray_bits(spec: Spec) -> int:
    """A ratio that was found may move by 2^-this."""
    return -_bits(lock_range(spec))


def finder_fields(places: Sequence[Place]) -> dict[str, int]:
    """Of a loop that finds the input's rate. `places` are at the ends of each mode's range."""
    spec, steps = places[0].spec, [float(1 / place.ratio) * 2**RANGE_BITS for place in places]
    slowest = float(min(place.low_rate for place in places))
    gate_bits = int(max(_LEAST_GATE, _GATE_SECONDS * slowest)).bit_length() - 1
    margin = spec.drift + _found_error(places, gate_bits)
    return {
        "gate_bits": gate_bits,
        "lowest_step": max(1, math.floor(min(steps) * (1 - margin))),
        "highest_step": math.ceil(max(steps) * (1 + margin)),
        "stray_bits": stray_bits(spec),
    }


def _found_error(places: Sequence[Place], gate_bits: int) -> float:
    """The share by which the rate finder may be out."""
    seconds = _GATE_CLOCKS / float(places[0].spec.clk_freq) + _GATE_JITTER
    return seconds * float(max(place.high_rate for place in places)) / (1 << gate_bits)


def size_pll(
    places: Sequence[Place], *, taps_per_mac: int, tap_clocks: int, other_stages: int
) -> RatioPll:
    spec, ratios = places[0].spec, [place.ratio for place in places]
    clocks = taps_per_mac * tap_clocks  # for an output, at least
    # Across a range, the lowest rate must not slow the lock at all the others.
    least_inputs = _LEAST_BLOCK // 2 if spec.tracked_range else _LEAST_BLOCK
    block_bits = _bits(
        max(_LEAST_BLOCK, least_inputs * float(max(ratios)), 1.1 * BLOCK_CLOCKS / clocks)
    )
    longest = (1 << block_bits) / min(ratios)
    blocks_a_second = float(max(place.output_rate for place in places)) / (1 << block_bits)
    slowest = float(min(place.output_rate for place in places)) / (1 << block_bits)
    lock_step = _bandwidth_step(math.floor(math.log2(_LOCK_SECONDS * slowest)) - 2)

    wander = _WANDER_SECONDS * float(max(place.input_rate for place in places))
    error_bits = _bits(max(2, wander, RatioPll.first_error(longest, spec.drift)))
    outputs = max(place.spec.output_rate // place.output_rate for place in places)
    inputs = max(place.spec.input_rate // place.input_rate for place in places)
    rises = spec.ratio > 1
    between = clocks if rises else tap_clocks * max(1.0, taps_per_mac * float(min(ratios)))
    others = other_stages * (3 + min(_OTHER_STEPS, math.ceil(_OTHER_CLOCKS / between)))
    slower = (place.low_rate if spec.tracked_range else place.input_rate for place in places)
    period = spec.clk_freq / min(slower)
    pll = RatioPll(
        block_bits=block_bits,
        lock_step=lock_step,
        final_step=max(
            lock_step, _bandwidth_step(round(math.log2(_TOP_SECONDS * blocks_a_second)))
        ),
        error_bits=error_bits,
        offset_bits=_bits(lock_range(spec) * longest),
        period_bits=_bits(_PERIOD_ROOM * float(period)),
        lag=(1 << error_bits) + 2 + others * (not rises),
        lead=3 + -(-_OWN_STEPS // taps_per_mac) + others * rises,
        max_inputs=1 if rises or not other_stages else 4 * inputs,
        max_outputs=outputs,
        held_width=spec.output_width,
    )
    error = spec.drift
    if spec.tracked_range:
        pll = replace(pll, **finder_fields(places), fade_bits=lock_step + block_bits)
        error = _found_error(places, pll.gate_bits)
    # What is left of that error gathers for a time constant, and must not break the lock.
    gathered = _LEFT_AT_LOCK * error * float(longest) * 2.0 ** (pll.final_step - error_bits)
    safe = FIRST_STEP + 1 + math.ceil(math.log(2 * gathered) / 2)  # A step leaves e^-2 of it.
    skip = max(safe, lock_step + _STEPS_TO_ALIGN * (not spec.tracked_range))
    return replace(pll, skip_step=skip * (skip < pll.final_step))


def _bits(value: float) -> int:
    return math.ceil(math.log2(value))


def _bandwidth_step(step: int) -> int:
    return min(max(step, FIRST_STEP + 1), LAST_STEP)
