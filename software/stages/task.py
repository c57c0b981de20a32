"""What one stage must do in one mode, once the stages at higher rates are designed."""

import math
from collections.abc import Hashable, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, Self

import numpy as np

from litesrc.software.base.errors import InputError
from litesrc.software.base.limits import MAX_PHASES
from litesrc.software.dsp.bands import Bands
from litesrc.software.spec.promise import Achieved, MissedPromise
from litesrc.software.stages.demand import Demand
from litesrc.software.stages.paths import Paths
from litesrc.software.stages.place import Place
from litesrc.software.stages.rate_plan import RatePlan

_LEAK_ROOM = 1.12


@dataclass(frozen=True, eq=False, kw_only=True)
class Task(Place):
    """A place in a rate plan. Its `promise` is what the chain's rounding leaves to the filters.

    A kind that is `closed_form` is designed before any of that is known, and has no `paths`.
    """

    rate_plan: RatePlan
    index: int
    paths: Paths | None = None  # through the stages at higher rates
    amplification: float = 1  # of its errors, by the stages after it
    attempt: int = 0  # how many designs of the chain have failed before; -1 asks for a leaner one

    @classmethod
    def at(cls, rate_plan: RatePlan, index: int, widths: Sequence[int], **more: Any) -> Self:
        """`widths` are at the chain's ends and junctions, in the order of the signal."""
        position = rate_plan.in_signal_order(index)
        more.setdefault("promise", rate_plan.promise)
        return cls(
            **more,
            stage_spec=rate_plan.stages[index],
            high_rate=rate_plan.rates[index],
            low_rate=rate_plan.rates[index + 1],
            input_width=widths[position],
            output_width=widths[position + 1],
            compensated=rate_plan.compensated(index),
            unlisted=rate_plan.unlisted,
            prices=rate_plan.prices,
            rate_plan=rate_plan,
            index=index,
        )

    def blamed(self) -> AbstractContextManager[None]:
        return self.rate_plan.blaming(self.index)

    @property
    def likeness(self) -> Hashable:
        """The same for two modes in which this stage has the same job, at whatever rates."""
        spec, plan = self.spec, self.rate_plan
        edges = (spec.passband_low, spec.passband, spec.stopband_low, spec.stopband)
        more = (Fraction(self.promise.input_band), *(edge for edge, _ in spec.mask or ()))
        levels = (
            spec.ripple,
            spec.attenuation,
            spec.gain,
            spec.pulse,
            *(level for _, level in spec.mask or ()),
        )
        return (
            plan.stages,
            spec.interpolates,
            levels,
            tuple(e / plan.rates[0] for e in edges + more),
        )

    @property
    def filters_after(self) -> int:
        return self.rate_plan.filters_after(self.index)

    @cached_property
    def bands(self) -> Bands:
        """What its filter must pass and stop. Raises InputError if no filter here can do that."""
        traits, paths, promise = self.stage_spec.traits, self.paths, self.promise
        assert paths is not None
        if self.ratio.numerator > MAX_PHASES and not traits.any_ratio:
            raise InputError(f"its ratio needs more than the limit of {MAX_PHASES:,} phases")
        bands = Demand.of(
            paths,
            self.low_rate,
            last=not self.filters_after,
            resamples=traits.fractional,
            flat=traits.unit_gain or bool(self.stage_spec.coefficients and self.compensated),
        )
        if bands.stopband <= bands.passband * (1 + 1e-6):
            raise InputError("it is too near the lower rate to have another filter beyond it")
        if not paths.responses:
            return bands
        hertz = np.linspace(promise.passband_low, promise.passband, 65)
        gains = np.maximum(np.abs(paths.gain(hertz)), 1e-9)
        leak = (bands.weight(hertz * (bands.passband / promise.passband)) / gains).max()
        if leak * (1 - promise.tolerance.deviation) > promise.tolerance.spur:
            raise MissedPromise(
                "the stages at higher rates already let aliases into the passband, "
                f"{-20 * math.log10(leak):.1f} dB down",
                Achieved(-20 * math.log10(promise.rounded(_LEAK_ROOM * leak)), ripple=0),
            )
        return bands
