"""What every kind of port states: its options, its pins, its core and its needs of the clock."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, ClassVar, Self

from litex.gen import LiteXModule

from litesrc.cores.stream.formats import Format
from litesrc.software.base.errors import InputError
from litesrc.software.base.units import format_rate
from litesrc.software.base.values import suggest
from litesrc.software.plan.plan import Plan
from litesrc.software.spec.spec import Spec

ROLES = ("master", "slave")
START = "at"  # the option that says where on the board its pins begin
CRYSTAL_ERROR = Fraction(1001, 1000)  # how much faster than its nominal rate a slave may be run


@dataclass(frozen=True)
class Number:
    """An option such as `bits=14`. `what` it is goes into the message that refuses another."""

    name: str
    values: Sequence[int]
    what: str

    def __str__(self) -> str:
        return f"{self.name}=N"

    def read(self, text: str) -> int:
        if text.isdecimal() and len(text) < 10 and int(text) in self.values:
            return int(text)
        choices = f"one of {', '.join(map(str, self.values))}"
        if isinstance(self.values, range):
            choices = f"from {self.values[0]} to {self.values[-1]}"
        raise InputError(f"{self.name}={text} is not {self.what}, {choices}")


Option = Number | tuple[str, ...]  # Of a tuple's words, one at most may be given.


@dataclass(frozen=True)
class Port:
    """One end of a board's converter. `places` are the pins that the user chose, by signal."""

    side: str
    words: frozenset[str] = frozenset()
    numbers: dict[str, int] = field(default_factory=dict, hash=False)
    places: dict[str, str] = field(default_factory=dict, hash=False)

    kind: ClassVar[str]
    OPTIONS: ClassVar[dict[str, tuple[Option, ...]]]  # for each side that it can be
    SIGNALS: ClassVar[tuple[str, ...]] = ()  # all that it may have pins for
    FIRST_PMOD_PIN: ClassVar[dict[str, int]] = {}  # by side, from 0, of a module that is plugged in
    waits: ClassVar[bool] = False  # whether its samples can wait for the converter
    tolerance: ClassVar[Fraction] = Fraction(1, 100)  # of a rate that is taken from the PLL

    @classmethod
    def option_names(cls, side: str) -> list[str]:
        groups = ([each] if isinstance(each, Number) else each for each in cls.OPTIONS[side])
        return [str(name) for group in groups for name in group]

    @classmethod
    def of(cls, side: str, options: Sequence[str]) -> Self:
        """From the words after the kind."""
        readers = {each.name: each.read for each in cls.OPTIONS[side] if isinstance(each, Number)}
        known = cls.option_names(side)
        known += [f"{name}=PIN" for name in (START, *cls.SIGNALS) if cls.SIGNALS]
        words, numbers, places = set(), {}, {}
        for option in options:
            name, equals, value = (part.strip() for part in option.partition("="))
            name = name.lower()
            if equals and (name in numbers or name in places):
                raise InputError(f"{name} is given twice")
            if equals and name in readers:
                numbers[name] = readers[name](value)
            elif value and f"{name}=PIN" in known:
                places[name] = value
            elif not equals and name in known:
                words.add(name)
            else:
                advice = suggest(name, known) if known else "it has none"
                raise InputError(f"unknown option {option!r}; {advice}")
        for group in cls.OPTIONS[side]:
            if isinstance(group, tuple) and len(rivals := [w for w in group if w in words]) > 1:
                raise InputError(f"give {rivals[0]} or {rivals[1]}, not both")
        return cls(side, frozenset(words), numbers, places)

    def __str__(self) -> str:
        return f"--{self.side} {self.kind}{',slave' * self.slave}"

    @property
    def slave(self) -> bool:
        """Whether the other end drives the clock."""
        return "slave" in self.words

    @property
    def free_running(self) -> bool:
        """Whether its samples keep time by a crystal that is not the board's."""
        return self.slave

    @property
    def has_pins(self) -> bool:
        return bool(self.SIGNALS)

    @property
    def resource(self) -> str:
        """Its name in LiteX's platform. The prefix keeps it apart from a board's own `adc`."""
        return f"litesrc_{self.name}"

    @property
    def name(self) -> str:
        """Its name in the SoC, and in the wiring that a build reports."""
        return f"{self.kind}_{self.side.removesuffix('put')}"

    def rate(self, spec: Spec) -> Fraction:
        return spec.input_rate if self.side == "input" else spec.output_rate

    def rate_range(self, spec: Spec) -> tuple[Fraction, Fraction]:
        """The lowest and the highest that it runs at."""
        if self.slave and self.side == "input" and spec.tracked_range:
            return spec.tracked_range
        ranges = ((e.low, e.high) for e in spec.ranges if self.slave and self.side in e.key)
        return next(ranges, (self.rate(spec), self.rate(spec)))

    def samples(self, spec: Spec) -> Format:
        if self.side == "input":
            return Format(spec.data_width, *spec.input_side)
        return Format(spec.output_width, *spec.output_side)

    def signals(self, spec: Spec) -> dict[str, int]:
        """The width of each, in the order in which they take pins."""
        return dict.fromkeys(self.SIGNALS, 1)

    def core(self, pads: Any, spec: Spec, rate: Fraction, clock: Fraction) -> LiteXModule:
        """Of a kind with pins, at that `rate` in a `sys` of that `clock`."""
        raise NotImplementedError

    def clocks_a_sample(self, spec: Spec) -> Fraction | int:
        """The fewest of `sys` that its core works with."""
        return 0

    def steps(self, spec: Spec) -> int | None:
        """If its clocks have even periods: a sample must last a multiple of so many of `sys`."""
        return None

    def made_rate(self, spec: Spec, clock: Fraction) -> Fraction | None:
        """The rate nearest to the spec's that a port with `steps` can have."""
        if not (steps := self.steps(spec)):
            return None
        least = -(-self.clocks_a_sample(spec) // steps)
        return clock / steps / max(round(clock / steps / self.rate(spec)), least, 1)

    def least_clock(self, plan: Plan) -> Fraction:
        """Of `sys`."""
        spec = plan.spec
        least = self.clocks_a_sample(spec) * self.rate_range(spec)[1]
        if self.free_running:
            return max(least, plan.least_clk_freq) * CRYSTAL_ERROR
        return least * (1 - self.tolerance) if self.steps(spec) else least

    def suits(self, spec: Spec, rate: Fraction, clock: Fraction) -> bool:
        return abs(rate / self.rate(spec) - 1) <= self.tolerance or not self.steps(spec)

    def clock_need(self, spec: Spec) -> tuple[str, str]:
        """What `sys` must be a multiple of; and what to do where no clock `suits`."""
        rate = f"{self.steps(spec)} x {format_rate(self.rate(spec))}"
        return f"{rate}, to within {float(self.tolerance):.1%}", "change the rate, or clk_freq"

    def slack(self, spec: Spec, clock: Fraction) -> int:
        """The samples that its FIFO holds. A fast port needs more, for the handshake's latency."""
        if not self.has_pins or spec.tracking:
            return 0
        return 4 if clock / self.rate(spec) >= 12 else 32

    def check(self, plan: Plan) -> None:
        """Refuses a plan that it cannot carry."""
        spec = plan.spec
        rates = {self.rate(mode.spec) for mode in plan.modes}
        follows = self.free_running and max(rates) <= self.rate_range(spec)[1]
        if self.has_pins and len(rates) > 1 and not follows:
            raise InputError(
                f"{self} is built for {format_rate(self.rate(spec))}, and another mode changes "
                f"{self.side}_rate: leave that mode out"
            )
        if unused := self.places.keys() - {START, *self.signals(spec)}:
            raise InputError(f"{self} has no {min(unused)} with these options")

    @property
    def _width_key(self) -> str:
        return "data_width" if self.side == "input" else "output_width"

    def _check_samples(self, spec: Spec, *, most: int | None, one_bit: bool = False) -> None:
        samples = self.samples(spec)
        if most and samples.lanes > most:
            count = "two" if most == 2 else most
            raise InputError(
                f"{self} carries {count} signals at most, and the plan has {samples.lanes}"
            )
        if one_bit and samples.width != 1:
            raise InputError(f"{self} carries one bit a sample: plan with {self._width_key}: 1")
        if samples.width == 1 and not one_bit:
            raise InputError(f"{self} carries signed words, and the plan's {self._width_key} is 1")
