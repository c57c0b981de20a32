"""What a converter is built with, whatever mode it is in. The gateware holds a copy of this."""

import json
import math
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

from litesrc.software.base.integers import power_of_two
from litesrc.software.parameters.common.beats import Beats
from litesrc.software.parameters.common.cost import Cost
from litesrc.software.parameters.common.families import FAMILIES
from litesrc.software.parameters.common.stage import Parameters, Side
from litesrc.software.parameters.kinds import stored_kind
from litesrc.software.plan.chain import Chain
from litesrc.software.plan.descriptor import descriptor_of, packed
from litesrc.software.spec.rates import Range
from litesrc.software.spec.tunable import constants_of
from litesrc.software.stages.final import final_keys

_BUILT_KEYS = ("data_width", "output_width", "iq", "channels", "family", "fixed")
_BUILT_IF_SET = ("tracking", "exact_dc", "real_input", "real_output")
_LEAST_DESCRIPTOR_WORDS = 64
_SPARE_WORDS = 16  # for the digits of another clock
_LEAST_SETTLING, _SETTLING_ROOM = 64, 16
# A bitstream holds its description under these keys.
_STORED_NAMES = {"stages": "slots", "interpolates": "rises", "descriptor_words": "label_words"}


@dataclass(frozen=True)
class Hardware:
    keys: dict[str, Any]  # of the spec
    stages: tuple[Parameters, ...]  # in the order of the signal
    interpolates: bool
    first_ratios: list[str]  # of each stage in mode 0
    named: list[Any]  # the spec's `stages`
    descriptor_words: int  # of each of the two pages that hold a mode descriptor
    max_settling: int
    clk_freq: Fraction
    dual_clock: bool = False  # The clock is then the higher rate, whatever that is.
    ranges: tuple[Range, ...] = ()
    constants: dict[str, Any] = field(default_factory=dict)  # the keys that `tunable` leaves out

    @staticmethod
    def of(modes: Sequence[Chain], ranges: tuple[Range, ...] = ()) -> "Hardware":
        chain, spec = modes[0], modes[0].spec
        longest = max(len(descriptor_of(mode.spec, mode.delay)) for mode in modes)
        settling = max(_LEAST_SETTLING, *(mode.settling for mode in modes))
        # The more outputs an input makes, the more of them a commit disturbs.
        settling *= math.ceil(
            math.prod(each.high / each.low for each in ranges if each.key != "decimation")
        )
        # A key that is not set is left unsaid, so that gateware keeps its signature.
        optional = (*_BUILT_IF_SET, *final_keys())
        names = (*_BUILT_KEYS, "method", "phase", *(n for n in optional if getattr(spec, n)))
        tunable = {"tunable": list(spec.tunable)} if spec.tunable else {}
        tracked = {"input_range": spec.to_dict()["input_range"]} if spec.tracked_range else {}
        parallel = {"samples_per_clock": spec.samples_per_clock} if spec.is_parallel else {}
        room = 1 if spec.tunable and spec.fixed_filters else _SETTLING_ROOM
        return Hardware(
            {name: getattr(spec, name) for name in names} | tunable | tracked | parallel,
            tuple(stage.parameters for stage in chain.stages),
            interpolates=spec.interpolates,
            first_ratios=[str(stage.ratio) for stage in chain.stages],
            named=[stage.stored() for stage in spec.stages or ()],
            descriptor_words=max(_LEAST_DESCRIPTOR_WORDS, power_of_two(longest * 5 // 4)),
            max_settling=min(power_of_two(room * settling + (room == 1)), 1 << 32) - 1,
            clk_freq=spec.clk_freq,
            ranges=ranges,
            constants=constants_of(spec, spec.tunable) if spec.tunable else {},
        )

    @property
    def beats(self) -> Beats:
        inner = Side(self.stages[0].lanes // (1 + self.keys["iq"]), self.keys["iq"])
        return Beats(self.stages, inner, self.keys.get("samples_per_clock", 1), self.interpolates)

    @property
    def from_high_rate(self) -> tuple[Parameters, ...]:
        return self.stages[:: -1 if self.interpolates else 1]

    def index_for(self, key: str) -> int | None:
        """Of the stage that this key of the spec adds, if there is one."""
        return next((n for n, each in enumerate(self.stages) if each.traits.added_by == key), None)

    def to_dict(self) -> dict[str, Any]:
        stages = [stage.to_dict() for stage in self.stages]
        values = vars(self) | {"stages": stages, "clk_freq": str(self.clk_freq)}
        values["ranges"] = [[each.key, str(each.low), str(each.high)] for each in self.ranges]
        for name in ("ranges", "constants"):
            if not values[name]:
                del values[name]
        return {_STORED_NAMES.get(name, name): value for name, value in values.items()}

    @staticmethod
    def from_dict(stored: dict[str, Any]) -> "Hardware":
        names = {key: name for name, key in _STORED_NAMES.items()}
        values = {names.get(key, key): value for key, value in stored.items()}
        stages = tuple(stored_kind(each).parameters.from_dict(each) for each in values["stages"])
        ranges = tuple(Range(key, *map(Fraction, ends)) for key, *ends in values.get("ranges", ()))
        clock = Fraction(values["clk_freq"])
        return replace(Hardware(**values), stages=stages, ranges=ranges, clk_freq=clock)

    @property
    def signature(self) -> int:
        """The same for gateware that takes the same settings, on whatever clock."""
        stages = [(each.pop("kind"), each) for each in self.to_dict()["slots"]]
        built = (self.keys, stages, self.descriptor_words, self.max_settling)
        return zlib.crc32(json.dumps(built, sort_keys=True).encode()) or 1

    @property
    def memory_words(self) -> int:
        """Two mode descriptors, then this description."""
        description = packed(replace(self, clk_freq=Fraction(1), dual_clock=False).to_dict())
        return -(-(2 * self.descriptor_words + len(description) + _SPARE_WORDS) // 64) * 64

    @property
    def cost(self) -> Cost:
        """Of the registers that every converter has."""
        family = FAMILIES[self.keys["family"]]
        return Cost.of(family, [(self.memory_words, 32)], luts=family.control_luts)
