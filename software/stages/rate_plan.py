"""One mode's way through a chain: the rate and word length on each side of each stage."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import accumulate
from operator import truediv
from typing import Any

from litesrc.software.base.errors import InputError
from litesrc.software.spec.promise import Promise
from litesrc.software.spec.spec import Spec
from litesrc.software.spec.stage_spec import StageSpec, StageSpecs
from litesrc.software.stages.ifir.taps import Suppressor


@dataclass(frozen=True)
class Place:
    """Where in a chain a stage goes."""

    spec: Spec
    input_rate: Fraction
    output_rate: Fraction
    input_width: int
    output_width: int

    @property
    def ratio(self) -> Fraction:
        return self.output_rate / self.input_rate

    @property
    def factor(self) -> int:
        return max(self.ratio.as_integer_ratio())

    @property
    def fields(self) -> dict[str, Any]:
        """Those that every slot has."""
        widths = {"input_width": self.input_width, "output_width": self.output_width}
        return {"lanes": self.spec.lanes, "fixed": self.spec.fixed} | widths


def needs_flip(spec: Spec) -> bool:
    """Now, or after a retune to another zone."""
    return spec.flips or (spec.upright and spec.passband_low > 0 and not spec.fixed)


class Route:
    """`links`, and every list here, run from the higher rate inwards.

    A mixer is added first, and a flip last. By default there is one if the spec could use it.
    """

    def __init__(self, spec: Spec, links: StageSpecs, flip: bool | None = None) -> None:
        self.spec = spec
        self.links = (StageSpec("mixer", Fraction(1)),) * (spec.center is not None) + links
        self.links += (StageSpec("flip", Fraction(1)),) * (
            needs_flip(spec) if flip is None else flip
        )
        higher, self.interpolates = max(spec.input_rate, spec.output_rate), spec.ratio > 1
        self.rates = list(accumulate((link.ratio for link in self.links), truediv, initial=higher))
        if min(self.rates) < self.rates[-1] or max(self.rates) > spec.clk_freq:
            raise InputError("a rate between the stages is below the lower rate or above clk_freq")

    @cached_property
    def promise(self) -> Promise:
        return Promise(self.spec)

    @cached_property
    def suppressor(self) -> Suppressor | None:
        """The filter just outside an ifir, if there is one."""
        return self.suppressor_for(self.promise) if self.links[self.last_filter].stretch else None

    def suppressor_for(self, promise: Promise) -> Suppressor:
        index = self.last_filter
        outer, inner = self.rates[index - 1 : index + 1]
        return Suppressor(promise, float(outer), int(outer / inner), self.links[index].stretch or 1)

    def place(self, index: int, widths: Sequence[int]) -> Place:
        start, end = (index + 1, index) if self.interpolates else (index, index + 1)
        return Place(self.spec, self.rates[start], self.rates[end], widths[start], widths[end])

    def compensated(self, index: int) -> bool:
        return any(link.compensates for link in self.links[index + 1 :])

    def filters_after(self, index: int) -> int:
        return sum(not link.bypassed for link in self.links[index + 1 :])

    @property
    def last_filter(self) -> int:
        return len(self.links) - 1 - (self.links[-1].kind == "flip")

    @contextmanager
    def blaming(self, index: int) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            error.args = (f"'{self.links[index]}': {error}",)
            raise
