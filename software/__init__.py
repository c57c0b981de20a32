"""Everything that runs on a processor: specs, plans, design, models and recordings."""

from litesrc.software.base.errors import InputError, LinkError
from litesrc.software.driver.driver import Driver
from litesrc.software.plan.plan import Plan
from litesrc.software.planner.planner import design_plan
from litesrc.software.spec.spec import Spec, load_spec

__all__ = ["Driver", "InputError", "LinkError", "Plan", "Spec", "design_plan", "load_spec"]
