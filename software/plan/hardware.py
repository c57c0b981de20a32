"""What a converter is built with, whatever mode it is in. The gateware holds a copy of this."""

import json
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from litesrc.software.base.errors import InputError
from litesrc.software.parameters.common.cost import Cost
from litesrc.software.parameters.common.families import FAMILIES
from litesrc.software.plan.chain import Chain
from litesrc.software.plan.descriptor import descriptor_of, packed
from litesrc.software.stages.cic.stage import CicStage
from litesrc.software.stages.farrow.stage import FarrowStage
from litesrc.software.stages.fir.stage import FirStage, power_of_two
from litesrc.software.stages.flip.stage import FlipStage
from litesrc.software.stages.frequency_sampling.stage import FrequencySamplingStage
from litesrc.software.stages.halfband.stage import HalfbandStage
from litesrc.software.stages.ifir.stage import IfirStage
from litesrc.software.stages.mixer.stage import MixerStage
from litesrc.software.stages.polynomial.stage import PolynomialStage
from litesrc.software.stages.resampler.stage import ResamplerStage
from litesrc.software.stages.stage import Stage

STAGE_KINDS: dict[str, type[Stage]] = {
    kind.kind: kind
    for kind in (
        *(ResamplerStage, FirStage, HalfbandStage, IfirStage, CicStage),
        *(PolynomialStage, FarrowStage, FrequencySamplingStage, MixerStage, FlipStage),
    )
}

_BUILT_KEYS = ("data_width", "output_width", "iq", "channels", "family", "fixed")
_LEAST_LABEL_WORDS = 64
_SPARE_WORDS = 16  # for the digits of another clock
_LEAST_SETTLING, _SETTLING_ROOM = 64, 16
_CONTROL_LUTS = 960


@dataclass(frozen=True)
class Slot:
    """A stage, less the fields that a mode loads into it."""

    kind: str
    fields: dict[str, Any]

    @staticmethod
    def of(stage: Stage) -> "Slot":
        stored = stage.to_dict()
        return Slot(stored.pop("kind"), {k: v for k, v in stored.items() if k not in stage.loaded})

    def load(self, ratio: Fraction, **loaded: Any) -> Stage:
        """Raises InputError, naming the limit, if it does not fit."""
        up, down = ratio.as_integer_ratio()
        return STAGE_KINDS[self.kind].from_dict(self.fields | {"up": up, "down": down} | loaded)


@dataclass(frozen=True)
class Hardware:
    keys: dict[str, Any]  # of the spec
    slots: tuple[Slot, ...]  # in the order of the signal
    interpolates: bool
    first_ratios: list[str]  # of each stage in mode 0
    named: list[Any]  # the spec's `stages`
    label_words: int
    max_settling: int
    clk_freq: Fraction
    dual_clock: bool = False  # The clock is then the higher rate, whatever that is.

    @staticmethod
    def of(modes: Sequence[Chain]) -> "Hardware":
        chain, spec = modes[0], modes[0].spec
        longest_label = max(len(descriptor_of(mode.spec, mode.delay)) for mode in modes)
        settling = max(_LEAST_SETTLING, *(mode.settling for mode in modes))
        # Where there is no tracking it is left unsaid, so that gateware keeps its signature.
        names = (*_BUILT_KEYS, "method", "phase", *["tracking"] * bool(spec.tracking))
        return Hardware(
            {name: getattr(spec, name) for name in names},
            tuple(map(Slot.of, chain.stages)),
            interpolates=spec.ratio > 1,
            first_ratios=[str(stage.ratio) for stage in chain.stages],
            named=[link.stored() for link in spec.stages or ()],
            label_words=max(_LEAST_LABEL_WORDS, power_of_two(longest_label * 5 // 4)),
            max_settling=min(power_of_two(_SETTLING_ROOM * settling), 1 << 32) - 1,
            clk_freq=spec.clk_freq,
        )

    def to_dict(self) -> dict[str, Any]:
        slots = [{"kind": slot.kind} | slot.fields for slot in self.slots]
        stored = vars(self) | {"slots": slots, "clk_freq": str(self.clk_freq)}
        return {"rises": stored.pop("interpolates")} | stored

    @staticmethod
    def from_dict(stored: dict[str, Any]) -> "Hardware":
        slots = tuple(Slot(slot.pop("kind"), slot) for slot in map(dict, stored["slots"]))
        if unknown := [slot.kind for slot in slots if slot.kind not in STAGE_KINDS]:
            raise InputError(f"the gateware has a {unknown[0]} stage: upgrade LiteSRC")
        stored = {"interpolates" if key == "rises" else key: stored[key] for key in stored}
        return replace(Hardware(**stored), slots=slots, clk_freq=Fraction(stored["clk_freq"]))

    @property
    def signature(self) -> int:
        """The same for gateware that takes the same settings, on whatever clock."""
        slots = [(slot.kind, slot.fields) for slot in self.slots]
        built = (self.keys, slots, self.label_words, self.max_settling)
        return zlib.crc32(json.dumps(built, sort_keys=True).encode()) or 1

    @property
    def memory_words(self) -> int:
        """Two labels, then this description."""
        description = packed(replace(self, clk_freq=Fraction(1), dual_clock=False).to_dict())
        return -(-(2 * self.label_words + len(description) + _SPARE_WORDS) // 64) * 64

    @property
    def cost(self) -> Cost:
        """Of the registers that every converter has."""
        family = FAMILIES[self.keys["family"]]
        return Cost.of(family, [(self.memory_words, 32)], luts=_CONTROL_LUTS)
