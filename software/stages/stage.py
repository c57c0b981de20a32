"""What every kind of stage states about itself."""

from abc import ABC, abstractmethod
from dataclasses import MISSING, dataclass, fields, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from litesrc.software.base.errors import InputError
from litesrc.software.base.limits import MAX_CHANNELS, MAX_RATIO, MAX_WIDTH
from litesrc.software.base.units import shorten
from litesrc.software.dsp.fixed_point import rounding_spur
from litesrc.software.dsp.response import Response
from litesrc.software.parameters.common.cost import Cost
from litesrc.software.parameters.common.families import Family
from litesrc.software.plan.model import StageModel

TAG_BITS = 2  # that travel with each sample, to say which settings it belongs to


@dataclass(frozen=True, kw_only=True)
class Stage(ABC):
    """A filter at `up` times the input rate, of which every `down`th output is kept."""

    kind: ClassVar[str]
    loaded: ClassVar[tuple[str, ...]] = ("up", "down")  # fields that differ from mode to mode
    # Fields that are stored only if they are set, so that gateware without keeps its signature.
    unsaid: ClassVar[tuple[str, ...]] = ()
    looks_ahead: ClassVar[bool] = False  # of its samples, which wait in the first of its memories
    cells_a_lut: ClassVar[float] = 1.35  # where the family `counts_cells`; fitted to builds

    up: int
    down: int
    lanes: int
    input_width: int
    output_width: int
    fixed: bool

    def __post_init__(self) -> None:
        self._require(lanes=(1, 2 * MAX_CHANNELS))
        self._require(input_width=(2, MAX_WIDTH), output_width=(2, MAX_WIDTH))
        self._require_flag("fixed")

    @property
    def ratio(self) -> Fraction:
        return Fraction(self.up, self.down)

    @property
    def factor(self) -> int:
        """Of a stage that only decimates, or only interpolates."""
        return max(self.up, self.down)

    @property
    def is_scalar(self) -> bool:
        """Whether it filters nothing and keeps the rate: a mixer, or a stage that is bypassed."""
        return self.factor == len(self.kernel) == 1

    @property
    def period(self) -> int:
        """Inputs after which the core is at the same point of its work."""
        return self.down

    @property
    def max_period(self) -> int:
        """In any mode."""
        return 1

    @property
    def duration(self) -> Fraction:
        """Of the impulse response, in input samples."""
        return Fraction(len(self.kernel) - 1, self.up)

    @property
    def delay(self) -> Fraction:
        """In input samples."""
        return self.duration / 2

    @property
    def quantization_spur(self) -> float:
        """The highest spur that its arithmetic adds to a tone near full scale at its output."""
        return rounding_spur(self.output_width)

    def response(self, frequencies: np.ndarray) -> np.ndarray:
        """The gain, at frequencies in units of the input rate."""
        return self._response.at(frequencies)

    @cached_property
    def _response(self) -> Response:
        return Response(self.kernel / self.up, self.up)

    @property
    @abstractmethod
    def kernel(self) -> np.ndarray:
        """The impulse response as built, scaled so that it sums to about `up`."""

    @property
    @abstractmethod
    def clocks_per_input(self) -> Fraction:
        """On average. With this many or more, the core never makes a steady source wait."""

    @abstractmethod
    def memories(self) -> list[tuple[int, int]]:
        """Words and bits of each memory of the core."""

    def placed_memories(self, leads: bool) -> list[tuple[int, int]]:
        """Unless it `leads`, a core that `looks_ahead` stores a bit more with each input."""
        memories = self.memories()
        if self.looks_ahead and not leads:
            (depth, bits), *others = memories
            return [(depth, bits + 1), *others]
        return memories

    @abstractmethod
    def cost(self, family: Family) -> Cost: ...

    def routed_cost(self, family: Family, leads: bool) -> Cost:
        """At its place in a chain, with its LUTs as that family's tools count them."""
        cost, held = self.cost(family), Cost.of(family, self.placed_memories(leads), luts=0)
        luts = round(cost.luts * self.cells_a_lut) if family.counts_cells else cost.luts
        return replace(cost, luts=luts, block_rams=held.block_rams, memory_bits=held.memory_bits)

    def numbers(self) -> dict[str, int]:
        """The values of the core's registers, by name."""
        return {}

    def tables(self) -> list[np.ndarray]:
        """The words of each of the core's tables, in the order in which they are written."""
        return []

    @abstractmethod
    def model(self) -> StageModel: ...

    @abstractmethod
    def describe(self) -> str: ...

    def to_dict(self) -> dict[str, Any]:
        values = {
            field.name: getattr(self, field.name)
            for field in fields(self)
            if field.name not in self.unsaid or getattr(self, field.name) != field.default
        }
        return {"kind": self.kind} | {
            name: list(value) if isinstance(value, tuple) else value
            for name, value in values.items()
        }

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> Self:
        for field in fields(cls):
            if field.name not in stored and field.default is MISSING:
                raise InputError(f"{cls.kind}: {field.name} is missing")
        for name in stored.keys() - {"kind", *(field.name for field in fields(cls))}:
            raise InputError(f"{cls.kind}: unknown key {shorten(name)}")
        values: dict[str, Any] = {
            name: tuple(value) if isinstance(value, list) else value
            for name, value in stored.items()
            if name != "kind"
        }
        return cls(**values)

    def _require(self, **ranges: tuple[int, int]) -> None:
        for name, (lowest, highest) in ranges.items():
            value = getattr(self, name)
            if type(value) is not int or not lowest <= value <= highest:
                raise InputError(
                    f"{self.kind}: {name} must be a whole number from {lowest} to {highest}, "
                    f"not {shorten(value)}"
                )

    def _require_flag(self, name: str) -> None:
        if not isinstance(getattr(self, name), bool):
            raise InputError(f"{self.kind}: {name} must be true or false")

    def _require_list(self, name: str) -> None:
        values = getattr(self, name)
        if not isinstance(values, tuple) or any(type(value) is not int for value in values):
            raise InputError(f"{self.kind}: {name} must be a list of whole numbers")

    def _require_room(self, what: str, needed: int, held: int) -> None:
        if needed > held:
            raise InputError(
                f"the {self.kind} needs {needed:,} {what}, and the gateware's limit is {held:,}"
            )

    def _require_divisor(self, name: str, count: int) -> None:
        self._require(**{name: (1, count)})
        if count % getattr(self, name):
            raise InputError(f"{self.kind}: {name} must divide {count}")


@dataclass(frozen=True, kw_only=True)
class WholeStage(Stage):
    """A stage that is built to decimate, or to interpolate, by a whole factor."""

    interpolates: bool
    max_ratio: int

    def _require_factor(self, most: int) -> None:
        self._require_flag("interpolates")
        factors, one = (1, MAX_RATIO), (1, 1)
        self._require(up=factors if self.interpolates else one, max_ratio=(1, most))
        self._require(down=one if self.interpolates else factors)
        self._require_room("as its ratio", self.factor, self.max_ratio)

    @property
    def max_period(self) -> int:
        return 1 if self.interpolates else self.max_ratio
