"""Designing the 1-bit modulator: its order, its poles and zeros, and its word lengths."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cache
from itertools import product
from typing import Any

import numpy as np
from scipy.optimize import brentq

from litesrc.software.base.errors import InputError
from litesrc.software.base.limits import MAX_WIDTH
from litesrc.software.base.units import format_frequency, format_rate
from litesrc.software.parameters.common.stage import Parameters
from litesrc.software.parameters.quantizers import MOST_INTEGRATORS, SigmaDeltaParameters
from litesrc.software.spec.promise import Achieved
from litesrc.software.spec.spec import Spec
from litesrc.software.stages.final import FinalDesigner
from litesrc.software.stages.sigma_delta.stage import (
    HEADROOM,
    SigmaDeltaStage,
    first_feedback,
    path_gains,
)

_NOISE_GAIN = 1.5  # the NTF's peak: Lee's rule for a stable 1-bit loop
_RIPPLE_SHARE = 0.7  # at most, of the spec's
_DECIBELS_A_BIT = 6.02
_LEAST_WIDTH, _MOST_SHIFT = 12, 4
# The NTF's best zeros beside the one at DC, as shares of the passband's edge.
_ZEROS = {2: (), 3: (0.775,), 4: (0.845,), 5: (0.539, 0.906)}


class SigmaDeltaDesigner(FinalDesigner):
    stage = SigmaDeltaStage

    def is_wanted(self, spec: Spec) -> bool:
        return spec.output_width == 1

    def design(self, tasks: Sequence[Spec]) -> Parameters:
        """The lowest order whose noise is under both `attenuation` and the input's own rounding.

        If none is that quiet, the quietest that keeps the promise.
        """
        widest = max(tasks, key=lambda spec: spec.passband / spec.output_rate)
        clocks = min(spec.working_clock // spec.output_rate for spec in tasks)
        attenuation = max(spec.attenuation for spec in tasks)
        wanted = max(attenuation, _DECIBELS_A_BIT * widest.data_width)
        found = {
            stage: -20 * math.log10(stage.noise(widest))
            for order in range(2, MOST_INTEGRATORS + 1)
            for stage in _modulators(widest, order, MAX_WIDTH, min(2, clocks))
        }
        able = [each for each in found if all(_keeps(each, spec) for spec in tasks)]
        if not able:
            raise _too_noisy(max(found, key=found.__getitem__), tasks)
        quiet = [each for each in able if found[each] >= wanted]
        best = (
            max(quiet, key=lambda each: (-each.order, found[each]))
            if quiet
            else max(able, key=found.__getitem__)
        )
        bits = math.ceil(max(attenuation, min(wanted, found[best])) / _DECIBELS_A_BIT) + 1
        width = min(max(bits, _LEAST_WIDTH), MAX_WIDTH)
        return _modulator(widest, best.shift, best.resonators, width, best.cycles).parameters

    def upstream(self, parameters: SigmaDeltaParameters, spec: Spec) -> Spec:
        stage = SigmaDeltaStage.loaded(parameters, Fraction(1))

        def left_of(mode: Spec) -> dict[str, Any]:
            ripple = max(mode.ripple - stage.ripple(mode), (1 - _RIPPLE_SHARE) * mode.ripple)
            return {"ripple": ripple, "gain": mode.gain + 20 * math.log10(HEADROOM)}

        first, *others = map(left_of, spec.all_modes())
        modes = [changes | left for changes, left in zip(spec.modes, others, strict=True)]
        return spec.replace(output_width=parameters.input_width, modes=modes or None, **first)

    def load(self, parameters: SigmaDeltaParameters, task: Spec) -> SigmaDeltaStage:
        stage = SigmaDeltaStage.loaded(parameters, Fraction(1))
        if not _keeps(stage, task):
            raise _too_noisy(stage, [task])
        return stage


def _own(stage: SigmaDeltaStage, spec: Spec) -> Achieved:
    return stage.achieved(spec, Achieved(math.inf, 0))


def _keeps(stage: SigmaDeltaStage, spec: Spec) -> bool:
    own = _own(stage, spec)
    return own.attenuation >= spec.attenuation and own.ripple <= _RIPPLE_SHARE * spec.ripple


def _too_noisy(stage: SigmaDeltaStage, specs: Sequence[Spec]) -> InputError:
    spec = next(each for each in specs if not _keeps(stage, each))
    own, advice = _own(stage, spec), "raise output_rate or lower passband"
    ripple = math.ceil(100 * own.ripple / _RIPPLE_SHARE) / 100
    keys = [f"attenuation: {math.floor(own.attenuation)}"] * (own.attenuation < spec.attenuation)
    keys += [f"ripple: {ripple:g}"] * (ripple > spec.ripple)
    if own.attenuation >= 20 and ripple <= 6:
        advice += f", or try {' and '.join(keys)}"
    return InputError(
        f"one bit at {format_rate(spec.output_rate)} is too little oversampling for a passband "
        f"of {format_frequency(spec.passband)} at {spec.attenuation:g} dB with {spec.ripple:g} dB "
        f"of ripple; {advice}"
    )


@cache
def _poles(order: int) -> np.ndarray:
    """Of an NTF with the peak `_NOISE_GAIN`, and an STF that is maximally flat."""

    def poles(corner: float) -> np.ndarray:
        middle = 1 - 2 * corner**2 * np.exp(1j * np.pi * (2 * np.arange(order) + 1) / order)
        roots = middle - np.sqrt(middle**2 - 1)
        return np.where(np.abs(roots) > 1, 1 / roots, roots)

    return poles(brentq(lambda c: 2**order / abs(np.prod(1 + poles(c))) - _NOISE_GAIN, 1e-3, 1))


def _modulators(spec: Spec, order: int, width: int, cycles: int) -> Iterator[SigmaDeltaStage]:
    """With the powers of two that put each resonator nearest to its best frequency."""
    edge = 2 * math.pi * float(spec.passband / spec.output_rate)
    # What a shift drops is noise too, but one integrator's gain in the passband makes up for it.
    shift = min(max(math.floor(-math.log2(edge)) - 1, 0), _MOST_SHIFT)
    best = [-2 * math.log2(zero * edge) - shift for zero in _ZEROS[order]]
    for shifts in product(*({max(math.floor(r), 0), max(math.ceil(r), 0)} for r in best)):
        pairs = [each for r in shifts for each in (0, r)]
        with suppress(InputError):
            yield _modulator(spec, shift, (*[0] * (order - 1 - len(pairs)), *pairs), width, cycles)


def _modulator(
    spec: Spec, shift: int, resonators: tuple[int, ...], width: int, cycles: int
) -> SigmaDeltaStage:
    """The feedback is solved for at as many frequencies as it has terms."""
    order = len(resonators) + 1
    frequencies = np.linspace(0.11, 0.47, order)
    gains, z = path_gains(shift, resonators, frequencies), np.exp(2j * np.pi * frequencies)
    open_loop = 2.0 ** (-shift * (order - 1)) / gains[:, 0]  # the NTF's numerator
    loop = np.polyval(np.poly(_poles(order)), z) / open_loop - 1
    shares = np.linalg.solve(gains, loop).real
    step = first_feedback(width) / shares[0]
    return SigmaDeltaStage(
        lanes=spec.output_side.lanes,
        iq=spec.output_side.iq,
        input_width=width,
        output_width=1,
        fixed=spec.fixed_filters,
        shift=shift,
        feedback=tuple(round(share * step) for share in shares),
        resonators=resonators,
        step=round(step),
        cycles=cycles,
        up=1,
        down=1,
    )
