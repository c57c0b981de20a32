"""Giving a plan unit gain at zero frequency unasked, where its hardware has the room."""

from contextlib import suppress
from dataclasses import replace

from litesrc.software.base.errors import InputError
from litesrc.software.plan.dc import dc_fault
from litesrc.software.plan.hardware import Hardware
from litesrc.software.plan.plan import Plan
from litesrc.software.planner.builder import relevelled
from litesrc.software.spec.spec import Spec
from litesrc.software.spec.stage_spec import read_stages


def with_free_exact_dc(plan: Plan, hardware: Hardware) -> Plan:
    """Each mode on the same stages, with new coefficients if those keep the promise too."""
    if not _may_change(plan.spec, hardware):
        return plan
    first, *others = modes = [_levelled(mode) for mode in plan.modes]
    if all(new.stages == old.stages for new, old in zip(modes, plan.modes, strict=True)):
        return plan
    return replace(plan, stages=first.stages, other_modes=tuple(others))


def _may_change(spec: Spec, hardware: Hardware) -> bool:
    """Taps that the user gave, or whose number or method the user chose, stay as they are."""
    named = read_stages(hardware.named) if hardware.named else ()
    given = any(stage.coefficients or stage.taps for stage in named)
    return not (spec.exact_dc or given or spec.method != "minimax")


def _levelled(mode: Plan) -> Plan:
    """A pair is left alone, as it would have to be designed jointly all over again."""
    able = all(stage.traits.exact_dc and not stage.traits.paired for stage in mode.stages)
    if able and dc_fault(mode.chain):
        with suppress(InputError):
            other = Plan(mode.chain.spec, relevelled(mode.chain).stages)
            if not mode.spec.max_delay or other.delay <= mode.delay:
                return other
    return mode
