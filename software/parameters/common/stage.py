"""What every kind of stage states about its hardware."""

from abc import ABC, abstractmethod
from dataclasses import MISSING, dataclass, fields, replace
from fractions import Fraction
from typing import Any, ClassVar, NamedTuple, Self

from litesrc.software.base.errors import InputError
from litesrc.software.base.limits import MAX_CHANNELS, MAX_WIDTH
from litesrc.software.base.units import shorten
from litesrc.software.parameters.common.cost import Cost, Operations
from litesrc.software.parameters.common.families import Family
from litesrc.software.parameters.common.ratio_pll import RatioPll
from litesrc.software.parameters.common.registers import Register
from litesrc.software.parameters.common.traits import Traits

MOST_BEAT = 256  # samples: a decimator takes all of an output's inputs at once
_BEATS = ("input_beat", "output_beat")


class Side(NamedTuple):
    """The signals of a stream."""

    channels: int
    iq: bool

    @property
    def lanes(self) -> int:
        return self.channels * (2 if self.iq else 1)


@dataclass(frozen=True, kw_only=True)
class Parameters(ABC):
    """What a stage is built with, whatever mode is loaded. Its core and the planner both read this.

    A lane is one real signal: a channel, or its I or Q. A `fixed` stage has no registers.
    A beat is the samples that a stream moves in one clock: with more than one, it `is_parallel`.
    Making one raises InputError if a field is out of range.
    """

    kind: ClassVar[str]
    traits: ClassVar[Traits]
    # Plan files hold the fields, and the gateware's signature hashes them, under these names.
    stored_names: ClassVar[dict[str, str]] = {}
    stored_if_set: ClassVar[tuple[str, ...]] = ()  # Left out at their defaults.
    writable_tables: ClassVar[tuple[str, ...]] = ()  # in the order of their numbers

    buffers_input: ClassVar[bool] = False  # in the first of its memories
    commits_early: ClassVar[bool] = False  # It reads its settings ahead of its samples.
    cells_a_lut: ClassVar[float] = 1.35  # where the family `counts_cells`; fitted to builds
    least_output_width: ClassVar[int] = 2

    lanes: int
    input_width: int
    output_width: int
    fixed: bool
    input_beat: int = 1
    output_beat: int = 1

    def __post_init__(self) -> None:
        self._require(**dict.fromkeys(_BEATS, (1, MOST_BEAT if self.traits.parallel else 1)))
        self._require(lanes=(1, 2 * MAX_CHANNELS))
        self._require(input_width=(2, MAX_WIDTH), output_width=(self.least_output_width, MAX_WIDTH))
        self._require_flags("fixed")

    @property
    def is_parallel(self) -> bool:
        return self.input_beat * self.output_beat > 1

    @property
    def low_beat(self) -> int:
        return min(self.input_beat, self.output_beat)

    @property
    def inner_beats(self) -> list[tuple[int, Fraction]]:
        """Of its own gearboxes, in order, each with its sample rate over the input's."""
        return []

    def check_ratio(self, ratio: Fraction) -> None:
        """Raises InputError, naming the limit, unless it can make `ratio` outputs an input."""
        if ratio != 1:
            raise InputError(f"a {self.kind} keeps the rate: its ratio is 1, not {ratio}")

    def sides(self, inner: Side) -> tuple[Side, Side]:
        """Its input's and its output's, in a chain whose filters have the signals `inner`."""
        return inner, inner

    @property
    def max_period(self) -> int:
        """The most inputs, in any mode, after which the core is at the same point of its work."""
        return 1

    @property
    def exact_width(self) -> int:
        """The `output_width` from which it rounds nothing off, if there is one within the limit."""
        return MAX_WIDTH

    @property
    def pll(self) -> RatioPll | None:
        """The loop that steers its ratio, if it tracks."""
        return None

    def with_pll(self, pll: RatioPll) -> Self:
        """For a stage that tracks: the same, with another loop."""
        raise NotImplementedError

    @property
    def built_options(self) -> dict[str, Any]:
        """Its options in `stages` that every mode must repeat."""
        return {}

    @property
    def registers(self) -> dict[str, Register]:
        """The settings that can take more than one value."""
        return {name: each for name, each in self._settings().items() if each.lowest < each.highest}

    def _settings(self) -> dict[str, Register]:
        return {}

    def memories(self) -> list[tuple[int, int]]:
        """Words and bits of each memory of the core."""
        return []

    def placed_memories(self, leads: bool) -> list[tuple[int, int]]:
        """Unless the core `leads` its chain, its input buffer has a bit of each sample's tag."""
        memories = self.memories()
        if self.buffers_input and not leads:
            (depth, bits), *others = memories
            return [(depth, bits + 1), *others]
        return memories

    @abstractmethod
    def resources(self, family: Family) -> Cost:
        """Adders and multiplexers are counted; the LUTs of control are fitted to builds."""

    def operations(self, ratio: Fraction, length: int) -> Operations:
        """In a mode that has this ratio, and a filter of `length` coefficients."""
        return Operations()

    def placed_cost(self, cost: Cost, family: Family, leads: bool) -> Cost:
        """Its `cost` at its place in a chain, with its LUTs as that family's tools count them."""
        held = Cost.of(family, self.placed_memories(leads), luts=0)
        luts = round(cost.luts * self.cells_a_lut) if family.counts_cells else cost.luts
        return replace(cost, luts=luts, block_rams=held.block_rams, memory_bits=held.memory_bits)

    def to_dict(self) -> dict[str, Any]:
        stored: dict[str, Any] = {"kind": self.kind}
        for field in fields(self):
            value = getattr(self, field.name)
            if field.name not in (*self.stored_if_set, *_BEATS) or value != field.default:
                stored[self._stored(field.name)] = list(value) if type(value) is tuple else value
        return stored

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> Self:
        known = {cls._stored(field.name): field for field in fields(cls)}
        for key, field in known.items():
            if key not in stored and field.default is MISSING:
                raise InputError(f"{cls.kind}: {key} is missing")
        for key in stored.keys() - {"kind", *known}:
            raise InputError(f"{cls.kind}: unknown key {shorten(key)}")
        values: dict[str, Any] = {
            known[key].name: tuple(value) if isinstance(value, list) else value
            for key, value in stored.items()
            if key != "kind"
        }
        return cls(**values)

    @classmethod
    def _stored(cls, name: str) -> str:
        return cls.stored_names.get(name, name)

    def _refusal(self, name: str, rule: str) -> InputError:
        return InputError(f"{self.kind}: {self._stored(name)} must {rule}")

    def _require(self, **ranges: tuple[int, int]) -> None:
        for name, (lowest, highest) in ranges.items():
            value = getattr(self, name)
            if type(value) is not int or not lowest <= value <= highest:
                rule = f"be a whole number from {lowest} to {highest}, not {shorten(value)}"
                raise self._refusal(name, rule)

    def _require_flags(self, *names: str) -> None:
        for name in names:
            if not isinstance(getattr(self, name), bool):
                raise self._refusal(name, "be true or false")

    def _require_lists(self, *names: str) -> None:
        for name in names:
            values = getattr(self, name)
            if not isinstance(values, tuple) or set(map(type, values)) - {int}:
                raise self._refusal(name, "be a list of whole numbers")

    def _require_divisor(self, name: str, count: int) -> None:
        self._require(**{name: (1, count)})
        if count % getattr(self, name):
            raise self._refusal(name, f"divide {count}")

    def _require_room(self, what: str, needed: int, held: int) -> None:
        if needed > held:
            raise InputError(
                f"the {self.kind} needs {needed:,} {what}, and the gateware's limit is {held:,}"
            )


@dataclass(frozen=True, kw_only=True)
class IntegerParameters(Parameters):
    """Of a stage that is built to decimate, or to interpolate, by a whole factor."""

    highest_ratio: ClassVar[int]  # that it can be built for

    interpolates: bool
    max_ratio: int

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require_flags("interpolates")
        self._require(max_ratio=(1, self.highest_ratio))

    @property
    def lowest_ratio(self) -> int:
        return self.max_ratio

    @property
    def high_beat(self) -> int:
        return self.output_beat if self.interpolates else self.input_beat

    def check_ratio(self, ratio: Fraction) -> None:
        factor = ratio if self.interpolates else 1 / ratio
        if factor.denominator > 1 or not self.lowest_ratio <= factor <= self.max_ratio:
            raise InputError(
                f"the {self.kind} needs the ratio {factor}, "
                f"and its limits are {self.lowest_ratio} to {self.max_ratio}"
            )

    def _require_range(self) -> None:
        """For a kind that has a `min_ratio`."""
        self._require(min_ratio=(1, self.max_ratio))
        if self.fixed and self.lowest_ratio != self.max_ratio:
            raise InputError(
                f"{self.kind}: it is fixed, so min_ratio and max_ratio must equal its ratio"
            )

    @property
    def max_period(self) -> int:
        return 1 if self.interpolates else self.max_ratio
