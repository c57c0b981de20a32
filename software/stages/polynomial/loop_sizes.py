"""Sizing the ratio PLL for a converter's modes."""

import math
from collections.abc import Sequence
from fractions import Fraction

from litesrc.software.parameters.common.ratio_pll import (
    BLOCK_CLOCKS,
    FIRST_STEP,
    LAST_STEP,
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


def lock_range(spec: Spec) -> float:
    """At least."""
    return max(1.5 * spec.drift, _LEAST_OFFSET)


def size_pll(
    places: Sequence[Place], *, taps_per_mac: int, tap_clocks: int, other_stages: int
) -> RatioPll:
    spec, ratios = places[0].spec, [place.ratio for place in places]
    clocks = taps_per_mac * tap_clocks  # for an output, at least
    block_bits = _bits(
        max(_LEAST_BLOCK * float(max([Fraction(1), *ratios])), 1.1 * BLOCK_CLOCKS / clocks)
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
    period = spec.clk_freq / min(place.input_rate for place in places)
    return RatioPll(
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


def _bits(value: float) -> int:
    return math.ceil(math.log2(value))


def _bandwidth_step(step: int) -> int:
    return min(max(step, FIRST_STEP + 1), LAST_STEP)
