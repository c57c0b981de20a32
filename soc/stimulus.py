"""Samples with which to compare a converter's gateware with its model."""

import math

import numpy as np

from litesrc.software.base.limits import MAX_PHASES
from litesrc.software.plan.plan import Plan
from litesrc.software.simulation.drifting import Drifting

_FEWEST = 96  # samples of the slower side in each part, beyond the filters' length
_MOST = 1 << 19  # of the faster side: at an extreme ratio, this cuts the parts short


def stimulus(plan: Plan, seed: int = 0) -> np.ndarray:
    """Noise, which moves every bit; then a tone of the passband that is clipped at full scale.

    That gets through any filter and saturates the output. Each part is longer than the filters,
    and together they use every phase of a fractional ratio.
    """
    spec, rng = plan.spec, np.random.default_rng(seed)
    ratio = float(spec.ratio)
    inputs_to_a_slow_sample, fast_samples_to_an_input = (
        max(1, 1 / ratio),
        max(1, ratio * spec.frame),
    )
    count = math.ceil(2 * plan.delay / ratio + _FEWEST * inputs_to_a_slow_sample)
    if spec.ratio.numerator <= MAX_PHASES:
        count = max(count, spec.ratio.denominator)
    count = math.ceil(
        min(count, max(_MOST / fast_samples_to_an_input, 2 * inputs_to_a_slow_sample))
    )
    half, lanes = 1 << spec.data_width - 1, spec.input_side.lanes
    noise = rng.integers(-half, half, (count, lanes))

    hertz = (spec.passband_low + spec.passband) / 2 + (
        0 if spec.interpolates else sum(spec.centers[:1])
    )
    turns = np.arange(count)[:, None] * float(hertz / spec.input_rate) - np.arange(lanes) / 4
    tone = np.clip(np.floor(4 * half * np.cos(2 * np.pi * turns)), -half, half - 1)
    return np.concatenate([noise, tone.astype(np.int64)]) + (spec.data_width == 1)


def with_outputs(plan: Plan, samples: np.ndarray) -> tuple[np.ndarray, np.ndarray, int | None]:
    """Those samples in whole beats, what the gateware gives for them, and the values that it clips.

    The last is None if outputs are left in a beat that is not full, where it cannot be told.
    """
    samples, model = samples[: len(samples) - len(samples) % plan.chain.beats.input], plan.model()
    outputs, given = model.process(samples), plan.chain.outputs_after(len(samples))
    whole = (
        not plan.spec.is_parallel or len(samples) % plan.chain.period == 0 == len(outputs) - given
    )
    return samples, outputs[:given], model.clipped if whole else None


def timed_stimulus(plan: Plan, seed: int = 0) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For a plan that tracks: samples, and the clocks on which they come and outputs are asked for.

    The input clock is off by half of what the plan allows. Zeros come first, until the loop locks.
    """
    drifting = Drifting(plan, (plan.spec.tracking or 0) / 2)
    silence = math.ceil(drifting.muted / drifting.ratio)
    samples = np.pad(stimulus(plan, seed), ((silence, 0), (0, 0)))
    return samples, *drifting.clocks().edges(len(samples))
