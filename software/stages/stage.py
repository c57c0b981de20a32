"""A stage in one mode: its parameters, with the values that the mode loads."""

import math
from abc import abstractmethod
from dataclasses import dataclass, fields
from fractions import Fraction
from functools import cached_property
from typing import Any, ClassVar, Protocol, Self

import numpy as np

from litesrc.software.dsp.bands import Bands, Survey
from litesrc.software.dsp.fixed_point import rounding_spur
from litesrc.software.dsp.response import Response
from litesrc.software.parameters.common.cost import Cost
from litesrc.software.parameters.common.families import Family
from litesrc.software.parameters.common.registers import Preset
from litesrc.software.parameters.common.stage import Parameters
from litesrc.software.parameters.kinds import KINDS
from litesrc.software.spec.spec import Spec


class StageModel(Protocol):
    """A core's arithmetic, bit for bit. Samples are integers of shape (n, lanes)."""

    clipped: int

    def follow(self, earlier: Any) -> None:
        """Take over the state of the same core in the mode before."""

    def process(self, samples: np.ndarray) -> np.ndarray: ...


@dataclass(frozen=True, kw_only=True)
class Stage(Parameters):
    """A filter at `up` times the input rate, of which every `down`th output is kept.

    Each kind's stage derives from this and from its parameters. The fields that it adds are those
    that differ from mode to mode.
    """

    aliases_fall: ClassVar[bool] = False  # Each band of aliases is lower than the one before.

    up: int
    down: int

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require(up=(1, 1 << 64), down=(1, 1 << 64))
        if math.gcd(self.up, self.down) != 1:
            raise self._refusal("up", "have no factor in common with down")
        self.check_ratio(self.ratio)

    @classmethod
    def loaded(cls, parameters: Parameters, ratio: Fraction, **values: Any) -> Self:
        """Raises InputError, naming the limit, if they do not fit."""
        built = {each.name: getattr(parameters, each.name) for each in fields(parameters)}
        values["up"], values["down"] = ratio.as_integer_ratio()
        return cls(**built | values)

    @cached_property
    def parameters(self) -> Parameters:
        """The same in every mode of one gateware."""
        built = KINDS[self.kind].parameters
        return built(**{each.name: getattr(self, each.name) for each in fields(built)})

    @property
    def ratio(self) -> Fraction:
        return Fraction(self.up, self.down)

    @property
    def factor(self) -> int:
        """Of a stage that only decimates, or only interpolates."""
        return max(self.up, self.down)

    @property
    @abstractmethod
    def kernel(self) -> np.ndarray:
        """The impulse response as built, scaled so that it sums to about `up`."""

    @property
    def is_scalar(self) -> bool:
        """Whether it filters nothing and keeps the rate: a mixer, or a stage that is bypassed."""
        return self.factor == len(self.kernel) == 1

    @property
    def period(self) -> int:
        """Inputs after which the core is at the same point of its work."""
        return self.down

    @property
    def duration(self) -> Fraction:
        """Of the impulse response, in input samples."""
        return Fraction(len(self.kernel) - 1, self.up)

    @property
    def delay(self) -> Fraction:
        """In input samples."""
        return self.duration / 2

    @property
    def settling(self) -> Fraction:
        """Inputs after a commit for which the mode before can still be heard."""
        return self.duration

    @property
    def quantization_spur(self) -> float:
        """The highest spur that its arithmetic adds to a tone near full scale at its output."""
        return rounding_spur(self.output_width)

    @property
    def dc_gain(self) -> float | None:
        """The sum of each polyphase branch; None unless a constant input gives a constant."""
        return None

    @property
    def dc_rounding(self) -> float:
        """The most that it adds to a constant before its last rounding, over full scale."""
        return 0

    @property
    def relative_spur(self) -> float:
        """Likewise for an error that scales with the tone, and so keeps its share of it."""
        return 0

    def response(self, frequencies: np.ndarray) -> np.ndarray:
        """The gain, at frequencies in units of the input rate."""
        return self._response.at(frequencies)

    @cached_property
    def _response(self) -> Response:
        return Response(self.kernel / self.up, self.up)

    def surveys(self, bands: Bands, drift: float) -> list[Survey]:
        """What must keep the promise, if its ratio may be out by the share `drift`."""
        return [Survey(self.kernel * (bands.up / self.up), bands)]

    def check_in_chain(self, spec: Spec, commit_period: int | None) -> None:
        """Raises InputError if its values are not the ones that the chain needs.

        If a commit waits for the whole chain's period, that is `commit_period` of its inputs.
        """

    @property
    @abstractmethod
    def clocks_per_input(self) -> Fraction:
        """On average. With this many or more, the core never makes a steady source wait."""

    def cost(self, family: Family) -> Cost:
        return self.resources(family).doing(self.operations(self.ratio, len(self.kernel)))

    @property
    def preset(self) -> Preset:
        return Preset()

    def numbers(self) -> dict[str, int]:
        """The values of the core's registers, by name."""
        values = self.preset.values
        return {name: values[name] for name in self.registers}

    def tables(self) -> list[np.ndarray]:
        """The words of each of the core's tables, in the order in which they are written."""
        tables = self.preset.tables
        return [tables[name].ravel() for name in self.writable_tables if name in tables]

    @abstractmethod
    def model(self) -> StageModel: ...

    @abstractmethod
    def describe(self) -> str: ...
