"""How a public core gets its stage: from a user's own numbers, with no chain and no search."""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from litesrc.software.base.errors import InputError
from litesrc.software.dsp.fixed_point import rounding_spur
from litesrc.software.parameters.common.usage import Usage
from litesrc.software.spec.spec import Spec
from litesrc.software.spec.stage_spec import StageSpec
from litesrc.software.stages.designer import Designer
from litesrc.software.stages.rate_plan import RatePlan
from litesrc.software.stages.stage import Stage
from litesrc.software.stages.task import Task

_HIGH_RATE = Fraction(1_000_000)  # Any will do: only the ratios of the rates and the clock count.
_LEAST_ATTENUATION = 6  # dB, for a stage that promises none: any word length leaves room for it
_ROUNDING = 0.7  # of the allowed spur: the most that the output's own rounding may take


class DirectDesigner:
    """A kind that has a public core has a subclass named `Direct`, in a file `direct.py`.

    `design(usage, **values, **sizes)` gives a stage on the cheapest hardware that keeps up.
    `load(stage, usage, **values)` gives other values on that hardware. Both raise InputError.
    """

    design: Callable[..., Stage]
    load: Callable[..., Stage]

    def __init__(self, designer: Designer) -> None:
        self.designer: Any = designer

    def task(self, usage: Usage, ratio: Fraction, keys: Any = (), **stage_spec: Any) -> Task:
        """The task of a chain that has only this stage. `keys` are those of its spec."""
        input_rate = _HIGH_RATE / max(ratio, Fraction(1))
        common = {name: getattr(usage, name) for name in ("iq", "channels", "family")}
        common |= {"fixed": not usage.with_csr, "attenuation": _LEAST_ATTENUATION}
        spec = Spec(
            input_rate=input_rate,
            output_rate=input_rate * ratio,
            clk_freq=_HIGH_RATE * usage.clocks_per_sample / usage.samples_per_clock,
            data_width=usage.data_width,
            output_width=usage.output_width,
            **common | dict(keys),
        )
        if (spur := rounding_spur(usage.output_width)) > _ROUNDING * 10 ** (-spec.attenuation / 20):
            most = math.floor(20 * math.log10(_ROUNDING / spur))
            raise InputError(f"a {usage.output_width}-bit output allows {most} dB at most")
        own = StageSpec(self.designer.stage.kind, max(ratio, 1 / ratio), **stage_spec)
        return Task.at(RatePlan(spec, (own,)), 0, (usage.data_width, usage.output_width))
