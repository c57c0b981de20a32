"""Which kinds of stage can serve a spec's rates, `gain`, `exact_dc` and `pulse`, and where."""

from fractions import Fraction

from litesrc.software.base.units import format_rate
from litesrc.software.spec.spec import Spec
from litesrc.software.spec.stage_spec import StageSpec, StageSpecs


def takes_headroom_first(spec: Spec) -> bool:
    """Whether the gain is applied at the high-rate end, before any filter can overshoot.

    In every other case the filter at the low-rate end applies it: an interpolator's first, and a
    decimator's last, by when the signals that it stops can no longer clip.
    """
    return spec.filter_gain < 1 and not spec.interpolates


def gain_stage(spec: Spec, stages: StageSpecs) -> int:
    """The index of the stage that applies the gain."""
    able = [n for n, each in enumerate(stages) if each.traits.undoes_droop and not each.bypassed]
    return (able or [0])[0 if takes_headroom_first(spec) else -1]


def serial_objection(spec: Spec, stage: StageSpec, rate: Fraction) -> str | None:
    """Why this stage cannot have a stream at this rate; None if it can."""
    if rate <= spec.clk_freq or stage.traits.parallel:
        return None
    return (
        f"a {stage.kind} moves one sample a clock, and {format_rate(rate)} is above clk_freq: "
        "only a cic, a halfband, a fir, a resampler and a polynomial move more"
    )


def objection(spec: Spec, stage: StageSpec, *, last: bool) -> str | None:
    """Why this stage cannot do it; None if it can. `last`: no other is at a lower rate."""
    traits = stage.traits
    if not traits.is_filter:
        return None
    if spec.exact_dc and not traits.exact_dc:
        return f"a {stage.kind} cannot have exact_dc, as its phases are rounded apart"
    if spec.pulse and last and not (traits.shapes_pulse or stage.bypassed):
        return f"a {stage.kind} cannot shape a pulse: make the stage at the lower rate a fir"
    if spec.filter_gain != 1 and not (traits.undoes_droop or stage.bypassed):
        first = takes_headroom_first(spec)
        if (last and not (first and traits.closed_form)) or (first and traits.unit_gain):
            key = "gain" if spec.gain else "real_input"
            return f"a {stage.kind} has a gain of one: for {key}, make it a fir"
    return None
