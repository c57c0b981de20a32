"""Everything that runs on a processor: specs, plans, design, models and recordings."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from litesrc.software.base.errors import InputError, LinkError
    from litesrc.software.driver.driver import Driver
    from litesrc.software.plan.plan import Plan
    from litesrc.software.planner.planner import design_plan
    from litesrc.software.spec.spec import Spec, load_spec

__all__ = ["Driver", "InputError", "LinkError", "Plan", "Spec", "design_plan", "load_spec"]

# Each is imported when it is first used: a core reads its parameters, and needs no planner.
_HOMES = {
    "base.errors": ("InputError", "LinkError"),
    "driver.driver": ("Driver",),
    "plan.plan": ("Plan",),
    "planner.planner": ("design_plan",),
    "spec.spec": ("Spec", "load_spec"),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
