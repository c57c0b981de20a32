"""A spec, the stages that meet it, and their file."""

import json
import math
import warnings
from dataclasses import asdict, dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any

from litesrc.software.base.documents import parse_json, read_text
from litesrc.software.base.errors import InputError
from litesrc.software.base.files import PathLike, write_text
from litesrc.software.base.units import json_number, shorten
from litesrc.software.parameters.common.cost import Cost, RunnerUp
from litesrc.software.parameters.common.devices import PARTS
from litesrc.software.parameters.kinds import stored_kind
from litesrc.software.plan import pulse
from litesrc.software.plan.chain import Chain
from litesrc.software.plan.dc import dc_fault
from litesrc.software.plan.hardware import Hardware
from litesrc.software.plan.model import ChainModel
from litesrc.software.plan.proof import measure
from litesrc.software.spec.bank import NO_CHAIN
from litesrc.software.spec.promise import Achieved, MissedPromise
from litesrc.software.spec.signals import json_center, reached_center
from litesrc.software.spec.spec import Spec
from litesrc.software.stages.stage import Stage

FORMAT_VERSION = 1


@dataclass(frozen=True)
class Plan:
    """A converter that keeps its spec's promise: one that does not cannot be made or loaded.

    But a stored plan that misses it only beside a stopband's edge opens, with a warning.
    `spec` is its `Spec`, and `stages` its chain: each has a `kind` and a `ratio`.
    """

    spec: Spec
    stages: tuple[Stage, ...]
    other_modes: tuple["Plan", ...] = ()
    runners_up: tuple[RunnerUp, ...] = field(default=(), compare=False)  # only from the planner
    _stored: bool = field(default=False, compare=False, repr=False)

    def __post_init__(self) -> None:
        self.chain.check_fit()
        if [mode.spec for mode in self.other_modes] != self.spec.all_modes()[1:]:
            raise InputError("the plan does not have the modes that its spec lists")
        if any(mode.hardware.stages != self.hardware.stages for mode in self.other_modes):
            raise InputError("the modes do not all run on the same gateware")
        if self.spec.exact_dc and (fault := dc_fault(self.chain)):
            raise InputError(f"the stages do not have exact_dc: {fault}")
        if self.achieved.keeps(self.spec):
            return
        shortfall = (
            f"the stages give {self.achieved.attenuation:.1f} dB with "
            f"{self.achieved.ripple:.3g} dB of ripple, but the spec asks for "
            f"{self.spec.attenuation:g} dB with {self.spec.ripple:g} dB"
        )
        if not (self._stored and measure(self.chain, peaks_only=True).keeps(self.spec)):
            raise MissedPromise(shortfall, self.achieved)
        warnings.warn(f"for tones at the edge of a band, {shortfall}: plan again", stacklevel=1)

    @cached_property
    def chain(self) -> Chain:
        return Chain(self.spec.all_modes()[0], self.stages)

    @cached_property
    def achieved(self) -> Achieved:
        """The worst case over all tones: its `attenuation` and `ripple`, in dB."""
        return measure(self.chain)

    @property
    def gain(self) -> float:
        """In the passband, in dB: the spec's, less the room that a 1-bit modulator needs."""
        return self.spec.gain + (self.chain.final.gain if self.chain.final else 0)

    @property
    def noise(self) -> float | None:
        """In dB, against a full-scale tone: what dither or a modulator adds in the passband."""
        level = self.chain.final and self.chain.final.noise(self.spec)
        return 20 * math.log10(level) if level else None

    @property
    def exact_dc(self) -> bool:
        """Whether, in this mode, every constant comes out unchanged: asked for or not."""
        return dc_fault(self.chain) is None

    @property
    def isi(self) -> float | None:
        """A pulse's intersymbol interference in dB, with an ideal one at the link's other end."""
        return pulse.interference(self.chain.upstream or self.chain) if self.spec.pulse else None

    @property
    def peak(self) -> float | None:
        """In dB: how far above the largest symbol a pulse that is sent can rise, with the gain."""
        sends = self.spec.pulse and self.spec.interpolates and self.spec.samples_per_symbol == 1
        return pulse.peak(self.chain.upstream or self.chain) if sends else None

    @property
    def modes(self) -> tuple["Plan", ...]:
        """What the gateware does in each of the spec's modes. The first is this plan."""
        return (self, *self.other_modes)

    @cached_property
    def hardware(self) -> Hardware:
        return Hardware.of([mode.chain for mode in self.modes], self.spec.ranges)

    @cached_property
    def cost(self) -> Cost:
        """Its `multipliers`, `block_rams` and estimated `luts`, with those of its registers."""
        return Cost.total([self.chain.cost, *([] if self.spec.fixed else [self.hardware.cost])])

    @property
    def fits(self) -> list[str]:
        """The known FPGAs of its family that hold it, the smallest first."""
        parts = (part for part in PARTS.values() if part.family == self.spec.family)
        return [part.name for part in parts if not part.capacity.exceeded(self.cost)]

    @property
    def delay(self) -> Fraction:
        """The filters' group delay, in output samples."""
        return self.chain.delay

    @property
    def excess_delay(self) -> Fraction | None:
        """Its delay in the unit of `max_delay`, if it is more than that."""
        most = self.spec.max_delay
        delay = most and most.in_unit(self.delay, self.spec.output_rate)
        return delay if most and delay and delay > most.amount else None

    @property
    def center(self) -> Any:
        """The frequency that the mixer really reaches, in hertz; or a tuple of them."""
        return reached_center(self.chain.spec)

    @property
    def least_clk_freq(self) -> Fraction:
        """The slowest clock at which the gateware keeps up with the rates of every mode."""
        if self.spec.ranges:
            return self.spec.clk_freq
        return max(mode.chain.least_clk_freq for mode in self.modes)

    def at_input_rate(self, rate: Any) -> "Plan":
        """With `tracking` and `input_range`: what this mode does at another rate in that range."""
        if not self.spec.tracked_range:
            raise InputError("only a plan with tracking and input_range finds its input's rate")
        chain = self.chain.at_input_rate(rate)
        return Plan(chain.spec, chain.stages)

    def model(self) -> ChainModel:
        """A bit-exact model, from reset. Its `process(samples)` takes and gives (n, lanes) ints."""
        spec, models = self.spec, [stage.model() for stage in self.stages]
        return ChainModel(
            models,
            lanes=spec.input_side.lanes,
            input_width=spec.data_width,
            ratio=float(spec.ratio * spec.frame),
        )

    def to_dict(self) -> dict[str, Any]:
        """Only `spec`, `stages` and the modes' `stages` are read back. The rest follows."""
        spec, cost = self.spec, self.cost
        values_a_second = float(spec.input_rate) * spec.lanes
        return {
            "format_version": FORMAT_VERSION,
            "spec": spec.to_dict(),
            **self._figures(),
            "cost": asdict(cost)
            | {
                "multiplies_per_second": cost.multiplies_per_input * values_a_second,
                "additions_per_second": cost.additions_per_input * values_a_second,
            },
            "fits": self.fits,
            "stages": [stage.to_dict() for stage in self.stages],
            "modes": [mode._figures() | mode._loads(mode is not self) for mode in self.modes],
        }

    def _figures(self) -> dict[str, Any]:
        return {
            "input_rate": json_number(self.spec.input_rate),
            "output_rate": json_number(self.spec.output_rate),
            "center": json_center(self.center),
            "samples_per_clock": {
                "input": self.chain.beats.input,
                "output": self.chain.beats.output,
            },
            "gain": self.gain,
            **({} if self.noise is None else {"noise": self.noise}),
            "exact_dc": self.exact_dc,
            **({"isi": self.isi, "peak": self.peak} if self.spec.pulse else {}),
            "delay": float(self.delay),
            "achieved": asdict(self.achieved),
        }

    def _loads(self, wanted: bool) -> dict[str, Any]:
        pairs = ((stage.to_dict(), stage.parameters.to_dict()) for stage in self.stages)
        stages = [
            {k: v for k, v in own.items() if k == "kind" or k not in built} for own, built in pairs
        ]
        return {"stages": stages} if wanted else {}

    def save(self, path: PathLike) -> None:
        """Write the plan file."""
        write_text(path, json.dumps(self.to_dict(), indent=1) + "\n")

    @staticmethod
    def load(path: PathLike) -> "Plan":
        """Read a plan file, and check it. Raises InputError."""
        return parse_plan(read_text(path), path)


def is_plan(text: str) -> bool:
    """Rather than a spec, which may be written as JSON too."""
    return text.lstrip().startswith("{") and ('"format_version"' in text or '"cost"' in text)


def is_plan_file(path: PathLike | None) -> bool:
    return path is not None and is_plan(read_text(path))


def parse_plan(text: str, source: PathLike) -> Plan:
    stored = parse_json(text, source)
    if not isinstance(stored, dict) or "format_version" not in stored:
        raise InputError(f"{source} is not a plan: it has no format_version")
    version = stored["format_version"]
    if type(version) is not int or version != FORMAT_VERSION:
        raise InputError(
            f"{source} has format_version {shorten(version)}, but this LiteSRC reads "
            f"version {FORMAT_VERSION}: upgrade LiteSRC, or plan again"
        )
    if "prototype" in stored:
        raise InputError(f"{source}: {NO_CHAIN}")
    try:
        if not isinstance(stored.get("spec"), dict) or not isinstance(stored.get("stages"), list):
            raise InputError("spec or stages is missing")
        spec, stages = Spec(**stored["spec"]), tuple(map(_parse_stage, stored["stages"]))
        return Plan(spec, stages, _parse_modes(spec, stages, stored.get("modes")), _stored=True)
    except InputError as error:
        raise InputError(f"{source} is not a sound plan: {error}") from None


def _parse_modes(spec: Spec, built: tuple[Stage, ...], stored: Any) -> tuple[Plan, ...]:
    modes = []
    for number, mode in enumerate(spec.all_modes()[1:], start=1):
        try:
            loads = zip(built, stored[number]["stages"], strict=True)
            stages = [stage.to_dict() | load for stage, load in loads]
        except (LookupError, TypeError, ValueError):
            raise InputError(f"the stages of mode {number} are missing") from None
        try:
            modes.append(Plan(mode, tuple(map(_parse_stage, stages)), _stored=True))
        except InputError as error:
            raise InputError(f"mode {number}: {error}") from None
    return tuple(modes)


def _parse_stage(stored: Any) -> Stage:
    stage: Stage = stored_kind(stored).designer.stage.from_dict(stored)
    return stage
