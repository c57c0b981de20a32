"""Designing a spec for gateware that is already built."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

from threadpoolctl import threadpool_limits

from litesrc.software.base.errors import InputError
from litesrc.software.base.units import format_frequency, format_rate
from litesrc.software.plan.chain import Chain
from litesrc.software.plan.descriptor import descriptor_of
from litesrc.software.plan.hardware import Hardware, Slot
from litesrc.software.plan.plan import Plan
from litesrc.software.planner.assignments import Allows, assignments
from litesrc.software.planner.builder import Builder
from litesrc.software.planner.estimates import Estimates
from litesrc.software.planner.frame import Frame
from litesrc.software.planner.refusals import check_limits
from litesrc.software.spec.promise import Promise
from litesrc.software.spec.spec import Spec
from litesrc.software.spec.stage_spec import (
    FRACTIONAL_KINDS,
    KINDS,
    LONE_KINDS,
    StageSpec,
    StageSpecs,
    read_stages,
)
from litesrc.software.stages.rate_plan import Route

_MOST_TRIED = 6


def fit(spec: Spec, hardware: Hardware) -> Plan:
    """The same spec on the same hardware always gives the same plan.

    Raises InputError, naming the limit that the spec exceeds, if there is none.
    """
    spec = _as_built(spec, hardware)
    check_limits(spec)
    frame, errors = Frame.of(hardware, spec.ratio > 1), []
    with threadpool_limits(1):
        for links in _candidates(spec, hardware, frame):
            try:
                plan = Builder(Route(spec, links, flip=_has(hardware, "flip")), frame).plan()
            except InputError as error:
                errors.append(error)
                continue
            _check_room(plan, hardware)
            return plan
    raise errors[0]


def _has(hardware: Hardware, kind: str) -> bool:
    return any(slot.kind == kind for slot in hardware.slots)


def runs_as_it_is(plan: Plan, hardware: Hardware) -> bool:
    """Whether it was made for these stages. Raises InputError if so and it still cannot run."""
    if plan.hardware.slots != hardware.slots:
        return False
    Chain(_as_built(plan.chain.spec, hardware), plan.stages).check_fit()
    _check_room(plan, hardware)
    return True


def _check_room(plan: Plan, hardware: Hardware) -> None:
    for what, needed, held in (
        (
            "words to write down",
            len(descriptor_of(plan.chain.spec, plan.delay)),
            hardware.label_words,
        ),
        ("outputs to settle", plan.chain.settling, hardware.max_settling),
    ):
        if needed > held:
            raise InputError(
                f"the spec takes {needed:,} {what}, and the gateware's limit is {held:,}"
            )


def _as_built(spec: Spec, hardware: Hardware) -> Spec:
    for name, built in hardware.keys.items():
        if name in spec.to_dict() and getattr(spec, name) != built:
            raise InputError(
                f"the gateware is built with {name} {built}, not {getattr(spec, name)}"
            )
    if spec.tracking and "tracking" not in hardware.keys:
        raise InputError("the gateware has no tracking loop: build it with tracking")
    if hardware.keys["fixed"]:
        raise InputError("the gateware is fixed, and cannot be retuned: build it without fixed")
    kinds, higher = [slot.kind for slot in hardware.slots], max(spec.input_rate, spec.output_rate)
    if spec.center and "mixer" not in kinds:
        raise InputError("the gateware has no mixer: build it with a center")
    if spec.flips and "flip" not in kinds:
        raise InputError("the gateware cannot turn a band upright: build it with upright")
    if spec.passband_low and "mixer" in kinds:
        raise InputError("the gateware has a mixer, and takes only a passband from zero")
    either_way = len(kinds) == 1 and kinds[0] in FRACTIONAL_KINDS and not hardware.dual_clock
    if (spec.ratio > 1) != hardware.interpolates and not either_way:
        way = "raise" if hardware.interpolates else "lower"
        raise InputError(f"the gateware is built to {way} the rate, and that is its limit")
    clock = higher if hardware.dual_clock else hardware.clk_freq
    if higher > clock:
        raise InputError(
            f"{format_rate(higher)} needs a clock as fast, "
            f"and the gateware's limit is {format_frequency(clock)}"
        )
    center = (spec.center or 0) if "mixer" in kinds else None
    return Spec(**spec.tunable_keys() | hardware.keys | {"clk_freq": clock, "center": center})


def first_links(hardware: Hardware) -> StageSpecs:
    """Of mode 0, as it was planned."""
    filters = [
        (slot, Fraction(ratio) ** (1 if hardware.interpolates else -1))
        for slot, ratio in zip(hardware.slots, hardware.first_ratios, strict=True)
        if slot.kind in KINDS
    ]
    named = read_stages(hardware.named or [slot.kind for slot, _ in filters])
    links = [
        replace(link, kind=slot.kind, ratio=ratio, stretch=slot.fields.get("stretch"))
        for link, (slot, ratio) in zip(named, filters, strict=True)
    ]
    return tuple(links[::-1] if hardware.interpolates else links)


def _pinned(first: StageSpecs, factor: Fraction) -> Iterator[StageSpecs]:
    """An ifir, and a user's own taps, keep their ratios. Any one other stage makes up the rest."""
    change = factor / math.prod(link.ratio or 1 for link in first)
    if change == 1:
        yield first
    for index, link in enumerate(first if change != 1 else ()):
        ratio = (link.ratio or 1) * change
        whole = link.kind in ("cic", "fir") and ratio.denominator == 1
        if (whole or link.kind in FRACTIONAL_KINDS) and not link.coefficients:
            yield (*first[:index], replace(link, ratio=ratio, taps=None), *first[index + 1 :])


def ranked_links(
    spec: Spec, first: StageSpecs, allows: Allows = lambda *_: True
) -> list[StageSpecs]:
    """Mode 0's own, if they make this ratio; then the best ways to share it among their kinds."""
    factor = spec.factor
    if first[0].kind in LONE_KINDS:
        return [(replace(first[0], ratio=factor),)] * (factor.denominator == 1)
    if any(link.coefficients or link.stretch for link in first):
        return list(_pinned(first, factor))
    found = assignments(Estimates(Promise(spec)), [link.kind for link in first], allows)
    ranked = [sketch.links for sketch in found[:_MOST_TRIED]]
    whole = factor.denominator == 1 or first[0].kind in FRACTIONAL_KINDS
    if len(first) == 1 and not ranked and whole and first[0].kind != "halfband":
        ranked.append((StageSpec(first[0].kind, factor),))  # The estimates are no last word.
    same = math.prod(link.ratio or 1 for link in first) == factor
    return [first] * (
        same and all(link.ratio != 1 or link.kind == "polynomial" for link in first)
    ) + ranked


def _candidates(spec: Spec, hardware: Hardware, frame: Frame) -> list[StageSpecs]:
    slots = [slot for slot in frame.slots.values() if slot.kind in KINDS]
    rises, first = spec.ratio > 1, first_links(hardware)

    def allows(index: int, outer: Fraction, inner: Fraction) -> bool:
        return _ratio_fault(slots[index], outer / inner, rises) is None

    allowed = ranked_links(spec, first, allows)
    if allowed := [links for links in allowed if not _first_fault(slots, links, rises)]:
        return allowed
    factor = spec.factor
    faults = (_first_fault(slots, links, rises) for links in ranked_links(spec, first))
    kinds = ", ".join(slot.kind for slot in hardware.slots)
    raise InputError(
        next(filter(None, faults), None)
        or f"no split of the ratio {factor} keeps this promise within the limits of "
        f"the gateware's stages ({kinds})"
    )


def _first_fault(slots: Sequence[Slot], links: StageSpecs, rises: bool) -> str | None:
    faults = (
        _ratio_fault(s, link.ratio or Fraction(1), rises)
        for s, link in zip(slots, links, strict=True)
    )
    return next(filter(None, faults), None)


def _ratio_fault(slot: Slot, factor: Fraction, rises: bool) -> str | None:
    fields = slot.fields
    if slot.kind == "polynomial":
        try:
            slot.load(factor if rises else 1 / factor)
        except InputError as error:
            return str(error)
        return None
    if slot.kind == "resampler":
        ratio = factor if rises else 1 / factor
        if ratio.numerator <= fields["max_phases"]:
            return None
        return (
            f"the ratio {ratio} needs {ratio.numerator:,} phases, "
            f"and the gateware's limit is {fields['max_phases']:,}"
        )
    highest = fields["max_ratio"]
    lowest = fields.get("min_ratio", 1 if fields.get("rigid") is False else highest)
    if lowest <= factor <= highest:
        return None
    return f"the {slot.kind} needs the ratio {factor}, and its limits are {lowest} to {highest}"
