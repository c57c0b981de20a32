"""One mode's way through a chain: which stages it has, and the rate between each two."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from functools import cached_property
from itertools import accumulate
from operator import truediv
from typing import Any, TypeVar

from litesrc.software.base.errors import InputError
from litesrc.software.parameters.common.cost import USUAL_PRICES, Prices
from litesrc.software.spec.promise import Promise
from litesrc.software.spec.spec import Spec
from litesrc.software.spec.stage_spec import StageSpecs
from litesrc.software.stages.duties import serial_objection

Result = TypeVar("Result")


class RatePlan:
    """`stages` and `rates` run from the high-rate end. `mode` names it, if it has others.

    With `unlisted`, its gateware must also run rates that the spec does not list.
    """

    def __init__(
        self,
        spec: Spec,
        stages: StageSpecs,
        mode: str | None = None,
        prices: Prices = USUAL_PRICES,
        unlisted: bool = False,
    ) -> None:
        self.spec, self.stages, self.mode, self.interpolates = spec, stages, mode, spec.interpolates
        self.prices = prices
        self.unlisted = unlisted or any(stage.names_a_range for stage in stages)
        high = max(spec.input_rate, spec.output_rate)
        ratios = (stage.ratio or Fraction(1) for stage in stages)
        self.rates: list[Fraction] = list(accumulate(ratios, truediv, initial=high))
        fastest = spec.clk_freq * spec.samples_per_clock
        if min(self.rates) < self.rates[-1] or max(self.rates) > fastest:
            raise InputError("a rate between the stages is below the lower rate or above clk_freq")
        for index, stage in enumerate(stages):
            if cause := serial_objection(spec, stage, max(self.rates[index : index + 2])):
                raise InputError(cause)
        self._results: dict[Callable, Any] = {}

    @cached_property
    def promise(self) -> Promise:
        return Promise(self.spec)

    def in_signal_order(self, index: int) -> int:
        return len(self.stages) - 1 - index if self.interpolates else index

    def compensated(self, index: int) -> bool:
        return any(stage.compensates for stage in self.stages[index + 1 :])

    def filters_after(self, index: int) -> int:
        return sum(not stage.bypassed for stage in self.stages[index + 1 :])

    @property
    def last_filter(self) -> int:
        return max(index for index, stage in enumerate(self.stages) if stage.traits.is_filter)

    def once(self, work: Callable[["RatePlan"], Result]) -> Result:
        """For what several of its stages need, and is slow to find."""
        if work not in self._results:
            self._results[work] = work(self)
        result: Result = self._results[work]
        return result

    @contextmanager
    def blaming(self, index: int, *, in_mode: bool = True) -> Iterator[None]:
        """Puts the stage, and the mode if it is to blame, in front of a refusal that has none."""
        try:
            yield
        except InputError as error:
            if not hasattr(error, "stage"):
                mode = f"{self.mode}: " * (in_mode and self.mode is not None)
                vars(error)["stage"], error.args = (
                    index,
                    (f"{mode}'{self.stages[index]}': {error}",),
                )
            raise
